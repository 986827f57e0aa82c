import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadEngine } from "../../../src/engine/engine.ts";
import { writeSurveyTable } from "../../../src/formats/tables/response-writer.ts";
import { forward } from "../../../src/forward/forward.ts";
import { addNoise } from "../../../src/forward/noise.ts";
import type { BlockModel } from "../../../src/model/block-model.ts";
import type { GriddedModel } from "../../../src/model/grid.ts";
import { sampleResistivityOhmM, sampleSurfaceDepthM } from "../../../src/model/sample-point.ts";
import type { Topography } from "../../../src/model/terrain.ts";
import { readRunModel } from "../../../src/run/reader.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import type { View } from "../images/earths.ts";
import { createSites, EARTHS, type Truth } from "../images/earths.ts";
import { createBlockSampler, createGridSampler, sampleView, scoreImage } from "../images/score.ts";
import { drawSections, renderSection } from "../images/sections.ts";
import { formatHeightTable, sampleRuggedHill } from "../images/terrains.ts";
import { formatFigure, formatTable } from "../markdown.ts";
import { resolveFieldData } from "../prerequisites.ts";
import { timeInversion } from "../tellurion.ts";

const CONDUCTOR: BlockModel = {
  layers: [{ top: 0, resistivity: 100 }],
  blocks: [{ x: [-900, 600], y: [-750, 750], z: [400, 1200], resistivity: 5 }],
};
const VIEW = { halfWidthM: 2100, depthM: 2400 };
/** An inversion chooses cells of 300 m for this array, and the data are made on cells half as wide. */
const ARRAY = { array: [8, 8, 600], cellM: 150 } as const;
const PERIODS = Float64Array.from({ length: 8 }, (_, n) => 10 ** (n / 2 - 2.5));
/** Artefacts are measured down to this depth, above which the true model is uniform. */
const SHALLOW_M = 225;

/** A run's resistivity as a function of depth below its topography surface. */
const sampleBelowSurface =
  (model: GriddedModel): Truth =>
  (x, y, z) =>
    sampleResistivityOhmM(model, x, y, z + sampleSurfaceDepthM(model, x, y));

async function computeImage(directory: string, name: string, topography: Topography | undefined, flags: string[]) {
  const layout = { sites: createSites({ ...EARTHS[0], array: ARRAY.array }), periodsSeconds: PERIODS };
  const clean = await forward(await loadEngine({ threads: 1 }), CONDUCTOR, layout, {
    cell: ARRAY.cellM,
    grid: "stretched",
    topography,
  });
  const data = join(directory, `${name}.csv`);
  const sites = layout.sites.map((site) => ({ ...site, elevationM: topography?.(site.xM, site.yM) }));
  const { responses, errors } = addNoise(clean.responses, 0.02, 1);
  writeFileSync(data, writeSurveyTable({ ...layout, sites, responses, errors: errors.map((error) => 2.5 * error) }));
  const { timing, runDirectory, summary } = await timeInversion(directory, name, [data, ...flags]);
  const [model, truth] = [readRunModel(runDirectory), createBlockSampler(CONDUCTOR)];
  const scoreView = (view: View) => scoreImage(sampleView(sampleBelowSurface(model), view), sampleView(truth, view));
  // The section is drawn in absolute depth, from the same elevation in all runs.
  const topM = model.grid.terrain ? -2000 : -500;
  const sampleModel = createGridSampler(model);
  const section = renderSection(
    (x, y, z) => (z + topM < model.grid.zM[0] ? Infinity : sampleModel(x, y, z + topM)),
    VIEW,
  );
  const shallow = scoreView({ ...VIEW, depthM: SHALLOW_M });
  return { name, ...scoreView(VIEW), shallow, rms: summary.rms, cpuSeconds: timing.cpuSeconds, section };
}

async function invertYellowstone(directory: string) {
  const heights = resolveFieldData("surveys/yellowstone/modem/yellowstone.asc");
  const args = [
    resolveFieldData("surveys/yellowstone/edi"),
    "--topography",
    heights,
    "--periods",
    "0.1:1000:7",
    "--exclude",
    "YNP15S",
  ];
  const run = async (name: string, extraFlags: string[]) => {
    const { summary, timing } = await timeInversion(directory, name, [...args, "--max-evaluations", 20, ...extraFlags]);
    return {
      rms: summary.rms,
      evaluations: summary.evaluations,
      iterations: summary.iterations,
      cpuSeconds: timing.cpuSeconds,
    };
  };
  return { usual: await run("yellowstone", []), tight: await run("yellowstone-tight", ["--tolerance", "1e-5"]) };
}

async function measure({ directory, logProgress }: Context) {
  const heights = join(directory, "hill-heights.csv");
  writeFileSync(heights, formatHeightTable(sampleRuggedHill, 8000, 50));
  const images = [
    await computeImage(directory, "flat", undefined, []),
    await computeImage(directory, "hill", sampleRuggedHill, ["--topography", heights]),
    await computeImage(directory, "hill-ignored", sampleRuggedHill, ["--topography", "flat"]),
  ];
  logProgress(
    images.map(({ name, error, shallow }) => `${name}: ${error.toFixed(3)}, ${shallow.worst.toFixed(2)}`).join("; "),
  );
  return { images, yellowstone: await invertYellowstone(directory) };
}

const TITLES = ["Flat ground", "Under the hill", "The hill taken as flat"];

function describe({ images, yellowstone: { usual, tight } }: Awaited<ReturnType<typeof measure>>): Section {
  const rows = images.map(({ error, correlation, shallow, rms, cpuSeconds }, n) => [
    TITLES[n],
    ...[
      error.toFixed(3),
      correlation.toFixed(2),
      shallow.error.toFixed(3),
      shallow.worst.toFixed(2),
      rms.toFixed(2),
      formatFigure(cpuSeconds, 2),
    ],
  ]);
  const markdown = [
    `A block of 5 Ωm lies 400 to 1,200 m below the surface, in 100 Ωm. The 64 sites are 600 m apart, on flat ground or on a rugged hill. The data
have 2% of noise, and come from cells half as wide as the inversion's. Errors are in log10 ρ, at depths below the surface. The top ${SHALLOW_M} m are uniform.`,
    formatTable(
      ["Survey", "Error", "Correlation", "Error at the top", "Maximum error at the top", "RMS", "CPU (s)"],
      rows,
    ),
    `Yellowstone with its topography makes ${usual.iterations} iterations in ${usual.evaluations} evaluations, and reaches an RMS of ${usual.rms.toFixed(3)} in ${formatFigure(usual.cpuSeconds, 2)} s.
With \`--tolerance 1e-5\` it makes ${tight.iterations} and reaches ${tight.rms.toFixed(3)} in ${formatFigure(tight.cpuSeconds, 2)} s. Both have \`--periods 0.1:1000:7 --exclude YNP15S --max-evaluations 20\`.`,
  ];
  const [flat, hill] = images;
  return {
    headlines: [
      {
        measure: "Image error under a rugged hill",
        ours: hill.error.toFixed(3),
        baseline: `flat ground ${flat.error.toFixed(3)}`,
        ratio: flat.error / hill.error,
      },
    ],
    markdown: markdown.join("\n\n"),
    figure: {
      caption: "Sections along x through the images of a conductor",
      svg: drawSections(TITLES, [{ labels: ["4.2 × 2.4 km"], sections: images.map(({ section }) => section) }]),
    },
  };
}

export const slopes: BenchCase<Awaited<ReturnType<typeof measure>>> = {
  name: "slopes",
  title: "Hills",
  measure,
  describe,
};
