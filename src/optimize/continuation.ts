import { checkArguments } from "../core/arguments.ts";

/** The minimiser of misfit + λ·stabiliser at one λ. */
export interface Regularised {
  readonly misfit: number;
}

/**
 * Solves at `lambda`, warm-started at `from` if it is defined. Unless `forceSolve` is true, the solver may return
 * undefined when `from` is too far from the solution.
 */
export type RegularisedSolver<S extends Regularised> = (
  lambda: number,
  from: S | undefined,
  forceSolve: boolean,
) => Promise<S | undefined>;

export interface ContinuationOptions {
  /** Large enough that the first problem is nearly quadratic. */
  readonly firstLambda: number;
  readonly targetMisfit: number;
  /** Whether to search for the largest λ with misfit ≤ `targetMisfit`; true by default. */
  readonly refine?: boolean;
  /** The maximum number of consecutive backtracking steps in λ before `forceSolve` is set; 2 by default. */
  readonly maxRetreats?: number;
}

export interface Stage<S> {
  readonly lambda: number;
  readonly solution: S;
}

export interface ContinuationResult<S> extends Stage<S> {
  /** False if the misfit plateaued above `targetMisfit`. `solution` is then a smooth one near the plateau. */
  readonly reached: boolean;
}

const COOLING_FACTOR = 10;
const MAX_STAGES = 40;
/** The misfit has plateaued when its log decrease per decade of λ is below this, and no longer increasing. */
const PLATEAU_THRESHOLD = 0.05;
/** The refined misfit lies within this fraction below the target. */
const TARGET_TOLERANCE = 0.01;
const MAX_REFINEMENTS = 12;

/** Solves at λ / COOLING_FACTOR, backtracking halfway after each declined solve (Haber et al., 2000, section 4). */
async function reduceLambda<S extends Regularised>(solve: RegularisedSolver<S>, from: Stage<S>, maxRetreats: number) {
  let lambda = from.lambda / COOLING_FACTOR;
  for (let backtrackCount = 0; backtrackCount <= maxRetreats; backtrackCount++) {
    const solution = await solve(lambda, from.solution, backtrackCount === maxRetreats);
    if (solution) return { lambda, solution };
    lambda += (from.lambda - lambda) / 2;
  }
  return undefined;
}

function hasPlateaued(stages: readonly Stage<Regularised>[]): boolean {
  if (stages.length < 3) return false;
  const [before, latest] = [stages.length - 2, stages.length - 1].map((k) => {
    const [from, to] = [stages[k - 1], stages[k]];
    return Math.log(from.solution.misfit / to.solution.misfit) / Math.log10(from.lambda / to.lambda);
  });
  return latest < PLATEAU_THRESHOLD && latest <= before;
}

/**
 * Narrows a bracket of `target` by linear interpolation of the misfit in λ (Avdeeva and Avdeev, 2006). The Illinois
 * rule halves the weight of a retained endpoint; otherwise a curved misfit converges from one side only.
 */
async function refineLambda<S extends Regularised>(
  solve: RegularisedSolver<S>,
  low: Stage<S>,
  high: Stage<S>,
  target: number,
) {
  const computeExcess = (stage: Stage<S>) => stage.solution.misfit - target * (1 - TARGET_TOLERANCE / 2);
  let [below, above, lastMetTarget] = [computeExcess(low), computeExcess(high), undefined as boolean | undefined];
  for (let k = 0; k < MAX_REFINEMENTS && low.solution.misfit < target * (1 - TARGET_TOLERANCE); k++) {
    const lambda = low.lambda + ((high.lambda - low.lambda) * below) / (below - above);
    const solution = await solve(lambda, high.solution, true);
    if (!solution) break;
    const [stage, meetsTarget] = [{ lambda, solution }, solution.misfit <= target];
    const retainedWeight = meetsTarget === lastMetTarget ? 0.5 : 1;
    if (meetsTarget) [low, below, above] = [stage, computeExcess(stage), retainedWeight * above];
    else [high, above, below] = [stage, computeExcess(stage), retainedWeight * below];
    lastMetTarget = meetsTarget;
  }
  return low;
}

/**
 * Chooses the regularisation parameter by the discrepancy principle: reduces λ, with warm starts, until the misfit is
 * at most `targetMisfit`. Returns undefined if `solve` does so at `firstLambda`.
 */
export async function continueInLambda<S extends Regularised>(
  solve: RegularisedSolver<S>,
  options: ContinuationOptions,
): Promise<ContinuationResult<S> | undefined> {
  checkArguments("continueInLambda(solve, options)", { function: solve, options });
  const { firstLambda, targetMisfit, refine: shouldRefine = true, maxRetreats = 2 } = options;
  const first = await solve(firstLambda, undefined, true);
  if (!first) return undefined;
  const stages: Stage<S>[] = [{ lambda: firstLambda, solution: first }];
  const getMinMisfit = () => Math.min(...stages.map((stage) => stage.solution.misfit));
  while (getMinMisfit() > targetMisfit && stages.length < MAX_STAGES && !hasPlateaued(stages)) {
    const next = await reduceLambda(solve, stages[stages.length - 1], maxRetreats);
    if (!next) break;
    stages.push(next);
  }
  const reached = getMinMisfit() <= targetMisfit;
  // Relax an unreachable target: the last few per cent of misfit reduction would add spurious structure.
  const target = reached ? targetMisfit : getMinMisfit() * (1 + 2 * PLATEAU_THRESHOLD);
  const k = stages.findIndex((stage) => stage.solution.misfit <= target);
  if (!shouldRefine || k <= 0) return { ...stages[Math.max(k, 0)], reached };
  return { ...(await refineLambda(solve, stages[k], stages[k - 1], target)), reached };
}
