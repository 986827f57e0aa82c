/** Static shifts that are known from other measurements, and the TEM soundings from which they are estimated. */

/** The known factors on a site's two electric fields. Its apparent resistivities are shifted by their squares. */
export interface StaticShift {
  readonly site: string;
  /** Cxx and Cyy. One of them may be absent, if it is unknown. */
  readonly gainEx?: number;
  readonly gainEy?: number;
  /** The standard error of each gain, as a fraction of it; `DEFAULT_GAIN_ERROR` by default. */
  readonly error?: number;
  /** The direction of Ex, clockwise from north. By default it is that of the x axis of the site's data. */
  readonly azimuthDeg?: number;
}

export const DEFAULT_GAIN_ERROR = 0.05;

/** A rectangular transmitter loop and a receiver of the vertical field, both on the surface. */
export interface TemGeometry {
  readonly sidesM: readonly [number, number];
  /** The receiver's position along the two sides, from the centre of the loop. */
  readonly offsetM: readonly [number, number];
  /** Whether the receiver is the loop itself, or one on the same path. */
  readonly isCoincident: boolean;
}

/** The decay that one configuration of the instrument measured. */
export interface TemSweep {
  readonly geometry: TemGeometry;
  /** The duration of the linear turn-off. */
  readonly rampSeconds: number;
  /** The base frequency of a bipolar current. Without it, there is a single turn-off. */
  readonly frequencyHz?: number;
  /** How long each pulse of that current lasts; a quarter of the period by default. */
  readonly pulseSeconds?: number;
  /** From the end of the ramp, ascending. */
  readonly timesSeconds: readonly number[];
  /** -∂Bz/∂t per ampere of a one-turn loop, in V/(A·m²). */
  readonly voltages: readonly number[];
  /** The standard error of each voltage, in its unit. NaN is unknown. */
  readonly errors: readonly number[];
}

/** A gate at time t senses the depths of a period of about this many times t. */
export const PERIOD_PER_TIME = 5;

export const TEM_CURVES = ["tem", "xy", "yx"] as const;

/** The values of one curve of a site's TEM fit. */
export interface TemFitPoint {
  readonly site: string;
  /** "tem" has late-time apparent resistivities against time. "xy" and "yx" have those of MT against period. */
  readonly curve: (typeof TEM_CURVES)[number];
  readonly seconds: number;
  readonly observedOhmM: number;
  /** The response of the fitted layers, without the gains. */
  readonly layeredOhmM: number;
}
