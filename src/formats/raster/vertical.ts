/** The unit and sign of stored heights, which every format declares in the same few ways. */
import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { type HeightRaster, type IndexRange, toElevation } from "../../topography/elevation-data.ts";
import { ContentError } from "../binary/byte-source.ts";
import { parseLengthUnit } from "../sites/location.ts";
import { quoteText } from "../text/text.ts";
import { inferAxes, type MapReference } from "./map-reference.ts";

/**
 * A warning if heights have the opposite sign to the one that their `name` implies, so that they must be negated: depths
 * that are mostly negative, or a bathymetry without a negative value. `elevationsM` are already upward by that name.
 */
export function checkSign(elevationsM: Iterable<number>, name: string, isDepth: boolean): Diagnostic | undefined {
  let [balance, hasNegative] = [0, false];
  for (const elevationM of elevationsM) {
    balance += Math.sign(elevationM) || 0;
    hasNegative ||= elevationM < 0;
  }
  if (balance <= 0) return undefined;
  if (isDepth) {
    const template = "most values of {column} are negative, so they are read as elevations, negative below sea level.";
    return createWarning("DEPTHS_READ_AS_ELEVATIONS", template, { column: name });
  }
  const template = "no value of {column} is negative, so they are read as depths below sea level.";
  const isBathymetry = /^bathy/i.test(name) && !hasNegative;
  return isBathymetry ? createWarning("BATHYMETRY_READ_AS_DEPTHS", template, { column: name }) : undefined;
}

/** The warnings of a reference system. `hasUnit` is whether the heights state their own unit. */
export function listReferenceWarnings(reference: MapReference, hasUnit: boolean): Diagnostic[] {
  const { isEllipsoidal, metresPerHeight, metresPerUnit = 1 } = reference;
  const warnings: Diagnostic[] = [];
  if (isEllipsoidal) {
    const template =
      "its heights are above the ellipsoid, and are read as above sea level, which is up to 100 m from it; convert them with gdalwarp -t_srs EPSG:4326+3855.";
    warnings.push(createWarning("ELLIPSOIDAL_HEIGHTS", template));
  }
  if (!hasUnit && metresPerHeight === undefined && metresPerUnit < 0.5) {
    const template =
      "its map is in feet and its heights have no unit, so they are read as metres; if they are feet, declare a vertical system in feet, such as EPSG:6360.";
    warnings.push(createWarning("HEIGHT_UNIT_ASSUMED", template));
  }
  return warnings;
}

/** A grid of values as stored, with its scale and offset applied and NaN in its voids. */
export interface StoredRaster extends Pick<HeightRaster, "source" | "nodes" | "read" | "countDecodedNodes"> {
  readonly reference: MapReference;
  /** The name of the variable or band, and its attributes `standard_name`, `units` and `positive`. Each may be empty. */
  readonly quantity: Readonly<Record<"name" | "standardName" | "unit" | "positive", string>>;
  readonly diagnostics: readonly Diagnostic[];
}

/** Metres per stored unit. A unit of the heights themselves overrides that of the vertical system, as in GDAL. */
function resolveUnit({ quantity: { name, unit }, reference: { metresPerHeight } }: StoredRaster) {
  const systemMetres = Math.abs(metresPerHeight ?? 1);
  const metres = unit === "" ? systemMetres : parseLengthUnit(unit.replace(/\s+(?:above|below|relative)\b.*/i, ""));
  if (metres === undefined)
    throw new ContentError(`${name || "the band"} is in ${quoteText(unit)}; expected metres or feet`);
  if (metresPerHeight === undefined || Math.abs(metres / systemMetres - 1) < 1e-3) return { metres };
  const template = "its heights are labelled {unit}, which is used, but the unit of its vertical system is {metres} m.";
  const values = { unit: quoteText(unit), metres: systemMetres };
  return { metres, warning: createWarning("HEIGHT_UNITS_DISAGREE", template, values) };
}

/** Reads all nodes of a small raster, and a lattice of 16 × 16 of a large one. */
function readSample({ nodes: { counts }, read }: StoredRaster): Promise<Float64Array> {
  const isSmall = counts[0] * counts[1] <= 2 ** 22;
  const [columns, rows] = counts.map((count): IndexRange => [0, count, isSmall ? 1 : Math.ceil(count / 16)]);
  return read(columns, rows);
}

/** 1 if stored values are upward, and -1 if downward. The values overrule a name, but not a declaration. */
async function resolveSign(stored: StoredRaster, metres: number): Promise<{ sign: number; warning?: Diagnostic }> {
  const { quantity, reference } = stored;
  const [positive, label] = [quantity.positive.toLowerCase(), quantity.standardName || quantity.name];
  if (!["", "up", "down"].includes(positive))
    throw new ContentError(`the attribute positive is ${quoteText(positive)}; expected up or down`);
  const isDeclaredDown = positive === "down" || (reference.metresPerHeight ?? 1) < 0;
  const isDepth = isDeclaredDown || /depth/i.test(label) || /\bbelow\b/i.test(quantity.unit);
  if (positive === "up" || !(isDepth || /^bathy/i.test(label))) return { sign: 1 };
  const sign = isDepth ? -1 : 1;
  const sample = (await readSample(stored)).map((value) => toElevation(value, sign * metres));
  const warning = checkSign(sample, label, isDepth);
  if (!warning) return { sign };
  if (!isDeclaredDown) return { sign: -sign, warning };
  const template =
    "it declares depths and most are negative, so they are read as land above sea level; if they are elevations of a seafloor, remove its vertical system or its attribute positive.";
  return { sign, warning: createWarning("DEPTHS_ABOVE_SEA_LEVEL", template) };
}

/** Converts a stored grid to metres above sea level. */
export async function createHeightRaster(stored: StoredRaster): Promise<HeightRaster> {
  const { source, nodes, reference, quantity, countDecodedNodes } = stored;
  const { metres, warning: unitWarning } = resolveUnit(stored);
  const { sign, warning: signWarning } = await resolveSign(stored, metres);
  const warnings = [...listReferenceWarnings(reference, quantity.unit !== ""), unitWarning, signWarning];
  return {
    source,
    axes: reference.axes ?? inferAxes(nodes.start, nodes.step[0]),
    projection: reference.projection,
    diagnostics: [...stored.diagnostics, ...warnings.flatMap((warning) => warning ?? [])],
    nodes,
    countDecodedNodes,
    async read(columns, rows) {
      const values = await stored.read(columns, rows);
      for (let index = 0; index < values.length; index++) values[index] = toElevation(values[index], sign * metres);
      return values;
    },
  };
}
