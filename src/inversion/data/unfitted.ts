/** Says where the misfit of a finished inversion is concentrated, and how to lower it. */

import { createInfo, type Diagnostic } from "../../core/diagnostics.ts";
import { createMessage, type Message } from "../../core/messages.ts";
import { computeQuantile, groupRms } from "../../core/statistics.ts";
import type { Stop } from "../termination.ts";
import type { DatumResidual } from "./data-set.ts";

interface RunOutcome {
  readonly rms: number;
  readonly stop: Stop;
  readonly isLambdaTied: boolean;
}

/** An RMS above this is high. */
const HIGH_RMS = 1.2;
/** A group of data is listed if its RMS exceeds both 1 and the median group's RMS by this factor. */
const GROUP_RMS_FACTOR = 1.5;

const getParts = ({ parts }: DatumResidual) => parts;
const computeRms = (residuals: readonly DatumResidual[]): number => groupRms(residuals, () => 0, getParts)[0].rms;

/** Groups `residuals` by key. `worst` are the groups that stand out, worst first, and `rest` the data of the others. */
function separateWorstGroups<Key>(residuals: readonly DatumResidual[], getKey: (residual: DatumResidual) => Key) {
  const groups = groupRms(residuals, getKey, getParts);
  const limit = GROUP_RMS_FACTOR * Math.max(computeQuantile(groups.map(({ rms }) => rms)), 1);
  const worst = groups.filter(({ rms }) => rms > limit).sort((a, b) => b.rms - a.rms);
  const worstKeys = new Set(worst.map(({ key }) => key));
  return { worst, rest: residuals.filter((residual) => !worstKeys.has(getKey(residual))) };
}

const formatGroup = (name: Message | string, rms: number): Message =>
  createMessage("{name} (RMS {rms})", { name, rms: rms.toFixed(1) });

/** Joins the `selected` periods into bands of neighbours among those of `residuals`. */
function formatBands(residuals: readonly DatumResidual[], selected: ReadonlySet<number>): Message[] {
  const periods = [...new Set(residuals.map(({ periodSeconds }) => periodSeconds))].sort((a, b) => a - b);
  return periods.flatMap((min, first) => {
    if (!selected.has(min) || selected.has(periods[first - 1])) return [];
    const max = periods.find((_, n) => n >= first && !selected.has(periods[n + 1])) ?? min;
    const members = residuals.filter(({ periodSeconds }) => periodSeconds >= min && periodSeconds <= max);
    return formatGroup(createMessage(min === max ? "{min} s" : "{min} to {max} s", { min, max }), computeRms(members));
  });
}

const EVEN_MISFIT = "No site, period or component fits much worse than the others.";

/** How to lower the RMS of a run that ended with `stop`. `namesData` is whether any data were listed. */
function getCloserFitHint({ stop, isLambdaTied }: RunOutcome, namesData: boolean): string {
  if (stop === "evaluation-limit") return "To fit closer, raise the limit and continue with {option:resume}.";
  const removal = namesData ? "If those data are noisy, remove them with {option:exclude} or {option:mask}. " : "";
  const remedy = isLambdaTied ? "lower {option:lambdaRatio}, set {option:targetRms}, or use" : "use";
  return `${removal}To fit closer, at the risk of false structure, ${remedy} a smaller {option:cell}.`;
}

/**
 * Empty if the RMS is low, or the run was cancelled or reached its target. Periods and components are judged without the
 * worst sites, or one such site would determine all three lists.
 */
export function describeUnfittedData(residuals: readonly DatumResidual[], outcome: RunOutcome): Diagnostic[] {
  if (!(outcome.rms > HIGH_RMS) || outcome.stop === "cancelled" || outcome.stop === "target-reached") return [];
  const { worst, rest } = separateWorstGroups(residuals, ({ site }) => site);
  const periods = separateWorstGroups(rest, ({ periodSeconds }) => periodSeconds).worst.map(({ key }) => key);
  const { worst: worstComponents } = separateWorstGroups(rest, ({ component }) => component);
  const [sites, components] = [worst, worstComponents].map((list) => list.map(({ key, rms }) => formatGroup(key, rms)));
  const bands = formatBands(rest, new Set(periods));
  const scope = sites.length > 0 ? " at the other sites" : "";
  const findings = [
    sites.length > 0 &&
      createInfo("UNFITTED_SITES", "Sites that fit worst: {sites}. Without them, the RMS is {rms}.", {
        sites,
        rms: computeRms(rest).toFixed(2),
      }),
    bands.length > 0 && createInfo("UNFITTED_PERIODS", `Periods that fit worst${scope}: {bands}.`, { bands }),
    components.length > 0 &&
      createInfo("UNFITTED_COMPONENTS", `Components that fit worst${scope}: {components}.`, { components }),
  ].filter((finding) => finding !== false);
  const hint = createInfo("CLOSER_FIT", getCloserFitHint(outcome, findings.length > 0));
  return [...(findings.length > 0 ? findings : [createInfo("UNFITTED_EVENLY", EVEN_MISFIT)]), hint];
}
