import { checkArguments } from "../../core/arguments.ts";
import { VERSION } from "../../core/version.ts";
import { createProjection } from "../../geodesy/projection.ts";
import { computeCellCentres, getGridShape } from "../../model/grid.ts";
import { computeGroundZM, hasRelief } from "../../model/ground.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import type { Frame } from "../../survey/survey.ts";
import { type NetcdfAttributes, type OutputVariable, writeClassicNetcdf } from "../binary/netcdf-writer.ts";
import { computeCellFields } from "./cell-fields.ts";
import { convertGridToMap } from "./map-model.ts";
import { createMapProjection, type MapProjection } from "./map-projection.ts";
import { type PlacedModel, toRasterOrder } from "./placed-model.ts";

export const NETCDF_VERSION = 1;

/** A CF grid mapping. Without `map`, it is centred on the frame's origin. */
interface GridMapping {
  readonly attributes: NetcdfAttributes;
  readonly map?: MapProjection;
}

/**
 * CF has no mapping for a rotated grid, which is georeferenced only by each cell's latitude and longitude. A `requested`
 * map other than UTM is named by its EPSG code, in `srid` for GDAL and in `epsg_code` for other programs.
 */
function createGridMapping(frame: Frame, requested?: MapProjection): GridMapping | undefined {
  // The EPSG code of a WGS 84 UTM zone is 326 (north) or 327 (south), followed by the zone number.
  const utm = /^EPSG:32([67])([0-5]\d|60)$/i.exec(frame.projection ?? "");
  const srid = requested && `urn:ogc:def:crs:EPSG::${requested.epsg}`;
  if (requested && !utm) return { attributes: { srid, epsg_code: `EPSG:${requested.epsg}` }, map: requested };
  if (frame.rotationDeg % 360 !== 0 || (frame.projection && !utm)) return undefined;
  const attributes = {
    grid_mapping_name: "transverse_mercator",
    latitude_of_projection_origin: utm ? 0 : frame.originLatitudeDeg,
    longitude_of_central_meridian: utm ? 6 * Number(utm[2]) - 183 : frame.originLongitudeDeg,
    scale_factor_at_central_meridian: utm ? 0.9996 : 1,
    false_easting: utm ? 500_000 : 0,
    false_northing: utm?.[1] === "7" ? 10_000_000 : 0,
    semi_major_axis: 6378137,
    inverse_flattening: 298.257223563,
    longitude_of_prime_meridian: 0,
    horizontal_datum_name: "World Geodetic System 1984",
  };
  return { attributes, map: utm ? createMapProjection(frame) : undefined };
}

/** A coordinate variable at the cell centres, and its bounds variable. */
function createAxisVariables(name: string, faces: Float64Array, axisAttributes: NetcdfAttributes): OutputVariable[] {
  const bounds = Float64Array.from({ length: 2 * (faces.length - 1) }, (_, n) => faces[(n + 1) >> 1]);
  const attributes = { units: "m", ...axisAttributes, bounds: `${name}_bounds` };
  return [
    { name, dimensions: [name], values: computeCellCentres(faces), attributes },
    { name: `${name}_bounds`, dimensions: [name, "bounds"], values: bounds, attributes: {} },
  ];
}

function createCoordinateVariables(model: PlacedModel, mapping: GridMapping | undefined): OutputVariable[] {
  const [{ grid, frame }, map] = [model, mapping?.map];
  const rotationDeg = frame?.rotationDeg ?? 0;
  const describeAxis = (name: string, axis: "x" | "y", bearingDeg: number): NetcdfAttributes => ({
    standard_name: mapping && `projection_${axis}_coordinate`,
    long_name: mapping ? `${name}ing` : `distance from the origin towards ${(bearingDeg + 360) % 360} degrees`,
    axis: axis.toUpperCase(),
    units: map?.unit === "ft" ? (map.metresPerUnit > 0.3048 ? "US_survey_foot" : "ft") : "m",
  });
  const { xM: northFaces, yM: eastFaces } = map ? convertGridToMap(model, map) : grid;
  // CF's standard name `depth` counts from the ground, which z does only in a flat model.
  const isFlat = !hasRelief(model.groundZM ?? computeGroundZM(model));
  const datum = isFlat ? "the ground" : getDatumElevationM(model) === 0 ? "sea level" : "the model's datum";
  const depth = {
    standard_name: isFlat ? "depth" : undefined,
    long_name: `depth below ${datum}`,
    positive: "down",
    axis: "Z",
  };
  return [
    ...createAxisVariables("depth", grid.zM, depth),
    ...createAxisVariables("north", northFaces, describeAxis("north", "y", rotationDeg)),
    ...createAxisVariables("east", eastFaces, describeAxis("east", "x", rotationDeg + 90)),
  ];
}

