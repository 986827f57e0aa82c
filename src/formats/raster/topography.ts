import { checkArguments } from "../../core/arguments.ts";
import { InputError } from "../../core/errors.ts";
import { type Topography, toElevation } from "../../topography/elevation-data.ts";
import { createByteSource } from "../binary/byte-source.ts";
import { hasLengthSuffix, parseLengthUnit } from "../sites/location.ts";
import { resolveElevationColumns } from "../tables/headers.ts";
import { NamedTable } from "../tables/named-table.ts";
import { findHeader, type TableHeader } from "../text/csv.ts";
import { acceptMissing, checkShape, NumberStream, parseNumber, readFiniteNumber, readNumber } from "../text/numbers.ts";
import { type Content, quoteText, TextFile } from "../text/text.ts";
import { inferAxes, type MapReference } from "./map-reference.ts";
import { readSidecarReference } from "./prj.ts";
import { type AuxiliaryMetadata, checkNoOverrides, type RasterSidecars, readAuxiliaryFile } from "./sidecars.ts";
import { checkSign, listReferenceWarnings } from "./vertical.ts";

const ESRI_KEY = /^(ncols|nrows|[xy]ll(?:corner|center)|cellsize|dx|dy|nodata_value)[\s;,]+([^\s;]+)/i;

function readEsriGrid(file: TextFile, reference: MapReference): Topography {
  const { axes, projection, metresPerHeight } = reference;
  file.addDiagnostics(listReferenceWarnings(reference, false));
  const keys = new Map<string, number>();
  let start = 0;
  for (const { text, offset } of file.lines()) {
    const [, key, value] = ESRI_KEY.exec(text) ?? [];
    if (!key && keys.size > 0) break;
    if (/^nodata/i.test(key)) keys.set(key.toLowerCase(), parseNumber(value) ?? Number.NaN);
    else if (key) keys.set(key.toLowerCase(), readFiniteNumber(file, offset, value, key));
    start = file.findNextLine(offset);
  }
  const requireKey = (...names: string[]) => {
    const value = names.map((name) => keys.get(name)).find((entry) => entry !== undefined);
    if (value === undefined) throw file.createError(start, `the header has no ${names[0]}; add it`);
    return value;
  };
  const [columnCount, rowCount] = checkShape(file, 0, [requireKey("ncols"), requireKey("nrows"), 1]);
  const [dx, dy] = [requireKey("cellsize", "dx"), requireKey("cellsize", "dy")];
  if (!(dx > 0 && dy > 0)) throw file.createError(0, `the cell size is ${dx} × ${dy}; it must be greater than 0`);
  const west = keys.get("xllcenter") ?? requireKey("xllcorner") + dx / 2;
  const north = (keys.get("yllcenter") ?? requireKey("yllcorner") + dy / 2) + (rowCount - 1) * dy;
  const numbers = new NumberStream(file, start);
  const noDataValue = keys.get("nodata_value");
  const elevationsM = numbers
    .take(columnCount * rowCount, "the elevations", acceptMissing)
    .map((height) => (height === noDataValue ? Number.NaN : toElevation(height, metresPerHeight)));
  numbers.checkNotTruncated();
  numbers.finish("the grid");
  return {
    source: file.name,
    heights: { start: [west, north], step: [dx, -dy], counts: [columnCount, rowCount], elevationsM },
    axes: axes ?? inferAxes([west, north], dx),
    ...(projection && { projection }),
  };
}

type Layout = NonNullable<ReturnType<typeof resolveElevationColumns>>;

