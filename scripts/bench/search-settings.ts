// Searches for one code's fastest settings on a reference model, starting from those in cases/reference-settings.ts.
import { mkdirSync } from "node:fs";
import { Argument, Command } from "commander";
import { createRandom } from "../../src/core/random.ts";
import { ERROR_LIMIT_PERCENT, FASTEST_SETTINGS } from "./cases/reference-settings.ts";
import { type ForwardMeasurement, runTellurionOnReference } from "./cases/tellurion-forward.ts";
import { runModemOnReference } from "./peers/modem-reference.ts";
import { resolveCaseDirectory } from "./prerequisites.ts";
import { searchMinCost } from "./search.ts";
import { loadReference } from "./surveys.ts";

const program = new Command("node scripts/bench/search-settings.ts")
  .addArgument(new Argument("<code>").choices(["ours", "modem"]))
  .addArgument(new Argument("<model>").choices(Object.keys(FASTEST_SETTINGS)))
  .option("--seconds <cpu>", "CPU time to spend", Number, 60)
  .option("--seed <n>", "seed of the random walk", Number, 1)
  .parse();
const [code, name] = program.args;
const random = createRandom(program.opts().seed);
const reference = loadReference(name);
const directory = resolveCaseDirectory(`search-${code}-${name}`);
mkdirSync(directory, { recursive: true });

/** Standard deviation of the logarithm of a step. Extents and tolerances vary by decades, cell sizes by tenths. */
const STEP: Record<string, number> = { tolerance: 1.2, paddingM: 0.6, deepM: 0.6, airHeightM: 0.8 };

/** Scales about three of the numbers by random factors. */
function perturbSettings<Settings extends object>(settings: Settings): Settings {
  const entries = Object.entries(settings);
  const varied = entries.map(([key, value]) => {
    if (typeof value !== "number" || random.uniform() > 3 / entries.length) return [key, value];
    const factor = Math.exp((STEP[key] ?? 0.3) * random.normal());
    if (key === "growth") return [key, Math.min(2, Number((1 + (value - 1) * factor).toFixed(2)))];
    const scaled = value * factor;
    return [key, key === "airLayers" ? Math.max(2, Math.round(scaled)) : Number(scaled.toPrecision(2))];
  });
  return Object.fromEntries(varied);
}

function searchSettings<Settings extends object>(
  start: Settings,
  measureSettings: (settings: Settings) => Promise<ForwardMeasurement & { work?: number }>,
) {
  return searchMinCost({
    start,
    perturb: perturbSettings,
    run: async (settings) => {
      const { timing, error, work } = await measureSettings(settings);
      return { cpuSeconds: timing.cpuSeconds, cost: work ?? timing.cpuSeconds, errorPercent: error.medianPercent };
    },
    errorLimitPercent: ERROR_LIMIT_PERCENT,
    cpuBudgetSeconds: program.opts().seconds,
    onImprovement: (_settings, trial, count) =>
      console.error(`trial ${count}: ${trial.cpuSeconds.toFixed(3)} s, ${trial.errorPercent.toFixed(2)}%`),
  });
}

const fastestSettings =
  code === "ours"
    ? await searchSettings(FASTEST_SETTINGS[name].ours, (settings) =>
        runTellurionOnReference(directory, reference, settings),
      )
    : await searchSettings(FASTEST_SETTINGS[name].modem, (settings) =>
        runModemOnReference(directory, reference, settings),
      );
console.log(fastestSettings ? JSON.stringify(fastestSettings) : `Nothing was within ${ERROR_LIMIT_PERCENT}%.`);
