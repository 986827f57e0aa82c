import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { computeMedian } from "../../../src/core/statistics.ts";
import { loadEngine } from "../../../src/engine/engine.ts";
import { writeSurveyTable } from "../../../src/formats/tables/response-writer.ts";
import { forward } from "../../../src/forward/forward.ts";
import { addNoise } from "../../../src/forward/noise.ts";
import type { BlockModel } from "../../../src/model/block-model.ts";
import { readRunModel } from "../../../src/run/reader.ts";
import { RESPONSE_SIZE } from "../../../src/survey/survey.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import type { Truth } from "../images/earths.ts";
import { createBlockSampler, createImageSampler, sampleView, scoreImage } from "../images/score.ts";
import { drawSections, renderSection } from "../images/sections.ts";
import { formatFigure } from "../markdown.ts";
import { resolveFieldData } from "../prerequisites.ts";
import { timeInversion } from "../tellurion.ts";

/** The model of UBC's example for E3DMT: two conductors in an L shape. */
const L_SHAPED_MODEL: BlockModel = {
  layers: [{ top: 0, resistivity: 100 }],
  blocks: [
    { x: [3400, 4600], y: [1600, 4600], z: [400, 1200], resistivity: 1 },
    { x: [1600, 4600], y: [3400, 4600], z: [400, 1200], resistivity: 1 },
  ],
};
const CENTRE_M = 3000;
const VIEW = { halfWidthM: 3000, depthM: 2000, sectionYM: 1000 };

const centreModel =
  (earth: Truth): Truth =>
  (x, y, z) =>
    earth(x + CENTRE_M, y + CENTRE_M, z);
/** A horizontal slice at a depth of 600 m, with the dimensions of a section image. */
const renderMap = (earth: Truth): string => renderSection((x, _, z) => earth(x, 3 * z - CENTRE_M, 600), VIEW);

async function invertZtemExample(directory: string) {
  const { timing, runDirectory, summary } = await timeInversion(directory, "ztem", [
    resolveFieldData("benchmarks/ztem/ZTEM_data.dat"),
  ]);
  const [image, truth] = [createImageSampler(readRunModel(runDirectory)), createBlockSampler(L_SHAPED_MODEL)].map(
    centreModel,
  );
  const [imageSamples, trueSamples] = [image, truth].map((earth) => sampleView(earth, VIEW));
  const computeMedianOhmM = (inside: boolean): number =>
    10 ** computeMedian(imageSamples.filter((_, n) => trueSamples[n] < 1 === inside));
  const sections = [renderMap(truth), renderMap(image), renderSection(truth, VIEW), renderSection(image, VIEW)];
  const { correlation } = scoreImage(imageSamples, trueSamples);
  return {
    rms: summary.rms,
    correlation,
    inside: computeMedianOhmM(true),
    outside: computeMedianOhmM(false),
    cpuSeconds: timing.cpuSeconds,
    sections,
  };
}

/** The CPU time of 20 evaluations on a fixed grid, for `lineCount` lines of `readingCount` readings. */
async function timeReadings(directory: string, lineCount: number, readingCount: number): Promise<number> {
  const getPositionM = (n: number, count: number): number => (2 * CENTRE_M * n) / (count - 1);
  const base = { xM: -500, yM: -500, zM: 0 };
  const sites = Array.from({ length: lineCount * readingCount }, (_, n) => ({
    ...{
      name: `R${n}`,
      xM: getPositionM(n % readingCount, readingCount),
      yM: getPositionM(Math.floor(n / readingCount), lineCount),
      zM: 0,
    },
    ...{ heightM: 80 + 20 * Math.sin(n), base },
  }));
  const layout = { sites, periodsSeconds: Float64Array.of(720, 360, 180, 90, 45, 30).map((hertz) => 1 / hertz) };
  const clean = await forward(await loadEngine({ threads: 1 }), L_SHAPED_MODEL, layout, { cell: 200 });
  const responses = addNoise(
    clean.responses.map((value) => value || 0),
    0.005,
    1,
  ).responses.map((value, n) => (n % RESPONSE_SIZE < 8 ? Number.NaN : value));
  const data = join(directory, `readings-${sites.length}.csv`);
  writeFileSync(
    data,
    writeSurveyTable({
      ...layout,
      responses,
      errors: new Float64Array(responses.length / 2).fill(0.01),
      interSite: true,
    }),
  );
  const flags = ["--cell", 150, "--max-evaluations", 20, "--target-rms", 0, "--no-report"];
  return (await timeInversion(directory, `readings-${sites.length}`, [data, ...flags])).timing.cpuSeconds;
}

async function measure({ directory }: Context) {
  return {
    ztem: await invertZtemExample(directory),
    few: await timeReadings(directory, 10, 10),
    many: await timeReadings(directory, 25, 160),
  };
}

function describe({ ztem, few, many }: Awaited<ReturnType<typeof measure>>): Section {
  const markdown = `UBC's example has ZTEM tippers at 169 sites and three frequencies, over an L-shaped conductor of 1 Ωm in 100 Ωm. With no flags, \`invert\` reaches an RMS of
${ztem.rms.toFixed(2)} in ${formatFigure(ztem.cpuSeconds, 2)} s. The median resistivity is ${formatFigure(ztem.inside, 2)} Ωm inside the conductor and ${formatFigure(ztem.outside, 2)} Ωm outside it, and the correlation with the truth is ${ztem.correlation.toFixed(2)}.

Twenty evaluations at six frequencies, on cells of 150 m over the same area, take ${formatFigure(few)} s for 100 readings and ${formatFigure(many)} s for 4,000.`;
  return {
    headlines: [
      {
        measure: "4,000 airborne readings",
        ours: `${formatFigure(many)} s`,
        baseline: `100 readings ${formatFigure(few)} s`,
        ratio: few / many,
      },
    ],
    markdown,
    figure: {
      caption: "The true and recovered models: maps at a depth of 600 m, and sections",
      svg: drawSections(
        ["True map", "Recovered map", "True section", "Recovered section"],
        [{ labels: ["6 km wide"], sections: ztem.sections }],
      ),
    },
  };
}

export const airborne: BenchCase<Awaited<ReturnType<typeof measure>>> = {
  name: "airborne",
  title: "Airborne tippers",
  measure,
  describe,
};
