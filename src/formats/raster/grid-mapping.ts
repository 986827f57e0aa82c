/** Interprets a grid mapping: appendix F of the CF conventions. */
import { formatDatum, joinDefinition } from "../../geodesy/epsg.ts";
import { findParameterKey, formatProjection, type NamedParameter } from "../../geodesy/projection-methods.ts";
import { ContentError } from "../binary/byte-source.ts";
import type { AttributeLists, NetcdfFile, NetcdfVariable } from "../binary/netcdf-reader.ts";
import { quoteText } from "../text/text.ts";
import { createMapReference, type MapReference, readVerticalWkt } from "./map-reference.ts";

/** The attributes that define a whole system, in order of precedence, as CF, GDAL, GMT and others name them. */
const DEFINITION_KEYS = [
  "crs_wkt",
  "spatial_ref",
  "esri_pe_string",
  "proj4text",
  "proj4string",
  "proj4_params",
  "proj4",
];

function findDefinition(attributes: AttributeLists | undefined): string | undefined {
  const definition = DEFINITION_KEYS.map((key) => attributes?.get(key)?.[0]).find(Boolean);
  const code = ["epsg_code", "epsg", "crs"]
    .map((key) => /^(?:EPSG:)?(\d+)$/i.exec(`${attributes?.get(key)}`)?.[1])
    .find(Boolean);
  return definition ? String(definition) : code && `EPSG:${code}`;
}

function readDatum(mapping: AttributeLists): string {
  const getNumber = (key: string) => (mapping.has(key) ? Number(mapping.get(key)?.[0]) : undefined);
  const [a = getNumber("earth_radius"), b] = ["semi_major_axis", "semi_minor_axis"].map(getNumber);
  return formatDatum({
    names: ["geographic_crs_name", "horizontal_datum_name"].flatMap((key) => mapping.get(key)?.map(String) ?? []),
    semiMajorAxisM: a,
    inverseFlattening: getNumber("inverse_flattening") ?? (a && b && a !== b ? a / (a - b) : 0),
    primeMeridianDeg: getNumber("longitude_of_prime_meridian"),
    toWgs84: mapping.get("towgs84")?.flatMap((value) => String(value).split(",").map(Number)),
  });
}

/** The PROJ string of a mapping's parameters. Its false origin is in the unit of the coordinates. */
function formatMapping(mapping: AttributeLists, metresPerUnit: number): string {
  const method = String(mapping.get("grid_mapping_name"));
  const parameters = [...mapping].flatMap(([name, values]) =>
    (findParameterKey(name) ? values : []).map(
      (value, n): NamedParameter => [n ? `${name}_${n + 1}` : name, Number(value)],
    ),
  );
  const projection =
    method === "latitude_longitude" ? "+proj=longlat" : formatProjection(method, parameters, metresPerUnit);
  return joinDefinition(projection, readDatum(mapping));
}

/** The mapping that `grid` names. Programs drop that attribute, so a file's only mapping applies without it. */
function findMapping(file: NetcdfFile, grid: NetcdfVariable) {
  const isMapping = (attributes: AttributeLists) => attributes.has("grid_mapping_name") || !!findDefinition(attributes);
  // The extended form is "name: x y", for each of several mappings.
  const [name] = String(grid.attributes.get("grid_mapping") ?? "").split(":");
  const mappings = [...file.mappings.values()].filter(isMapping);
  const mapping = name ? file.mappings.get(name.trim()) : mappings.length === 1 ? mappings[0] : undefined;
  return { name, mapping: mapping && isMapping(mapping) ? mapping : undefined };
}

/**
 * The reference that a file declares for `grid`, if any. Coordinates in degrees take only a geographic one, as their file
 * may also describe the projection that it was resampled from. The `external` system of a sidecar file overrides the
 * file's, but may leave the vertical system to it.
 */
export function readGridMapping(
  file: NetcdfFile,
  grid: NetcdfVariable,
  { isDegrees, metresPerUnit = 1 }: { isDegrees: boolean; metresPerUnit?: number },
  external?: MapReference,
): MapReference | undefined {
  const { name, mapping } = findMapping(file, grid);
  const globalAttributes = new Map(Array.from(file.attributes, ([key, value]) => [key, [value]]));
  const stated = findDefinition(mapping ?? globalAttributes);
  const definition = stated ?? (mapping && !external ? formatMapping(mapping, metresPerUnit) : undefined);
  if (!definition && !external && name && !isDegrees)
    throw new ContentError(`the grid mapping ${quoteText(name)} is missing or empty; export the grid with it`);
  const vertical = external?.metresPerHeight === undefined && stated && readVerticalWkt(stated);
  const reference = external ? { ...external, ...vertical } : definition ? createMapReference(definition) : undefined;
  if (!isDegrees || reference?.axes !== "east-north") return reference;
  return { metresPerHeight: reference.metresPerHeight, axes: "longitude-latitude" };
}
