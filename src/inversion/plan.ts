import * as z from "zod";
import { checkUncertaintySupport, type RunTraits } from "../appraisal/uncertainty.ts";
import { clamp } from "../core/clamp.ts";
import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { getRange } from "../core/statistics.ts";
import type { Engine } from "../engine/engine.ts";
import { getMemoryLimitBytes, NO_ROOM_FOR_MESHES, needsModelGrid } from "../forward/memory.ts";
import type { BlockModel } from "../model/block-model.ts";
import { type GriddedModel, getGridShape, logConductivity } from "../model/grid.ts";
import type { Interval } from "../model/interval.ts";
import { rasterise, resampleModel } from "../model/rasterise.ts";
import { EMPTY_SURVEY, type Survey } from "../survey/survey.ts";
import { resolveTolerances } from "./accuracy.ts";
import { assertOption } from "./assert-option.ts";
import {
  createListSchema,
  diagnosticSchema,
  domainSchema,
  float64ArraySchema,
  floatSchema,
  intervalSchema,
} from "./checkpoint/common-schemas.ts";
import { addConstraints } from "./constraints/plan-constraints.ts";
import { computeCellBounds, constraintsSchema } from "./constraints/regions.ts";
import { DATA_KINDS, openDataSet } from "./data/index.ts";
import { OUTLIER_THRESHOLD } from "./data/loss.ts";
import { applyAnisotropyMode, convertAnisotropy } from "./domain/anisotropy.ts";
import {
  type DomainInputs,
  type DomainRequest,
  getStartModel,
  isGridded,
  type ModelInputs,
  toBlockModel,
} from "./domain/domain.ts";
import { createGriddedDomain } from "./domain/gridded.ts";
import { createWarmStartDomain, type PreviousRun, warmStartSchema } from "./domain/previous-run.ts";
import {
  checkSingleLine,
  createSectionFaces,
  projectOntoProfile,
  toProfileDomain,
  widenProfileCore,
} from "./domain/profile.ts";
import { restrictDomain } from "./domain/region.ts";
import { applyStartValues } from "./domain/start-values.ts";
import { createDrapedStart } from "./domain/terrain.ts";
import { computeMeanCurve } from "./layered/mean-curve.ts";
import { estimateInversion } from "./memory.ts";
import { checkOptionConflicts } from "./option-conflicts.ts";
import { DEFAULT_TARGET_RMS, hasStoppingCriterion, type InversionSettings } from "./options.ts";
import { DISTANCE_FRACTION } from "./stabilisers/covariance.ts";
import { usesReference } from "./stabilisers/index.ts";

/** Everything that is decided before the first solve. Its keys are those of a stored checkpoint. */
export const planSchema = z.strictObject({
  domain: domainSchema,
  data: createListSchema(z.union(DATA_KINDS.map(({ schema }) => schema))),
  /** ln σ per cell of the stabiliser's reference model, if that is not the start. */
  prior: float64ArraySchema.optional(),
  boundsOhmM: intervalSchema,
  constraints: constraintsSchema.optional(),
  /** In cells; undefined where the covariance settings define it. */
  smoothing: floatSchema.optional(),
  /** Present if the start is a previous run's model. */
  warmStart: warmStartSchema.optional(),
  smoothBy: z.enum(["distance", "cells"]).optional(),
  /** Whether the reference is user-supplied, so that total variation does not penalise its contrasts. */
  trustsReference: z.boolean().optional(),
  /** Whether the preconditioner is scaled by the correction pairs. */
  isEquilibrated: z.boolean().optional(),
  /** The weight of the edge penalty. */
  sharpness: floatSchema.optional(),
  /** Residuals beyond this multiple of the residual scale are down-weighted. */
  outlierThreshold: floatSchema.optional(),
  /** The strike that the application estimated, clockwise from north. */
  strikeDeg: floatSchema.optional(),
  depthWeighting: z.boolean(),
  core: z.strictObject({ xM: intervalSchema, yM: intervalSchema, zM: intervalSchema }),
  diagnostics: createListSchema(diagnosticSchema),
});

export type InversionPlan = Readonly<z.output<typeof planSchema>>;
export type BoundedDomain = Pick<InversionPlan, "domain" | "boundsOhmM" | "constraints">;
type PlanInputs = DomainInputs & { readonly previousRun?: PreviousRun };

