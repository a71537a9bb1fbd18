import { dot, lineY, plot } from "@observablehq/plot";

/** Oldest first. A price holds until the next is published, so the line goes in steps. */
export function priceChart(name: string, points: readonly { time: Date; value: number }[]): Element {
  const [place, longest] = [
    { x: "time", y: "value" },
    Math.max(...points.map(({ value }) => Math.abs(value))),
  ];
  const chart = plot({
    width: 460,
    height: 200,
    marginLeft: 36 + 7 * Math.round(longest).toLocaleString("en").length,
    ariaLabel: `${name} over its last ${points.length} values`,
    x: { type: "time", label: null, ticks: 4 },
    y: { label: null, grid: true, nice: true, ticks: 4 },
    marks: [
      lineY(points, { ...place, curve: "step-after", className: "price" }),
      dot(points, {
        ...place,
        r: 2,
        fill: "currentColor",
        className: "price",
        title: ({ time, value }) => `${value} at ${time.toLocaleString()}`,
      }),
    ],
  });
  // The page's policy allows no inline styles, so app.css has these.
  chart.querySelector("style")?.remove();
  // It is one picture, and the labels that the library puts on its parts are not allowed there.
  chart.setAttribute("role", "img");
  for (const part of chart.querySelectorAll("[aria-label]")) part.removeAttribute("aria-label");
  return chart;
}
