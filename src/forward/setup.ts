/** Converts a specification to the setup message of the kernels. */

import { clamp } from "../core/clamp.ts";
import type { Engine } from "../engine/interface.ts";
import { packMeshes, toScalar } from "../engine/messages.ts";
import { AIR_THRESHOLD_OHM_M, type Terrain } from "../model/grid.ts";
import { getPrincipalValues, isTriaxial, type Layer, listTops } from "../model/layers.ts";
import { getSiteDepthM } from "../model/terrain.ts";
import { type Layout, listSensors } from "../survey/layout.ts";
import { estimateKernelBytes, FULL_RESTART } from "./memory.ts";
import { planSimulationMemory, type SimulationSettings, type SolverSpecification } from "./specification.ts";

/** The setup entries of a layered earth. */
export function createLayerSetup(layers: readonly Layer[]) {
  const [x, y, z] = [0, 1, 2].map((axis) => Float64Array.from(layers, (layer) => 1 / getPrincipalValues(layer)[axis]));
  const layerPermittivity = Float64Array.from(layers, (layer) => layer.relativePermittivity ?? 1);
  return {
    layerTops: Float64Array.from(listTops(layers)),
    layerConductivity: x,
    ...(layers.some(isTriaxial) && { layerConductivityY: y }),
    layerVerticalConductivity: z,
    ...(layers.some((layer) => layer.relativePermittivity) && { layerPermittivity }),
  };
}

/** The setup entries of the grid and the solver, for any source type. */
export function createGridSetup(
  { grid, background }: Pick<SolverSpecification, "grid" | "background">,
  { workload, plan }: ReturnType<typeof planSimulationMemory>,
  options: SimulationSettings,
) {
  return {
    x: grid.xM,
    y: grid.yM,
    z: grid.zM,
    ...createLayerSetup(background),
    stretched: toScalar(workload.operator === "stretched"),
    double: toScalar(workload.precision === "double"),
    restart: toScalar(plan.restart),
    maxProducts: toScalar(options.maxProducts),
    workers: toScalar(plan.workerCount),
    keptOperators: toScalar(plan.keptOperators),
    heldPeriods: toScalar(plan.heldPeriods),
    estimatedBytes: toScalar(estimateKernelBytes(workload, plan)),
    ...((options.maxMemory !== undefined || plan.restart < FULL_RESTART) && { tightMemory: toScalar(true) }),
  };
}

/** The setup entries of a terrain. It supplies air and sea itself, so such leading layers are dropped. */
function createTerrainSetup({ xM, yM, depthM, flooded, seaOhmM }: Terrain, layers: readonly Layer[]) {
  const isAirOrSea = ({ resistivity }: Layer): boolean =>
    resistivity >= AIR_THRESHOLD_OHM_M || Math.abs(resistivity / seaOhmM - 1) < 1e-4;
  const first = layers.findIndex((layer) => !isAirOrSea(layer));
  return {
    ...createLayerSetup(layers.slice(Math.max(first, 0))),
    terrainX: xM,
    terrainY: yM,
    terrainDepth: Float64Array.from(depthM),
    terrainFlooded: Float64Array.from(flooded),
    seaConductivity: toScalar(1 / seaOhmM),
  };
}

export function createSessionSetup(engine: Engine, specification: SolverSpecification, options: SimulationSettings) {
  const { grid, background, survey, smoothSpans, meshes, once } = specification;
  const { terrain } = grid;
  const { sensors } = listSensors(survey.sites);
  const getDepth = (site: Layout["sites"][number]): number => (terrain ? getSiteDepthM(terrain, site) : site.zM);
  const finite = [-Number.MAX_VALUE, Number.MAX_VALUE] as const;
  const getSmoothBounds = (n: number): number[] =>
    [...(smoothSpans?.[n]?.xM ?? finite), ...(smoothSpans?.[n]?.yM ?? finite)].map((end) => clamp(end, ...finite));
  return {
    ...createGridSetup(specification, planSimulationMemory(engine, specification, options), options),
    sites: Float64Array.from(sensors.flatMap((site, n) => [site.xM, site.yM, getDepth(site), ...getSmoothBounds(n)])),
    ...(sensors.some(({ heightM }) => heightM) && {
      siteHeights: Float64Array.from(sensors, ({ heightM = 0 }) => heightM),
    }),
    ...(terrain && createTerrainSetup(terrain, background)),
    periods: Float64Array.from(survey.periodsSeconds),
    interpolationPoints: toScalar(smoothSpans ? 4 : 2),
    ...(meshes && { meshes: packMeshes(meshes.map(({ xM, yM, zM, background }) => [xM, yM, zM, background])) }),
    ...(once && { keepFields: toScalar(false) }),
  };
}
