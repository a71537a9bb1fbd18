import type { Grid } from "../columns/grid.js";
import type { Unnest } from "../formats/json-records.js";
import { crowdFlower, unnestCrowdFlower } from "./crowdflower.js";
import { labelStudioCsv, labelStudioJson, unnestLabelStudio } from "./label-studio.js";
import { mturk } from "./mturk.js";
import type { Export } from "./platform.js";
import { prodigy } from "./prodigy.js";
import { qualtrics } from "./qualtrics.js";
import { toloka } from "./toloka.js";
import { zooniverse } from "./zooniverse.js";

const PLATFORMS = [
  mturk,
  toloka,
  labelStudioCsv,
  labelStudioJson,
  crowdFlower,
  prodigy,
  zooniverse,
  qualtrics,
];

export function recognise(grid: Grid, chosenLabel?: string): Export | undefined {
  return PLATFORMS.map((platform) => platform(grid, chosenLabel)).find(Boolean);
}

export const unnest: Unnest = (record) => unnestLabelStudio(record) ?? unnestCrowdFlower(record);
