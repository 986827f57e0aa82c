import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadEngine } from "../../../src/engine/engine.ts";
import { writeSurveyTable } from "../../../src/formats/tables/response-writer.ts";
import { forward } from "../../../src/forward/forward.ts";
import { addNoise } from "../../../src/forward/noise.ts";
import { readRunModel } from "../../../src/run/reader.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { createSites, EARTHS, type View } from "../images/earths.ts";
import { createBlockSampler, createImageSampler, sampleView } from "../images/score.ts";
import { drawSections, renderSection } from "../images/sections.ts";
import { formatFigure, formatTable } from "../markdown.ts";
import { resolveFieldData } from "../prerequisites.ts";
import type { Arguments } from "../tellurion.ts";
import { timeInversion } from "../tellurion.ts";

const BLOCK = {
  x: [-1500, 1500],
  y: [-1500, 1500],
  z: [500, 2000],
  resistivity: 32,
  resistivityX: 10,
  resistivityY: 100,
} as const;
const STRIKE_DEG = 30;
const VIEW = { halfWidthM: 3000, depthM: 3000 };

/** The isotropic models of the public synthetic data, and the boxes in which they are scored. */
const ISOTROPIC: Record<string, View> = {
  "two-blocks": { halfWidthM: 40e3, depthM: 20e3 },
  asymmetric: { halfWidthM: 2400, depthM: 3000 },
  dyke: { halfWidthM: 600, depthM: 1000 },
  gradual: { halfWidthM: 9000, depthM: 8000 },
  "gradual-dirty": { halfWidthM: 9000, depthM: 8000 },
};

async function invertAnisotropic(directory: string, name: string, args: Arguments) {
  const { timing, runDirectory, summary } = await timeInversion(directory, name, [
    ...args,
    "--anisotropy",
    "horizontal",
  ]);
  const {
    grid,
    resistivityOhmM,
    resistivityXOhmM: x = resistivityOhmM,
    resistivityYOhmM: y = resistivityOhmM,
  } = readRunModel(runDirectory);
  const [alongX, alongY] = [x, y].map((values) => createImageSampler({ grid, resistivityOhmM: values }));
  const ratio = createImageSampler({ grid, resistivityOhmM: y.map((value, n) => value / x[n]) });
  return { alongX, alongY, ratio, figures: { name, rms: summary.rms, cpuSeconds: timing.cpuSeconds } };
}

async function invertBuriedBlock(directory: string) {
  const sites = createSites({ ...EARTHS[0], array: [8, 8, 800] });
  const layout = { sites, periodsSeconds: Float64Array.from({ length: 9 }, (_, n) => 10 ** (n / 2 - 2.5)) };
  const model = { layers: [{ top: 0, resistivity: 100 }], blocks: [BLOCK] };
  const clean = await forward(await loadEngine({ threads: 1 }), model, layout, { cell: 150, strike: STRIKE_DEG });
  const { responses, errors } = addNoise(clean.responses, 0.02, 1);
  const data = join(directory, "block.csv");
  writeFileSync(data, writeSurveyTable({ ...layout, responses, errors: errors.map((error) => 2.5 * error) }));
  const { alongX, alongY, ratio, figures } = await invertAnisotropic(directory, "block", [
    data,
    "--strike",
    STRIKE_DEG,
  ]);
  const inside = sampleView((x, y, z) => ratio(x, y, z + BLOCK.z[0]), {
    halfWidthM: BLOCK.x[1],
    depthM: BLOCK.z[1] - BLOCK.z[0],
  });
  const truths = [BLOCK.resistivityX, BLOCK.resistivityY].map((resistivity) =>
    createBlockSampler({ ...model, blocks: [{ ...BLOCK, resistivity }] }),
  );
  return {
    ...figures,
    meanRatio: 10 ** (inside.reduce((sum, value) => sum + value) / inside.length),
    mostRatio: 10 ** inside.reduce((max, value) => Math.max(max, value)),
    sections: [truths[0], alongX, truths[1], alongY].map((earth) => renderSection(earth, VIEW)),
  };
}

async function measure({ directory, logProgress }: Context) {
  const block = await invertBuriedBlock(directory);
  logProgress(`block: a ratio of ${block.meanRatio.toFixed(2)}, at most ${block.mostRatio.toFixed(1)}`);
  const isotropic = [];
  for (const [name, view] of Object.entries(ISOTROPIC)) {
    const { ratio, figures } = await invertAnisotropic(directory, name, [resolveFieldData(`images/${name}.dat`)]);
    const sizes = Float64Array.from(sampleView(ratio, view), (decades) => 10 ** Math.abs(decades)).sort();
    const statistics = {
      under: sizes.filter((size) => size < 1.5).length / sizes.length,
      usualMost: sizes[Math.floor(0.95 * sizes.length)],
    };
    logProgress(`${name}: ${JSON.stringify(statistics)}`);
    isotropic.push({ ...figures, ...statistics });
  }
  return { block, isotropic };
}

function describe({ block, isotropic }: Awaited<ReturnType<typeof measure>>): Section {
  const rows = isotropic.map(({ name, under, usualMost, rms, cpuSeconds }) => [
    name,
    `${(100 * under).toFixed(1)}%`,
    usualMost.toFixed(2),
    rms.toFixed(2),
    formatFigure(cpuSeconds, 2),
  ]);
  const markdown = [
    `A block of 10 Ωm along a strike of ${STRIKE_DEG}° and 100 Ωm across it lies 500 to 2,000 m deep in 100 Ωm, under 64 sites with 2% of noise.
\`--anisotropy horizontal --strike ${STRIKE_DEG}\` finds a ratio of ${block.meanRatio.toFixed(1)} as the geometric mean over the block, and of ${block.mostRatio.toFixed(1)} at most. It reaches an RMS of
${block.rms.toFixed(2)} in ${formatFigure(block.cpuSeconds, 2)} s. On isotropic models the same flag finds:`,
    formatTable(["Model", "Points with a ratio under 1.5", "95th percentile of the ratio", "RMS", "CPU (s)"], rows),
  ];
  return {
    headlines: [],
    markdown: markdown.join("\n\n"),
    figure: {
      caption: "Sections along the strike of an anisotropic block",
      svg: drawSections(
        ["True ρx", "model-x.rho", "True ρy", "model-y.rho"],
        [{ labels: ["6 × 3 km"], sections: block.sections }],
      ),
    },
  };
}

export const anisotropy: BenchCase<Awaited<ReturnType<typeof measure>>> = {
  name: "anisotropy",
  title: "Anisotropy",
  measure,
  describe,
};