/** The latitude and longitude of the cell centres, and their altitude if the datum is known. */
function createGeographicVariables(model: PlacedModel): OutputVariable[] {
  const { grid, frame } = model;
  if (!frame) return [];
  const [{ originLongitudeDeg }, datumElevationM] = [frame, getDatumElevationM(model)];
  const [projection, eastM] = [createProjection(frame), [...computeCellCentres(grid.yM)]];
  const points = [...computeCellCentres(grid.xM)].flatMap((xM) => eastM.map((yM) => projection.toGeographic(xM, yM)));
  // Longitudes continue past ±180°, so that a model across the antimeridian stays contiguous.
  const unwrapLongitude = (degrees: number) => degrees - 360 * Math.round((degrees - originLongitudeDeg) / 360);
  const latitudes = Float64Array.from(points, (point) => point.latitudeDeg);
  const longitudes = Float64Array.from(points, (point) => unwrapLongitude(point.longitudeDeg));
  const variables: OutputVariable[] = [];
  const addVariable = (name: string, dimensions: string[], values: Float64Array, attributes: NetcdfAttributes) =>
    variables.push({ name, dimensions, values, attributes: { standard_name: name, ...attributes } });
  addVariable("latitude", ["north", "east"], latitudes, { units: "degrees_north" });
  addVariable("longitude", ["north", "east"], longitudes, { units: "degrees_east" });
  if (datumElevationM === undefined) return variables;
  const altitudes = computeCellCentres(grid.zM).map((depth) => datumElevationM - depth);
  addVariable("altitude", ["depth"], altitudes, { units: "m", positive: "up" });
  return variables;
}

/** Writes a model as CF-compliant NetCDF, with the dimensions (depth, north, east). Air is the fill value. */
export function writeNetcdf(model: PlacedModel): Uint8Array {
  checkArguments("writeNetcdf(model)", { griddedModel: model });
  return encodeNetcdf(model);
}

/** With `map`, the model must lie along its axes. */
export function encodeNetcdf(model: PlacedModel, map?: MapProjection): Uint8Array {
  const { frame, sensitivity } = model;
  const [north, east, depth] = getGridShape(model.grid);
  const [mapping, geographic] = [frame && createGridMapping(frame, map), createGeographicVariables(model)];
  const createField = (name: string, values: Float64Array, longName: string, units: string): OutputVariable => ({
    name,
    dimensions: ["depth", "north", "east"],
    values: toRasterOrder(model, values, "downward"),
    attributes: {
      long_name: longName,
      units,
      _FillValue: Float32Array.of(Number.NaN),
      coordinates: geographic.map((variable) => variable.name).join(" ") || undefined,
      grid_mapping: mapping && "crs",
    },
  });
  const attributes = {
    Conventions: "CF-1.8",
    title: "Electrical resistivity model",
    source: `Tellurion ${VERSION}`,
    format_version: NETCDF_VERSION,
    origin_latitude: frame?.originLatitudeDeg,
    origin_longitude: frame?.originLongitudeDeg,
    rotation_degrees: frame?.rotationDeg,
    projection: frame?.projection,
    resampled: model.groundZM && 1,
  };
  return writeClassicNetcdf({ depth, north, east, bounds: 2 }, attributes, [
    ...createCoordinateVariables(model, mapping),
    ...geographic,
    ...(mapping ? [{ name: "crs", dimensions: [], values: Float64Array.of(0), attributes: mapping.attributes }] : []),
    createField("resistivity", model.resistivityOhmM, "electrical resistivity", "ohm m"),
    ...(sensitivity
      ? [createField("sensitivity", sensitivity, "sensitivity of the data, relative to the best-seen cells", "1")]
      : []),
    ...computeCellFields(model).map(({ name, values, description, unit }) =>
      createField(name, values, description, unit),
    ),
  ]);
}