function readNamedColumns(file: TextFile, header: TableHeader, layout: Layout, reference: MapReference) {
  const { first, second, height, axes } = layout;
  const [firstKey, secondKey, key] = [first, second, height].map(({ index }) => header.columns[index]);
  const headerLine = file.text.slice(header.offset, file.findNextLine(header.offset));
  if (key === "z_m" && header.columns.includes("x_m") && headerLine.includes("z_m"))
    throw file.createError(header.offset, "z_m is a depth elsewhere in Tellurion; rename it elevation_m or depth_m");
  // A unit in the column name overrides that of the .prj file.
  const hasUnit = hasLengthSuffix(key) || Math.abs(height.factor) !== 1;
  const { metresPerHeight = 1 } = reference;
  // The name z implies no direction, so that of the .prj file applies.
  const sign = height.name === "z" ? Math.sign(metresPerHeight) : 1;
  const factor = sign * height.factor * (hasUnit ? 1 : Math.abs(metresPerHeight));
  // Coordinates are returned in the unit of the .prj file, which those without a unit in their name already have.
  const [firstColumn, secondColumn] = [first, second].map((column) => {
    const isConverted = axes !== "longitude-latitude" && hasLengthSuffix(header.columns[column.index]);
    const ratio = column.factor / (isConverted ? (reference.metresPerUnit ?? 1) : 1);
    return { ...column, factor: Math.abs(ratio - 1) < 1e-5 ? 1 : ratio };
  });
  const columns = header.columns.map((name, index) => {
    const column = [firstColumn, secondColumn, { ...height, factor }].find((candidate) => candidate.index === index);
    return column && { name, factor: column.factor };
  });
  const isGeographic = axes === "longitude-latitude";
  const [table, coordinates, elevationsM] = [new NamedTable(file, header, columns), [] as number[], [] as number[]];
  for (const row of table) {
    const [a, b] = [firstKey, secondKey].map((name) =>
      isGeographic && /[NSEW]$|[°:]/.test(row.getCell(name)) ? (row.readAngle(name) ?? NaN) : row.readNumber(name),
    );
    if (Number.isNaN(a + b)) throw row.createError("the row has no complete position; set both coordinates");
    if (Math.abs(a) + Math.abs(b) > (isGeographic ? 720 : 1e9))
      throw row.createError(`${a}, ${b} is not on the earth; expected ${isGeographic ? "degrees" : "metres"}`);
    const isNoData = Number.isNaN(toElevation(parseNumber(row.getCell(key)) ?? 0, factor));
    coordinates.push(a, b);
    elevationsM.push(isNoData ? Number.NaN : toElevation(row.readElevation(key)));
  }
  const signWarning = checkSign(elevationsM, key, factor < 0);
  if (signWarning) file.addDiagnostics([signWarning]);
  return { coordinates, elevationsM: signWarning ? elevationsM.map((value) => -value) : elevationsM, hasUnit };
}

