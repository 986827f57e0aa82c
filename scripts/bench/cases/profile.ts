import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { computeMedian } from "../../../src/core/statistics.ts";
import { loadEngine } from "../../../src/engine/engine.ts";
import { writeSurveyTable } from "../../../src/formats/tables/response-writer.ts";
import { forward } from "../../../src/forward/forward.ts";
import { addNoise } from "../../../src/forward/noise.ts";
import { rotateLayout, unrotateResponses } from "../../../src/forward/strike.ts";
import { invert } from "../../../src/inversion/invert.ts";
import type { BlockModel } from "../../../src/model/block-model.ts";
import type { GriddedModel } from "../../../src/model/grid.ts";
import { createGradedFaces } from "../../../src/model/mesh/axis.ts";
import { rasterise } from "../../../src/model/rasterise.ts";
import { readRunModel } from "../../../src/run/reader.ts";
import { RESPONSE_SIZE } from "../../../src/survey/survey.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import type { Truth } from "../images/earths.ts";
import { createBlockSampler, createImageSampler, sampleView, scoreImage } from "../images/score.ts";
import { drawSections, renderSection } from "../images/sections.ts";
import { formatFigure, formatTable } from "../markdown.ts";
import { runModem2d } from "../peers/modem-2d.ts";
import { timeInversion } from "../tellurion.ts";

const STRIKE_DEG = 35;
const INFINITE_RANGE = [-1e9, 1e9] as const;
/** A basin beside a resistive block, and a conductor at depth. */
const EARTH: BlockModel = {
  layers: [
    { top: 0, resistivity: 100 },
    { top: 20_000, resistivity: 30 },
  ],
  blocks: [
    { x: INFINITE_RANGE, y: [-11_000, -3000], z: [0, 1500], resistivity: 15 },
    { x: INFINITE_RANGE, y: [-1000, 5000], z: [500, 8000], resistivity: 1000 },
    { x: INFINITE_RANGE, y: [5000, 11_000], z: [3000, 7000], resistivity: 5 },
  ],
};
const VIEW = { halfWidthM: 14_000, depthM: 12_000 };
/** In the axes of the strike. The line crosses it at 70°. */
const LAYOUT = {
  sites: Array.from({ length: 30 }, (_, n) => 1000 * n - 14_500).map((yM, n) => ({
    name: `P${n + 1}`,
    xM: 0.364 * yM,
    yM,
    zM: 0,
  })),
  periodsSeconds: Float64Array.from({ length: 20 }, (_, n) => 10 ** ((5 * n) / 19 - 2)),
};

function createFineSection(): GriddedModel {
  const getBreaks = (axis: "y" | "z"): number[] => EARTH.blocks.flatMap((block) => block[axis]);
  const yM = createGradedFaces([-8e5, 8e5], getBreaks("y"), (y) => 125 + 0.15 * Math.max(Math.abs(y) - 15_000, 0));
  const zM = createGradedFaces([0, 6e5], [...getBreaks("z"), 20_000], (z) => 15 + 0.07 * z);
  return rasterise(EARTH, { xM: Float64Array.of(-4e5, 0, 4e5), yM, zM });
}

/** The median and the largest difference of Zxy and Zyx in percent, and the largest of Tzy. */
function computeDifferences(ours: Float64Array, modemResponses: Float64Array) {
  const computeComponentDifferences = (offset: number) =>
    Array.from({ length: ours.length / RESPONSE_SIZE }, (_, row) => {
      const [re, im] = modemResponses.subarray(row * RESPONSE_SIZE + offset);
      const difference = Math.hypot(
        ours[row * RESPONSE_SIZE + offset] - re,
        ours[row * RESPONSE_SIZE + offset + 1] - im,
      );
      return offset < 8 ? (100 * difference) / Math.hypot(re, im) : difference;
    });
  const modes = [...computeComponentDifferences(2), ...computeComponentDifferences(4)];
  return {
    median: computeMedian(modes),
    worst: Math.max(...modes),
    tipper: Math.max(...computeComponentDifferences(10)),
  };
}

/** A run's resistivity along its line of sites, with y across the true strike as the first coordinate. */
function sampleUnderLine(model: GriddedModel, gridDeg: number): Truth {
  const sampleModel = createImageSampler(model);
  return (yM, _, zM) => {
    const [{ xM: x, yM: y }] = rotateLayout(
      { ...LAYOUT, sites: [{ xM: 0.364 * yM, yM, zM: 0 }] },
      gridDeg - STRIKE_DEG,
    ).sites;
    return sampleModel(x, y, zM);
  };
}

