import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createRandom } from "../../../src/core/random.ts";
import { computeMean, getRange } from "../../../src/core/statistics.ts";
import { writeEdi } from "../../../src/formats/edi/edi-writer.ts";
import { createProjection } from "../../../src/geodesy/projection.ts";
import { computeSiteRanges, computeSiteSpacingM } from "../../../src/model/mesh/sites.ts";
import { sampleResistivityOhmM, sampleSurfaceDepthM } from "../../../src/model/sample-point.ts";
import { findSurfaceLayers } from "../../../src/model/surface-layers.ts";
import { prepareSurvey } from "../../../src/preparation/prepare.ts";
import { readRunModel } from "../../../src/run/reader.ts";
import { resampleToCommonPeriods } from "../../../src/survey/common-periods.ts";
import { applyErrorFloors } from "../../../src/survey/error-floors.ts";
import { rotateSounding } from "../../../src/survey/rotation.ts";
import type { Sounding } from "../../../src/survey/sounding.ts";
import type { LatLon } from "../../../src/survey/survey.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { listFieldSurveys, readEdiFiles } from "../field-surveys.ts";
import { computeCentres, listDepthsM, POINTS } from "../images/score.ts";
import { formatFigure, formatSeconds, formatTable } from "../markdown.ts";
import { type Inversion, timeInversion } from "../tellurion.ts";

/** The standard deviation of the added noise, in units of the errors. */
const NOISE_FRACTION = 0.1;
const NOISE_SEEDS = [1, 2];
const DEPTHS_M = listDepthsM({ minDepthM: 300, depthM: 40e3 });

interface Run {
  readonly rms: number;
  readonly evaluations: number;
  readonly cpuSeconds: number;
  /** The range of the subsurface cells. */
  readonly rangeOhmM: readonly [min: number, max: number];
}

interface Result {
  readonly name: string;
  readonly title: string;
  /** The run on the original files, then one per seed. */
  readonly runs: readonly Run[];
  /** The RMS difference in log10 ρ of each pair of runs. */
  readonly changes: readonly number[];
}

/** Writes the soundings as EDI files with noise. It is added after resampling, which would otherwise average it. */
function writeNoisyFiles(soundings: readonly Sounding[], seed: number, directory: string): void {
  const random = createRandom(seed);
  const aligned = soundings.map((sounding) => rotateSounding(sounding, 0));
  const resampled = resampleToCommonPeriods(aligned, {}, []);
  applyErrorFloors(resampled, {});
  mkdirSync(directory);
  for (const [index, sounding] of resampled.entries()) {
    const responses = sounding.responses.map(
      (value, n) => value + NOISE_FRACTION * sounding.errors[n >> 1] * random.normal(),
    );
    writeFileSync(join(directory, `${String(index).padStart(4, "0")}.edi`), writeEdi({ ...sounding, responses }));
  }
}

/** The points of a regular array over the survey that lie within one site spacing of a site. */
function listSurfacePoints(soundings: readonly Sounding[]): LatLon[] {
  const { sites, frame } = prepareSurvey(soundings).survey;
  if (!frame) throw new Error("the survey has no latitudes and longitudes");
  const [xs, ys] = computeSiteRanges(sites).map(([min, max]) => computeCentres(min, max, POINTS.across));
  const [spacingM, { toGeographic }] = [computeSiteSpacingM(sites), createProjection(frame)];
  return xs.flatMap((x) =>
    ys.filter((y) => sites.some(({ xM, yM }) => Math.hypot(xM - x, yM - y) < spacingM)).map((y) => toGeographic(x, y)),
  );
}

/** A run's figures, and its log10 ρ at `DEPTHS_M` below the surface at each of `points`. */
function readRun({ runDirectory, summary, timing }: Inversion, points: readonly LatLon[]) {
  if (!summary.frame) throw new Error(`${runDirectory} has no frame`);
  const [model, { toLocal }] = [readRunModel(runDirectory), createProjection(summary.frame)];
  const image = points.flatMap(({ latitudeDeg, longitudeDeg }) => {
    const { xM, yM } = toLocal(latitudeDeg, longitudeDeg);
    const surfaceM = sampleSurfaceDepthM(model, xM, yM);
    return DEPTHS_M.map((depthM) => Math.log10(sampleResistivityOhmM(model, xM, yM, surfaceM + depthM)));
  });
  const [{ subsurface }, layerCount] = [findSurfaceLayers(model), model.grid.zM.length - 1];
  const rangeOhmM = getRange(
    model.resistivityOhmM.filter((_, cell) => cell % layerCount >= subsurface[Math.floor(cell / layerCount)]),
  );
  const run: Run = { rms: summary.rms, evaluations: summary.evaluations, cpuSeconds: timing.cpuSeconds, rangeOhmM };
  return { image, run };
}

const computeRmsDifference = (a: readonly number[], b: readonly number[]): number =>
  Math.sqrt(computeMean([...a.keys()], (n) => (a[n] - b[n]) ** 2));

const formatChange = ({ changes }: Result): string => computeMean(changes, Number).toFixed(3);

async function measure(context: Context): Promise<Result[]> {
  const { directory, logProgress } = context;
  const results: Result[] = [];
  for (const { name, title, paths } of listFieldSurveys(context)) {
    const soundings = readEdiFiles(paths);
    const points = listSurfacePoints(soundings);
    const outputs = [readRun(await timeInversion(directory, name, paths), points)];
    for (const seed of NOISE_SEEDS) {
      const dataDirectory = join(directory, `${name}-${seed}-edi`);
      writeNoisyFiles(soundings, seed, dataDirectory);
      outputs.push(readRun(await timeInversion(directory, `${name}-${seed}`, [dataDirectory]), points));
    }
    const changes = outputs.flatMap((a, n) => outputs.slice(n + 1).map((b) => computeRmsDifference(a.image, b.image)));
    const result = { name, title, runs: outputs.map(({ run }) => run), changes };
    logProgress(`${name}: change ${formatChange(result)} at RMS ${result.runs.map(({ rms }) => rms.toFixed(2))}`);
    results.push(result);
  }
  return results;
}

const METHOD = `\`tellurion invert FILES -o DIR --threads 1\` runs on the EDI files of a field survey, and on two copies with Gaussian noise of a tenth of the errors.
The change is the RMS difference in log10 ρ between two of the three models, averaged over the pairs. It is taken within one site spacing of a site, at
32 depths from 0.3 to 40 km on a log scale. The range of resistivity, the evaluations and the time are those of the run on the original files.`;

function describe(results: Result[]): Section {
  const rows = results.map((result) => {
    const [{ rangeOhmM, evaluations, cpuSeconds }] = result.runs;
    return [
      ...[result.title, formatChange(result), result.runs.map(({ rms }) => rms.toFixed(2)).join(", ")],
      ...[rangeOhmM.map((ohmM) => formatFigure(ohmM, 2)).join(" to "), evaluations, formatFigure(cpuSeconds)],
    ];
  });
  const header = ["Survey", "Change", "RMS of each run", "Resistivity (Ωm)", "Evaluations", "CPU (s)"];
  return {
    headlines: results.flatMap((result) => [
      { measure: `${result.title} with no flags`, ours: formatSeconds(result.runs[0].cpuSeconds) },
      { measure: `${result.title}: change in log10 ρ under added noise`, ours: formatChange(result) },
    ]),
    markdown: [METHOD, formatTable(header, rows)].join("\n\n"),
  };
}

export const stability: BenchCase<Result[]> = {
  name: "stability",
  title: "Field surveys with no flags, and their stability",
  measure,
  describe,
};
