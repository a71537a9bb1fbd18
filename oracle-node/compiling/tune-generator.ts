// Makes circom's witness generator about twice as fast, by two changes to its code that change no value.
// They rest on how the pinned compiler lays out a field element, and tests compare the witnesses.
import { encoded, Reader, rewriteFunctions } from "./wasm.js";

/** Part of a cache entry's name. Raise it with any change here. */
export const TUNING = 1;

type Code = readonly number[];

const [RESULT, LEFT, RIGHT] = [0, 1, 2];
/** An element has its short value at 0, its tag at 4, and its long value in the four words from 8. */
const WORDS = [0, 8, 16, 24, 32];

const [CALL, RETURN, LOCAL, I32, I64] = [0x10, 0x0f, 0x20, 0x41, 0x42];
const [I32_EQZ, I32_EQ, I32_GE, I32_ADD, I32_MUL] = [0x45, 0x46, 0x4e, 0x6a, 0x6c];
const [I64_EQZ, I64_OR, I64_SHR] = [0x50, 0x84, 0x88];
const MEMORY_COPY = [0xfc, 0x0a, 0, 0];

const get = (local: number): Code => [LOCAL, ...encoded(local)];
const load32 = (pointer: number, offset: number): Code => [...get(pointer), 0x28, 2, offset];
const load64 = (pointer: number, offset: number): Code => [...get(pointer), 0x29, 3, offset];
const store64 = (pointer: number, offset: number, value: Code): Code => [
  ...get(pointer),
  ...value,
  0x37,
  3,
  offset,
];
const when = (condition: Code, body: Code): Code => [...condition, 0x04, 0x40, ...body, 0x0b];
/** The tag of a long value that is not in Montgomery form: only its top bit is set. */
const LONG: Code = [I32, 0x80, 0x80, 0x80, 0x80, 0x78];

/**
 * circom keeps a small number in a short form, but turns operands long in place, constants too. Once the constant 1
 * is long, every loop counter is, and each step costs products in the field. This makes a small operand short again.
 */
function shorten(operand: number): Code {
  const high = [16, 24, 32].flatMap((offset) => [...load64(operand, offset), I64_OR]);
  const isSmall = [...load64(operand, 8), I64, 31, I64_SHR, ...high, I64_EQZ];
  return when(
    [...load32(operand, 4), ...LONG, I32_EQ],
    when(isSmall, store64(operand, 0, load64(operand, 8))),
  );
}

/** Most factors are bits. */
function timesBit(bit: number, other: number): Code {
  const copy = WORDS.flatMap((offset) => store64(RESULT, offset, load64(other, offset)));
  return when(
    [...load32(bit, 4), I32, 0, I32_GE],
    [
      ...when([...load32(bit, 0), I32_EQZ], [...store64(RESULT, 0, [I64, 0]), RETURN]),
      ...when([...load32(bit, 0), I32, 1, I32_EQ], [...copy, RETURN]),
    ],
  );
}

const BOTH = [...shorten(LEFT), ...shorten(RIGHT)];
/** Not Fr_toInt or Fr_eqR: inputs reach those in a buffer whose tag is written only once. */
const PREAMBLES = new Map<string, Code>([
  ...["add", "sub", "lt", "leq", "gt", "geq", "eq", "neq", "shl", "shr", "band"].map(
    (name) => [`Fr_${name}`, BOTH] as const,
  ),
  ["Fr_mul", [...BOTH, ...timesBit(LEFT, RIGHT), ...timesBit(RIGHT, LEFT)]],
]);

const ELEMENT_BYTES = 40;
/** So many in a row cannot be a chance likeness in other instructions. */
const LEAST_COPIES = 8;

/** The instructions for `variables[slot] = constants[address]`. */
interface Copy {
  readonly end: number;
  readonly slot: number;
  readonly variables: number;
  readonly address: number;
}

function copyAt(code: Buffer, start: number, copyFunction: number | undefined): Copy | undefined {
  if (code[start] !== I32 || start + 32 > code.length) return undefined;
  const reader = new Reader(code, start + 1);
  const skips = (...bytes: number[]): boolean => bytes.every((byte) => code[reader.offset++] === byte);
  const slot = reader.number();
  const variables = skips(I32, ELEMENT_BYTES, I32_MUL, LOCAL) && reader.number();
  const address = variables !== false && skips(I32_ADD, I32) && reader.number();
  if (variables === false || address === false || !skips(CALL) || reader.number() !== copyFunction)
    return undefined;
  return { end: reader.offset, slot, variables, address };
}

/** A table of constants, such as Poseidon's, is copied with a call for each. That is most of the code, and slow to compile. */
function withBlockCopies(code: Buffer, copyFunction: number | undefined): Uint8Array[] {
  const parts: Uint8Array[] = [];
  let kept = 0;
  for (let offset = 0; offset < code.length; ) {
    const first = copyAt(code, offset, copyFunction);
    if (!first) {
      offset++;
      continue;
    }
    const { slot, variables, address } = first;
    let count = 0;
    for (let next: Copy | undefined = first; next; next = copyAt(code, offset, copyFunction)) {
      if (
        next.variables !== variables ||
        next.slot !== slot + count ||
        next.address !== address + count * ELEMENT_BYTES
      )
        break;
      [offset, count] = [next.end, count + 1];
    }
    if (count < LEAST_COPIES) continue;
    // The first is left as it is, so the cut is at the end of a call.
    const constant = (value: number): Code => [I32, ...encoded(value)];
    const target = [...get(variables), ...constant((slot + 1) * ELEMENT_BYTES), I32_ADD];
    const copy = [
      ...target,
      ...constant(address + ELEMENT_BYTES),
      ...constant((count - 1) * ELEMENT_BYTES),
      ...MEMORY_COPY,
    ];
    parts.push(code.subarray(kept, first.end), Uint8Array.from(copy));
    kept = offset;
  }
  return [...parts, code.subarray(kept)];
}

export function tuneGenerator(wasm: Buffer): Buffer {
  return rewriteFunctions(wasm, (name, code, indexOf) => [
    Uint8Array.from(PREAMBLES.get(name) ?? []),
    ...withBlockCopies(code, indexOf("Fr_copy")),
  ]);
}
