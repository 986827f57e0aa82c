import * as z from "zod";
import { getMaxPeriodsPerRank } from "../engine/balance.ts";
import type { Engine } from "../engine/interface.ts";
import { countCells, type Grid, getGridShape, hasEqualCells } from "../model/grid.ts";
import type { Layer } from "../model/layers.ts";
import type { OperatorKind, Workload } from "../model/mesh/operator.ts";
import type { SolverMesh } from "../model/mesh/periods/index.ts";
import type { Layout, SmoothSpans } from "../survey/layout.ts";
import { RESPONSE_SIZE } from "../survey/survey.ts";
import { getMemoryLimitBytes, planMemory } from "./memory.ts";

/** The inputs of a simulation that are the same for all models. */
export interface SimulationSpecification {
  readonly grid: Grid;
  /** The earth around and below the grid. On a uniform grid no boundary may cut a cell. */
  readonly background: readonly Layer[];
  readonly survey: Layout;
  /** By default "uniform" for equal cells along x and along y, and otherwise "stretched", which needs padding. */
  readonly operator?: OperatorKind;
  /**
   * One per site. Fields are then interpolated to the sites by cubics that cross no contact, and otherwise linearly.
   */
  readonly smoothSpans?: readonly SmoothSpans[];
}

/** Internal additions to a specification. */
export interface SolverSpecification extends SimulationSpecification {
  /** One mesh per period, solved instead of the grid and its background. */
  readonly meshes?: readonly SolverMesh[];
  /** Whether the model has subsurface values even in cells that lie mostly above the terrain. */
  readonly hasSubsurfaceValues?: boolean;
  /** Keeps no state for derivatives or later models, which saves most of the memory. */
  readonly once?: boolean;
  /** The caller's memory outside the kernels. */
  readonly reservedBytes?: number;
}

/** Single precision cannot be relied on to reach a smaller residual. */
const MIN_SINGLE_TOLERANCE = 1e-5;
export const MAX_TOLERANCE = 0.1;

export const solverOptions = z.object({
  tolerance: z.number().min(1e-13).max(MAX_TOLERANCE).optional().meta({
    description: "relative residual of each solve (default: 1e-4, or 1e-3 inside an inversion, which adapts it)",
    value: "T",
  }),
  precision: z.enum(["auto", "single", "double"]).default("auto").meta({
    description: "arithmetic of the kernels; auto is double for tolerances below 1e-5",
  }),
  maxProducts: z.int().min(2).max(1e8).default(3000).meta({
    description: "maximum applications of the Green's operator per solve; a solve that needs more fails",
    value: "N",
  }),
  maxMemory: z.number().positive().optional().meta({
    description: "memory limit; a lower one increases run time (default: the machine's memory)",
    value: "GB",
  }),
});

export const solverMeshOptions = z.object({
  solverMesh: z.enum(["period", "model"]).optional().meta({
    description: "on a stretched grid, solve each period on its own mesh, or all on the model's (default: period)",
  }),
});

export const simulationOptions = solverOptions.extend({
  solverMesh: solverMeshOptions.shape.solverMesh.meta({
    description: "period solves each period on its own mesh, designed for the first model (default: model)",
  }),
  adjointTolerance: solverOptions.shape.tolerance.meta({ description: "relative residual of adjoint solves" }),
  anisotropic: z.boolean().default(false).meta({
    description: "a model holds the horizontal conductivity of every cell, then the vertical one",
  }),
  triaxial: z.boolean().default(false).meta({
    description: "a model holds the conductivity along x of every cell, then that along y, then that along z",
  }),
});

export type SimulationOptions = z.input<typeof simulationOptions>;
export type SimulationSettings = z.output<typeof simulationOptions>;

/** The number of conductivities per cell. */
const countComponents = ({ anisotropic, triaxial }: SimulationOptions): number => (triaxial ? 3 : anisotropic ? 2 : 1);

export const getModelSize = (grid: Grid, options: SimulationOptions) => countCells(grid) * countComponents(options);
export const getResponseSize = ({ periodsSeconds, sites }: Layout) =>
  periodsSeconds.length * sites.length * RESPONSE_SIZE;

export const DEFAULT_TOLERANCE = 1e-4;

export function resolvePrecision({ precision, tolerance = DEFAULT_TOLERANCE }: SimulationOptions): "single" | "double" {
  if (precision === "single" || precision === "double") return precision;
  return tolerance < MIN_SINGLE_TOLERANCE ? "double" : "single";
}

export function resolveOperator({ operator, grid }: SimulationSpecification): OperatorKind {
  return operator ?? (hasEqualCells(grid) && !grid.terrain ? "uniform" : "stretched");
}

/** The workload of one process. */
export function createWorkload(engine: Engine, solved: SolverSpecification, options: SimulationOptions): Workload {
  const { grid, survey, meshes, once } = solved;
  return {
    operator: resolveOperator(solved),
    shape: getGridShape(grid),
    meshes: meshes?.map(getGridShape),
    once,
    componentCount: countComponents(options),
    periodCount: getMaxPeriodsPerRank(survey.periodsSeconds.length, engine.ranks ?? 1),
    precision: resolvePrecision(options),
  };
}

/** Plans the memory of a plane-wave simulation. Throws TOO_LARGE if it cannot fit. */
export function planSimulationMemory(engine: Engine, specification: SolverSpecification, options: SimulationOptions) {
  const workload = createWorkload(engine, specification, options);
  const limitBytes = getMemoryLimitBytes(engine, options.maxMemory);
  return { workload, plan: planMemory(workload, engine.threads, limitBytes, specification.reservedBytes) };
}
