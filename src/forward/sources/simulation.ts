import { parseOptions } from "../../core/options.ts";
import { getRange } from "../../core/statistics.ts";
import type { Engine } from "../../engine/interface.ts";
import { type DipoleSetup, toScalar } from "../../engine/messages.ts";
import { countCells, getGridShape } from "../../model/grid.ts";
import type { Layer } from "../../model/layers.ts";
import type { OperatorKind } from "../../model/mesh/operator.ts";
import { computeDirection, countSolves, type Dipole, type DipoleLayout, orientLinks } from "../../survey/dipoles.ts";
import { MU0 } from "../../survey/survey.ts";
import { checkGrid, checkQuasiStatic } from "../checks.ts";
import type { CallOptions, Simulation } from "../interface.ts";
import { createKernelSimulation } from "../kernel-simulation.ts";
import { getMemoryLimitBytes, planMemory } from "../memory.ts";
import { createGridSetup, createLayerSetup } from "../setup.ts";
import { resolvePrecision, type SimulationOptions, simulationOptions } from "../specification.ts";
import type { Transfer } from "../transfer-functions.ts";
import { type Anomaly, computeActiveRanges, computeClearanceM, isInAnomaly } from "./placement.ts";

/** A model must equal the background outside the active cells. At least one cell must be active. */
export interface SourceSpecification extends Anomaly {
  readonly layout: DipoleLayout;
  readonly operator: OperatorKind;
}

/** Fields span many decades between a source and its receivers, so the default selects double precision. */
export const SOURCE_TOLERANCE = 1e-6;

/** `getPlacement` returns 1 if a dipole is a current on the mesh, else 0, and then its clearance in metres. */
function createLayoutSetup(layout: DipoleLayout, getPlacement: (dipole: Dipole) => number[]) {
  const rows = layout.dipoles.flatMap((dipole) => {
    const { type, xM, yM, zM, lengthM = 0 } = dipole;
    return [Number(type === "magnetic"), xM, yM, zM, ...computeDirection(dipole), lengthM, ...getPlacement(dipole)];
  });
  return {
    dipoles: Float64Array.from(rows),
    links: Float64Array.from(orientLinks(layout).ends),
    periods: Float64Array.from(layout.frequenciesHz, (hertz) => 1 / hertz),
  };
}

/** The kernels give E at an electric receiver and -iωμ·H at a magnetic one. */
function createDipoleTransfer({ frequenciesHz, dipoles, links }: DipoleLayout, reactions: Float64Array): Transfer {
  const convert = (values: Float64Array, electricSign: number, magneticSign: number): Float64Array => {
    const out = new Float64Array(values.length);
    for (let f = 0, offset = 0; f < frequenciesHz.length; f++) {
      const inverseOmegaMu = 1 / (2 * Math.PI * frequenciesHz[f] * MU0);
      for (const [, receiver] of links) {
        const electric = dipoles[receiver].type === "electric";
        out[offset] = electric ? values[offset] : magneticSign * inverseOmegaMu * values[offset + 1];
        out[offset + 1] = electric ? electricSign * values[offset + 1] : inverseOmegaMu * values[offset];
        offset += 2;
      }
    }
    return out;
  };
  // A weight on a real and an imaginary part is the real part of its conjugate times the field.
  return {
    responses: convert(reactions, 1, -1),
    apply: (change) => convert(change, 1, -1),
    adjoint: (weights) => convert(weights, -1, 1),
  };
}

/** The fields in a layered earth, as [frequency][link] complex numbers. */
export async function computeLayeredFields(
  engine: Engine,
  layers: readonly Layer[],
  layout: DipoleLayout,
  { signal }: CallOptions = {},
): Promise<Float64Array> {
  const sharing = { workers: toScalar(engine.threads), keptOperators: toScalar(0) };
  using session = engine.open({ ...createLayerSetup(layers), ...createLayoutSetup(layout, () => [0, 0]), ...sharing });
  return createDipoleTransfer(layout, (await session.call("forward", {}, signal)).fields).responses;
}

type Settings = SimulationOptions & {
  /** Keeps no state for derivatives or later models, which saves most of the memory. */
  readonly once?: boolean;
  /** The caller's memory outside the kernels. */
  readonly reservedBytes?: number;
};

/** Plans the memory of a controlled-source simulation. Throws TOO_LARGE if it cannot fit. */
export function planSourceMemory(
  engine: Engine,
  { grid, operator, layout }: Omit<SourceSpecification, "active">,
  { once, maxMemory, reservedBytes = 0, precision, tolerance = SOURCE_TOLERANCE }: Settings,
) {
  const periods = layout.frequenciesHz.length;
  const workload = {
    operator,
    shape: getGridShape(grid),
    periodCount: once ? Math.min(periods, engine.threads) : periods,
    precision: resolvePrecision({ precision, tolerance }),
  };
  const bytesPerValue = workload.precision === "double" ? 8 : 4;
  const keptBytes = once ? 0 : countSolves(layout) * countCells(grid) * 14 * bytesPerValue;
  const plan = planMemory(workload, engine.threads, getMemoryLimitBytes(engine, maxMemory), reservedBytes + keptBytes);
  // `keptBytes` already covers the kept fields, so frequencies need no batching.
  return { workload, plan: { ...plan, heldPeriods: periods, keptOperators: once ? 0 : plan.keptOperators } };
}

/** Plans a simulation of controlled sources, whose responses are [frequency][link] complex numbers in V/m or A/m. */
export function prepareSourceSimulation(
  engine: Engine,
  specification: SourceSpecification,
  { once = false, reservedBytes, ...userOptions }: Settings = {},
): Simulation {
  const { tolerance = SOURCE_TOLERANCE } = userOptions;
  const options = parseOptions(simulationOptions, { ...userOptions, tolerance });
  const { grid, background, layout, operator } = specification;
  checkGrid(grid, background, operator);
  checkQuasiStatic(background, getRange(layout.frequenciesHz)[1], operator);
  const inside = layout.dipoles.filter((dipole) => operator === "stretched" && isInAnomaly(specification, dipole));
  const [ranges, onMesh] = [computeActiveRanges(specification, inside), new Set(inside)];
  const memory = planSourceMemory(engine, specification, { ...options, once, reservedBytes });
  const setup: DipoleSetup = {
    ...createGridSetup(specification, memory, options),
    ...createLayoutSetup(layout, (each) => [Number(onMesh.has(each)), computeClearanceM(specification, ranges, each)]),
    sites: new Float64Array(),
    interpolationPoints: toScalar(2),
    activeCells: Float64Array.from(ranges.flat()),
    keepFields: toScalar(!once),
  };
  const responseSize = 2 * layout.frequenciesHz.length * layout.links.length;
  const createTransfer = (fields: Float64Array): Transfer => createDipoleTransfer(layout, fields);
  const kernels = { setup, periodsSeconds: setup.periods, grid, operator, responseSize, createTransfer };
  return createKernelSimulation(engine, kernels, options);
}
