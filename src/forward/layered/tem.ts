/** The decay that a TEM loop measures over layers, and its derivatives. */

import { getRange } from "../../core/statistics.ts";
import { addScaled } from "../../optimize/vectors.ts";
import type { TemGeometry, TemSweep } from "../../survey/static-shifts.ts";
import { MU0 } from "../../survey/survey.ts";
import { createTransientTransform } from "../sources/transient.ts";
import type { LayeredEarth } from "./earth.ts";
import { addInterpolationWeights, createLoopKernel, STENCIL_RADIUS } from "./loop-kernel.ts";
import { createReflectionAccumulator } from "./reflection.ts";

export type TemSystem = Omit<TemSweep, "voltages" | "errors">;

/** The most resistive earth whose late times the wavenumbers cover. */
export const MAX_TEM_OHM_M = 3e4;
const TIMES_PER_DECADE = 10;
/** The impulse response is interpolated after multiplying it by this power of time, which makes it nearly constant. */
const TIME_POWER = 2;
/** The earlier changes of a periodic current that are modelled: pairs of a turn-on and a turn-off. */
const PULSE_COUNT = 4;
/** The step in ln t of the mean over a ramp. */
const RAMP_STEP = 0.02;
/** No field decays more slowly than this. */
const MAX_DECAY_SECONDS = 100;

/** The times at which a gate samples the impulse response, with their weights. */
function listGateSamples({ rampSeconds, frequencyHz, pulseSeconds }: TemSystem, gateSeconds: number) {
  const logRatio = Math.log1p(rampSeconds / gateSeconds);
  const stepCount = Math.max(Math.ceil(logRatio / RAMP_STEP), 1);
  const getEdge = (n: number): number => gateSeconds * Math.exp((n * logRatio) / stepCount);
  const ramp = Array.from({ length: stepCount }, (_, n) => ({
    seconds: (getEdge(n) + getEdge(n + 1)) / 2,
    weight: stepCount === 1 ? 1 : (getEdge(n + 1) - getEdge(n)) / rampSeconds,
  }));
  if (frequencyHz === undefined) return ramp;
  // This pulse's turn-on, then the turn-off and turn-on of each earlier pulse, whose polarity alternates.
  const [halfPeriodSeconds, onSeconds] = [1 / (2 * frequencyHz), pulseSeconds ?? 1 / (4 * frequencyHz)];
  const earlier = Array.from({ length: 2 * PULSE_COUNT - 1 }, (_, n) => ({
    seconds: gateSeconds + rampSeconds + Math.ceil(n / 2) * halfPeriodSeconds + (n % 2 === 0 ? onSeconds : 0),
    weight: n % 4 < 2 ? -1 : 1,
  }));
  return [...ramp, ...earlier];
}

/** Fitting a transform takes longer than an inversion's step, and the soundings of a survey have similar times. */
const transforms = new Map<string, ReturnType<typeof createTransientTransform>>();

/** A logarithmic grid of times that covers `range`, and the transform to the impulse response at them. */
function createTimeGrid([minSeconds, maxSeconds]: readonly number[]) {
  const first = Math.floor(TIMES_PER_DECADE * Math.log10(minSeconds)) - STENCIL_RADIUS;
  const length = Math.ceil(TIMES_PER_DECADE * Math.log10(maxSeconds)) + STENCIL_RADIUS + 1 - first;
  const timesSeconds = Array.from({ length }, (_, n) => 10 ** ((first + n) / TIMES_PER_DECADE));
  const transform = transforms.getOrInsertComputed(`${first} ${length}`, () =>
    createTransientTransform(timesSeconds, "impulse", MAX_DECAY_SECONDS),
  );
  const getPosition = (seconds: number): number => TIMES_PER_DECADE * Math.log10(seconds) - first;
  return { timesSeconds, transform, getPosition };
}

/** Simulates systems of one geometry. */
function createLoopSimulation(geometry: TemGeometry, systems: readonly TemSystem[]) {
  const gates = systems.map((system) => system.timesSeconds.map((seconds) => listGateSamples(system, seconds)));
  const range = getRange(gates.flat(2).map(({ seconds }) => seconds));
  const { timesSeconds, transform, getPosition } = createTimeGrid(range);
  const computeTimeWeights = (samples: ReturnType<typeof listGateSamples>): Float64Array => {
    const weights = new Float64Array(timesSeconds.length);
    for (const { seconds, weight } of samples)
      addInterpolationWeights(weights, getPosition(seconds), weight / seconds ** TIME_POWER);
    return weights.map((weight, n) => MU0 * weight * timesSeconds[n] ** TIME_POWER);
  };
  const timeWeights = gates.map((samples) => samples.map(computeTimeWeights));
  const { wavenumbers, weights } = createLoopKernel(geometry, 0.1 * Math.sqrt(MU0 / (MAX_TEM_OHM_M * range[1])));
  return (earth: LayeredEarth): Float64Array[][] => {
    const [width, addReflection] = [1 + earth.conductivitiesSm.length, createReflectionAccumulator(earth)];
    const spectra = new Float64Array(2 * width * transform.frequenciesHz.length);
    for (const [index, hertz] of transform.frequenciesHz.entries())
      for (let n = 0; n < weights.length; n++)
        addReflection(wavenumbers[n], 2 * Math.PI * MU0 * hertz, weights[n], spectra, 2 * width * index);
    const impulses = transform.apply(spectra);
    const addTime = (sums: Float64Array, weight: number, n: number) =>
      weight === 0 ? sums : addScaled(sums, weight, impulses.subarray(n * width, (n + 1) * width));
    return timeWeights.map((system) => system.map((gate) => gate.reduce(addTime, new Float64Array(width))));
  };
}

/**
 * Creates the function from layers to one row for each gate of `systems`, in their order: the voltage in V/(A·m²), and
 * then its derivative with respect to ln σ of each layer.
 */
export function createTemSimulation(systems: readonly TemSystem[]): (earth: LayeredEarth) => Float64Array[] {
  const groups = [...Map.groupBy(systems, ({ geometry }) => JSON.stringify(geometry)).values()];
  const simulations = groups.map((group) => createLoopSimulation(group[0].geometry, group));
  const order = groups.flat();
  return (earth) => {
    const rows = simulations.flatMap((simulate) => simulate(earth));
    return systems.flatMap((system) => rows[order.indexOf(system)]);
  };
}

/** The voltage at late times over a half-space of 1 Ωm. It is proportional to the resistivity to the power -3/2. */
export const computeLateTimeVoltage = ({ sidesM }: TemGeometry, seconds: number): number =>
  (sidesM[0] * sidesM[1] * (MU0 / seconds) ** 2.5) / (20 * Math.PI ** 1.5);
