import { createMapConverter } from "../../geodesy/map-converter.ts";
import { parseVerticalWkt } from "../../geodesy/wkt.ts";
import type { Topography } from "../../topography/elevation-data.ts";

/** A file's coordinate reference system and vertical unit. */
export interface MapReference extends Pick<Topography, "axes" | "projection"> {
  /** Metres per unit of projected coordinates. */
  readonly metresPerUnit?: number;
  /** Metres upward per unit of the vertical system, if there is one. */
  readonly metresPerHeight?: number;
  /** Whether heights are above the ellipsoid, and not above sea level. */
  readonly isEllipsoidal?: boolean;
}

export const GEOGRAPHIC_REFERENCE: MapReference = { axes: "longitude-latitude" };

/** The axes of a grid without a reference system: degrees if its first node and its `step` are small enough. */
export const inferAxes = ([first, second]: readonly number[], step: number) =>
  Math.abs(step) < 1 && Math.abs(first) <= 360 && Math.abs(second) <= 90 ? "longitude-latitude" : "east-north";

/** The vertical part of a system. Only WKT has one. */
export function readVerticalWkt(definition: string): Pick<MapReference, "metresPerHeight" | "isEllipsoidal"> {
  const { verticalFactor, isEllipsoidal } = definition.includes("[") ? parseVerticalWkt(definition) : {};
  return { metresPerHeight: verticalFactor, isEllipsoidal };
}

/** The reference of an EPSG name, a PROJ string or WKT. */
export function createMapReference(projection: string): MapReference {
  const { isGeographic, isWgs84Degrees, metresPerUnit } = createMapConverter(projection);
  return {
    axes: isGeographic ? "longitude-latitude" : "east-north",
    ...(!isWgs84Degrees && { projection }),
    metresPerUnit: Math.abs(metresPerUnit),
    ...readVerticalWkt(projection),
  };
}
