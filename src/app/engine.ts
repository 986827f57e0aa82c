import type { z } from "zod";
import { createWarning, type Diagnostic, type DiagnosticReport } from "../core/diagnostics.ts";
import { pickOptions } from "../core/options.ts";
import { loadEngine } from "../engine/engine.ts";
import { type Engine, type EngineOptions, engineOptions } from "../engine/interface.ts";
import { createGarbageCollector } from "../files/node/platform.ts";
import type { Estimate } from "../forward/estimate.ts";
import { type Grid, getGridShape } from "../model/grid.ts";
import type { OperatorKind } from "../model/mesh/operator.ts";
import type { Layout } from "../survey/layout.ts";
import type { Context } from "./context.ts";

export const getEngine = async ({ hooks }: Context, options: z.output<typeof engineOptions>): Promise<Engine> =>
  hooks.engine ?? loadEngine(pickOptions(engineOptions, options));

/** Warns if WebAssembly runs although the user did not select it. */
export function checkBackend({ backend, reason }: Engine, options: EngineOptions): Diagnostic[] {
  if (options.backend === "wasm" || backend === "native") return [];
  const template =
    "Running on WebAssembly: {reason}. It is about twice as slow, and limited to 16 GB; docs/install.md says how to build the addon.";
  return [createWarning("WASM_FALLBACK", template, { reason })];
}

/**
 * Wraps an engine so that each forward solve triggers a garbage collection. V8 collects dead typed arrays late, and
 * they can use up the margin between a run's estimated memory and its limit.
 */
export function addGarbageCollection(engine: Engine): Engine {
  const collectGarbage = createGarbageCollector();
  if (!collectGarbage) return engine;
  return {
    ...engine,
    open(setup) {
      const session = engine.open(setup);
      return {
        call(operation, input, signal) {
          if (operation === "forward") setTimeout(collectGarbage);
          return session.call(operation, input, signal);
        },
        [Symbol.dispose]() {
          session[Symbol.dispose]();
          collectGarbage();
        },
      };
    },
  };
}

/** The size, memory and time of a job before it is solved. */
export interface JobPreview extends Omit<Estimate, "setUpSeconds">, DiagnosticReport {
  readonly grid: OperatorKind;
  /** The cell counts along x, y and z. */
  readonly cells: readonly number[];
  readonly sites: number;
  readonly periods: number;
  readonly backend: Engine["backend"];
  readonly threads: number;
  readonly ranks: number;
  /** The estimated time if all evaluations are used. */
  readonly mostSeconds: number;
}

type Job = { readonly operator: OperatorKind; readonly grid: Grid; readonly layout: Layout };

export function createJobPreview(
  engine: Engine,
  job: Job,
  { setUpSeconds, ...estimate }: Estimate,
  evaluationCount = 1,
) {
  return {
    grid: job.operator,
    cells: getGridShape(job.grid),
    sites: job.layout.sites.length,
    periods: job.layout.periodsSeconds.length,
    backend: engine.backend,
    threads: engine.threads,
    ranks: engine.ranks ?? 1,
    ...estimate,
    mostSeconds: setUpSeconds + estimate.secondsPerEvaluation * evaluationCount,
  };
}
