import { checkArguments } from "../core/arguments.ts";
import { parseOptions } from "../core/options.ts";
import type { Engine } from "../engine/interface.ts";
import type { SessionSetup } from "../engine/messages.ts";
import { createPeriodMeshes } from "../model/mesh/periods/index.ts";
import { MESH_RULES } from "../model/mesh/periods/rule.ts";
import { getStaircase } from "../model/terrain.ts";
import { listSensors } from "../survey/layout.ts";
import { checkSpecification, rejectOnUniformGrid, TRIAXIAL_RESISTIVITY } from "./checks.ts";
import type { Simulation } from "./interface.ts";
import { createKernelSimulation } from "./kernel-simulation.ts";
import { createSessionSetup } from "./setup.ts";
import {
  getResponseSize,
  resolveOperator,
  type SimulationOptions,
  type SimulationSpecification,
  type SolverSpecification,
  simulationOptions,
} from "./specification.ts";
import { computeTransferFunctions, type Transfer } from "./transfer-functions.ts";

export type * from "./interface.ts";

/** Plans a simulation. The Green's operators are built on first use. Declare it with `using`, or call `dispose`. */
export function prepareSimulation(
  engine: Engine,
  specification: SimulationSpecification,
  options: SimulationOptions = {},
): Simulation {
  checkArguments("prepareSimulation(engine, specification, options)", { engine, specification, options });
  const { grid, background, survey, operator, smoothSpans } = specification;
  return createPlaneWaveSimulation(engine, { grid, background, survey, operator, smoothSpans }, options);
}

/** `onFields` gets the sensors' fields of each model, for any other transfer functions. */
export function createPlaneWaveSimulation(
  engine: Engine,
  specification: SolverSpecification,
  options: SimulationOptions,
  onFields?: (fields: Float64Array) => void,
): Simulation {
  const parsed = parseOptions(simulationOptions, options);
  checkSpecification(specification);
  const { grid, survey } = specification;
  const operator = resolveOperator(specification);
  if (operator === "uniform" && parsed.triaxial) rejectOnUniformGrid("BAD_OPTION", TRIAXIAL_RESISTIVITY);
  const createPeriodMeshSetup = (conductivity: Float64Array): SessionSetup => {
    const meshes = createPeriodMeshes(grid, conductivity, survey, MESH_RULES.finest);
    return createSessionSetup(engine, { ...specification, meshes }, parsed);
  };
  const isDeferred = parsed.solverMesh === "period" && operator === "stretched";
  const sensorMap = listSensors(survey.sites);
  const kernels = {
    setup: isDeferred ? createPeriodMeshSetup : createSessionSetup(engine, specification, parsed),
    periodsSeconds: survey.periodsSeconds,
    grid,
    operator,
    responseSize: getResponseSize(survey),
    staircase: specification.hasSubsurfaceValues ? undefined : getStaircase(grid),
    createTransfer(fields: Float64Array): Transfer {
      onFields?.(fields);
      return computeTransferFunctions(fields, sensorMap, survey.interSite);
    },
  };
  return createKernelSimulation(engine, kernels, parsed);
}
