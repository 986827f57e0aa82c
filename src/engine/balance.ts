/** The maximum number of periods that a rank is assigned and plans memory for: one more than an even split. */
export function getMaxPeriodsPerRank(periodCount: number, rankCount: number): number {
  return Math.max(1, Math.min(periodCount - rankCount + 1, Math.ceil(periodCount / rankCount) + 1));
}

const computeLoad = (assignment: readonly number[], costs: readonly number[]): number =>
  assignment.reduce((sum, period) => sum + costs[period], 0);

/** The load of the busiest rank, which determines the wall time. */
export const computeMaxLoad = (assignments: readonly (readonly number[])[], costs: readonly number[]): number =>
  Math.max(...assignments.map((assignment) => computeLoad(assignment, costs)));

/**
 * Assigns periods to ranks greedily: the most expensive remaining period goes to the least loaded rank that has
 * capacity. Costs must be positive. Equal costs are assigned round-robin.
 */
export function balancePeriods(costs: readonly number[], rankCount: number): number[][] {
  const assignments = Array.from({ length: rankCount }, (): number[] => []);
  const maxPeriods = getMaxPeriodsPerRank(costs.length, rankCount);
  for (const period of [...costs.keys()].sort((a, b) => costs[b] - costs[a])) {
    const available = assignments.filter((assignment) => assignment.length < maxPeriods);
    available
      .reduce((best, assignment) => (computeLoad(assignment, costs) < computeLoad(best, costs) ? assignment : best))
      .push(period);
  }
  return assignments.map((assignment) => assignment.sort((a, b) => a - b));
}
