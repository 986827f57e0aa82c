import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadSurvey } from "../../../src/app/input/survey.ts";
import { createRandom } from "../../../src/core/random.ts";
import { computeMean } from "../../../src/core/statistics.ts";
import { writeModemData } from "../../../src/formats/modem/modem-data-writer.ts";
import { writeStaticShifts } from "../../../src/formats/tables/static-shifts.ts";
import { readRun, readRunModel } from "../../../src/run/reader.ts";
import type { Survey } from "../../../src/survey/survey.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { createImageSampler, sampleView, scoreImage } from "../images/score.ts";
import { formatTable } from "../markdown.ts";
import { applyGains } from "../static-shifts/gains.ts";
import { createUsfSounding, sampleLayers } from "../static-shifts/synthetic-tem.ts";
import { timeInversion } from "../tellurion.ts";
import { loadSuppliedProblems } from "./images.ts";

type Problem = ReturnType<typeof loadSuppliedProblems>[number];

interface Variant {
  /** The median of the gains, and the standard deviation of their logarithms. */
  readonly gain: number;
  readonly scatter: number;
  readonly ties: "none" | "table" | "TEM";
  /** A fifth of the sites by default. */
  readonly tieCount?: number;
}

const EARTH_NAMES = ["gradual", "asymmetric"];
const VARIANTS: Readonly<Record<string, Variant>> = {
  unshifted: { gain: 1, scatter: 0, ties: "none" },
  untied: { gain: 0.6, scatter: 0.05, ties: "none" },
  table: { gain: 0.6, scatter: 0.05, ties: "table" },
  tem: { gain: 0.6, scatter: 0.05, ties: "TEM" },
  high: { gain: 1.6, scatter: 0.05, ties: "table" },
  few: { gain: 0.6, scatter: 0.05, ties: "table", tieCount: 3 },
  "scattered-unshifted": { gain: 1, scatter: 0.3, ties: "none" },
  scattered: { gain: 0.6, scatter: 0.3, ties: "table" },
};

interface Result extends Variant {
  readonly earth: string;
  readonly name: string;
  readonly imageError: number;
  /** The mean over the untied sites of ln(fitted gain / true gain). */
  readonly untiedBias: number;
  /** The largest relative error of a gain from TEM. */
  readonly worstTemError?: number;
  readonly rms: number;
  readonly evaluations: number;
}

/** Writes the shifted data and their ties, and returns the arguments of `invert`. */
function writeInputs(problem: Problem, survey: Survey, variant: Variant, directory: string) {
  const { sites } = survey;
  const random = createRandom(1);
  const gains = sites.map(() => [0, 1].map(() => variant.gain * Math.exp(variant.scatter * random.normal())));
  const keys = sites.map(() => random.uniform());
  const tieCount = variant.ties === "none" ? 0 : (variant.tieCount ?? Math.round(sites.length / 5));
  const tied = [...sites.keys()].sort((a, b) => keys[a] - keys[b]).slice(0, tieCount);
  const [dataPath, tablePath, temPath] = ["data.dat", "shifts.csv", "tem"].map((name) => join(directory, name));
  mkdirSync(temPath, { recursive: true });
  writeFileSync(dataPath, writeModemData(applyGains(survey, gains), problem.name));
  writeFileSync(
    tablePath,
    writeStaticShifts(tied.map((n) => ({ site: sites[n].name, gainEx: gains[n][0], gainEy: gains[n][1] }))),
  );
  for (const { name, xM, yM } of variant.ties === "TEM" ? tied.map((n) => sites[n]) : []) {
    const layers = sampleLayers((depthM) => problem.truth(xM, yM, depthM));
    writeFileSync(join(temPath, `${name}.usf`), createUsfSounding(name, layers, random));
  }
  const flags = { none: [], table: ["--static-shifts", tablePath], TEM: ["--tem", temPath] }[variant.ties];
  return { args: [dataPath, ...flags], gains: new Map(sites.map(({ name }, n) => [name, gains[n]])), tieCount };
}

