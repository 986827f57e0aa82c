import { computeDuring } from "../core/overlap.ts";
import { computeSum } from "../core/statistics.ts";
import type { Engine } from "../engine/interface.ts";
import { coarsenBreaks } from "../model/breaks.ts";
import { applyRegions } from "./constraints/apply-regions.ts";
import type { JointData } from "./data/joint.ts";
import { createEquilibration } from "./equilibration.ts";
import { chooseMap } from "./maps/index.ts";
import type { ModelMap } from "./maps/model-map.ts";
import type { InversionSettings } from "./options.ts";
import { type BoundedDomain, clampToBounds, hasTiedLambda, type InversionPlan } from "./plan.ts";
import { choosePreconditioner } from "./preconditioners.ts";
import type { EvaluationContext, InverseProblem } from "./problem.ts";
import { createAnisotropicEdgePenalty, createAnisotropicStabiliser } from "./stabilisers/anisotropy.ts";
import { STABILISERS } from "./stabilisers/index.ts";
import type { Stabiliser, StabiliserContext, StabiliserSettings } from "./stabilisers/stabiliser.ts";
import { EdgePenalty } from "./stabilisers/total-variation.ts";

/** The bound on ln(σx/σy) / 2. */
const MAX_ANISOTROPY = Math.log(1000) / 2;

/** The map from the unknowns of a plan to its cells. */
export const createPlanMap = (plan: BoundedDomain, settings: Pick<InversionSettings, "coarsen">): ModelMap =>
  chooseMap({ grid: plan.domain.start.grid, free: plan.domain.free, start: clampToBounds(plan) }, settings.coarsen);

/** Combines the data, map, stabiliser and preconditioner. A custom stabiliser replaces the one named in `settings`. */
export async function assembleProblem(
  plan: InversionPlan,
  { engine, data, map }: { readonly engine: Engine; readonly data: JointData; readonly map: ModelMap },
  settings: InversionSettings,
  getStartContext: () => Promise<EvaluationContext>,
  hooks: { stabiliser?: (context: StabiliserContext) => Stabiliser; signal?: AbortSignal },
): Promise<InverseProblem> {
  const { domain, prior, smoothing } = plan;
  const start = map.project(clampToBounds(plan));
  const { grid, free, isAnisotropic } = map;
  const references = prior ? map.project(clampToBounds(plan, prior)) : start;
  const breaks = plan.constraints?.breaks && coarsenBreaks(domain.start.grid, plan.constraints.breaks, grid);
  const context = {
    grid,
    free,
    breaks,
    reference: references.subarray(0, free.length),
    callRegulariser: engine.callRegulariser,
  };
  const roughness: StabiliserSettings = {
    smoothing: smoothing === undefined ? undefined : map.scale.map((cellCount) => smoothing / cellCount),
    byDistance: plan.smoothBy === "distance",
    trustsReference: plan.trustsReference,
    siteCount: computeSum(data.sets, ({ siteCount = 0 }) => siteCount),
    covariance: domain.covariance,
    boundary: settings.boundary === "strong" ? domain.background : undefined,
    weightingDepthM: plan.depthWeighting ? plan.core.zM[1] : undefined,
  };
  const kind = STABILISERS[settings.stabiliser];
  const buildStabiliser = (target: StabiliserContext) => hooks.stabiliser?.(target) ?? kind.build(target, roughness);
  const isTied = !hooks.stabiliser && hasTiedLambda(plan, settings);
  const ratioContext = { ...context, reference: references.subarray(free.length) };
  const stabiliser = isAnisotropic
    ? createAnisotropicStabiliser(context, ratioContext, buildStabiliser, isTied)
    : buildStabiliser(context);
  const linearise: InverseProblem["linearise"] = async (model, evaluationContext) => {
    const { size, apply, adjoint } = await data.linearise(map.apply(model), evaluationContext);
    const applyAdjoint = async (weights: Float64Array) => map.adjoint(await adjoint(weights));
    return { size, apply: (step) => apply(map.tangent(step)), adjoint: applyAdjoint };
  };
  const smoothed = { context, stabiliser, lengths: kind.getLengths(context, roughness) };
  // A custom stabiliser replaces the whole regularisation.
  const sharpness = hooks.stabiliser ? 0 : (plan.sharpness ?? 0);
  const isTotalVariation = !hooks.stabiliser && settings.stabiliser === "total-variation";
  const createEdgePenalty = () =>
    isAnisotropic
      ? createAnisotropicEdgePenalty(context, ratioContext, roughness)
      : new EdgePenalty(context, roughness);
  const edges = sharpness > 0 || isTotalVariation ? createEdgePenalty() : undefined;
  const addEdgePenalty =
    sharpness > 0
      ? (model: Float64Array, gradient: Float64Array) => edges?.add(model, sharpness, gradient) ?? 0
      : undefined;
  // Below the stated errors, only the edge penalty keeps the model from fitting noise.
  const minMisfit = Math.max(1 - sharpness, 0);
  // Boundaries sharpen only near the minimum, which a run that stops at its target does not approach.
  const tie = { ratio: settings.lambdaRatio, minMisfit, isCooled: !isTied };
  const getStartJacobian = async () => linearise(start, await getStartContext());
  const isRobust = Boolean(plan.outlierThreshold);
  const createBound = (ohmM: number, anisotropy: number): Float64Array => {
    const bound = new Float64Array(start.length).fill(-Math.log(ohmM)).fill(anisotropy, free.length);
    for (let n = 0; n < bound.length; n++) if (!free[n % free.length]) bound[n] = start[n];
    return bound;
  };
  const [minOhmM, maxOhmM] = plan.boundsOhmM;
  const edgeGradient = new Float64Array(addEdgePenalty ? start.length : 0);
  const problem: InverseProblem = {
    async evaluate(model, evaluationContext) {
      const solve = data.evaluate(map.apply(model), evaluationContext);
      if (!addEdgePenalty) return solve.then((fit) => ({ ...fit, gradient: map.adjoint(fit.gradient) }));
      const [fit, edgePenalty] = await computeDuring(solve, () => addEdgePenalty(model, edgeGradient.fill(0)));
      const gradient = engine.vectors.addScaled(map.adjoint(fit.gradient), 1, edgeGradient);
      return { ...fit, value: fit.value + edgePenalty, gradient };
    },
    linearise,
    computeCorrections: (model, ...rest) => data.computeCorrections(map.apply(model), ...rest),
    usesResidualScale: isRobust || data.sets.some((set) => set.usesResidualScale),
    isRobust,
    stabiliser,
    addEdgePenalty,
    lambdaTie: isTied || isTotalVariation ? tie : undefined,
    preconditioner:
      (await choosePreconditioner(settings, smoothed, getStartJacobian)) ??
      (edges && (({ model }) => edges.createInverseHessian(model))),
    start,
    hasPrior: references.some((value, n) => value !== start[n]),
    lower: createBound(maxOhmM, -MAX_ANISOTROPY),
    upper: createBound(minOhmM, MAX_ANISOTROPY),
    vectors: engine.vectors,
    signal: hooks.signal,
  };
  const constrained = applyRegions(problem, plan, map);
  if (!plan.isEquilibrated || hooks.stabiliser) return constrained;
  return { ...constrained, preconditioner: createEquilibration(constrained) };
}
