/** A coarse surrogate for fine solves: docs/theory.md, "Coarse solves with defect correction". */

import { EngineError } from "../core/errors.ts";
import type { Engine } from "../engine/interface.ts";
import { type Grid, getGridShape } from "../model/grid.ts";
import type { Workload } from "../model/mesh/operator.ts";
import { createPeriodMeshes, isLayeredModel, mergeInnerColumns, type SolverMesh } from "../model/mesh/periods/index.ts";
import { MESH_RULES, type MeshRule } from "../model/mesh/periods/rule.ts";
import { isAlongStrike } from "../model/strike.ts";
import { addScaled, dot, subtract } from "../optimize/vectors.ts";
import { IMPEDANCE_SIZE } from "../survey/data-types.ts";
import { RESPONSE_SIZE } from "../survey/survey.ts";
import type { CallOptions, Misfit, MisfitValue, Simulation, SolverCounts } from "./interface.ts";
import { toConductivity } from "./kernel-simulation.ts";
import { fitsConcurrently, getMemoryLimitBytes } from "./memory.ts";
import { createPeriodInterpolation, type PeriodInterpolation, subsamplePeriods } from "./period-interpolation.ts";
import { createPlaneWaveSimulation } from "./simulation.ts";
import {
  createWorkload,
  getModelSize,
  getResponseSize,
  resolvePrecision,
  type SimulationOptions,
  type SolverSpecification,
} from "./specification.ts";

/** A profile is inexpensive to solve, and its TM mode is the most sensitive to merged layers. */
const getFineMeshRule = (grid: Grid) => (isAlongStrike(grid) ? MESH_RULES.finest : MESH_RULES.fine);

/**
 * Solved periods per decade: for coarse solves, for fine solves that only set a correction, and for that of the result.
 * From two per decade, the error of the interpolation is below that of the fine meshes.
 */
const PERIODS_PER_DECADE = { coarse: 1.1, interim: 2, final: 3 };

/** The periods that are solved, and the mesh of each. */
interface Discretisation {
  readonly periodsSeconds: Float64Array;
  readonly meshes: readonly SolverMesh[];
}

/** The whole state of a corrected simulation, with its coarse discretisation. Checkpoints store these keys. */
export interface DefectCorrection extends Discretisation {
  /** The responses of one model at the survey's periods, from the fine solve and from the coarse solve. */
  readonly fineResponses: Float64Array;
  readonly coarseResponses: Float64Array;
}

function discretise({ grid, survey }: SolverSpecification, sigma: Float64Array, rule: MeshRule, perDecade: number) {
  const periodsSeconds = subsamplePeriods(survey.periodsSeconds, perDecade);
  return { periodsSeconds, meshes: createPeriodMeshes(grid, sigma, { ...survey, periodsSeconds }, rule) };
}

function applyDiscretisation(specification: SolverSpecification, { periodsSeconds, meshes }: Discretisation) {
  return { ...specification, survey: { ...specification.survey, periodsSeconds }, meshes };
}

/** Cells that the meshes gain along each axis over `evaluationCount` evaluations, as the model gains structure. */
const MESH_GROWTH = { coarse: 4, fine: 8, evaluationCount: 30 };

/** The coarse and the fine workload of an inversion that starts from `conductivity`. */
export function estimateCorrectedWorkloads(
  engine: Engine,
  specification: SolverSpecification,
  conductivity: Float64Array,
  options: SimulationOptions & { readonly maxEvaluations?: number },
): Workload[] {
  const { grid } = specification;
  const progress = Math.min((options.maxEvaluations ?? Infinity) / MESH_GROWTH.evaluationCount, 1);
  const estimate = (rule: MeshRule, perDecade: number, maxGrowth: number): Workload => {
    const solved = applyDiscretisation(specification, discretise(specification, conductivity, rule, perDecade));
    const extra = Math.floor(maxGrowth * progress);
    const meshes = solved.meshes
      .map(getGridShape)
      .map(([nx, ny, nz]) => [isAlongStrike(grid) ? nx : nx + extra, ny + extra, nz + extra] as const);
    return { ...createWorkload(engine, solved, options), meshes };
  };
  return [
    estimate(MESH_RULES.coarse, PERIODS_PER_DECADE.coarse, MESH_GROWTH.coarse),
    { ...estimate(getFineMeshRule(grid), PERIODS_PER_DECADE.final, MESH_GROWTH.fine), once: true },
  ];
}

