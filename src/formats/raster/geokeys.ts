/** Interprets the GeoKeys of GeoTIFF 1.0 and 1.1. */
import type { GeoTIFFImage } from "geotiff";
import { findVerticalFactor, formatDatum, isGeographicCode, joinDefinition } from "../../geodesy/epsg.ts";
import { createMapConverter, resolveDefinition } from "../../geodesy/map-converter.ts";
import { CoordinateSystemError, formatProjection, type NamedParameter } from "../../geodesy/projection-methods.ts";
import { createMapReference, type MapReference, readVerticalWkt } from "./map-reference.ts";

export type GeoKeys = NonNullable<ReturnType<GeoTIFFImage["getGeoKeys"]>>;

const USER_DEFINED = 32_767;
const isCode = (value: unknown): value is number => typeof value === "number" && value > 0 && value !== USER_DEFINED;

/** Metres by EPSG's unit code. */
const LENGTH_UNITS: Readonly<Record<number, number>> = {
  1025: 0.001,
  1033: 0.01,
  9001: 1,
  9002: 0.3048,
  9003: 1200 / 3937,
  9014: 1.8288,
  9036: 1000,
};

/** The methods of ProjCoordTransGeoKey. 9815 is GDAL's addition. */
const METHODS: Readonly<Record<number, string>> = {
  1: "Transverse Mercator",
  3: "Hotine Oblique Mercator",
  4: "Laborde Oblique Mercator",
  7: "Mercator",
  8: "Lambert Conformal Conic 2SP",
  9: "Lambert Conformal Conic 1SP",
  10: "Lambert Azimuthal Equal Area",
  11: "Albers",
  12: "Azimuthal Equidistant",
  13: "Equidistant Conic",
  14: "Stereographic",
  15: "Polar Stereographic",
  16: "Oblique Stereographic",
  17: "Equirectangular",
  18: "Cassini",
  21: "Orthographic",
  22: "Polyconic",
  24: "Sinusoidal",
  26: "New Zealand Map Grid",
  27: "Transverse Mercator South Oriented",
  28: "Cylindrical Equal Area",
  9815: "Hotine Oblique Mercator Azimuth Center",
};

function readLengthUnit(keys: GeoKeys, key: "ProjLinearUnitsGeoKey" | "VerticalUnitsGeoKey"): number | undefined {
  const code = keys[key];
  if (!code) return undefined;
  const metres = key === "ProjLinearUnitsGeoKey" && !isCode(code) ? keys.ProjLinearUnitSizeGeoKey : LENGTH_UNITS[code];
  if (!metres) throw new CoordinateSystemError(`the unit ${code} of ${key} is not supported`);
  return metres;
}

function readDatum(keys: GeoKeys): string {
  const { GeogSemiMajorAxisGeoKey: a, GeogSemiMinorAxisGeoKey: b, GeogGeodeticDatumGeoKey: datumCode } = keys;
  // EPSG numbers most geographic systems 2000 below their datum.
  const code = [keys.GeographicTypeGeoKey, isCode(datumCode) && datumCode - 2000].find(isCode);
  const datum = formatDatum({
    code,
    names: String(keys.GeogCitationGeoKey ?? "")
      .split("|")
      .flatMap((part) => /^(?:GCS Name = |Datum = )?([^=]+)$/.exec(part)?.[1] ?? []),
    semiMajorAxisM: a,
    inverseFlattening: keys.GeogInvFlatteningGeoKey ?? (b && a !== b ? a / (a - b) : 0),
    primeMeridianDeg: keys.GeogPrimeMeridianLongGeoKey,
    toWgs84: keys.GeogTOWGS84GeoKey && Array.from(keys.GeogTOWGS84GeoKey),
  });
  if (!datum && code) throw new CoordinateSystemError(`the geographic system EPSG:${code} is unknown`);
  return datum;
}

