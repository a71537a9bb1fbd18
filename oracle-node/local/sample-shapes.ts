// Twelve made-up pictures to label.
import { at, times } from "../common/arrays.js";
import type { Question } from "../protocol/parameters.js";

export interface Sample extends Question {
  readonly labels: readonly string[];
  /** Each task's class. */
  readonly truths: readonly number[];
}

const OUTLINES = {
  circle: '<circle r="34"/>',
  square: '<rect x="-28" y="-28" width="56" height="56"/>',
  triangle: '<path d="M0-38 33 19H-33z"/>',
};
const COLOURS = ["teal", "tomato", "goldenrod", "slateblue"];
const truths = [0, 2, 1, 1, 0, 2, 2, 1, 0, 1, 2, 0];

function picture(task: number): string {
  const outline = at(Object.values(OUTLINES), at(truths, task));
  const group = `<g fill="${at(COLOURS, task % COLOURS.length)}" transform="rotate(${17 * task})">${outline}</g>`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="-50 -50 100 100" width="240" height="240">${group}</svg>`;
  return `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`;
}

export const SAMPLE_SHAPES: Sample = {
  instructions: "Choose the shape that you see. Its colour and how it is turned do not matter.",
  labels: Object.keys(OUTLINES),
  tasks: times(truths.length, (task) => ({ name: `picture ${task + 1}`, image: picture(task) })),
  truths,
};
