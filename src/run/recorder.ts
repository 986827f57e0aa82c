import { TellurionError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { computeMedian, getRange } from "../core/statistics.ts";
import { VERSION } from "../core/version.ts";
import type { Engine } from "../engine/interface.ts";
import type { DirectoryLock } from "../files/file-system.ts";
import type { HistoryRow } from "../formats/results/run-history.ts";
import { RUN_FORMAT_VERSION, type RunStop, type RunSummary } from "../formats/results/run-summary.ts";
import type { Checkpoint, InversionState, RunIdentity } from "../inversion/checkpoint/schema.ts";
import { DEFAULT_TARGET_RMS, type InversionSettings } from "../inversion/options.ts";
import type { InversionPlan } from "../inversion/plan.ts";
import type { InversionSnapshot } from "../inversion/snapshot.ts";
import { getGridShape } from "../model/grid.ts";
import { getGridAzimuth, type Site } from "../survey/survey.ts";
import type { Checkpoints } from "./checkpoints.ts";
import type { RunWriter } from "./writer.ts";

/** The minimum interval between saves of an unfinished run's model and tables. */
const SAVE_INTERVAL_SECONDS = 10;
/** The interval grows so that saving takes at most this fraction of the time. */
const MAX_SAVE_TIME_FRACTION = 0.02;

/** The parts of summary.json that the application supplies. */
export type RunProvenance = Pick<RunSummary, "data" | "skipped" | "choices" | "warnings" | "diagnostics">;

/** What a run directory records about an inversion. */
export interface RecordedRun {
  readonly engine: Engine;
  readonly plan: InversionPlan;
  readonly settings: InversionSettings;
  readonly identity: RunIdentity;
  /** The content of config.json. */
  readonly config: object;
  readonly provenance: RunProvenance;
  readonly resumed?: Checkpoint;
}

export interface RunStore {
  readonly lock?: DirectoryLock;
  readonly checkpoints: Checkpoints;
  readonly writer: RunWriter;
}

function summariseSiteDatums(sites: readonly Site[]): RunSummary["siteDatumsM"] {
  const datumsM = sites.flatMap(({ elevationM, zM }) => (elevationM === undefined ? [] : Math.round(elevationM + zM)));
  const [minM, maxM] = getRange(datumsM);
  return datumsM.length > 0 ? [minM, computeMedian(datumsM), maxM] : undefined;
}

function createSummary(run: RecordedRun, snapshot: InversionSnapshot, stop: RunStop, seconds: number): RunSummary {
  const { engine, plan } = run;
  const { rms, startRms, phiD, evaluations, iteration, lambda, observed } = snapshot;
  return {
    formatVersion: RUN_FORMAT_VERSION,
    command: "invert",
    version: VERSION,
    rms,
    startRms,
    targetRms: run.settings.targetRms ?? DEFAULT_TARGET_RMS,
    phiD,
    evaluations,
    iterations: iteration,
    lambda,
    stop,
    backend: engine.backend,
    backendReason: engine.reason,
    instructionSet: engine.instructionSet,
    threads: engine.threads,
    ranks: engine.ranks ?? 1,
    grid: plan.domain.operator,
    gridReason: plan.domain.reason,
    cells: getGridShape(plan.domain.start.grid),
    core: plan.core,
    frame: observed.frame ?? snapshot.magnetic?.observed.frame,
    ...(plan.domain.shownXM && { profile: true, strikeDeg: getGridAzimuth(snapshot.magnetic?.observed ?? observed) }),
    ...(plan.domain.start.resistivityXOhmM && { anisotropy: "horizontal" }),
    siteDatumsM: summariseSiteDatums(observed.sites),
    sites: observed.sites.length,
    periods: observed.periodsSeconds.length,
    seconds,
    ...run.provenance,
  };
}

/** Keeps a run directory up to date: a checkpoint at every iteration, and the model and tables at intervals. */
export class RunRecorder {
  readonly #run: RecordedRun;
  readonly #store: RunStore;
  /** The value of `performance.now()` at which the run would have started without interruptions. */
  readonly #startTime: number;
  /** The elapsed time at each iteration. */
  readonly #seconds: number[];
  /** The last iteration whose misfit is not an estimate. */
  #last?: { snapshot: InversionSnapshot; history: HistoryRow[]; residualScale: number };
  #iteration?: number;
  #nextSaveSeconds = 0;
  #savedModelKey?: string;

  constructor(run: RecordedRun, store: RunStore, startTime: number) {
    this.#run = run;
    this.#store = store;
    this.#seconds = [...(run.resumed?.run?.seconds ?? [])];
    this.#startTime = startTime - 1000 * (this.#seconds.at(-1) ?? 0);
  }

  #getElapsedSeconds(): number {
    return Math.round(performance.now() - this.#startTime) / 1000;
  }

  /** Records an iteration, starting with its checkpoint. The other files never get an estimated misfit. */
  async record(snapshot: InversionSnapshot, state: InversionState, isNew: boolean): Promise<HistoryRow> {
    const { settings, plan, identity, config } = this.#run;
    const seconds = this.#seconds;
    this.#store.lock?.check();
    if (seconds.length < state.history.length || !isNew) {
      seconds[snapshot.iteration] = this.#getElapsedSeconds();
      await this.#store.checkpoints.write({
        settings,
        hasCustomStabiliser: false,
        plan,
        state,
        run: { identity, seconds },
      });
    }
    this.#iteration = snapshot.iteration;
    if (!snapshot.estimated) {
      const hasEstimates = state.history.some((record) => record.estimated);
      const history = state.history.map((record, index) => ({
        ...record,
        seconds: seconds[index],
        extra: { ...(hasEstimates && { estimated: Number(record.estimated ?? false) }) },
      }));
      const isFirst = !this.#last;
      this.#last = { snapshot, history, residualScale: state.loop.residualScale };
      if (isFirst) this.#store.writer.writeInputs(snapshot, plan, config);
      const saveStart = this.#getElapsedSeconds();
      if (saveStart >= this.#nextSaveSeconds) {
        this.save(snapshot, "running");
        const saveSeconds = this.#getElapsedSeconds() - saveStart;
        this.#nextSaveSeconds = saveStart + Math.max(SAVE_INTERVAL_SECONDS, saveSeconds / MAX_SAVE_TIME_FRACTION);
      }
    }
    return { ...state.history[snapshot.iteration], seconds: this.#getElapsedSeconds() };
  }

  save(snapshot: InversionSnapshot, stop: RunStop, extraFields?: object): RunSummary {
    const { lock, writer } = this.#store;
    lock?.check();
    const fields = createSummary(this.#run, snapshot, stop, this.#getElapsedSeconds());
    const summary = { ...fields, noise: this.#last?.residualScale, ...extraFields };
    const modelKey = `${snapshot.iteration} ${snapshot.evaluations}`;
    if (modelKey !== this.#savedModelKey) writer.writeModel(snapshot);
    this.#savedModelKey = modelKey;
    writer.writeState(snapshot, this.#last?.history ?? [], summary);
    return summary;
  }

  /** After `error`, saves the last model if that is possible. Returns the error with a hint on how to resume. */
  savePartialResult(error: unknown): unknown {
    const iteration = this.#iteration;
    if (iteration === undefined || !(error instanceof TellurionError) || error.code === "LOCK_LOST") return error;
    try {
      if (this.#last) this.save(this.#last.snapshot, "running");
    } catch {
      // The original error is the one to report, and the checkpoint holds the model.
    }
    const template = "{reason}. Iteration {iteration} is saved, and {option:resume} continues from it";
    return error.amend(createMessage(template, { reason: error.detail, iteration }));
  }
}
