/** Runs host code while the kernels solve on their own threads. */

/** Resolves once the event loop is free, by which time any solve that was just requested has started. */
export const waitForIdle = (): Promise<void> => new Promise((resolve) => setTimeout(resolve));

/** Runs `compute` while `solve` is in progress, and returns both results. */
export async function computeDuring<Solved, Computed>(solve: Promise<Solved>, compute: () => Computed) {
  // A background tab throttles timers, so the end of the solve also ends the wait.
  await Promise.race([solve, waitForIdle()]);
  return Promise.all([solve, compute()]);
}
