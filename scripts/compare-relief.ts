/** Prints the table of docs/topography.md: image errors under relief, with flat land and with the sites' surface. */
import { mkdtempDisposableSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadEngine } from "../src/engine/engine.ts";
import { writeSurveyTable } from "../src/formats/tables/response-writer.ts";
import { forward } from "../src/forward/forward.ts";
import { addNoise } from "../src/forward/noise.ts";
import type { BlockModel } from "../src/model/block-model.ts";
import { computeSiteSpacingM } from "../src/model/mesh/sites.ts";
import { sampleResistivityOhmM, sampleSurfaceDepthM } from "../src/model/sample-point.ts";
import type { Topography } from "../src/model/terrain.ts";
import { runInversion } from "../src/node/index.ts";
import { readRunModel } from "../src/run/reader.ts";
import { computeMedianSlope } from "../src/topography/site-relief.ts";
import type { Truth } from "./bench/images/earths.ts";
import { createBlockSampler, sampleView, scoreImage } from "./bench/images/score.ts";
import { sampleRidges, sampleRuggedHill } from "./bench/images/terrains.ts";
import { formatTable } from "./bench/markdown.ts";

/** `scale` multiplies the lengths of the array and of the model. */
const CASES: { name: string; scale: number; hasLayer?: boolean; topography: Topography }[] = [
  { name: "A rugged hill", scale: 1, topography: sampleRuggedHill },
  {
    name: "A cone",
    scale: 2,
    hasLayer: true,
    topography: (x, y) => 200 + 1800 * Math.exp(-Math.hypot(x - 300, y + 200, 400) / 2500),
  },
  { name: "The hill, half as high", scale: 1, hasLayer: true, topography: (x, y) => sampleRuggedHill(x, y) / 2 },
  { name: "Ridges between the sites", scale: 2.5, topography: sampleRidges },
  { name: "The hill, 4 times as wide", scale: 4, topography: (x, y) => sampleRuggedHill(x / 4, y / 4) },
  { name: "The hill, 8 times as wide", scale: 8, hasLayer: true, topography: (x, y) => sampleRuggedHill(x / 8, y / 8) },
];

function createModel(scale: number, hasLayer = false): BlockModel {
  const layers = hasLayer ? [300, 20, 200] : [100];
  return {
    layers: layers.map((resistivity, n) => ({ top: scale * [0, 250, 600][n], resistivity })),
    blocks: [
      {
        x: [-900 * scale, 600 * scale],
        y: [-750 * scale, 750 * scale],
        z: [400 * scale, 1200 * scale],
        resistivity: 5,
      },
    ],
  };
}

const engine = await loadEngine({ threads: 1 });
using directory = mkdtempDisposableSync(join(tmpdir(), "tellurion-relief-"));
const rows: string[][] = [];
for (const { name, scale, hasLayer, topography } of CASES) {
  const sites = Array.from({ length: 36 }, (_, n) => {
    const offsets = [Math.floor(n / 6) + 0.15 * Math.sin(7 * n), (n % 6) + 0.15 * Math.cos(5 * n)];
    const [xM, yM] = offsets.map((offset) => Math.round((offset - 2.5) * 750 * scale));
    return { name: `S${n}`, xM, yM, zM: 0, elevationM: topography(xM, yM) };
  });
  const periodsSeconds = Float64Array.from({ length: 6 }, (_, n) => 10 ** (0.7 * n - 2.3) * Math.max(1, scale / 2));
  const [model, layout] = [createModel(scale, hasLayer), { sites, periodsSeconds }];
  const exact = await forward(engine, model, layout, { cell: 150 * scale, topography });
  const { responses, errors } = addNoise(exact.responses, 0.02, 1);
  const dataPath = join(directory.path, `${rows.length}.csv`);
  writeFileSync(dataPath, writeSurveyTable({ ...layout, responses, errors: errors.map((error) => 2.5 * error) }));
  const row = [name, `${Math.round(100 * computeMedianSlope(sites, computeSiteSpacingM(sites)))}%`];
  const view = { halfWidthM: 1900 * scale, depthM: 2400 * scale };
  for (const surface of ["flat", "sites"]) {
    const output = `${dataPath}-${surface}`;
    await runInversion([dataPath], { output, topography: surface, threads: 1, report: false });
    const image = readRunModel(output);
    const sampleImage: Truth = (x, y, z) => sampleResistivityOhmM(image, x, y, z + sampleSurfaceDepthM(image, x, y));
    row.push(scoreImage(sampleView(sampleImage, view), sampleView(createBlockSampler(model), view)).error.toFixed(3));
  }
  console.error(row.join(", "));
  rows.push(row);
}
console.log(formatTable(["Relief", "Median slope", "`flat`", "`sites`"], rows));
