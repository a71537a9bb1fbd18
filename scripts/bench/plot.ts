import { at } from "../../oracle-node/common/arrays.js";
import type { SweepPoint } from "./circuits.js";

const COLOURS = ["#1a5fb4", "#c64600", "#1b7141", "#813d9c"];

/** The sweep as an SVG line chart. */
export function plotSweep(points: readonly SweepPoint[]): string {
  const top = Math.ceil(4 * Math.max(...points.map(({ seconds }) => seconds))) / 4;
  const most = Math.max(...points.map(({ answers }) => answers));
  const x = (answers: number): number => Math.round(60 + (400 * answers) / most);
  const y = (seconds: number): number => Math.round(270 - (230 * seconds) / top);
  const label = (left: number, up: number, text: string, style = 'text-anchor="middle"'): string =>
    `<text x="${left}" y="${up}" ${style}>${text}</text>`;

  const grid = [0, 1, 2, 3, 4].flatMap((step) => [
    `<path d="M60 ${y((step * top) / 4)}H460" stroke="#ddd"/>`,
    label(52, y((step * top) / 4) + 4, ((step * top) / 4).toFixed(2), 'text-anchor="end"'),
    label(x((step * most) / 4), 288, String((step * most) / 4)),
  ]);
  const lines = [...Map.groupBy(points, ({ series }) => series)].flatMap(([series, own], i) => [
    `<polyline points="${own.map(({ answers, seconds }) => `${x(answers)},${y(seconds)}`).join(" ")}" fill="none" stroke="${at(COLOURS, i)}" stroke-width="2"/>`,
    label(475, 50 + 20 * i, series, `fill="${at(COLOURS, i)}"`),
  ]);
  const title = "Seconds for a witness and its proof";
  const frame = [
    `<title>${title}</title>`,
    '<rect width="620" height="320" fill="#fff"/>',
    label(260, 22, title),
    label(260, 310, "answers"),
  ];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 620 320" width="620" font-family="sans-serif" font-size="13">\n${[...frame, ...grid, ...lines].join("\n")}\n</svg>\n`;
}
