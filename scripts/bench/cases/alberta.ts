import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { computeImpedanceError, type ImpedanceError } from "../accuracy.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { formatFigure, formatSeconds, formatTable, formatTimingCells, TIMING_HEADER } from "../markdown.ts";
import { resolveFieldData } from "../prerequisites.ts";
import { readSurvey } from "../surveys.ts";
import { createTellurionCommand, timeWithPeakMemory } from "../tellurion.ts";
import type { Timing } from "../timing.ts";

/** As formatted in ModEM's response file. */
const PERIODS = ["9.846154E+00", "1.024000E+03"];
const MAX_MEMORY_GB = 16;

const formatGigabytes = (bytes: number): string => `${formatFigure(bytes / 1e9)} GB`;

function extractArchive(directory: string): Record<"model" | "responses" | "data", string> {
  execFileSync("unzip", ["-q", "-j", resolveFieldData("benchmarks/alberta/forward_model_SABC.zip"), "-d", directory]);
  const [model, responses, data] = ["LAB_sediments_topo_SABC_deep_NEcraton.model", "fwd.dat", "modem_topo.data"];
  return { model: join(directory, model), responses: join(directory, responses), data: join(directory, data) };
}

/** Copies a ModEM data file with the rows of some periods only. */
function copyPeriods(from: string, to: string, periods: readonly string[]): string {
  const lines = readFileSync(from, "utf8").split("\n");
  const isKept = (line: string): boolean => /^[#>]/.test(line) || periods.some((period) => line.startsWith(period));
  writeFileSync(to, lines.filter(isKept).join("\n"));
  return to;
}

interface ForwardRun {
  readonly timing: Timing;
  readonly peakBytes: number;
  /** Against ModEM, for each period. */
  readonly errors: readonly ImpedanceError[];
}

async function measureForward({ directory }: Context): Promise<ForwardRun> {
  const { model, responses } = extractArchive(directory);
  const sites = copyPeriods(responses, join(directory, "sites.dat"), PERIODS);
  const references = PERIODS.map((period) => readSurvey(copyPeriods(responses, join(directory, "one.dat"), [period])));
  const output = join(directory, "responses.csv");
  const args = ["forward", model, "--sites", sites, "--threads", 1, "--json", "-o", output];
  const { timing, peakBytes } = await timeWithPeakMemory(createTellurionCommand(directory, args));
  return {
    timing,
    peakBytes,
    errors: references.map((reference) => computeImpedanceError(readSurvey(output), reference)),
  };
}

function describeForward({ errors, peakBytes, timing }: ForwardRun): Section {
  const row = [
    ...errors.map(({ medianPercent, percentile90 }) => `${medianPercent.toFixed(2)} / ${percentile90.toFixed(2)}`),
    formatGigabytes(peakBytes),
    ...formatTimingCells(timing),
  ];
  return {
    headlines: [{ measure: "Alberta: two periods on 3.5 million cells", ours: formatSeconds(timing.cpuSeconds) }],
    markdown: `\`tellurion forward --threads 1\` on a published model of southern Alberta and British Columbia: 300 × 182 × 65 cells with topography, and
512 sites. The differences from the ModEM responses of its authors are in percent, as the median and the 90th percentile.

${formatTable(["At 9.8 s", "At 1,024 s", "Peak memory", ...TIMING_HEADER], [row])}`,
  };
}

export const albertaForward: BenchCase<ForwardRun> = {
  name: "alberta-forward",
  title: "A continental model",
  measure: measureForward,
  describe: describeForward,
};

interface GradientRun {
  readonly timing: Timing;
  readonly threads: number;
  readonly estimateBytes: number;
  readonly peakBytes: number;
  readonly rms: number;
}

const GRADIENT_FLAGS = `--periods all --max-evaluations 1 --sensitivity-probes 0 --no-report --max-memory ${MAX_MEMORY_GB}`;

async function measureGradient({ directory }: Context): Promise<GradientRun> {
  const { model, data } = extractArchive(directory);
  const command = createTellurionCommand(directory, [
    "invert",
    data,
    "--start",
    model,
    ...GRADIENT_FLAGS.split(" "),
    "--json",
    "-o",
    "run",
  ]);
  const plan = (await timeWithPeakMemory({ ...command, args: [...command.args, "--dry-run"] })).event("plan");
  const { timing, peakBytes, event } = await timeWithPeakMemory(command);
  const { rms, threads } = event("result");
  return { timing, threads, estimateBytes: plan.memoryBytes, peakBytes, rms };
}

function describeGradient({ timing, threads, estimateBytes, peakBytes, rms }: GradientRun): Section {
  const row = [
    threads,
    rms.toFixed(2),
    formatGigabytes(estimateBytes),
    formatGigabytes(peakBytes),
    ...formatTimingCells(timing),
  ];
  return {
    headlines: [
      {
        measure: "Alberta, 35 periods: peak memory of a misfit and gradient, over the limit",
        ours: formatGigabytes(peakBytes),
        baseline: `limit ${MAX_MEMORY_GB} GB`,
        ratio: peakBytes / (1e9 * MAX_MEMORY_GB),
      },
    ],
    markdown: `\`tellurion invert ${GRADIENT_FLAGS}\` on the field data of the same survey, from the same model.
The time includes a fine solve of all 35 periods, which an inversion makes at its start and its end, and the writing of the run directory.

${formatTable(["Threads", "RMS", "Dry run", "Peak memory", ...TIMING_HEADER], [row])}`,
  };
}

export const albertaGradient: BenchCase<GradientRun> = {
  name: "alberta-gradient",
  title: "The first step of a continental inversion",
  measure: measureGradient,
  describe: describeGradient,
};
