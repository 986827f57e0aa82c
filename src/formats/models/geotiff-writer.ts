import { checkArguments } from "../../core/arguments.ts";
import { InputError } from "../../core/errors.ts";
import { getRange } from "../../core/statistics.ts";
import {
  computeCellCentres,
  computeCellWidths,
  findCellIndex,
  findCellRange,
  findColumnIndex,
  type Grid,
  getBounds,
} from "../../model/grid.ts";
import { ColumnSampler, computeGroundZM, hasRelief } from "../../model/ground.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import type { Frame } from "../../survey/survey.ts";
import { encodeGeotiff, type RasterBand } from "../binary/tiff-writer.ts";
import { type CellField, computeAnisotropyFields } from "./anisotropy.ts";
import { computeIntervalFields } from "./cell-fields.ts";
import { type ExportOptions, selectExportBox } from "./export-options.ts";
import { computeMapBounds, measureCells } from "./map-grid.ts";
import { createMapProjection, type MapProjection, requireEpsgCode } from "./map-projection.ts";
import type { PlacedModel } from "./placed-model.ts";

/** Pixels are finer than cells, so that a rotated or stretched grid keeps its shape on a north-up raster. */
const PIXELS_PER_CELL = 5;
const MAX_PIXELS_PER_AXIS = 1000;

type Area = Parameters<typeof computeMapBounds>[0];

/** The raster that covers an area of cells `cellM` wide. `locatePixel` gives a pixel's centre, or NaN outside the area. */
function createRaster(area: Area, cellM: number, map: MapProjection) {
  const epsg = requireEpsgCode(map, "a GeoTIFF");
  const [[west, east], [south, north]] = computeMapBounds(area, map);
  const sizes = [east - west, north - south];
  const pixelSize = Math.max(cellM / map.metresPerUnit / PIXELS_PER_CELL, Math.max(...sizes) / MAX_PIXELS_PER_AXIS);
  const [width, height] = sizes.map((size) => Math.ceil(size / pixelSize - 1e-6));
  const locatePixel = (pixel: number) => {
    const [column, row] = [pixel % width, Math.floor(pixel / width)];
    const { xM, yM } = map.fromMap(west + (column + 0.5) * pixelSize, north - (row + 0.5) * pixelSize);
    const isInside = xM >= area.xM[0] && xM <= area.xM[1] && yM >= area.yM[0] && yM <= area.yM[1];
    return isInside ? { xM, yM } : { xM: Number.NaN, yM: Number.NaN };
  };
  return { geometry: { west, north, pixelSize, width, height, epsg }, pixelCount: width * height, locatePixel };
}

/** Picks the value at each of `indices`, or NaN for -1. */
function gatherPixels(values: ArrayLike<number>, indices: Int32Array, pixels: Float32Array): void {
  for (let pixel = 0; pixel < pixels.length; pixel++) pixels[pixel] = indices[pixel] < 0 ? NaN : values[indices[pixel]];
}

/** Writes a GeoTIFF of quantities that have one value for each column (i, j) of a grid, at `i * ny + j`. */
export function writeColumnRaster(
  { xM, yM }: Pick<Grid, "xM" | "yM">,
  map: MapProjection,
  bands: readonly { readonly name: string; readonly unit: string; readonly values: ArrayLike<number> }[],
): Promise<Uint8Array> {
  const [cellM] = getRange([...computeCellWidths(xM), ...computeCellWidths(yM)]);
  const { geometry, pixelCount, locatePixel } = createRaster({ xM: getBounds(xM), yM: getBounds(yM) }, cellM, map);
  const grid = { xM, yM, zM: new Float64Array() };
  const columns = new Int32Array(pixelCount).map((_, pixel) => {
    const point = locatePixel(pixel);
    return Number.isNaN(point.xM) ? -1 : findColumnIndex(grid, point.xM, point.yM);
  });
  return encodeGeotiff(
    geometry,
    bands.map(({ name, unit, values }) => ({
      description: name,
      unit,
      fillPixels: (pixels) => gatherPixels(values, columns, pixels),
    })),
  );
}

/** A surface through a model: `offsetM` below the ground, or else below z = 0. */
interface Slice extends Pick<RasterBand, "description" | "metadata"> {
  readonly followsGround: boolean;
  readonly offsetM: number;
}

function checkLevels(name: string, levelsM: readonly number[], [min, max]: readonly number[]): void {
  const outside = levelsM.find((levelM) => !(levelM >= min && levelM <= max));
  if (outside === undefined) return;
  const range = `${Math.ceil(min)} to ${Math.floor(max)} m`;
  throw new InputError("BAD_EXPORT", `the ${name} ${outside} m is outside the model; expected ${range}`);
}

