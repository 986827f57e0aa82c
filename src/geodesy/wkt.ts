/** Interprets well-known text: versions 1 and 2, and Esri's dialect. */
// @ts-expect-error The package has no declarations.

import parseTree from "wkt-parser/parser.js";
import { toDegrees, toRadians } from "../core/angles.ts";
import type { DatumDescription } from "./epsg.ts";
import { CoordinateSystemError, formatProjection, type NamedParameter } from "./projection-methods.ts";

/** A keyword and its arguments. */
type WktNode = [string, ...(string | number | WktNode)[]];

const PROJECTED = /^(?:PROJCS|PROJ(?:ECTED)?CRS)$/i;
const GEOGRAPHIC = /^(?:GEOGCS|(?:BASE)?GEO(?:G|D|GRAPHIC|DETIC)CRS)$/i;
const VERTICAL = /^VERT(?:_?CS|(?:ICAL)?CRS)$/i;
const CONTAINER = /^(?:COMPD_CS|COMPOUNDCRS|BOUNDCRS|SOURCECRS)$/i;

const listChildren = (node: WktNode | undefined, keyword: RegExp): WktNode[] =>
  (node?.filter((child) => Array.isArray(child) && keyword.test(child[0])) ?? []) as WktNode[];

const findChild = (node: WktNode | undefined, keyword: RegExp): WktNode | undefined => listChildren(node, keyword)[0];

/** The systems of a compound or bound system, in order. */
const listComponents = (node: WktNode): WktNode[] =>
  CONTAINER.test(node[0]) ? listChildren(node, /CS$|(?<!TARGET)CRS$/i).flatMap(listComponents) : [node];

/** Metres or radians per unit of a node, or of its first axis. */
function findUnit(node: WktNode | undefined): number | undefined {
  const unit = findChild(node, /UNIT$/i) ?? findChild(findChild(node, /^AXIS$/i), /UNIT$/i);
  return unit && Number(unit[2]);
}

function findEpsgCode(node: WktNode | undefined): number | undefined {
  const identifier = listChildren(node, /^(?:AUTHORITY|ID)$/i).find(([, authority]) => authority === "EPSG");
  return identifier && Number(identifier[2]);
}

const listDirections = (node: WktNode): string[] =>
  listChildren(node, /^AXIS$/i).map((axis) => String(axis[2]).toLowerCase());

function readDatum(geographic: WktNode, system: WktNode): DatumDescription {
  const datum = findChild(geographic, /DATUM$|^ENSEMBLE$|^TRF$/i);
  const [ellipsoid, meridian] = [findChild(datum, /^(?:SPHER|ELLIPS)OID$/i), findChild(geographic, /^PRIMEM/i)];
  const meridianUnit = findUnit(meridian);
  return {
    code: findEpsgCode(geographic) ?? findEpsgCode(system),
    names: [geographic[1], datum?.[1]].filter((name) => typeof name === "string"),
    semiMajorAxisM: ellipsoid && Number(ellipsoid[2]) * (findUnit(ellipsoid) ?? 1),
    inverseFlattening: ellipsoid && Number(ellipsoid[3]),
    primeMeridianDeg: meridian && Number(meridian[2]) * (meridianUnit ? toDegrees(meridianUnit) : 1),
    toWgs84: findChild(datum, /^TOWGS84$/i)?.slice(1) as number[] | undefined,
  };
}

function readProjection(system: WktNode, geographic: WktNode): string {
  const conversion = findChild(system, /^CONVERSION$/i) ?? system;
  const parameters = listChildren(conversion, /^PARAMETER$/i).map(
    (node): NamedParameter => [String(node[1]), Number(node[2]), findUnit(node)],
  );
  // GDAL's WKT 1 calls Web Mercator plain Mercator, and gives its sphere in an extension.
  const isWebMercator = /\+proj=merc .*\+b=6378137\b/.test(String(findChild(system, /^EXTENSION$/i)?.[2]));
  const method = isWebMercator ? "Mercator Auxiliary Sphere" : findChild(conversion, /^(?:PROJECTION|METHOD)$/i)?.[1];
  const projection = formatProjection(String(method), parameters, findUnit(system), findUnit(geographic));
  // Both axes of a polar map point north, or both south.
  const directions = listDirections(system).slice(0, 2).join(" and ");
  const expected = projection.includes("+axis=wsu") ? /^west and south$/ : /^(?:east|north) and|^south and south$/;
  if (directions && (!expected.test(directions) || /^(?:east and south|north and west)$/.test(directions)))
    throw new CoordinateSystemError(`axes that point ${directions} are not supported for this projection`);
  return projection;
}

function readVerticalFactor(system: WktNode): number {
  const direction = listChildren(system, /^PARAMETER$/i).find(([, name]) => /^direction$/i.test(String(name)));
  const shift = listChildren(system, /^PARAMETER$/i).find(([, name]) => /^vertical_shift$/i.test(String(name)));
  if (shift?.[2]) throw new CoordinateSystemError(`the Vertical_Shift of ${shift[2]} is not supported`);
  return (findUnit(system) ?? 1) * (direction?.[2] === -1 || listDirections(system).includes("down") ? -1 : 1);
}

function listSystems(wkt: string): WktNode[] {
  try {
    // Esri lists the vertical system after the horizontal one, with no container.
    return listComponents(parseTree(`COMPD_CS["",${wkt.trim()}]`));
  } catch (cause) {
    throw new CoordinateSystemError(`the WKT ${JSON.stringify(wkt.slice(0, 40))} is malformed`, { cause });
  }
}

/** The vertical part of a system. Both members are absent if it has none. */
export function parseVerticalWkt(wkt: string): { verticalFactor?: number; isEllipsoidal?: boolean } {
  const systems = listSystems(wkt);
  const vertical = systems.find(([keyword]) => VERTICAL.test(keyword));
  if (!vertical) return systems.some((system) => listDirections(system)[2] === "up") ? { isEllipsoidal: true } : {};
  const isEllipsoidal = /ellipsoid/i.test(String(vertical[1])) || !!findChild(vertical, /^DATUM$/i);
  return { verticalFactor: readVerticalFactor(vertical), isEllipsoidal };
}

/** The horizontal part of a system. `projection` is a PROJ string without the datum. */
export function parseHorizontalWkt(wkt: string): { projection: string; datum: DatumDescription } {
  const [system] = listSystems(wkt);
  const isProjected = !!system && PROJECTED.test(system[0]);
  const geographic = isProjected ? findChild(system, GEOGRAPHIC) : system;
  const isDerived = findChild(system, /^DERIVINGCONVERSION$/i) || findChild(geographic, /^CS$/i)?.[1] === "Cartesian";
  if (!geographic || !GEOGRAPHIC.test(geographic[0]) || isDerived)
    throw new CoordinateSystemError(`${JSON.stringify(wkt.slice(0, 60))} is not a projected or geographic system`);
  const datum = readDatum(geographic, system);
  if (isProjected) return { projection: readProjection(system, geographic), datum };
  if (Math.abs(toDegrees(findUnit(system) ?? toRadians(1)) - 1) > 1e-6)
    throw new CoordinateSystemError(`${JSON.stringify(system[1])} has angles that are not degrees`);
  return { projection: "+proj=longlat", datum };
}
