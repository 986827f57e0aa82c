/** The verdicts of model tests. The command prints them, the library returns them, and the page starts with them. */

import { createMessage, type Message } from "../core/messages.ts";
import type { BoxSummary, CheckerboardSummary } from "../formats/results/test-summary.ts";
import { formatDigits, formatFixed, formatLength, formatLengthRange } from "./formatting.ts";

type Results<Summary> = Omit<Summary, "verdict">;

const LIMIT_HINT = "reached its evaluation limit, and a larger {option:maxEvaluations} or {option:maxIterations} may";

/** Uses enough decimals to distinguish an RMS from its limit in a large survey. */
export const formatRms = (rms: number, { baseRms, limitRms }: Results<BoxSummary>): string =>
  formatFixed(rms, limitRms - baseRms < 0.05 ? 3 : 2);

export function createBoxVerdict(test: Results<BoxSummary>): Message {
  const { box, beforeOhmM, refitRms, worseSites } = test;
  if (!box || beforeOhmM === undefined)
    return createMessage(
      "Not needed. The box lies below the model's grid, which ends where the data have no sensitivity, so no cell changed.",
    );
  const [base, changed, limit, refit] = [test.baseRms, test.rms, test.limitRms, refitRms ?? test.rms].map((rms) =>
    formatRms(rms, test),
  );
  const [after, before] = [formatDigits(test.resistivityOhmM), formatDigits(beforeOhmM, 2)];
  const values = { base, changed, limit, refit, after, before, worseSites };
  const again = refitRms === undefined ? "" : ", and to {refit} when the rest is inverted again";
  const isAbove = (refitRms ?? test.rms) > test.limitRms;
  const overall = `With {after} Ωm in place of about {before} Ωm, the RMS goes from {base} to {changed}${again}. That is ${isAbove ? "above" : "within"} the limit of {limit} that noise allows`;
  if (!test.needed)
    return createMessage(`Not needed. ${overall}. These data cannot tell the two models apart.`, values);
  const sites = "the fit is significantly worse at {worseSites:count site}: {worseSites}";
  const local = worseSites.length > 0 ? `, ${isAbove ? "and" : "but"} ${sites}.` : ".";
  if (test.refit?.stop === "evaluation-limit")
    return createMessage(`Needed, so far. ${overall}${local} The refit ${LIMIT_HINT} fit better.`, values);
  const hint = refitRms === undefined ? " {option:refit=true} shows whether other cells can compensate." : "";
  return createMessage(`Needed. ${overall}${local}${hint}`, values);
}

const TIER_PREDICATES = { resolved: "are resolved", faint: "show faintly", lost: "are lost" };

export function createCheckerboardVerdict({ tiers, contrast, inversion }: Results<CheckerboardSummary>): Message {
  const clauses = Object.entries(TIER_PREDICATES).flatMap(([verdict, predicate]) => {
    const depths = tiers
      .filter((tier) => tier.verdict === verdict)
      .map(({ topM, bottomM, widthM }) => `${formatLengthRange(topM, bottomM)} (${formatLength(widthM)} wide)`);
    return depths.length > 0 ? `${predicate} at depths of ${new Intl.ListFormat("en").format(depths)}.` : [];
  });
  const hint = inversion?.stop === "evaluation-limit" ? ` The inversion ${LIMIT_HINT} recover more.` : "";
  return createMessage(`Bodies with a contrast of {contrast} {tiers}${hint}`, {
    contrast,
    tiers: clauses.join(" They "),
  });
}
