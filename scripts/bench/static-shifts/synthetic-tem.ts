/** Synthetic TEM soundings, and the closed form that checks them. */

import type { createRandom } from "../../../src/core/random.ts";
import { computeMean } from "../../../src/core/statistics.ts";
import { toLayeredEarth } from "../../../src/forward/layered/earth.ts";
import { createTemSimulation } from "../../../src/forward/layered/tem.ts";
import type { Layer } from "../../../src/model/layers.ts";
import { type LatLon, MU0 } from "../../../src/survey/survey.ts";

/**
 * -∂Bz/∂t at the centre of a circular loop on a half-space, after 1 A is turned off: with x² = μσa²/4t, it is
 * (3·erf x - 2x·(3 + 2x²)·exp(-x²)/√π) / σa³. The series of erf is summed without its first terms, which cancel.
 */
function computeCircularLoopVoltage(radiusM: number, ohmM: number, seconds: number): number {
  const x = radiusM * Math.sqrt(MU0 / (4 * ohmM * seconds));
  let sum = 0;
  for (let n = 2, term = (4 * x ** 5) / 15; n < 200; term *= (2 * x ** 2) / (2 * ++n + 1)) sum += term;
  const fraction = x > 6 ? 1 : (2 * Math.exp(-(x ** 2)) * sum) / Math.sqrt(Math.PI);
  return (3 * fraction * ohmM) / radiusM ** 3;
}

/** The same for a square, which is the mean over azimuth of the circles through its edge. */
export function computeHalfSpaceVoltage(sideM: number, ohmM: number, seconds: number): number {
  const angles = Array.from({ length: 100 }, (_, n) => ((n + 0.5) * Math.PI) / 400);
  return computeMean(angles, (angle) => computeCircularLoopVoltage(sideM / 2 / Math.cos(angle), ohmM, seconds));
}

/** A loop of 200 m at two base frequencies, with ten gates per decade from 0.1 to 50 ms. */
const SYSTEMS = [
  { frequencyHz: 25, firstSeconds: 1e-4, gateCount: 19 },
  { frequencyHz: 2.5, firstSeconds: 2e-3, gateCount: 15 },
].map(({ frequencyHz, firstSeconds, gateCount }) => ({
  geometry: { sidesM: [200, 200], offsetM: [0, 0], isCoincident: false } as const,
  rampSeconds: 1e-4,
  frequencyHz,
  timesSeconds: Array.from({ length: gateCount }, (_, n) => Number((firstSeconds * 10 ** (n / 10)).toPrecision(4))),
}));

/** A fraction of each voltage, and a level in V/(A·m²). */
const NOISE = { fraction: 0.02, level: 2e-12 };

/** A USF file of one noisy central-loop sounding over `layers`. */
export function createUsfSounding(
  name: string,
  layers: readonly Layer[],
  random: ReturnType<typeof createRandom>,
  location?: LatLon,
): string {
  const voltages = createTemSimulation(SYSTEMS)(toLayeredEarth(layers)).map(([voltage]) => voltage);
  const sweeps = SYSTEMS.flatMap(({ frequencyHz, rampSeconds, timesSeconds }, n) => [
    ...["", `/SWEEP_NUMBER: ${n + 1}`, `/FREQUENCY: ${frequencyHz}`, `/RAMP_TIME: ${rampSeconds}`],
    ...[`/POINTS: ${timesSeconds.length}`, "/END", "TIME, VOLTAGE, ERROR_BAR"],
    ...voltages.splice(0, timesSeconds.length).map((voltage, gate) => {
      const error = Math.hypot(NOISE.fraction * voltage, NOISE.level);
      const noisy = voltage + error * random.normal();
      return `${timesSeconds[gate].toExponential(3)}, ${noisy.toExponential(4)}, ${Math.abs((100 * error) / noisy).toFixed(1)}`;
    }),
    "/END",
  ]);
  const position = location
    ? [`/LOCATION: ${location.longitudeDeg.toFixed(6)}, ${location.latitudeDeg.toFixed(6)}, 0`]
    : [];
  return [
    ...["//USF: Universal Sounding Format", "//SOUNDINGS: 1", "//EPSG: 4326", "//END", ""],
    ...["/ARRAY: CENTRAL LOOP TEM", `/SOUNDING_NAME: ${name}`, ...position],
    ...[`/LOOP_SIZE: ${SYSTEMS[0].geometry.sidesM.join(", ")}`, "/VOLTAGE_UNITS: V/AM2", `/SWEEPS: ${SYSTEMS.length}`],
    ...sweeps,
    "",
  ].join("\n");
}

/** The column of a 3D earth as layers that thicken from 4 m, down to 5 km. */
export function sampleLayers(getOhmM: (depthM: number) => number): Layer[] {
  const getTopM = (n: number): number => 40 * (1.1 ** n - 1);
  return Array.from({ length: 51 }, (_, n) => ({ top: getTopM(n), resistivity: getOhmM(getTopM(n + 0.5)) }));
}
