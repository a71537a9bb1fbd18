export {
  type Float,
  floatAdd,
  floatDiv,
  floatLess,
  floatMul,
  floatToNumber,
  toFloat,
} from "./inference/float.js";
