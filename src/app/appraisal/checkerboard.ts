/** Tests what a run's survey can resolve, by inverting the responses of a checkerboard. */

import { countPlanData } from "../../appraisal/assess.ts";
import { applyCheckerboard, type Checkerboard, CONTRAST, computeRecovery } from "../../appraisal/checkerboard.ts";
import { computeRmsLimit, SIGNIFICANCE_LEVEL } from "../../appraisal/significance.ts";
import { createSyntheticData } from "../../appraisal/synthetic.ts";
import { createInfo } from "../../core/diagnostics.ts";
import { fileSystem, join } from "../../files/node/platform.ts";
import { writeModemModel } from "../../formats/modem/modem-model.ts";
import type { CheckerboardSummary } from "../../formats/results/test-summary.ts";
import type { StoredData } from "../../inversion/data/index.ts";
import { usesReference } from "../../inversion/stabilisers/index.ts";
import { createCheckerboardVerdict } from "../../report/test-verdict.ts";
import { readRunModel } from "../../run/reader.ts";
import {
  assessPlan,
  createModelPage,
  finishTest,
  runNestedInversion,
  type TestedRun,
  toRunRecord,
} from "./tested-run.ts";

/** The RMS of the synthetic data against the pattern without each tier in turn, and against the whole pattern. */
async function computeTierMisfits(tested: TestedRun, board: Checkerboard, data: readonly StoredData[]) {
  const computeRms = async (omittedTier?: number): Promise<number> =>
    (
      await assessPlan(tested, {
        ...applyCheckerboard(tested.plan, board, omittedTier),
        data,
        warmStart: { residualScale: 1 },
      })
    ).snapshot.rms;
  const withoutRms: number[] = [];
  for (const tier of board.tiers.keys()) withoutRms.push(await computeRms(tier));
  const noiseRms = await computeRms();
  return { withoutRms, noiseRms, limitRms: computeRmsLimit(noiseRms, countPlanData(tested.plan), SIGNIFICANCE_LEVEL) };
}

export async function testCheckerboard(tested: TestedRun, board: Checkerboard, seed: number) {
  const { engine, plan, settings, base, context, output } = tested;
  const template = "Solving it with {tierCount:count tier} of checkers that change it by a factor of {contrast}.";
  context.emit(createInfo("SOLVING_CHECKERBOARD", template, { tierCount: board.tiers.length, contrast: CONTRAST }));
  const noise = { real: base, seed, signal: context.hooks.signal };
  const { data, truth } = await createSyntheticData(engine, applyCheckerboard(plan, board), settings, noise);
  const { noiseRms, ...misfits } = await computeTierMisfits(tested, board, data);
  fileSystem.writeFile(join(output, "model.rho"), writeModemModel(truth.snapshot.model, "Checkerboard from Tellurion"));
  // A stabiliser of the difference from the start model begins at zero, so λ is cooled as in the run. Any other also
  // penalises the run's own structure, and would remove it at a λ above the run's last.
  const warmStart = usesReference(settings.stabiliser) ? undefined : plan.warmStart;
  const message = "Inverting these responses, with noise as large as the run's errors, from the run's model.";
  const syntheticPlan = { ...plan, data, warmStart, diagnostics: [createInfo("INVERTING_CHECKERBOARD", message)] };
  const overrides = { targetRms: noiseRms, ...(warmStart && { lambda: warmStart.lambda, lambdas: undefined }) };
  const recovered = await runNestedInversion(tested, "recovered", syntheticPlan, overrides);
  const tiers = computeRecovery(plan, board, readRunModel(join(output, "recovered")), misfits);
  const findMaxDepth = (...verdicts: string[]): number | null =>
    tiers.findLast(({ verdict }) => verdicts.includes(verdict))?.bottomM ?? null;
  const figures: Omit<CheckerboardSummary, "verdict"> = {
    ...finishTest(tested),
    test: "checkerboard",
    contrast: CONTRAST,
    seed,
    noiseRms,
    limitRms: misfits.limitRms,
    startRms: recovered.summary.startRms,
    rms: recovered.summary.rms,
    inversion: recovered.termination,
    resolvedDepthM: findMaxDepth("resolved"),
    faintDepthM: findMaxDepth("resolved", "faint"),
    tiers,
  };
  const records = { Run: toRunRecord(base), Pattern: toRunRecord(truth), Recovered: recovered };
  const models = Object.entries(records).map(([title, record]) => createModelPage(tested, title, record, plan.core));
  return { test: { ...figures, verdict: context.formatMessage(createCheckerboardVerdict(figures)) }, models };
}