/** Real values in a row of the impedance tensor. A mesh's error in Ex or in Ey scales one row. */
const ROW_SIZE = 4;

/** Returns a map that multiplies each row of Z by the least-squares complex factor from coarse to fine, or its conjugate. */
function createRowScaling({ fineResponses, coarseResponses }: DefectCorrection) {
  const factors = new Float64Array(coarseResponses.length / 2);
  for (let offset = 0; offset < coarseResponses.length; offset += ROW_SIZE) {
    const coarse = coarseResponses.subarray(offset, offset + ROW_SIZE);
    const fine = fineResponses.subarray(offset, offset + ROW_SIZE);
    const crossTerm = coarse[0] * fine[1] - coarse[1] * fine[0] + coarse[2] * fine[3] - coarse[3] * fine[2];
    const isTipper = offset % RESPONSE_SIZE === IMPEDANCE_SIZE;
    factors[offset / 2] = isTipper ? 1 : dot(coarse, fine) / dot(coarse, coarse);
    factors[offset / 2 + 1] = isTipper ? 0 : crossTerm / dot(coarse, coarse);
  }
  return (values: Float64Array, conjugate = false): Float64Array => {
    const out = new Float64Array(values.length);
    for (let offset = 0; offset < out.length; offset += 2) {
      const re = factors[(offset >> 2) << 1];
      const im = (conjugate ? -1 : 1) * factors[((offset >> 2) << 1) + 1];
      out[offset] = re * values[offset] - im * values[offset + 1];
      out[offset + 1] = re * values[offset + 1] + im * values[offset];
    }
    return out;
  };
}

const addCounts = (a: SolverCounts, b?: SolverCounts): SolverCounts =>
  b ? { solves: a.solves + b.solves, products: a.products + b.products } : { ...a };

/**
 * A simulation on coarse meshes at few periods. Its responses equal the fine ones at the model of its correction, and
 * approximate them nearby. Its derivatives are exact for these responses. Call `setCorrection` before any solve.
 */
export class CorrectedSimulation implements Simulation {
  readonly operator = "stretched";
  readonly precision: "single" | "double";
  readonly modelSize: number;
  readonly responseSize: number;
  private coarse?: { simulation: Simulation; meshes: Discretisation["meshes"]; interpolation: PeriodInterpolation };
  private correction?: { source: DefectCorrection; scale: ReturnType<typeof createRowScaling>; offset: Float64Array };
  private closedCounts: SolverCounts = { solves: 0, products: 0 };
  private tolerance: number | undefined;
  private readonly engine: Engine;
  private readonly specification: SolverSpecification;
  private readonly options: SimulationOptions;

  constructor(engine: Engine, specification: SolverSpecification, options: SimulationOptions) {
    this.engine = engine;
    this.specification = specification;
    this.options = options;
    this.precision = resolvePrecision(options);
    this.modelSize = getModelSize(specification.grid, options);
    this.responseSize = getResponseSize(specification.survey);
  }

  get counts(): SolverCounts {
    return addCounts(this.closedCounts, this.coarse?.simulation.counts);
  }

  /**
   * Solves `model` on fine and on coarse meshes. The coarse meshes are those of `kept`, or else are designed for
   * `model`. With `interim`, the fine solve has fewer periods.
   */
  async computeCorrection(
    model: Float64Array,
    { kept, interim }: { kept?: DefectCorrection; interim?: boolean },
    call?: CallOptions,
  ): Promise<DefectCorrection> {
    const { specification } = this;
    const conductivity = toConductivity(model);
    const { periodsSeconds, meshes } =
      kept ?? discretise(specification, conductivity, MESH_RULES.coarse, PERIODS_PER_DECADE.coarse);
    const perDecade = interim ? PERIODS_PER_DECADE.interim : PERIODS_PER_DECADE.final;
    const fine = discretise(specification, conductivity, getFineMeshRule(specification.grid), perDecade);
    const fineMeshes = isLayeredModel(specification.grid, conductivity)
      ? fine.meshes.map(mergeInnerColumns)
      : fine.meshes;
    const fineSpecification = { ...applyDiscretisation(specification, { ...fine, meshes: fineMeshes }), once: true };
    // A closed coarse simulation loses its fields, and with them its warm start.
    if (meshes !== this.coarse?.meshes || !this.fitsWithCoarse(fineSpecification)) this.dispose();
    // Only the differences between successive coarse solves need a tolerance below that of `options`.
    const fineSimulation = this.open(fineSpecification, this.options.tolerance);
    const responses = await fineSimulation.predict(model, call).finally(() => this.close(fineSimulation));
    const fineResponses = createPeriodInterpolation(fine.periodsSeconds, specification.survey).apply(responses);
    const { simulation, interpolation } = this.openCoarse({ periodsSeconds, meshes });
    return {
      periodsSeconds,
      meshes,
      fineResponses,
      coarseResponses: interpolation.apply(await simulation.predict(model, call)),
    };
  }