/** The responses of the fine section. They come from one evaluation of an inversion, whose data only give the layout. */
async function predictSection(section: GriddedModel): Promise<Float64Array> {
  const engine = await loadEngine({ threads: 1 });
  const layered = await forward(engine, { ...EARTH, blocks: [] }, LAYOUT);
  const options = { profile: true, start: section, distortion: false, maxEvaluations: 1, sensitivityProbes: 0 };
  const { predicted } = await invert(engine, { ...LAYOUT, ...addNoise(layered.responses, 0.02, 1) }, options);
  // A profile omits the components that vanish in 2D.
  return predicted.responses.map((value) => value || 0);
}

async function measureAgreement({ directory }: Context) {
  const section = createFineSection();
  const modemResponses = await runModem2d(join(directory, "modem"), section, LAYOUT);
  return computeDifferences(await predictSection(section), modemResponses);
}

export const profile: BenchCase<Awaited<ReturnType<typeof measureAgreement>>> = {
  name: "profile",
  title: "A profile",
  measure: measureAgreement,
  describe: ({ median, worst, tipper }) => ({
    headlines: [],
    markdown: `A 2D model with a strike of ${STRIKE_DEG}° lies under 30 sites, on a line that crosses the strike at 70°. At 20 periods from 0.01 to 1,000 s, a profile's
Zxy and Zyx differ from those of ModEM's 2D code by ${median.toFixed(2)}% at the median and ${worst.toFixed(2)}% at worst, and its tipper by ${tipper.toFixed(3)} at worst.`,
  }),
};

async function measure({ directory, logProgress }: Context) {
  const { responses, errors } = addNoise(await predictSection(createFineSection()), 0.02, 1);
  const data = join(directory, "line.csv");
  const sites = rotateLayout(LAYOUT, -STRIKE_DEG).sites.map((site, n) => ({ ...site, name: LAYOUT.sites[n].name }));
  writeFileSync(
    data,
    writeSurveyTable({
      ...LAYOUT,
      sites,
      responses: unrotateResponses(responses, STRIKE_DEG),
      errors: errors.map((error) => 2.5 * error),
    }),
  );
  const blocks = createBlockSampler(EARTH);
  const truth: Truth = (yM, _, zM) => blocks(0, yM, zM);
  const run = async (name: string, flags: string[]) => {
    const { timing, runDirectory, summary } = await timeInversion(directory, name, [data, ...flags]);
    const strikeDeg = Number(summary.strikeDeg ?? 0);
    const image = sampleUnderLine(readRunModel(runDirectory), strikeDeg);
    const { error } = scoreImage(sampleView(image, VIEW, [0]), sampleView(truth, VIEW, [0]));
    const { rms, evaluations } = summary;
    logProgress(`${name}: ${timing.cpuSeconds} s`);
    return { strikeDeg, rms, evaluations, error, cpuSeconds: timing.cpuSeconds, section: renderSection(image, VIEW) };
  };
  const runs = [await run("profile", ["--profile"]), await run("plain", [])];
  return { runs, truth: renderSection(truth, VIEW) };
}

const TITLES = ["--profile", "3D, no flags"];

function describe({ runs, truth }: Awaited<ReturnType<typeof measure>>): Section {
  const [profile, plain] = runs;
  const rows = runs.map(({ rms, evaluations, error, cpuSeconds }, n) => [
    TITLES[n],
    rms.toFixed(2),
    evaluations,
    error.toFixed(3),
    formatFigure(cpuSeconds),
  ]);
  const markdown = [
    `The data are the responses of that model on a fine section, with 2% of noise. \`--profile\` estimates a strike of ${profile.strikeDeg.toFixed(1)}°. Times are for the whole command, with its report.`,
    formatTable(["Inversion", "RMS", "Evaluations", "Error of log10 ρ under the line", "CPU (s)"], rows),
  ];
  return {
    headlines: [
      {
        measure: "A line of 30 sites with --profile",
        ours: `${formatFigure(profile.cpuSeconds)} s`,
        baseline: `3D ${formatFigure(plain.cpuSeconds)} s`,
        ratio: plain.cpuSeconds / profile.cpuSeconds,
      },
    ],
    markdown: markdown.join("\n\n"),
    figure: {
      caption: "Sections under the line",
      svg: drawSections(
        ["Truth", ...TITLES],
        [{ labels: ["28 × 12 km"], sections: [truth, ...runs.map(({ section }) => section)] }],
      ),
    },
  };
}

export const profileInversion: BenchCase<Awaited<ReturnType<typeof measure>>> = {
  name: "profile-inversion",
  title: "Inverting a profile",
  measure,
  describe,
};
