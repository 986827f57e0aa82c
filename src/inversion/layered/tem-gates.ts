/** Selects the gates of a TEM sweep that layers can explain, and sets their errors. */

import { computeSum } from "../../core/statistics.ts";
import type { TemSweep } from "../../survey/static-shifts.ts";

/** The relative errors of a voltage: the lowest, the one without a stated error, and the highest of a useful gate. */
const ERRORS = { floor: 0.03, unknown: 0.05, max: 0.5 };
/** Instruments differ in their origin of time, by a fraction of the ramp and by the delay of their filters. */
const TIMING_ERROR = { rampFraction: 0.25, seconds: 1e-6 };
/** A late voltage falls as this power of time, which converts an error of time to one of voltage. */
const DECAY_POWER = 2.5;
/** Files round their times and frequencies, so a last gate may seem to lie this far into the next pulse. */
const OFF_TIME_MARGIN = 1.05;

/**
 * Keeps the gates from the end of the receiver's saturation to the noise level, with a positive sign. A base frequency
 * whose off-time ends before the last gate cannot be that of the current, and is dropped.
 */
export function selectGates({
  geometry,
  rampSeconds,
  frequencyHz,
  pulseSeconds,
  timesSeconds,
  ...data
}: TemSweep): TemSweep {
  const sign = Math.sign(computeSum([...timesSeconds.entries()], ([n, seconds]) => seconds * data.voltages[n])) || 1;
  const voltages = data.voltages.map((voltage) => sign * voltage);
  const timingSeconds = TIMING_ERROR.rampFraction * rampSeconds + TIMING_ERROR.seconds;
  const errors = voltages.map((voltage, n) => {
    const stated = data.errors[n] > 0 ? data.errors[n] / voltage : ERRORS.unknown;
    return Math.hypot(
      Math.max(stated, ERRORS.floor),
      (DECAY_POWER * timingSeconds) / (timesSeconds[n] + rampSeconds / 2),
    );
  });
  const peak = voltages.lastIndexOf(Math.max(...voltages));
  const isSaturated = peak > 0 && voltages[peak] === voltages[peak - 1];
  const first = peak + Number(isSaturated);
  const end = voltages.findIndex((voltage, n) => n >= first && !(voltage > 0));
  const indices = [...voltages.keys()].slice(first, end < 0 ? undefined : end).filter((n) => errors[n] < ERRORS.max);
  const offSeconds = frequencyHz ? 1 / (2 * frequencyHz) - (pulseSeconds ?? 1 / (4 * frequencyHz)) : 0;
  const isPeriodic = timesSeconds[timesSeconds.length - 1] < OFF_TIME_MARGIN * offSeconds;
  return {
    geometry,
    rampSeconds,
    ...(isPeriodic && { frequencyHz, pulseSeconds }),
    timesSeconds: indices.map((n) => timesSeconds[n]),
    voltages: indices.map((n) => voltages[n]),
    errors: indices.map((n) => errors[n] * voltages[n]),
  };
}
