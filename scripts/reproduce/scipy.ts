import { spawn, spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { minimize } from "../../src/optimize/index.ts";
import type { BoundedProblem } from "./cases/bounded-problems.ts";

/** Both optimisers stop at this relative decrease per iteration, well below `ACCURACY`. */
const TOLERANCE = 1e-13;
/** Evaluations are counted until (value − minimum) / (initial value − minimum) falls to this. */
export const ACCURACY = 1e-8;

/** A Python that has SciPy, if there is one. */
export function findScipy(): string | undefined {
  const candidates = [process.env.PYTHON, "/usr/bin/python3", "python3"].filter((name) => name !== undefined);
  return candidates.find((python) => spawnSync(python, ["-c", "import scipy.optimize"]).status === 0);
}

async function runLbfgsb(python: string, { objective, start, lower, upper }: BoundedProblem, pairs: number) {
  const script = fileURLToPath(new URL("lbfgsb.py", import.meta.url));
  const child = spawn(python, [script], {
    stdio: ["pipe", "pipe", "inherit"],
    env: { ...process.env, OPENBLAS_NUM_THREADS: "1" },
  });
  const send = (message: object) => child.stdin.write(`${JSON.stringify(message)}\n`);
  // JSON encodes an infinite bound as null, which SciPy reads as unbounded.
  send({ start: [...start], lower: [...lower], upper: [...upper], pairs, tolerance: TOLERANCE });
  for await (const line of createInterface({ input: child.stdout })) {
    const { x, version } = JSON.parse(line);
    if (version) return version as string;
    const { value, gradient } = objective(Float64Array.from(x));
    send({ value, gradient: [...gradient] });
  }
  throw new Error(`${script} ended before its minimisation did`);
}

/** Runs both optimisers on the same objective, and counts the evaluations of each to `ACCURACY`. */
export async function compareWithScipy(python: string, problem: BoundedProblem, pairs: number) {
  const values = { ours: [] as number[], scipy: [] as number[] };
  const recordValues = (trace: number[]) => (x: Float64Array) => {
    const evaluation = problem.objective(x);
    trace.push(evaluation.value);
    return evaluation;
  };
  const { start, lower, upper } = problem;
  await minimize(recordValues(values.ours), start, {
    lower,
    upper,
    pairs,
    valueTolerance: TOLERANCE,
    gradientTolerance: 0,
  });
  const version = await runLbfgsb(python, { ...problem, objective: recordValues(values.scipy) }, pairs);
  const minValue = Math.min(...values.ours, ...values.scipy);
  const threshold = minValue + ACCURACY * (values.ours[0] - minValue);
  const countEvaluations = (trace: number[]) => trace.findIndex((value) => value <= threshold) + 1 || Infinity;
  return {
    ours: countEvaluations(values.ours),
    scipy: countEvaluations(values.scipy),
    values,
    least: minValue,
    version,
  };
}