/** Defaults to "distance", unless the options presume a roughness: by its length, its weight or the trace misfit. */
function chooseSmoothBy(settings: InversionSettings, inputs: PlanInputs) {
  const { smoothBy, smoothing, stabiliser, lambda, lambdas, cooling, targetPhiD, targetRms } = settings;
  const isCustom = smoothing !== undefined || inputs.covariance || inputs.previousRun?.smoothsByCovariance;
  const hasOwnSchedule =
    (lambdas ?? targetPhiD) !== undefined || cooling === 1 || (lambda !== undefined && targetRms !== undefined);
  const isApplicable = usesReference(stabiliser) && !inputs.fields;
  return smoothBy ?? (isApplicable && !isCustom && !hasOwnSchedule ? "distance" : "cells");
}

/** Whether λ follows the misfit. Its ratio is calibrated for plane-wave data and the stabilisers with a reference. */
export const hasTiedLambda = ({ depthWeighting }: Pick<InversionPlan, "depthWeighting">, settings: InversionSettings) =>
  !hasStoppingCriterion(settings) && usesReference(settings.stabiliser) && !depthWeighting;

/** The defaults of the objective, which depend on whether λ follows the misfit. */
function chooseObjective(isTied: boolean, { settings, diagnostics }: DomainRequest) {
  const outlierThreshold =
    settings.outlierThreshold ?? (isTied && settings.misfit === "chi-squared" ? OUTLIER_THRESHOLD : undefined);
  const tied =
    "Iterating to convergence, with λ at {lambdaRatio} times the misfit; {option:targetRms} sets a target instead.";
  const target = "With this stabiliser or these data, λ is cooled until the RMS is {rms}.";
  if (isTied) diagnostics.push(createInfo("LAMBDA_TIED", tied, { lambdaRatio: settings.lambdaRatio }));
  else if (!hasStoppingCriterion(settings))
    diagnostics.push(createInfo("DEFAULT_TARGET", target, { rms: DEFAULT_TARGET_RMS }));
  const robust = "Residuals beyond {outlierThreshold} times the residual scale are down-weighted.";
  if (outlierThreshold) diagnostics.push(createInfo("OUTLIERS_DOWNWEIGHTED", robust, { outlierThreshold }));
  return { outlierThreshold, sharpness: settings.sharpness ?? Number(isTied) };
}

/** The defaults cover any rock, and widen to a factor of 30 beyond the mean apparent resistivities. */
function chooseBounds(survey: Survey | undefined, { minResistivity, maxResistivity }: InversionSettings): Interval {
  const apparent = (survey ? computeMeanCurve(survey) : []).map((point) => point.resistivityOhmM);
  const [lowest, highest] = getRange(apparent.filter(Number.isFinite));
  const minOhmM = minResistivity ?? Math.min(0.1, lowest / 30);
  const maxOhmM = maxResistivity ?? Math.min(Math.max(1e5, highest * 30), 9e5);
  const template = "{option:minResistivity} must be below {option:maxResistivity}, got {minOhmM} and {maxOhmM} Ωm";
  assertOption(minOhmM < maxOhmM, template, { minOhmM, maxOhmM });
  return [minOhmM, maxOhmM];
}

/** ln σ of the prior on the grid of `start`, with the same resistivity components. */
function resamplePrior(prior: NonNullable<ModelInputs["prior"]>, start: GriddedModel, sectionXM?: number) {
  const { terrain, ...bare } = start.grid;
  const grid = sectionXM === undefined ? bare : { ...bare, xM: createSectionFaces(sectionXM) };
  const rasteriseBlocks = (blocks: BlockModel): GriddedModel =>
    terrain ? createDrapedStart(blocks, { ...grid, terrain }) : rasterise(blocks, grid);
  const model = isGridded(prior) ? resampleModel(prior, grid) : rasteriseBlocks(toBlockModel(prior));
  return logConductivity(convertAnisotropy(model, start.resistivityXOhmM !== undefined));
}

