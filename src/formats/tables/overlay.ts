import type { Diagnostic } from "../../core/diagnostics.ts";
import { LIMITS } from "../limits.ts";
import { createNameRule } from "../text/columns.ts";
import { findHeader } from "../text/csv.ts";
import { parseJson } from "../text/json.ts";
import { type Content, quoteText, TextFile } from "../text/text.ts";
import { GEOGRAPHIC, LOCAL } from "./headers.ts";
import { listSchemaColumns, openTable, type TableSchema } from "./schema.ts";

/** Latitude and longitude, or x and y in a model's frame. */
export type OverlayPosition = readonly [north: number, east: number];

/** A point feature, such as a well or an earthquake. */
export interface OverlayMarker {
  readonly position: OverlayPosition;
  readonly name?: string;
  /** Below sea level. */
  readonly depthM?: number;
  /** The length of a well below the surface. */
  readonly lengthM?: number;
  readonly magnitude?: number;
}

/** Features to draw over the maps and sections of a report. */
export interface OverlayFile {
  readonly unit: "degrees" | "metres";
  readonly markers: readonly OverlayMarker[];
  readonly lines: readonly (readonly OverlayPosition[])[];
  readonly diagnostics: readonly Diagnostic[];
}

const isGeographic = ([latitude, longitude]: OverlayPosition): boolean =>
  Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360;

type NumberGetter = (key: string) => number | undefined;

/** Creates a marker from a table row or GeoJSON properties. `z` is the third element of a GeoJSON position. */
function createMarker(file: TextFile, position: OverlayPosition, getNumber: NumberGetter, name?: string, z?: number) {
  const getMetres = (stem: string): number | undefined => {
    const kilometres = getNumber(`${stem}_km`);
    return getNumber(`${stem}_m`) ?? (kilometres === undefined ? undefined : 1000 * kilometres);
  };
  const magnitude = getNumber("magnitude") ?? getNumber("mag");
  const marker: OverlayMarker = { position, name, depthM: getMetres("depth"), lengthM: getMetres("length"), magnitude };
  // Earthquake catalogues store the depth in the coordinate that GeoJSON defines as the elevation.
  const unitlessDepth = getNumber("depth") ?? (magnitude === undefined ? undefined : z);
  if (marker.depthM !== undefined || unitlessDepth === undefined) return marker;
  if (magnitude === undefined) {
    file.warn("OVERLAY_DEPTH_IGNORED", "depths with no unit are ignored; use depth_m, depth_km or a well's length_m.");
    return marker;
  }
  file.warn("OVERLAY_DEPTH_IN_KM", "earthquake depths have no unit and are assumed to be in km, as in catalogues.");
  return { ...marker, depthM: 1000 * unitlessDepth };
}

const SCHEMA: TableSchema = {
  subject: "features",
  required: [],
  optional: ["name", "line", "depth", "depth_m", "depth_km", "length_m", "length_km", "magnitude"],
  alternatives: [GEOGRAPHIC, LOCAL],
  aliases: { x_m: [], y_m: [], name: [createNameRule("name", /^(?:place|title|well|site|station)(?:_?name)?$/)] },
  expectsAliases: true,
};

function findPositionColumns(keys: readonly string[]): string[] | undefined {
  const names = listSchemaColumns(SCHEMA, keys);
  return [GEOGRAPHIC, LOCAL].find((pair) => pair.every((name) => names.includes(name)));
}

