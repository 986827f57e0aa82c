import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadEngine } from "../../../src/engine/engine.ts";
import { writeModemData } from "../../../src/formats/modem/modem-data-writer.ts";
import { forward } from "../../../src/forward/forward.ts";
import { addNoise } from "../../../src/forward/noise.ts";
import type { BlockModel } from "../../../src/model/block-model.ts";
import type { Survey } from "../../../src/survey/survey.ts";

const MODEL: BlockModel = {
  layers: [{ top: 0, resistivity: 100 }],
  blocks: [
    { x: [-3000, 1000], y: [-3000, 0], z: [500, 2000], resistivity: 3 },
    { x: [0, 3000], y: [1000, 4000], z: [0, 1500], resistivity: 1000 },
  ],
};

/** A square array, 10 km wide, above a conductor and a resistor. Periods go from 0.01 to 10 s, and the noise is 3%. */
export async function createArraySurvey(sitesPerSide: number, periodCount: number): Promise<Survey> {
  const positionsM = Array.from({ length: sitesPerSide }, (_, n) => 1e4 * (n / (sitesPerSide - 1) - 0.5));
  const sites = positionsM.flatMap((xM, i) => positionsM.map((yM, j) => ({ name: `S${i}_${j}`, xM, yM, zM: 0 })));
  const periodsSeconds = Float64Array.from({ length: periodCount }, (_, n) => 10 ** ((3 * n) / (periodCount - 1) - 2));
  const { responses } = await forward(await loadEngine(), MODEL, { sites, periodsSeconds }, { cell: 1000, cellZ: 500 });
  return { sites, periodsSeconds, ...addNoise(responses, 0.03, 1) };
}

export async function writeArraySurvey(directory: string, sitesPerSide: number, periodCount: number): Promise<string> {
  const path = join(directory, `array-${sitesPerSide}-${periodCount}.dat`);
  writeFileSync(path, writeModemData(await createArraySurvey(sitesPerSide, periodCount)));
  return path;
}
