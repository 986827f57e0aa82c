/** The cost and the error of one set of settings. */
export interface Trial {
  readonly cpuSeconds: number;
  /** CPU time, or a less noisy proxy for it. */
  readonly cost: number;
  readonly errorPercent: number;
}

export interface Search<Settings> {
  readonly start: Settings;
  /** A random neighbour. */
  readonly perturb: (settings: Settings) => Settings;
  readonly run: (settings: Settings) => Promise<Trial>;
  readonly errorLimitPercent: number;
  readonly cpuBudgetSeconds: number;
  readonly onImprovement: (settings: Settings, trial: Trial, count: number) => void;
}

/**
 * A random walk towards the minimum cost within `errorLimitPercent`. The error enters as a penalty, not a constraint,
 * so that the walk can move along the limit: time scales about as error⁻², as for second-order errors on 3D meshes.
 */
export async function searchMinCost<Settings>(search: Search<Settings>): Promise<Settings | undefined> {
  const computePenalisedCost = ({ cost, errorPercent }: Trial) => {
    const excess = errorPercent / search.errorLimitPercent;
    return cost * excess ** (excess > 1 ? 5 : 1);
  };
  let current = { settings: search.start, penalisedCost: Number.POSITIVE_INFINITY };
  let best: { settings: Settings; cost: number } | undefined;
  for (let [count, elapsedCpuSeconds] = [1, 0]; elapsedCpuSeconds < search.cpuBudgetSeconds; count++) {
    const settings = elapsedCpuSeconds === 0 ? search.start : search.perturb(current.settings);
    const trial = await search.run(settings);
    elapsedCpuSeconds += trial.cpuSeconds;
    // Each rejection raises the current cost by 0.5%, so that the walk can leave an outlier or a shallow minimum.
    current =
      computePenalisedCost(trial) < current.penalisedCost
        ? { settings, penalisedCost: computePenalisedCost(trial) }
        : { ...current, penalisedCost: 1.005 * current.penalisedCost };
    if (trial.errorPercent <= search.errorLimitPercent && trial.cost < (best?.cost ?? Number.POSITIVE_INFINITY)) {
      best = { settings, cost: trial.cost };
      search.onImprovement(settings, trial, count);
    }
  }
  return best?.settings;
}
