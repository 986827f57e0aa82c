import { join } from "node:path";
import { computeMedian } from "../../../src/core/statistics.ts";
import { loadEngine } from "../../../src/engine/engine.ts";
import { forward } from "../../../src/forward/forward.ts";
import { sampleSurfaceDepthM } from "../../../src/model/sample-point.ts";
import { prepareSurveyInFrame } from "../../../src/preparation/prepare.ts";
import { readRunModel } from "../../../src/run/reader.ts";
import { computePhaseTensor, deriveRealData, IMPEDANCE_SIZE } from "../../../src/survey/data-types.ts";
import { RESPONSE_SIZE } from "../../../src/survey/survey.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { listFieldSurveys, readEdiFiles } from "../field-surveys.ts";
import { formatFigure, formatTable } from "../markdown.ts";
import { computeGeometricMean } from "../statistics.ts";
import { readSurvey } from "../surveys.ts";
import { type Inversion, timeInversion } from "../tellurion.ts";

/** Every fifth file, from the third on. */
const isLeftOut = (index: number): boolean => index % 5 === 2;

interface Result {
  readonly name: string;
  readonly title: string;
  readonly rms: number;
  readonly evaluations: number;
  readonly cpuSeconds: number;
  /** The medians of ‖Φ - Φobs‖ and ‖T - Tobs‖ over the left-out sites and all periods. */
  readonly phaseTensorError: number;
  readonly tipperError: number;
}

/** The median over complete rows of ‖predicted - observed‖, for the entries from `offset` on in rows of `size`. */
function computeMedianError(predicted: Float64Array, observed: Float64Array, size: number, offset = 0): number {
  const residuals = observed.map((value, n) => predicted[n] - value);
  const norms = Array.from({ length: residuals.length / size }, (_, row) =>
    Math.hypot(...residuals.subarray(size * row + offset, size * (row + 1))),
  );
  return computeMedian(norms.filter(Number.isFinite));
}

/** The errors with which a run's model predicts the sites in `paths`, at the run's periods. */
async function computePredictionErrors({ runDirectory, summary }: Inversion, paths: readonly string[]) {
  const { periodsSeconds } = readSurvey(join(runDirectory, "observed.dat"));
  const { survey } = prepareSurveyInFrame(readEdiFiles(paths), { periods: periodsSeconds.join() }, summary.frame);
  const model = readRunModel(runDirectory);
  const sites = survey.sites.map(({ xM, yM }) => ({ xM, yM, zM: sampleSurfaceDepthM(model, xM, yM) }));
  const engine = await loadEngine({ threads: 1 });
  const { responses } = await forward(engine, model, { ...survey, sites }, { grid: "stretched" });
  const [predicted, observed] = [{ ...survey, responses }, survey].map(
    (each) => deriveRealData(each, computePhaseTensor).values,
  );
  return {
    phaseTensorError: computeMedianError(predicted, observed, 4),
    tipperError: computeMedianError(responses, survey.responses, RESPONSE_SIZE, IMPEDANCE_SIZE),
  };
}

async function measure(context: Context): Promise<Result[]> {
  const results: Result[] = [];
  for (const { name, title, paths } of listFieldSurveys(context)) {
    const { fitted = [], leftOut = [] } = Object.groupBy(paths, (_, n) => (isLeftOut(n) ? "leftOut" : "fitted"));
    const inversion = await timeInversion(context.directory, name, fitted);
    const [{ rms, evaluations }, { cpuSeconds }] = [inversion.summary, inversion.timing];
    const errors = await computePredictionErrors(inversion, leftOut);
    results.push({ name, title, rms, evaluations, cpuSeconds, ...errors });
    const [phaseTensor, tipper] = Object.values(errors).map((error) => formatFigure(error));
    context.logProgress(`${name}: phase tensor ${phaseTensor}, tipper ${tipper} at RMS ${rms.toFixed(2)}`);
  }
  return results;
}

const METHOD = `\`tellurion invert FILES -o DIR --threads 1\` runs on the EDI files of a field survey, except every fifth. The model then predicts the
phase tensors Φ and the tippers T of the left-out sites, which galvanic distortion does not change. Each error is the median of a norm over those sites and all periods.`;

function describe(results: Result[]): Section {
  const rows = results.map(({ title, rms, evaluations, cpuSeconds, phaseTensorError, tipperError }) => [
    ...[title, phaseTensorError.toFixed(3), tipperError.toFixed(4)],
    ...[rms.toFixed(2), evaluations, formatFigure(cpuSeconds)],
  ]);
  const createHeadline = (data: string, key: "phaseTensorError" | "tipperError") => ({
    measure: `Error of the ${data} at left-out sites, geometric mean`,
    ours: formatFigure(computeGeometricMean(results.map((result) => result[key]))),
  });
  return {
    headlines: [createHeadline("phase tensor", "phaseTensorError"), createHeadline("tipper", "tipperError")],
    markdown: [METHOD, formatTable(["Survey", "‖ΔΦ‖", "‖ΔT‖", "RMS", "Evaluations", "CPU (s)"], rows)].join("\n\n"),
  };
}

export const leftOut: BenchCase<Result[]> = { name: "left-out", title: "Predicting left-out sites", measure, describe };
