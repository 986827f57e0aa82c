/** The `Simulation` that runs on an engine session, for plane waves and for controlled sources. */

import { checkArguments } from "../core/arguments.ts";
import { clamp } from "../core/clamp.ts";
import { EngineError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { parseOptions } from "../core/options.ts";
import type { Engine } from "../engine/interface.ts";
import {
  createDisposedError,
  type KernelMessage,
  type Operation,
  type Session,
  type SessionSetup,
  toScalar,
} from "../engine/messages.ts";
import { createTaskQueue } from "../engine/queue.ts";
import type { Grid } from "../model/grid.ts";
import type { OperatorKind } from "../model/mesh/operator.ts";
import type { Staircase } from "../model/terrain.ts";
import { areEqual, computeMaxAbs, findNonFinite, PORTABLE_VECTOR_OPERATIONS, scale } from "../optimize/vectors.ts";
import { rejectInput } from "./checks.ts";
import type { Simulation } from "./interface.ts";
import {
  DEFAULT_TOLERANCE,
  getModelSize,
  MAX_TOLERANCE,
  resolvePrecision,
  type SimulationOptions,
  simulationOptions,
} from "./specification.ts";
import type { Transfer } from "./transfer-functions.ts";

/** Conductivities are clamped to this range, in S/m. Air at the minimum changes responses by under 0.01%. */
const [MIN_CONDUCTIVITY, MAX_CONDUCTIVITY] = [1e-8, 1e6];

/** Converts a model of ln σ to the clamped conductivity that is solved, in S/m. */
export function toConductivity(model: Float64Array, { exponentiate } = PORTABLE_VECTOR_OPERATIONS): Float64Array {
  const conductivity = exponentiate(model.slice());
  for (let i = 0; i < conductivity.length; i++)
    conductivity[i] = clamp(conductivity[i], MIN_CONDUCTIVITY, MAX_CONDUCTIVITY);
  return conductivity;
}

/** Multiplies `values` in place by dσ/dm: the conductivity, or zero where it is clamped. */
function multiplyByDerivative(values: Float64Array, conductivity: Float64Array): Float64Array {
  for (let i = 0; i < values.length; i++)
    values[i] *= conductivity[i] > MIN_CONDUCTIVITY && conductivity[i] < MAX_CONDUCTIVITY ? conductivity[i] : 0;
  return values;
}

function requireFiniteArray(name: string, values: Float64Array, length: number): Float64Array {
  if (!(values instanceof Float64Array)) rejectInput("BAD_ARRAY", `${name} must be a Float64Array`);
  if (values.length !== length)
    rejectInput("BAD_ARRAY", `${name} has ${values.length} values, and must have ${length}`);
  const index = findNonFinite(values);
  if (index >= 0) rejectInput("BAD_ARRAY", `${name}[${index}] must be finite, got ${values[index]}`);
  return values;
}

/** Returns a copy, so that the caller may reuse the array while the call is queued. */
const copyValidated: typeof requireFiniteArray = (...parameters) => requireFiniteArray(...parameters).slice();

/** Creates the setup when the conductivity of the first model is known. */
type DeferredSetup = (conductivity: Float64Array) => SessionSetup;

/** The parts of a simulation that depend on the survey type. */
interface SurveyKernels {
  readonly setup: SessionSetup | DeferredSetup;
  readonly periodsSeconds: ArrayLike<number>;
  readonly grid: Grid;
  readonly operator: OperatorKind;
  readonly responseSize: number;
  /** If present, cells above the topography surface take the value of the first subsurface cell. */
  readonly staircase?: Staircase;
  createTransfer(fields: Float64Array): Transfer;
}

/** The forward solution at which derivatives are evaluated. */
interface Solution {
  readonly conductivity: Float64Array;
  readonly transfer: Transfer;
}

/** Throws NOT_CONVERGED for the first period whose residual exceeds `tolerance`. */
function checkConvergence(kernels: SurveyKernels, operation: Operation, output: KernelMessage, tolerance: number) {
  const index = output.residuals.findIndex((residual) => !(residual <= tolerance));
  if (index < 0) return;
  const template =
    "the {operation} solve at {period} s did not converge: its residual is {residual} after {matvecCount} products, and the tolerance is {tolerance}; " +
    `try ${kernels.operator === "uniform" ? "{option:grid=stretched}, " : ""}{option:precision=double}, a larger {option:tolerance} or {option:maxProducts}`;
  const [period, residual] = [kernels.periodsSeconds[index], output.residuals[index].toExponential(1)];
  const values = { operation, period, residual, matvecCount: output.products[index], tolerance };
  throw new EngineError("NOT_CONVERGED", createMessage(template, values));
}

export function createKernelSimulation(engine: Engine, kernels: SurveyKernels, options: SimulationOptions): Simulation {
  const { setup, operator, responseSize, staircase } = kernels;
  const modelSize = getModelSize(kernels.grid, options);
  const enqueue = createTaskQueue();
  let { tolerance = DEFAULT_TOLERANCE, adjointTolerance = tolerance } = options;
  let counts = { solves: 0, products: 0 };
  /** The function `setup` until the first call if it is deferred, and undefined after disposal. */
  let session: Session | DeferredSetup | undefined = typeof setup === "function" ? setup : engine.open(setup);
  let solution: Solution | undefined;

  async function call(operation: Operation, input: KernelMessage, maxResidual: number, signal?: AbortSignal) {
    if (!session) throw createDisposedError();
    if (typeof session === "function") session = engine.open(session(input.conductivity));
    const request = { ...input, tolerance: toScalar(maxResidual) };
    const output = await session.call(operation, request, signal).catch((error) => {
      throw session ? error : createDisposedError();
    });
    if (!session) throw createDisposedError();
    const products = output.products.reduce((sum, count) => sum + count, counts.products);
    counts = { solves: counts.solves + output.products.length, products };
    checkConvergence(kernels, operation, output, maxResidual);
    return output;
  }

  async function solveForward(conductivity: Float64Array, signal?: AbortSignal): Promise<Solution> {
    signal?.throwIfAborted();
    if (solution && areEqual(solution.conductivity, conductivity)) return solution;
    solution = undefined;
    const { fields } = await call("forward", { conductivity }, tolerance, signal);
    solution = { conductivity, transfer: kernels.createTransfer(fields) };
    return solution;
  }

  async function solveAdjoint(solved: Solution, weights: Float64Array, warmStart: boolean, signal?: AbortSignal) {
    const input = { weights: solved.transfer.adjoint(weights), warm: toScalar(warmStart) };
    const { gradient } = await call("adjoint", input, Math.min(adjointTolerance, MAX_TOLERANCE), signal);
    staircase?.accumulateDownwards(gradient);
    return multiplyByDerivative(gradient, solved.conductivity);
  }

  /** Queues `task`, and runs it with the forward solution of `model` in the kernels. */
  function runAt<T>(model: Float64Array, signal: AbortSignal | undefined, task: (solved: Solution) => Promise<T>) {
    const conductivity = toConductivity(requireFiniteArray("model", model, modelSize), engine.vectors);
    staircase?.extendUpwards(conductivity);
    return enqueue(async () => task(await solveForward(conductivity, signal)));
  }

  function dispose(): void {
    if (typeof session === "object") session[Symbol.dispose]();
    session = solution = undefined;
  }

  return {
    operator,
    precision: resolvePrecision(options),
    modelSize,
    responseSize,
    get counts() {
      return counts;
    },
    predict: async (model, { signal } = {}) => runAt(model, signal, async ({ transfer }) => transfer.responses.slice()),
    async gradient(model, misfit, { signal } = {}) {
      checkArguments("gradient(model, misfit)", { checkedElsewhere: model, function: misfit });
      return runAt(model, signal, async (solved) => {
        const responses = solved.transfer.responses.slice();
        const measured = misfit(responses);
        const weights = copyValidated("the misfit's gradient", measured.gradient, responseSize);
        const gradient = await solveAdjoint(solved, weights, true, signal);
        return { value: measured.value, gradient, responses, misfit: measured };
      });
    },
    async jvec(model, step, { signal } = {}) {
      const change = copyValidated("step", step, modelSize);
      return runAt(model, signal, async ({ conductivity, transfer }) => {
        // The step is normalised, so that the kernels get values of the conductivity's magnitude.
        const maxMagnitude = computeMaxAbs(change) || 1;
        multiplyByDerivative(scale(change, 1 / maxMagnitude), conductivity);
        staircase?.extendUpwards(change);
        const { fields } = await call("tangent", { step: change }, tolerance, signal);
        return scale(transfer.apply(fields), maxMagnitude);
      });
    },
    async jtvec(model, weights, { signal } = {}) {
      const copy = copyValidated("weights", weights, responseSize);
      return runAt(model, signal, (solved) => solveAdjoint(solved, copy, false, signal));
    },
    setTolerance(newTolerance) {
      parseOptions(simulationOptions, { tolerance: newTolerance });
      if (newTolerance < tolerance) solution = undefined;
      adjointTolerance *= newTolerance / tolerance;
      tolerance = newTolerance;
    },
    dispose,
    [Symbol.dispose]: dispose,
  };
}
