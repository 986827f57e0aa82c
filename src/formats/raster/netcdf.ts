import { wrapDegrees } from "../../core/angles.ts";
import { createWarning } from "../../core/diagnostics.ts";
import { formatList } from "../../core/text-format.ts";
import { getRangeLength, type HeightRaster, type IndexRange } from "../../topography/elevation-data.ts";
import { ContentError } from "../binary/byte-source.ts";
import { getAttributeText, type NetcdfFile, type NetcdfVariable } from "../binary/netcdf-reader.ts";
import { parseLengthUnit } from "../sites/location.ts";
import { quoteText } from "../text/text.ts";
import { readGridMapping } from "./grid-mapping.ts";
import { GEOGRAPHIC_REFERENCE, type MapReference } from "./map-reference.ts";
import { readSidecarReference } from "./prj.ts";
import { checkNoOverrides, type RasterSidecars, readAuxiliaryFile } from "./sidecars.ts";
import { createHeightRaster } from "./vertical.ts";

/** The attribute units. GMT may give a unit of length only as the long_name, or in brackets at its end. */
function getUnit(variable: NetcdfVariable): string {
  const label = getAttributeText(variable, "long_name").replace(/.*[[(]|[\])]$/g, "");
  return getAttributeText(variable, "units") || (parseLengthUnit(label) ? label : "");
}

/** The tests for a grid of heights, the most specific first. The surface of ice precedes the bedrock under it. */
const ELEVATION_TESTS: readonly ((variable: NetcdfVariable) => boolean)[] = [
  ({ name }) => /^(?:elevation|z|band1|topo(?:graphy)?|height|altitude|rose|bathy(?:metry)?|depth|d[et]m)$/i.test(name),
  (variable) =>
    /^(?:(?:surface_)?(?:altitude|height)(?:_above_\w+)?|sea_floor_depth(?:_below_\w+)?|depth)$/.test(
      getAttributeText(variable, "standard_name"),
    ),
  (variable) => getAttributeText(variable, "standard_name") === "bedrock_altitude",
  ({ name }) => /^(?:elev|topo|bath)/i.test(name) && !/err|unc|std|stdev|mask|count|source/i.test(name),
];

/** Whether a variable is a 2D grid, possibly with leading dimensions of size 1. */
const isGrid = ({ shape }: NetcdfVariable): boolean =>
  shape.length >= 2 && shape.every((size, axis) => (axis < shape.length - 2 ? size === 1 : size > 1));

/** Whether a variable holds true longitudes or latitudes, and not those about a rotated pole. */
const isGeographic = (variable: NetcdfVariable): boolean =>
  /^degrees?_?[en]/i.test(getAttributeText(variable, "units")) ||
  /^(?:longitude|latitude)$/.test(getAttributeText(variable, "standard_name")) ||
  /^(?:nav_)?(?:lon|lat)/i.test(variable.name);

/** Whether a coordinate variable points east, according to its units, axis or name. */
const isEastAxis = (variable: NetcdfVariable): boolean =>
  /^degrees?_?e/i.test(getAttributeText(variable, "units")) ||
  /^X$/i.test(getAttributeText(variable, "axis")) ||
  /^(?:longitude|projection_x_coordinate)$/.test(getAttributeText(variable, "standard_name")) ||
  /^(?:lon|east|x$)|_x$/i.test(variable.name);

function selectGrid({ variables }: NetcdfFile) {
  const grids = variables.filter(isGrid).filter((grid) => !isGeographic(grid) && !/_b(?:ou)?nds$/i.test(grid.name));
  const matches = ELEVATION_TESTS.map((test) => grids.filter(test)).find((list) => list.length > 0) ?? [];
  const grid = matches[0] ?? (grids.length === 1 ? grids[0] : undefined);
  if (!grid && variables.some(({ name }) => name === "x_range"))
    throw new ContentError("the grid format of GMT 3 is not supported; convert it with gmt grdconvert");
  if (!grid) {
    const names = formatList(variables.map(({ name }) => quoteText(name))) || "none";
    throw new ContentError(`there is no elevation grid; expected a 2D variable named elevation or z, got ${names}`);
  }
  const others = grids.filter((other) => other !== grid && ELEVATION_TESTS.slice(0, 3).some((test) => test(other)));
  const template =
    matches.length === 0
      ? "its only grid, {variable}, is assumed to contain elevations."
      : "the elevations are read from {variable}, and not from {others}.";
  const values = { variable: quoteText(grid.name), others: others.map(({ name }) => quoteText(name)) };
  const isCertain = matches.length > 0 && others.length === 0;
  return { grid, diagnostics: isCertain ? [] : [createWarning("ELEVATION_VARIABLE_ASSUMED", template, values)] };
}

/** The variable of the coordinates along a dimension: its namesake, or else its only longitude or latitude. */
function findCoordinate({ variables }: NetcdfFile, dimension: string, size: number): NetcdfVariable {
  const candidates = variables.filter(
    (variable) =>
      variable.shape.join() === `${size}` &&
      [variable.name, variable.dimensions[0]].includes(dimension) &&
      !getAttributeText(variable, "NAME").startsWith("This is a netCDF dimension but"),
  );
  const coordinate = candidates.find(isGeographic) ?? candidates.find(({ name }) => name === dimension);
  if (coordinate) return coordinate;
  throw new ContentError(`the dimension ${quoteText(dimension)} has no coordinates; resample the grid with gdalwarp`);
}

