import type { BenchCase, Section } from "../case.ts";
import { drawBarChart } from "../charts.ts";
import { formatFigure, formatSeconds, formatTable, formatTimingCells, TIMING_HEADER } from "../markdown.ts";
import { getModemPath } from "../peers/modem.ts";
import { type ModemMeasurement, type ModemSettings, runModemOnReference } from "../peers/modem-reference.ts";
import { computeGeometricMean } from "../statistics.ts";
import { loadReference } from "../surveys.ts";
import { runFastestInterleaved } from "../timing.ts";
import { ERROR_LIMIT_PERCENT, FASTEST_SETTINGS, type TellurionSettings } from "./reference-settings.ts";
import { type ForwardMeasurement, formatErrorCell, runTellurionOnReference, toFlags } from "./tellurion-forward.ts";

const ROUNDS = 3;

interface Comparison {
  readonly model: string;
  readonly ours: ForwardMeasurement & { readonly settings: TellurionSettings };
  readonly modem: ModemMeasurement & { readonly settings: ModemSettings };
}

async function compareCodes(directory: string, model: string): Promise<Comparison> {
  const reference = loadReference(model);
  const settings = FASTEST_SETTINGS[model];
  const [ours, modem] = await runFastestInterleaved(
    ROUNDS,
    () => runTellurionOnReference(directory, reference, settings.ours),
    () => runModemOnReference(directory, reference, settings.modem),
  );
  for (const [code, { error }] of Object.entries({ ours, modem })) {
    if (error.medianPercent <= ERROR_LIMIT_PERCENT) continue;
    const hint = `find new settings with \`node scripts/bench/search-settings.ts ${code} ${model}\``;
    throw new Error(`on ${model}, the median error of ${code} is ${formatFigure(error.medianPercent)}%; ${hint}`);
  }
  return { model, ours: { ...ours, settings: settings.ours }, modem: { ...modem, settings: settings.modem } };
}

const computeSpeedup = ({ ours, modem }: Comparison) => modem.timing.cpuSeconds / ours.timing.cpuSeconds;

function formatRows(comparison: Comparison): string[][] {
  const { model, ours, modem } = comparison;
  const ourSettings = `\`${toFlags(ours.settings).join(" ")}\``;
  const modemSettings = `${modem.cells.join(" × ")} cells and ${modem.settings.airLayers} of air, tolerance ${modem.settings.tolerance}`;
  return [
    [
      model,
      "Tellurion",
      ourSettings,
      formatErrorCell(ours),
      ...formatTimingCells(ours.timing),
      formatFigure(computeSpeedup(comparison)),
    ],
    ["", "ModEM", modemSettings, formatErrorCell(modem), ...formatTimingCells(modem.timing), ""],
  ];
}

const METHOD = `Each code solves every period of the four block models in \`test/fixtures/reference/\`, at the fastest settings found that
keep the median error of Z, over all sites and periods, within ${ERROR_LIMIT_PERCENT}%. They came from random walks over the settings, which \`scripts/bench/search-settings.ts\` can continue.
A longer search may find faster ones
for either code. They are listed in \`scripts/bench/cases/reference-settings.ts\`.

ModEM has 13 settings: a mesh graded from the blocks' faces, its padding, its air and its tolerance. Its responses are also corrected,
outside the timing, for the first-order error of its magnetic field at the surface. Tellurion has the five flags in the table.
Both searches use the reference, so they benefit from errors that cancel, and give coarser meshes than a user could trust.`;

function describe(comparisons: Comparison[]): Section {
  const computeMeanSeconds = (side: "ours" | "modem") =>
    computeGeometricMean(comparisons.map((each) => each[side].timing.cpuSeconds));
  const header = ["Model", "Code", "Settings", "Error (%): median / 90th percentile", ...TIMING_HEADER, "Ratio"];
  const bars = comparisons.flatMap(({ model, ours, modem }) => [
    { group: model, series: "Tellurion", value: ours.timing.cpuSeconds },
    { group: model, series: "ModEM", value: modem.timing.cpuSeconds },
  ]);
  return {
    headlines: [
      {
        measure: `\`forward\` to ${ERROR_LIMIT_PERCENT}% on four block models (geometric mean)`,
        ours: formatSeconds(computeMeanSeconds("ours")),
        baseline: `ModEM ${formatSeconds(computeMeanSeconds("modem"))}`,
        ratio: computeGeometricMean(comparisons.map(computeSpeedup)),
      },
    ],
    markdown: `${METHOD}\n\n${formatTable(header, comparisons.flatMap(formatRows))}`,
    figure: { caption: "CPU time of each code on each model", svg: drawBarChart(bars, "CPU time (s)") },
  };
}

export const referenceForward: BenchCase<Comparison[]> = {
  name: "reference-forward",
  title: "Forward modelling at equal error",
  async measure({ directory, logProgress }) {
    getModemPath();
    const comparisons: Comparison[] = [];
    for (const model of Object.keys(FASTEST_SETTINGS)) {
      logProgress(model);
      comparisons.push(await compareCodes(directory, model));
    }
    return comparisons;
  },
  describe,
};