/** A model as ln σ per cell, with the free cells within the bounds and the frozen ones as in the start. */
export function clampToBounds(plan: BoundedDomain, model?: Float64Array) {
  const { start, free } = plan.domain;
  const [lower, upper] = computeCellBounds(free.length, plan.boundsOhmM, plan.constraints);
  const values = logConductivity(start);
  for (let n = 0; n < values.length; n++) {
    const cell = n % free.length;
    if (free[cell]) values[n] = clamp(model ? model[n % model.length] : values[n], lower[cell], upper[cell]);
  }
  return values;
}

/** Above this memory limit any per-period meshes fit, so they need not be built to check. */
const AMPLE_BYTES = { fixed: 1e9, perCell: 2e4 };

/** Falls back to the model's grid if only that fits in memory. Per-period meshes can extend beyond the model. */
function fitPlanToMemory(engine: Engine, plan: InversionPlan, settings: InversionSettings): InversionPlan {
  const ampleBytes = AMPLE_BYTES.fixed + AMPLE_BYTES.perCell * plan.domain.free.length;
  if (getMemoryLimitBytes(engine, settings.maxMemory) > ampleBytes) return plan;
  const data = plan.data.map((set) => ("survey" in set ? { ...set, periodMeshes: false } : set));
  const fallback = { ...plan, data, diagnostics: [...plan.diagnostics, NO_ROOM_FOR_MESHES] };
  return needsModelGrid((use) => estimateInversion(engine, use ? plan : fallback, settings)) ? fallback : plan;
}

/** Reports the bounds and the smoothing, and warns if the bounds change the start model. */
function describeRegularisation(plan: Omit<InversionPlan, "data">, diagnostics: Diagnostic[]): void {
  const [{ smoothing, smoothBy }, [minOhmM, maxOhmM]] = [plan, plan.boundsOhmM];
  const length = smoothing === undefined ? "as the covariance defines" : "over {smoothing} cells";
  const template = `Resistivity stays between {minOhmM} and {maxOhmM} Ωm, and is smoothed ${length}${smoothBy === "distance" ? ", and further with depth" : ""}.`;
  diagnostics.push(createInfo("REGULARISATION", template, { minOhmM, maxOhmM, smoothing: smoothing ?? "covariance" }));
  const [values, clamped] = [logConductivity(plan.domain.start), clampToBounds(plan)];
  let cellCount = 0;
  for (let n = 0; n < values.length; n++) if (values[n] !== clamped[n]) cellCount++;
  const moved = "Moved {cellCount:count cell} of the start model to within the bounds.";
  if (cellCount > 0) diagnostics.push(createWarning("START_CLAMPED", moved, { cellCount }));
}