/** The start and step of an evenly spaced coordinate. Longitudes may wrap at 180° or 360°. */
function readNodes(variable: NetcdfVariable) {
  const values = variable.read();
  if (isGeographic(variable) && isEastAxis(variable))
    for (let n = 1; n < values.length; n++) {
      if (Math.abs(values[n] - values[n - 1]) > 180) values[n] = values[n - 1] + wrapDegrees(values[n] - values[n - 1]);
    }
  const step = (values[values.length - 1] - values[0]) / (values.length - 1);
  // The second term allows for coordinates in single precision.
  const tolerance = Math.max(0.1 * Math.abs(step), 2 ** -22 * Math.abs(values[0]));
  if (step === 0 || !values.every((value, n) => Math.abs(value - values[0] - n * step) <= tolerance))
    throw new ContentError(`the coordinate ${variable.name} is not evenly spaced; resample it with gdalwarp`);
  return { start: values[0], step };
}

/** The reference system of `grid`, and the factor from its coordinates to the unit of that system. */
function readReference(file: NetcdfFile, grid: NetcdfVariable, east: NetcdfVariable, external?: MapReference) {
  const unit = getUnit(east);
  const [isDegrees, metresPerUnit] = [isGeographic(east) || /^degree/i.test(unit), parseLengthUnit(unit)];
  if (/^grid_l/.test(getAttributeText(east, "standard_name")))
    throw new ContentError("coordinates about a rotated pole are not supported; resample the grid with gdalwarp");
  const declared = readGridMapping(file, grid, { isDegrees, metresPerUnit }, external);
  if (isDegrees) return { reference: declared ?? GEOGRAPHIC_REFERENCE, factor: 1 };
  if (unit !== "" && metresPerUnit === undefined)
    throw new ContentError(`the coordinate ${east.name} is in ${quoteText(unit)}; expected degrees, metres or feet`);
  if (!declared && file.variables.some((variable) => isGrid(variable) && isGeographic(variable)))
    throw new ContentError("its latitudes and longitudes are 2D and it has no grid mapping; resample it with gdalwarp");
  const reference: MapReference = declared ?? (metresPerUnit ? { axes: "east-north" } : {});
  // Files call the US survey foot plain "feet", so a unit that is nearly the system's own is that unit.
  const factor = metresPerUnit ? metresPerUnit / (reference.metresPerUnit ?? 1) : 1;
  return { reference, factor: Math.abs(factor - 1) < 1e-5 ? 1 : factor };
}

/** Opens the elevation grid of a CF or COARDS NetCDF file, as written by GEBCO, ETOPO, GMT and GDAL. */
export function openNetcdfRaster(
  file: NetcdfFile,
  source: string,
  sidecars: RasterSidecars = {},
): Promise<HeightRaster> {
  const { grid, diagnostics } = selectGrid(file);
  const auxiliary = sidecars.auxiliary && readAuxiliaryFile(sidecars.auxiliary, 0, grid.name);
  const [scale, offset, fillValue, missingValue] = ["scale_factor", "add_offset", "_FillValue", "missing_value"].map(
    (key) => (grid.attributes.has(key) ? Number.parseFloat(getAttributeText(grid, key)) : undefined),
  );
  if (auxiliary) checkNoOverrides(auxiliary, { scale, offset, noDataValue: fillValue ?? missingValue });
  const coordinates = grid.dimensions
    .slice(-2)
    .map((name, axis) => findCoordinate(file, name, grid.shape.at(axis - 2) ?? 0));
  const isTransposed = isEastAxis(coordinates[0]) && !isEastAxis(coordinates[1]);
  const [east, north] = isTransposed ? coordinates : coordinates.toReversed();
  const { reference, factor } = readReference(file, grid, east, readSidecarReference(sidecars.prj, auxiliary));
  const [eastNodes, northNodes] = [east, north].map(readNodes);
  const [description = ""] =
    /^(?:(?:water |sea.?floor )?depth|bathymetry)/i.exec(getAttributeText(grid, "long_name")) ?? [];
  return createHeightRaster({
    source,
    reference,
    diagnostics,
    quantity: {
      name: grid.name,
      standardName: getAttributeText(grid, "standard_name") || description,
      unit: auxiliary?.items.UNITTYPE ?? auxiliary?.items.units ?? getUnit(grid),
      positive: auxiliary?.items.positive ?? getAttributeText(grid, "positive"),
    },
    nodes: {
      start: [factor * eastNodes.start, factor * northNodes.start],
      step: [factor * eastNodes.step, factor * northNodes.step],
      counts: [east.shape[0], north.shape[0]],
    },
    async read(columns, rows) {
      const outer = grid.shape.slice(2).map((): IndexRange => [0, 1, 1]);
      const stored = grid.read([...outer, ...(isTransposed ? [columns, rows] : [rows, columns])]);
      const [width, height] = [columns, rows].map(getRangeLength);
      return isTransposed
        ? stored.map((_, index) => stored[(index % width) * height + Math.floor(index / width)])
        : stored;
    },
  });
}
