/** Writes examples/survey: EDI files of the geothermal field in examples/geothermal.json, with 3% noise. */
import { readFileSync, writeFileSync } from "node:fs";
import { createRandom } from "../src/core/random.ts";
import { writeEdi } from "../src/formats/index.ts";
import { readBlockModel } from "../src/formats/models/block-model.ts";
import { addNoise } from "../src/forward/noise.ts";
import { createProjection } from "../src/geodesy/projection.ts";
import { forward, loadEngine } from "../src/index.ts";
import { soundingsOf } from "../src/survey/assemble.ts";

const frame = { originLatitudeDeg: 45, originLongitudeDeg: 3, rotationDeg: 0 };
const random = createRandom(1);
const sites = Array.from({ length: 36 }, (_, n) => {
  const [xM, yM] = [Math.floor(n / 6), n % 6].map((index) =>
    Math.round(1600 * (index - 2.5) + 400 * (random.uniform() - 0.5)),
  );
  const name = `GT${String(n + 1).padStart(2, "0")}`;
  return { name, xM, yM, zM: 0, elevationM: 0, ...createProjection(frame).toGeographic(xM, yM) };
});
const periodsSeconds = Float64Array.of(0.01, 0.04, 0.16, 0.64, 2.5, 10);
const model = readBlockModel(readFileSync("examples/geothermal.json"), "examples/geothermal.json");
const { responses } = await forward(await loadEngine(), model, { sites, periodsSeconds }, { cell: 250, cellZ: 100 });
const survey = { sites, periodsSeconds, frame, ...addNoise(responses, 0.03, 1) };
for (const sounding of soundingsOf(survey)) writeFileSync(`examples/survey/${sounding.name}.edi`, writeEdi(sounding));