function readTable(file: TextFile): OverlayFile {
  const header = findHeader(file, (columns) => findPositionColumns(columns) !== undefined);
  const pair = header && findPositionColumns(header.columns);
  if (!header || !pair) throw file.createError(0, "not an overlay; expected GeoJSON, latitude,longitude or x_m,y_m");
  const unit = pair === LOCAL ? "metres" : "degrees";
  const [markers, lines] = [[] as OverlayMarker[], new Map<string, OverlayPosition[]>()];
  for (const row of openTable(file, SCHEMA, header)) {
    const getNumber = (column: string) => [row.readNumber(column)].find(Number.isFinite);
    const [north, east] = pair.map((name) => (pair === LOCAL ? getNumber(name) : row.readAngle(name)));
    if (north === undefined || east === undefined || (unit === "degrees" && !isGeographic([north, east])))
      throw row.createError(`the row has no valid position; set ${pair.join(" and ")} in ${unit}`);
    const [line, name] = [row.readName("line"), row.readText("name") || undefined];
    if (line) lines.getOrInsert(line, []).push([north, east]);
    else markers.push(createMarker(file, [north, east], getNumber, name));
  }
  return { unit, markers, lines: [...lines.values()], diagnostics: file.diagnostics };
}

/** For each GeoJSON geometry type: the array nesting depth of its positions, and whether they form lines. */
const GEOMETRIES = new Map([
  ["Point", { depth: 0, isLine: false }],
  ["MultiPoint", { depth: 1, isLine: false }],
  ["LineString", { depth: 1, isLine: true }],
  ["MultiLineString", { depth: 2, isLine: true }],
  ["Polygon", { depth: 2, isLine: true }],
  ["MultiPolygon", { depth: 3, isLine: true }],
]);

type Json = Readonly<Record<string, unknown>>;

function readGeoJson(file: TextFile): OverlayFile {
  const [root, markers, lines] = [parseJson(file) as Json, [] as OverlayMarker[], [] as OverlayPosition[][]];
  const features = (Array.isArray(root.features) ? root.features : [root]) as (Json | null)[];
  features.forEach((feature, index) => {
    const createError = (problem: string) =>
      file.createError(undefined, `feature ${index + 1} ${problem}; export it as GeoJSON in WGS84`);
    const requireArray = (value: unknown): unknown[] => {
      if (Array.isArray(value)) return value;
      throw createError("has malformed coordinates");
    };
    const parsePosition = (position: unknown): OverlayPosition => {
      const [east, north] = requireArray(position);
      if (typeof north === "number" && typeof east === "number" && isGeographic([north, east])) return [north, east];
      throw createError("has a position that is not a longitude and a latitude");
    };
    const properties = new Map(
      Object.entries(feature?.properties ?? {}).map(([key, value]) => [key.toLowerCase(), value]),
    );
    const getNumber: NumberGetter = (key) => {
      const value = properties.get(key);
      return value === null || value === "" || !Number.isFinite(Number(value)) ? undefined : Number(value);
    };
    const name = ["name", "title", "place"].map((key) => properties.get(key)).find((text) => typeof text === "string");
    const container = (feature?.type === "Feature" ? feature.geometry : feature) as Json | null;
    const geometries = (Array.isArray(container?.geometries) ? container.geometries : [container]) as (Json | null)[];
    for (const geometry of geometries) {
      if (!geometry) continue;
      const kind = GEOMETRIES.get(String(geometry.type));
      if (!kind) throw createError(`has the unknown type ${quoteText(String(geometry.type))}`);
      let parts = [geometry.coordinates];
      for (let level = Number(kind.isLine); level < kind.depth; level++) parts = parts.flatMap(requireArray);
      for (const part of parts) {
        const coordinates = requireArray(part);
        const z = typeof coordinates[2] === "number" ? coordinates[2] : undefined;
        if (kind.isLine) lines.push(coordinates.map(parsePosition));
        else markers.push(createMarker(file, parsePosition(part), getNumber, name, z));
      }
    }
  });
  return { unit: "degrees", markers, lines, diagnostics: file.diagnostics };
}

/** Reads faults, wells or earthquakes from GeoJSON or from a table. */
export function readOverlay(content: Content, name = "overlay"): OverlayFile {
  const file = new TextFile(content, name, LIMITS.decompressedBytes);
  return /^\s*\{/.test(file.text) ? readGeoJson(file) : readTable(file);
}
