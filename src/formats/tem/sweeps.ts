/** What the readers of TEM soundings share: their result, its limits, and the stacking of repeated sweeps. */
import { computeMean } from "../../core/statistics.ts";
import type { Coordinates } from "../../geodesy/site-positions.ts";
import type { TemSweep } from "../../survey/static-shifts.ts";
import { checkCount } from "../text/numbers.ts";
import type { Assumptions, TextFile } from "../text/text.ts";

export interface TemSounding {
  /** Empty if the file gives none. */
  readonly name: string;
  readonly coordinates: Coordinates;
  readonly sweeps: readonly TemSweep[];
}

export interface TemFile extends Assumptions {
  readonly soundings: TemSounding[];
}

export type TemSetup = Pick<TemSweep, "geometry" | "rampSeconds" | "frequencyHz" | "pulseSeconds">;

/** One measurement of one gate, in the units of `TemSweep`. */
export interface TemReading {
  readonly seconds: number;
  readonly voltage: number;
  readonly error: number;
}

const MAX_GATES = 5000;
const LOOP_SIDES_M = [0.5, 5000];
const FREQUENCIES_HZ = [0.001, 1e6];
const MAX_RAMP_SECONDS = 0.02;
const MAX_GATE_SECONDS = 10;

/** The standard error of a stack comes from the scatter of this many readings or more, and else from their errors. */
const MIN_SCATTER_COUNT = 3;

function stackGate(readings: readonly TemReading[]): TemReading {
  const voltage = computeMean(readings, (reading) => reading.voltage);
  const variance =
    readings.length < MIN_SCATTER_COUNT
      ? computeMean(readings, ({ error }) => error ** 2) / readings.length
      : computeMean(readings, (reading) => (reading.voltage - voltage) ** 2) / (readings.length - 1);
  return { seconds: readings[0].seconds, voltage, error: Math.sqrt(variance) };
}

/** Collects the readings of one sounding, and stacks those with the same setup and time. */
export class SweepStack {
  readonly #file: TextFile;
  readonly #groups = new Map<string, { setup: TemSetup; gates: Map<number, TemReading[]> }>();
  #gateCount = 0;

  constructor(file: TextFile) {
    this.#file = file;
  }

  /** `offset` is that of the reading's line. Readings of different channels are not stacked. */
  addReading(offset: number, setup: TemSetup, reading: TemReading, channel = ""): void {
    const checkRange = (subject: string, value: number, [min, max]: readonly number[], unit: string): void => {
      const cause = `${subject} is ${value} ${unit}; it must be from ${min} to ${max} ${unit}`;
      if (!(value >= min && value <= max)) throw this.#file.createError(offset, cause);
    };
    const { geometry, rampSeconds } = setup;
    for (const sideM of geometry.sidesM) checkRange("the side of the loop", sideM, LOOP_SIDES_M, "m");
    checkRange("the offset of the receiver", Math.hypot(...geometry.offsetM), [0, LOOP_SIDES_M[1]], "m");
    checkRange("the ramp time", rampSeconds, [0, MAX_RAMP_SECONDS], "s");
    checkRange("the base frequency", setup.frequencyHz ?? 1, FREQUENCIES_HZ, "Hz");
    checkRange("the time", reading.seconds, [-MAX_GATE_SECONDS, MAX_GATE_SECONDS], "s");
    if (!(reading.seconds > 0) || !Number.isFinite(reading.voltage)) return;
    const { gates } = this.#groups.getOrInsert(JSON.stringify([channel, setup]), { setup, gates: new Map() });
    if (!gates.has(reading.seconds))
      checkCount(this.#file, offset, ++this.#gateCount, "the number of gates of a sounding", [1, MAX_GATES]);
    gates.getOrInsert(reading.seconds, []).push(reading);
  }

  listSweeps(): TemSweep[] {
    return Array.from(this.#groups.values(), ({ setup, gates }) => {
      const stacked = Array.from(gates.values(), stackGate).sort((a, b) => a.seconds - b.seconds);
      return {
        ...setup,
        timesSeconds: stacked.map(({ seconds }) => seconds),
        voltages: stacked.map(({ voltage }) => voltage),
        errors: stacked.map(({ error }) => error),
      };
    });
  }
}