/** Reads three columns without a header. UBC's topography starts with their count, and has comments after "!". */
function readUnnamedColumns(file: TextFile, { metresPerHeight }: MapReference) {
  const coordinates: number[] = [];
  const elevationsM: number[] = [];
  let declaredCount: number | undefined;
  for (const { text, offset } of file.lines()) {
    if (/^[#!]/.test(text)) continue;
    const tokens = file.split(text.replace(/\s*!.*/, ""));
    if (elevationsM.length === 0 && declaredCount === undefined && tokens.length === 1 && /^\d+$/.test(tokens[0])) {
      declaredCount = Number(tokens[0]);
      continue;
    }
    if (elevationsM.length === 0 && offset < 2000 && parseNumber(tokens[0]) === undefined) {
      const template = "{header} has no known column names; the columns are read as two coordinates and an elevation.";
      file.warn("ELEVATION_COLUMNS_ASSUMED", template, { header: quoteText(text) });
      continue;
    }
    if (tokens.length !== 3)
      throw file.createError(offset, "not an ESRI ASCII grid; expected x_m,y_m,elevation_m or lon,lat,elevation");
    coordinates.push(...tokens.slice(0, 2).map((token) => readFiniteNumber(file, offset, token, "a coordinate")));
    elevationsM.push(toElevation(readNumber(file, offset, tokens[2], "an elevation"), metresPerHeight));
  }
  if (declaredCount !== undefined && declaredCount !== elevationsM.length) {
    const problem = `the first line counts ${declaredCount} points, but the file has ${elevationsM.length}`;
    throw file.createError(0, `${problem}; correct the count, or copy the file again`);
  }
  return { coordinates, elevationsM, hasUnit: false, isEastingFirst: declaredCount !== undefined };
}

function readPoints(file: TextFile, reference: MapReference): Topography {
  const header = findHeader(file, (columns) => resolveElevationColumns(columns) !== undefined);
  const layout = header && resolveElevationColumns(header.columns);
  const points = layout ? readNamedColumns(file, header, layout, reference) : readUnnamedColumns(file, reference);
  const hasElevation = (index: number) => !Number.isNaN(points.elevationsM[index]);
  const coordinates = Float64Array.from(points.coordinates.filter((_, index) => hasElevation(index >> 1)));
  const elevationsM = Float64Array.from(points.elevationsM.filter((_, index) => hasElevation(index)));
  file.addDiagnostics(listReferenceWarnings(reference, points.hasUnit));
  const statedAxes = layout?.axes ?? ("isEastingFirst" in points && points.isEastingFirst ? "east-north" : undefined);
  // The .prj file describes the coordinates, unless their names show that they are of another kind.
  const isReferenced =
    reference.axes &&
    (!statedAxes || (statedAxes === "longitude-latitude") === (reference.axes === "longitude-latitude"));
  const { axes, projection } = isReferenced ? reference : { axes: statedAxes, projection: undefined };
  const voids = points.elevationsM.length - elevationsM.length;
  return {
    source: file.name,
    heights: { coordinates, elevationsM },
    axes,
    ...(projection && { projection }),
    ...(voids > 0 && { voids }),
  };
}

/** Common grids that are not read, by the start of their content. The last matches any other binary file. */
const UNSUPPORTED_GRIDS = [
  [/^DS(?:AA|BB|RB)/, "a Surfer grid"],
  [/^EHFA_HEADER_TAG/, "an ERDAS Imagine file"],
  [/^SQLite format/, "a GeoPackage"],
  [/^LASF/, "a LAS point cloud"],
  [/^\s*(?:proj:.*\s+zone:.*\s+)?north:/, "a GRASS ASCII grid"],
  [
    /\0|(?:\ufffd[^\ufffd]{0,3}){20}/,
    "this binary format, or from UTF-16 without a byte-order mark (save that as UTF-8)",
  ],
] as const;

function checkIsSupported(file: TextFile): void {
  const [, title] = UNSUPPORTED_GRIDS.find(([signature]) => signature.test(file.text.slice(0, 4096))) ?? [];
  if (title)
    throw new InputError(
      "UNKNOWN_FORMAT",
      `${file.name}: elevations are not read from ${title}; convert a grid to a GeoTIFF, as gdal_translate does`,
    );
}

/** Adds the unit and direction of heights in an .aux.xml file to `reference`, whose own they override. */
function applyAuxiliaryUnit(reference: MapReference, { name, items }: AuxiliaryMetadata): MapReference {
  const [unit = "", direction = ""] = [items.UNITTYPE ?? items.units, items.positive?.toLowerCase()];
  if (!unit && !direction) return reference;
  const { metresPerHeight = 1 } = reference;
  const metres = unit ? parseLengthUnit(unit) : Math.abs(metresPerHeight);
  if (metres === undefined)
    throw new InputError("BAD_FILE", `${name}: the heights are in ${quoteText(unit)}; expected metres or feet`);
  const isDepth = direction ? direction === "down" : metresPerHeight < 0;
  return { ...reference, metresPerHeight: isDepth ? -metres : metres };
}

/** Reads elevations from an ESRI ASCII grid, a table of points or UBC's topography, with its sidecar files. */
export function readElevationText(content: Content, name: string, sidecars: RasterSidecars): Topography {
  const file = new TextFile(content, name);
  checkIsSupported(file);
  const auxiliary = sidecars.auxiliary && readAuxiliaryFile(sidecars.auxiliary);
  const declared = readSidecarReference(sidecars.prj, auxiliary) ?? {};
  const reference = auxiliary ? applyAuxiliaryUnit(declared, auxiliary) : declared;
  const header = file.text.slice(0, 4096);
  const noDataValue = parseNumber(/^[ \t]*nodata_value[\s;,]+([^\s;]+)/im.exec(header)?.[1] ?? "");
  if (auxiliary) checkNoOverrides(auxiliary, { noDataValue });
  const isGrid = /^[ \t]*(?:ncols|nrows|[xy]ll\w+|cellsize)\b/im.test(header);
  const topography = (isGrid ? readEsriGrid : readPoints)(file, reference);
  if (topography.heights.elevationsM.some(Number.isFinite)) return { ...topography, ...file.assumptions };
  throw file.createError(undefined, "the file has no valid elevations; expected metres above sea level", "NO_DATA");
}

/**
 * Reads elevations from an ESRI ASCII grid, a table of points or UBC's topography. `prj` is the content of its sidecar
 * .prj file.
 */
export function readTopography(content: Content, name = "topography", prj?: Content): Topography {
  checkArguments("readTopography(content, name)", { content });
  const bytes = typeof prj === "string" ? new TextEncoder().encode(prj) : prj;
  const prjName = name.replace(/(?:\.[^./\\]*)??(?:\.gz)?$/i, ".prj");
  return readElevationText(content, name, { prj: bytes && createByteSource(bytes, prjName) });
}