async function solveVariant(problem: Problem, survey: Survey, name: string, parent: string): Promise<Result> {
  const [variant, directory] = [VARIANTS[name], join(parent, `${problem.name}-${name}`)];
  const { args, gains, tieCount } = writeInputs(problem, survey, variant, directory);
  const { runDirectory, summary } = await timeInversion(directory, "run", args);
  const { distortion = [], staticShifts = [] } = readRun(runDirectory);
  const listRatios = (site: string, values: readonly unknown[]) =>
    values.map((value, axis) => Number(value) / Number(gains.get(site)?.[axis]));
  const untied = distortion.filter(({ site }) => !staticShifts.some((shift) => shift.site === site));
  const tiedRatios = staticShifts.flatMap(({ site, gainEx, gainEy }) => listRatios(site, [gainEx, gainEy]));
  const image = sampleView(createImageSampler(readRunModel(runDirectory)), problem);
  return {
    ...{ ...variant, earth: problem.name, name, tieCount, rms: summary.rms, evaluations: summary.evaluations },
    imageError: scoreImage(image, sampleView(problem.truth, problem)).error,
    untiedBias: computeMean(
      untied.flatMap(({ site, matrix }) => listRatios(site, [matrix[0], matrix[3]])),
      Math.log,
    ),
    ...(variant.ties === "TEM" && { worstTemError: Math.max(...tiedRatios.map((ratio) => Math.abs(ratio - 1))) }),
  };
}

async function measure({ directory, isSelected, logProgress }: Context): Promise<Result[]> {
  const results: Result[] = [];
  for (const problem of loadSuppliedProblems().filter(({ name }) => EARTH_NAMES.includes(name))) {
    const { survey } = await loadSurvey(problem.dataPath);
    for (const name of Object.keys(VARIANTS).filter((name) => isSelected(`${problem.name}-${name}`))) {
      const result = await solveVariant(problem, survey, name, directory);
      logProgress(`${problem.name}-${name}: image error ${result.imageError.toFixed(3)}`);
      results.push(result);
    }
  }
  return results;
}

const METHOD = `Each row multiplies the two electric fields of every site of an [image survey](#images-of-known-earths) by gains with a log-normal scatter, and runs
\`tellurion invert\` with \`--static-shifts\`, with \`--tem\` or with neither. The tied sites are drawn at random. A table has their true gains, with the default error.
The TEM soundings are those of the true column under each site, from a 200 m loop at 0.1 to 50 ms with 2% of noise. The bias is that of the gains fitted at the
untied sites. A gain from TEM also takes up the real effect of structure beside its site, which is large at the edges of the blocks of \`asymmetric\`.
[Static shifts](static-shifts.md) explains the method.`;

const formatPercent = (fraction: number): string => `${(100 * fraction).toFixed(1)}%`;

function describe(results: Result[]): Section {
  const [unshifted, table, tem] = ["unshifted", "table", "tem"].map((name) =>
    results.find((result) => result.earth === EARTH_NAMES[0] && result.name === name),
  );
  const headlines = [
    unshifted &&
      table && {
        measure: `Image error of \`${table.earth}\` with all gains near 0.6, and a fifth of them known`,
        ours: table.imageError.toFixed(3),
        baseline: `unshifted ${unshifted.imageError.toFixed(3)}`,
      },
    tem && {
      measure: `Largest error of a gain from TEM over \`${tem.earth}\``,
      ours: formatPercent(Number(tem.worstTemError)),
    },
  ].filter((headline) => headline !== undefined);
  const rows = results.map(
    ({ earth, gain, scatter, ties, tieCount, imageError, untiedBias, worstTemError, rms, evaluations }) => [
      ...[earth, gain, scatter, ties === "none" ? ties : `${tieCount}, ${ties}`, imageError.toFixed(3)],
      ...[
        formatPercent(Math.expm1(untiedBias)),
        worstTemError === undefined ? "" : formatPercent(worstTemError),
        rms.toFixed(2),
        evaluations,
      ],
    ],
  );
  const header = ["Model", "Gain", "Scatter", "Ties", "Image error", "Bias", "Largest TEM error", "RMS", "Evaluations"];
  return { headlines, markdown: [METHOD, formatTable(header, rows)].join("\n\n") };
}

export const staticShifts: BenchCase<Result[]> = { name: "static-shifts", title: "Static shifts", measure, describe };