/** The slices at `depths` and then at `elevations`, or else one in each layer down to `bottomZM`. */
function listSlices(model: PlacedModel, options: ExportOptions, bottomZM: number): Slice[] {
  const [{ depths = [], elevations = [] }, { zM }] = [options, model.grid];
  const [groundZM, datumM, [minZM, maxZM]] = [computeGroundZM(model), getDatumElevationM(model) ?? 0, getBounds(zM)];
  const isFlat = !hasRelief(groundZM);
  /** The top and bottom of a layer: as depths if the ground is flat, and else as elevations or heights above z = 0. */
  const describeLayer = (k: number) => {
    const [top, bottom] = [zM[k], zM[k + 1]].map((face) => Math.round(100 * (isFlat ? face : datumM - face)) / 100);
    const name = isFlat ? "Depth" : getDatumElevationM(model) === undefined ? "Height" : "Elevation";
    const metadata = { [`${name.toUpperCase()}_TOP_M`]: top, [`${name.toUpperCase()}_BOTTOM_M`]: bottom };
    return { description: `${name} ${top} to ${bottom} m`, metadata };
  };
  if (depths.length + elevations.length === 0) {
    const centresM = computeCellCentres(zM).subarray(...findCellRange(zM, [minZM, bottomZM]));
    return Array.from(centresM, (offsetM, k) => ({ ...describeLayer(k), followsGround: false, offsetM }));
  }
  checkLevels("depth", depths, [0, maxZM - getRange(groundZM)[0]]);
  checkLevels("elevation", elevations, [datumM - maxZM, datumM - minZM]);
  return [
    ...depths.map((depthM) => ({
      description: `Depth ${depthM} m below the ground`,
      metadata: { DEPTH_M: depthM, ...(isFlat && describeLayer(findCellIndex(zM, depthM)).metadata) },
      followsGround: true,
      offsetM: depthM,
    })),
    ...elevations.map((elevationM) => ({
      description: `Elevation ${elevationM} m`,
      metadata: { ELEVATION_M: elevationM },
      followsGround: false,
      offsetM: datumM - elevationM,
    })),
  ];
}

/**
 * Writes slices as a GeoTIFF, with one resistivity band in Ωm per slice. Each pixel has the value of the cell at its
 * centre; air and pixels outside the model are NaN. As many bands follow for the anisotropy's ratio and azimuth, or for
 * each end of the 90% interval. Padding cells would occupy most pixels, so they are omitted by default.
 */
export function writeSlices(model: PlacedModel, map: MapProjection, options: ExportOptions): Promise<Uint8Array> {
  const box = selectExportBox(model, options);
  const { geometry, pixelCount, locatePixel } = createRaster(box, measureCells(model, box).widthM, map);
  const slices = listSlices(model, options, options.maxDepth === undefined ? getBounds(model.grid.zM)[1] : box.zM[1]);
  const sampler = new ColumnSampler(model, pixelCount, locatePixel);
  const cells = new Int32Array(pixelCount);
  const findCells = ({ followsGround, offsetM }: Slice): Int32Array => {
    const layer = findCellIndex(model.grid.zM, offsetM);
    for (let pixel = 0; pixel < pixelCount; pixel++)
      cells[pixel] = followsGround
        ? sampler.findCell(pixel, sampler.groundZM[pixel] + offsetM)
        : sampler.findCell(pixel, offsetM, layer);
    return cells;
  };
  const quantities: (Pick<CellField, "unit" | "values"> & { name?: string })[] = [
    { unit: "ohm m", values: model.resistivityOhmM },
    ...computeAnisotropyFields(model, false),
    ...computeIntervalFields(model),
  ];
  const bands = quantities.flatMap(({ name, unit, values }) =>
    slices.map((slice) => ({
      description: name ? `${slice.description}, ${name}` : slice.description,
      unit,
      metadata: slice.metadata,
      fillPixels: (pixels: Float32Array) => gatherPixels(values, findCells(slice), pixels),
    })),
  );
  return encodeGeotiff(geometry, bands);
}

/**
 * Writes a GeoTIFF with a slice at each of `depthsM` below the ground and of `elevationsM`, or else in each layer. It is
 * in `projection`, or by default in the frame's own or its UTM zone, and includes the padding if `padding` is true.
 */
export async function writeGeotiff(
  model: PlacedModel & { readonly frame: Frame },
  depthsM?: readonly number[],
  padding = false,
  { elevationsM, projection }: { readonly elevationsM?: readonly number[]; readonly projection?: string } = {},
): Promise<Uint8Array> {
  checkArguments("writeGeotiff(model, depthsM)", { griddedModel: model });
  const options = { depths: depthsM, elevations: elevationsM, extent: padding ? "all" : "core" } as const;
  return writeSlices(model, createMapProjection(model.frame, projection), options);
}