  setCorrection(source: DefectCorrection): void {
    this.openCoarse(source);
    if (this.correction?.source === source) return;
    const scale = createRowScaling(source);
    this.correction = { source, scale, offset: subtract(source.fineResponses, scale(source.coarseResponses)) };
  }

  async predict(model: Float64Array, call?: CallOptions): Promise<Float64Array> {
    return this.applyCorrection(await this.getState().simulation.predict(model, call));
  }

  async gradient<Value extends MisfitValue>(model: Float64Array, misfit: Misfit<Value>, call?: CallOptions) {
    const evaluateCorrected = (coarseResponses: Float64Array) => {
      const responses = this.applyCorrection(coarseResponses);
      const measured = misfit(responses);
      return { value: measured.value, gradient: this.applyTranspose(measured.gradient), responses, measured };
    };
    const result = await this.getState().simulation.gradient(model, evaluateCorrected, call);
    return { ...result, responses: result.misfit.responses, misfit: result.misfit.measured };
  }

  async jvec(model: Float64Array, step: Float64Array, call?: CallOptions): Promise<Float64Array> {
    const { simulation, interpolation, scale } = this.getState();
    return scale(interpolation.apply(await simulation.jvec(model, step, call)));
  }

  jtvec(model: Float64Array, weights: Float64Array, call?: CallOptions): Promise<Float64Array> {
    return this.getState().simulation.jtvec(model, this.applyTranspose(weights), call);
  }

  setTolerance(tolerance: number): void {
    this.tolerance = tolerance;
    this.coarse?.simulation.setTolerance(tolerance);
  }

  /** Closes the coarse simulation. `setCorrection` opens it again. */
  dispose(): void {
    if (this.coarse) this.close(this.coarse.simulation);
    this.coarse = undefined;
  }

  [Symbol.dispose] = () => this.dispose();

  private getState() {
    if (this.coarse && this.correction) return { ...this.coarse, ...this.correction };
    throw new EngineError("DISPOSED", "the simulation has no defect correction");
  }

  private applyCorrection(coarseResponses: Float64Array): Float64Array {
    const { interpolation, scale, offset } = this.getState();
    return addScaled(scale(interpolation.apply(coarseResponses)), 1, offset);
  }

  private applyTranspose(weights: Float64Array): Float64Array {
    const { interpolation, scale } = this.getState();
    return interpolation.adjoint(scale(weights, true));
  }

  private fitsWithCoarse(fine: SolverSpecification): boolean {
    const { engine, specification, options, correction } = this;
    const all = correction ? [fine, applyDiscretisation(specification, correction.source)] : [fine];
    const workloads = all.map((each) => createWorkload(engine, each, options));
    const limitBytes = getMemoryLimitBytes(engine, options.maxMemory);
    return fitsConcurrently(workloads, engine.threads, limitBytes, fine.reservedBytes);
  }

  private open(specification: SolverSpecification, minTolerance = 0): Simulation {
    const simulation = createPlaneWaveSimulation(this.engine, specification, this.options);
    if (this.tolerance !== undefined) simulation.setTolerance(Math.max(this.tolerance, minTolerance));
    return simulation;
  }

  private openCoarse(coarse: Discretisation) {
    if (this.coarse?.meshes !== coarse.meshes) this.dispose();
    this.coarse ??= {
      simulation: this.open(applyDiscretisation(this.specification, coarse)),
      meshes: coarse.meshes,
      interpolation: createPeriodInterpolation(coarse.periodsSeconds, this.specification.survey),
    };
    return this.coarse;
  }

  private close(simulation: Simulation): void {
    this.closedCounts = addCounts(this.closedCounts, simulation.counts);
    simulation.dispose();
  }
}
