import { execFileSync } from "node:child_process";
import type { EngineOptions } from "../../src/engine/engine.ts";
import type { OperatorKind } from "../../src/model/mesh/operator.ts";
import { resolveProjectPath } from "../project.ts";

/** A synthetic survey: cells of 3 km, sites all over the core, and periods from 0.01 s to 316 s. */
export interface SyntheticSurvey {
  readonly operator: OperatorKind;
  readonly shape: readonly [nx: number, ny: number, nz: number];
  readonly periods: number;
  readonly sites: number;
}

export interface EvaluationJob {
  readonly survey: SyntheticSurvey;
  readonly engine: EngineOptions;
  /** Evaluations after the first, each a small step from the last, as in an inversion. */
  readonly steps: number;
  readonly maxMemoryGB?: number;
}

export interface EvaluationTime {
  readonly wallSeconds: number;
  readonly cpuSeconds: number;
  readonly products: number;
}

export interface Evaluations {
  /** From scratch, with the set-up of the Green's operators. */
  readonly first: EvaluationTime;
  /** The mean of the others. */
  readonly warm: EvaluationTime;
  /** The peak resident set size, and its increase since the kernels were loaded. */
  readonly peakBytes: number;
  readonly addedBytes: number;
  /** Of the last evaluation, to show that two runs did the same work. */
  readonly misfit: number;
  readonly load: number;
}

export const GABBS_SIZE: SyntheticSurvey = { operator: "stretched", shape: [36, 34, 26], periods: 10, sites: 59 };

export const describeSurvey = ({ operator, shape, periods, sites }: SyntheticSurvey): string =>
  `${operator}, ${shape.join(" × ")}, ${periods} period${periods === 1 ? "" : "s"}, ${sites} sites`;

/** Times evaluations in a child process, so that its peak memory measures only them. */
export function timeEvaluations(job: EvaluationJob): Evaluations {
  const args = [resolveProjectPath("scripts/bench/evaluation-process.ts"), JSON.stringify(job)];
  return JSON.parse(execFileSync(process.execPath, args, { cwd: resolveProjectPath(), encoding: "utf8" }));
}

/** Interleaves the jobs for `rounds` rounds, and returns the fastest result of each. */
export function timeFastestEvaluations(rounds: number, jobs: readonly EvaluationJob[]): Evaluations[] {
  const all = Array.from({ length: rounds }, () => jobs.map(timeEvaluations));
  return all.reduce((best, round) =>
    best.map((run, n) => (round[n].warm.wallSeconds < run.warm.wallSeconds ? round[n] : run)),
  );
}