/** Chooses the grid, the start, the bounds and the smoothing. It solves nothing in 3D. */
export async function planInversion(
  engine: Engine,
  survey: Survey | undefined,
  { previousRun, ...inputs }: PlanInputs,
  userSettings: InversionSettings,
): Promise<InversionPlan> {
  const smoothBy = chooseSmoothBy(userSettings, { ...inputs, previousRun });
  const settings = { ...userSettings, smoothBy };
  const planners = DATA_KINDS.flatMap((kind) => kind.createPlanner({ ...inputs, survey }) ?? []);
  const primary = planners.at(-1);
  const noData = "there are no data; pass a survey, {option:magnetic} or {option:fields}";
  if (!primary) throw new InputError("NO_DATA", createMessage(noData));
  checkOptionConflicts(settings, inputs);
  const boundsOhmM = chooseBounds(survey, settings);
  const extent = {
    sites: planners.flatMap(({ extent }) => extent.sites ?? []),
    dipoles: planners.flatMap(({ extent }) => extent.dipoles ?? []),
    periodsSeconds: planners.flatMap(({ extent }) => extent.periodsSeconds ?? []).sort((a, b) => a - b),
  };
  const [diagnostics, start] = [[] as Diagnostic[], getStartModel(inputs)];
  const baseRequest = { engine, extent, inputs, settings, diagnostics };
  const request = settings.profile ? projectOntoProfile(baseRequest) : baseRequest;
  assertOption(!inputs.covariance || isGridded(start), "{option:covariance} needs a gridded model as {option:start}");
  const designDomain = () => (isGridded(start) ? createGriddedDomain(start, request) : primary.designDomain(request));
  const fullDomain = previousRun
    ? createWarmStartDomain(previousRun, request)
    : applyStartValues(await designDomain(), inputs.startValues);
  const restricted = applyAnisotropyMode(restrictDomain(fullDomain, request), request);
  const placed = settings.profile ? toProfileDomain(restricted, baseRequest) : restricted;
  const { sites, ...domain } = placed;
  if (!domain.free.includes(1))
    throw new InputError("BAD_COVARIANCE", "every cell is frozen; mark the cells to invert with a region from 1 to 8");
  const defaults = primary.getDefaults(fullDomain, request);
  const defaultLength = (smoothBy === "distance" ? DISTANCE_FRACTION : 1) * defaults.smoothing;
  const sectionXM = settings.profile ? fullDomain.sites[0].xM : undefined;
  const regularisation = {
    ...defaults,
    core: widenProfileCore(defaults.core, placed),
    domain,
    prior: inputs.prior === undefined ? undefined : resamplePrior(inputs.prior, domain.start, sectionXM),
    boundsOhmM,
    smoothing: settings.smoothing ?? (domain.covariance ? undefined : Number(defaultLength.toFixed(1))),
    smoothBy,
    trustsReference: (previousRun ? inputs.prior : start) !== undefined,
    // The other stabilisers and preconditioners keep their published form, and depth weighting its own scales.
    isEquilibrated:
      settings.preconditioner === "smoothing" && usesReference(settings.stabiliser) && !defaults.depthWeighting,
    warmStart: previousRun?.loop,
    diagnostics,
  };
  describeRegularisation(regularisation, diagnostics);
  const sliceCount = settings.profile ? getGridShape(fullDomain.start.grid)[0] : 1;
  const cellCount = Math.round(fullDomain.free.filter((flag) => flag === 0).length / sliceCount);
  const frozen = `Froze {cellCount:count cell}${previousRun ? ", as in the run" : " of air and sea"}.`;
  if (cellCount > 0) diagnostics.push(createInfo("CELLS_FROZEN", frozen, { cellCount }));
  if (!settings.profile && !inputs.fields) diagnostics.push(...checkSingleLine(extent.sites));
  const remainingSites = [...sites];
  const data = planners.map(({ extent, prepareData }) =>
    prepareData({ ...placed, sites: remainingSites.splice(0, extent.sites?.length ?? 0) }, request),
  );
  const unconstrained = {
    ...regularisation,
    ...chooseObjective(hasTiedLambda(regularisation, settings), request),
    data,
  };
  const { frame, gridRotationDeg } = (survey?.sites.length ? survey : inputs.magnetic) ?? {};
  const plan = addConstraints(unconstrained, request, { frame, gridRotationDeg, sectionXM });
  const noIntervals = checkUncertaintySupport(getPlanTraits(plan));
  if (noIntervals) diagnostics.push(noIntervals);
  return settings.solverMesh === undefined ? fitPlanToMemory(engine, plan, settings) : plan;
}

export const getPlanTraits = ({ domain, data }: InversionPlan): RunTraits => ({
  isAnisotropic: domain.start.resistivityXOhmM !== undefined,
  isProfile: domain.shownXM !== undefined,
  hasControlledSources: data.some(({ kind }) => kind === "controlled-source"),
});

/** The MT data of a plan. */
export const getPlanSurvey = ({ data }: InversionPlan): Survey =>
  data.find((set) => set.kind === "mt")?.survey ?? EMPTY_SURVEY;

/** The options that a plan resolved automatically. */
export function getResolvedOptions(plan: InversionPlan, settings: InversionSettings): Record<string, unknown> {
  const dataOptions = plan.data.map((stored) => openDataSet(stored).resolvedOptions);
  const { smoothing, smoothBy = "cells", outlierThreshold = 0, sharpness = 0 } = plan;
  const targetRms = settings.targetRms ?? (hasTiedLambda(plan, settings) ? undefined : DEFAULT_TARGET_RMS);
  return Object.assign(
    { grid: plan.domain.operator, smoothing, smoothBy, sharpness, outlierThreshold, targetRms },
    plan.strikeDeg === undefined ? {} : { strike: plan.strikeDeg },
    ...dataOptions,
    resolveTolerances(settings),
  );
}
