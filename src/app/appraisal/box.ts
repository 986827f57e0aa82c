/** Tests whether the data need what a run's model has in a box. */

import { countPlanData } from "../../appraisal/assess.ts";
import {
  computeRmsLimits,
  findRejections,
  isLaterallyInfinite,
  type Replacement,
  type RmsBySite,
  type RmsLimits,
} from "../../appraisal/box.ts";
import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { getRange } from "../../core/statistics.ts";
import { join } from "../../files/node/platform.ts";
import type { BoxSummary } from "../../formats/results/test-summary.ts";
import type { ModelBox } from "../../inversion/domain/domain.ts";
import type { ReportData } from "../../report/data.ts";
import { groupMisfit, listResiduals } from "../../report/misfit.ts";
import { createBoxVerdict } from "../../report/test-verdict.ts";
import { RunWriter } from "../../run/writer.ts";
import type { RunSettings } from "../invert/options.ts";
import type { BoxChange } from "./options.ts";
import {
  assessPlan,
  createModelPage,
  finishTest,
  type NestedRun,
  runNestedInversion,
  type TestedRun,
  toRunRecord,
} from "./tested-run.ts";

function computeRmsBySite(rms: number, { sites }: ReportData): RmsBySite {
  const groups = groupMisfit(listResiduals(sites), ({ site }) => sites[site].site.name);
  return { rms, sites: groups.map(({ key, ...misfit }) => ({ site: key, ...misfit })) };
}

/** Extends the run's core to include the replaced `box`, along each axis on which the `requested` box is finite. */
function extendCore(core: ModelBox, requested: ModelBox, box?: ModelBox): ModelBox {
  const extendAxis = (axis: keyof ModelBox) =>
    box && Number.isFinite(requested[axis][0]) ? getRange([...core[axis], ...box[axis]]) : core[axis];
  return { xM: extendAxis("xM"), yM: extendAxis("yM"), zM: extendAxis("zM") };
}

/** Above this RMS, the errors explain less than a quarter of χ². */
const POOR_FIT_RMS = 2;

function checkTestValidity({ plan: { domain }, base }: TestedRun, requested: ModelBox, { box }: Replacement) {
  const { grid } = domain.start;
  const { rms } = base.snapshot;
  const warnings: Diagnostic[] = [];
  const isClipped = (["xM", "yM"] as const).some(
    (axis) => requested[axis][0] < grid[axis][0] || requested[axis][1] > grid[axis][grid[axis].length - 1],
  );
  if (box && isClipped && !isLaterallyInfinite(requested) && domain.operator === "uniform") {
    const template =
      "The run's grid is uniform, so only its own cells are replaced, and the layers around it are unchanged.";
    warnings.push(createWarning("BOX_CLIPPED", template));
  }
  const template =
    "The run's RMS is {rms}, so only a large change can be told from its residuals. Masking bad points, or fitting further, makes the test more sensitive.";
  if (rms > POOR_FIT_RMS) warnings.push(createWarning("POOR_FIT", template, { rms }));
  return warnings;
}

/** A refit that some sites still reject gets as many iterations as the run took, and at least this many. */
const MIN_REFIT_ITERATIONS = 5;

/** Inverts from the changed model, with the run's last λ, until it fits as well as the run did. */
async function refitModel(tested: TestedRun, { plan }: Replacement, limits: RmsLimits): Promise<NestedRun> {
  const { output, base, summary, options } = tested;
  const overrides = {
    start: join(output, "model.rho"),
    covariance: options.coarsen ? undefined : join(output, "refit", "model.cov"),
    lambda: plan.warmStart?.lambda,
    lambdas: undefined,
  };
  const runRefit = (diagnostic: Diagnostic, criteria: Partial<RunSettings>) =>
    runNestedInversion(tested, "refit", { ...plan, diagnostics: [diagnostic] }, { ...overrides, ...criteria });
  const target = { targetRms: base.snapshot.rms };
  const first = await runRefit(
    createInfo("REFIT", "Inverting again with the box frozen, towards an RMS of {targetRms}.", target),
    target,
  );
  // In a large survey, a gain elsewhere can offset in the overall RMS what the sites above the box have lost.
  const { rms, stop, iterations } = first.summary;
  const maxIterations = Math.min(Math.max(summary.iterations, MIN_REFIT_ITERATIONS), options.maxIterations ?? Infinity);
  const { sites } = findRejections(computeRmsBySite(rms, createModelPage(tested, "", first, plan.core)), limits);
  if (stop !== "target-reached" || sites.length === 0 || iterations >= maxIterations) return first;
  const template =
    "The RMS is as low as the run's, but the fit is still worse at {sites:count site}, so the refit continues.";
  const second = await runRefit(createInfo("REFIT_CONTINUED", template, { sites }), { targetRms: 0, maxIterations });
  return { ...second, termination: { ...first.termination, evaluations: second.termination.evaluations } };
}

export async function testBox(tested: TestedRun, change: BoxChange, replacement: Replacement, shouldRefit: boolean) {
  const { base, context } = tested;
  const { box: requested, resistivityOhmM } = change;
  const { plan, ...replaced } = replacement;
  const template = "Solving it with {resistivityOhmM} Ωm in {cellCount:count cell}.";
  context.emit(createInfo("SOLVING_CHANGED_MODEL", template, { resistivityOhmM, cellCount: replaced.cells }));
  const changed = replaced.cells > 0 ? await assessPlan(tested, plan) : base;
  new RunWriter(tested.output, context.emit).writeModel(changed.snapshot);
  const core = extendCore(plan.core, requested, replaced.box);
  const models = [
    createModelPage(tested, "Run", toRunRecord(base), core),
    createModelPage(tested, "Changed", toRunRecord(changed), core),
  ];
  const { rms } = changed.snapshot;
  const misfits = [computeRmsBySite(base.snapshot.rms, models[0]), computeRmsBySite(rms, models[1])];
  const limits = computeRmsLimits(misfits[0], countPlanData(plan));
  const refit = shouldRefit && replaced.cells > 0 ? await refitModel(tested, replacement, limits) : undefined;
  if (refit) {
    models.push(createModelPage(tested, "Refitted", refit, core));
    misfits.push(computeRmsBySite(refit.summary.rms, models[2]));
  }
  const rejection = findRejections(misfits[misfits.length - 1], limits);
  const figures: Omit<BoxSummary, "verdict"> = {
    ...finishTest(tested, checkTestValidity(tested, requested, replacement)),
    test: "box",
    ...replaced,
    ...(requested.followsGround
      ? { depthsM: requested.zM }
      : { elevationsM: [0 - requested.zM[1], 0 - requested.zM[0]] }),
    resistivityOhmM,
    rms,
    refitRms: shouldRefit ? (refit?.summary.rms ?? rms) : undefined,
    refit: refit?.termination,
    limitRms: limits.rms,
    needed: rejection.overall || rejection.sites.length > 0,
    worseSites: rejection.sites,
    siteResults: misfits[0].sites.map(({ site, rms: baseRms }, index) => ({
      site,
      baseRms,
      rms: misfits[1].sites[index].rms,
      refitRms: misfits[2]?.sites[index].rms,
      limitRms: limits.sites[index],
    })),
  };
  return { test: { ...figures, verdict: context.formatMessage(createBoxVerdict(figures)) }, models };
}
