/** Magnetic permeability of free space, H/m. */
export const MU0 = 4e-7 * Math.PI;

/** One mV/km/nT, the unit of impedance in field files, in ohms. */
export const FIELD_UNIT_OHM = 1000 * MU0;

/** The complex responses of one site at one period, in storage order. Impedances are in ohms, with exp(+iωt). */
export const COMPONENTS = ["zxx", "zxy", "zyx", "zyy", "tzx", "tzy"] as const;

/** The elements of the inter-site magnetic tensor, which replace those of the impedance if `interSite` is set. */
export const INTER_SITE_COMPONENTS = ["mxx", "mxy", "myx", "myy"] as const;

/** The names of the six components that a survey or a sounding stores. */
export const getComponentNames = ({ interSite }: { readonly interSite?: boolean }): readonly string[] =>
  interSite ? [...INTER_SITE_COMPONENTS, ...COMPONENTS.slice(4)] : COMPONENTS;

/** Numbers per site and period in a response array: the real and imaginary part of each component. */
export const RESPONSE_SIZE = 2 * COMPONENTS.length;

/** A point in the local frame: x north, y east, z down, in metres. */
export interface Position {
  readonly xM: number;
  readonly yM: number;
  /** Depth below the model's datum. Zero on a flat surface. */
  readonly zM: number;
}

/** Files round positions, so two within this distance are the same. */
export const POSITION_TOLERANCE_M = 1;

/** Where a transfer function is measured. */
export interface Sensor extends Position {
  /** Height above sea level. */
  readonly elevationM?: number;
  /** The sensor's height above the surface. An airborne sensor measures no electric field. */
  readonly heightM?: number;
  /** Where the horizontal magnetic field is measured that the responses refer to; by default at the sensor itself. */
  readonly base?: Position;
}

export interface LatLon {
  readonly latitudeDeg: number;
  readonly longitudeDeg: number;
}

export interface Site extends Sensor, Partial<LatLon> {
  readonly name: string;
  /** The sensor's elevation above sea level. If it is set, `heightM` assumes flat terrain until a topography is given. */
  readonly sensorElevationM?: number;
}

/** The georeference of the local frame. */
export interface Frame {
  /** The point where x = y = 0. */
  readonly originLatitudeDeg: number;
  readonly originLongitudeDeg: number;
  /** Direction of the x axis, clockwise from north. */
  readonly rotationDeg: number;
  /** A named projection such as "EPSG:32611". Without it: transverse Mercator, true to scale at the origin. */
  readonly projection?: string;
  /** Height above sea level of z = 0, where it is known. */
  readonly datumElevationM?: number;
}

export interface Georeference {
  /** The origin, axes and projection of the local frame. */
  readonly frame?: Frame;
  /** Azimuth of the x axis of positions, clockwise from north, if it is rotated and there is no `frame`. */
  readonly gridRotationDeg?: number;
}

/** Four real numbers per period and site, at `4 * (period * sites + site)`, with standard errors. NaN is missing. */
export interface RealData {
  readonly values: Float64Array;
  readonly errors: Float64Array;
}

/** Sites on common periods and in one frame, with tensors in that frame's axes: what is modelled and inverted. */
export interface Survey extends Georeference {
  readonly sites: readonly Site[];
  /** Ascending. */
  readonly periodsSeconds: Float64Array;
  /** Real then imaginary part of each component, at `RESPONSE_SIZE * (period * sites + site)`. NaN is missing. */
  readonly responses: Float64Array;
  /** Standard error of either part of each component, at `6 * (period * sites + site)`. NaN is unknown. */
  readonly errors: Float64Array;
  /** Φxx, Φxy, Φyx, Φyy, if they are stored and not derived. */
  readonly phaseTensor?: RealData;
  /** ρxy (Ωm), φxy (degrees), ρyx, φyx (the true angle, near -135°), if they are stored and not derived. */
  readonly rhoPhase?: RealData;
  /** Set where the first four components are the inter-site magnetic tensor Mxx, Mxy, Myx and Myy, in place of Z. */
  readonly interSite?: boolean;
  /** Set if all data come from files that are ready for inversion, such as ModEM's. */
  readonly prepared?: boolean;
  /** Set if all data come from files that list eastings before northings, as their tables of elevations then do. */
  readonly isEastingFirst?: boolean;
}

/** Direction of the x axis of local positions, clockwise from north. */
export const getGridAzimuth = (axes: Georeference): number => axes.frame?.rotationDeg ?? axes.gridRotationDeg ?? 0;

/** The survey of a run without MT data. */
export const EMPTY_SURVEY: Survey = {
  sites: [],
  periodsSeconds: new Float64Array(),
  responses: new Float64Array(),
  errors: new Float64Array(),
};