function readProjection(keys: GeoKeys, title: string): string {
  const { ProjCoordTransGeoKey: method, ProjectionGeoKey: conversion } = keys;
  const metresPerUnit = readLengthUnit(keys, "ProjLinearUnitsGeoKey") ?? 1;
  if (isCode(method)) {
    const parameters = Object.entries(keys).flatMap(([key, value]): NamedParameter[] => {
      const name = /^Proj(?!ect|CoordTrans|Linear)(\w+)GeoKey$/.exec(key)?.[1];
      return name ? [[name, value]] : [];
    });
    return formatProjection(METHODS[method] ?? `ProjCoordTransGeoKey ${method}`, parameters, metresPerUnit);
  }
  // EPSG numbers the northern UTM zones from 16001, and the southern from 16101.
  const numbered = /^16([01])(0[1-9]|[1-5]\d|60)$/.exec(String(conversion));
  const cited = /UTM[ _]zone[ _](\d\d?)[ _]?([NS])/i.exec(title);
  if (!numbered && !cited)
    throw new CoordinateSystemError(`the GeoKeys do not define the projection ${JSON.stringify(title.slice(0, 80))}`);
  const isSouth = numbered ? numbered[1] === "1" : cited?.[2].toUpperCase() === "S";
  return `+proj=utm +zone=${Number(numbered?.[2] ?? cited?.[1])}${isSouth ? " +south" : ""} +to_meter=${metresPerUnit}`;
}

const listCitations = (keys: GeoKeys): string[] =>
  [keys.PCSCitationGeoKey, keys.GTCitationGeoKey, keys.GeogCitationGeoKey].filter(Boolean).map(String);

/** ArcGIS and GDAL store a system that GeoKeys cannot express as WKT in a citation. */
const findCitedWkt = (keys: GeoKeys): string | undefined =>
  listCitations(keys)
    .map((citation) => /ESRI PE String = (.*\])/s.exec(citation)?.[1])
    .find(Boolean);

/** The EPSG name of a projected system, or its PROJ string if ProjLinearUnitsGeoKey replaces its unit. */
function resolveProjectedCode(keys: GeoKeys): string {
  const name = `EPSG:${keys.ProjectedCSTypeGeoKey}`;
  const metres = LENGTH_UNITS[keys.ProjLinearUnitsGeoKey];
  const isSameUnit = !metres || Math.abs(metres / Math.abs(createMapConverter(name).metresPerUnit) - 1) < 1e-9;
  return isSameUnit ? name : `${resolveDefinition(name)} +to_meter=${metres}`;
}

/** The horizontal system. It has no `axes` if the keys state none. */
export function readHorizontalReference(keys: GeoKeys): MapReference {
  const { GTModelTypeGeoKey: model, ProjectedCSTypeGeoKey: projected, GeographicTypeGeoKey: geographic } = keys;
  if (model === 3) throw new CoordinateSystemError("geocentric coordinates are not supported");
  if (model !== 2 && isCode(projected)) return createMapReference(resolveProjectedCode(keys));
  const wkt = findCitedWkt(keys);
  if (wkt) return createMapReference(wkt);
  const isProjected = model === 1 || (model !== 2 && projected !== undefined);
  if (!isProjected && model !== 2 && !geographic) return {};
  if (!isProjected && isCode(geographic)) return createMapReference(`EPSG:${geographic}`);
  if (![undefined, 9102, 9122].includes(keys.GeogAngularUnitsGeoKey))
    throw new CoordinateSystemError(
      `the unit ${keys.GeogAngularUnitsGeoKey} of GeogAngularUnitsGeoKey is not supported`,
    );
  const projection = isProjected ? readProjection(keys, listCitations(keys).join(" ")) : "+proj=longlat";
  return createMapReference(joinDefinition(projection, readDatum(keys)));
}

/** The vertical system. It is empty if the keys state none. */
export function readVerticalReference(keys: GeoKeys): Pick<MapReference, "metresPerHeight" | "isEllipsoidal"> {
  const { VerticalCSTypeGeoKey: code } = keys;
  const [unit, wkt] = [readLengthUnit(keys, "VerticalUnitsGeoKey"), findCitedWkt(keys)];
  if (!isCode(code)) {
    const { metresPerHeight, isEllipsoidal } = readVerticalWkt(wkt ?? "");
    // The keys of a user-defined system have no direction, so only its name shows a depth.
    const isDepth = /depth/i.test(String(keys.VerticalCitationGeoKey));
    return { metresPerHeight: metresPerHeight ?? (isDepth ? -(unit ?? 1) : unit), isEllipsoidal };
  }
  // GeoTIFF 1.0 has its own codes: ellipsoids from 5001, and datums at sea level from 5101.
  const isLegacy = code > 5000 && code <= 5106;
  const isEllipsoidal = isLegacy ? code < 5100 : isGeographicCode(code);
  const factor = isLegacy || isEllipsoidal ? 1 : findVerticalFactor(code);
  if (factor === undefined) throw new CoordinateSystemError(`the vertical system EPSG:${code} is unknown`);
  return { metresPerHeight: unit ? Math.sign(factor) * unit : factor, isEllipsoidal };
}
