import { checkArguments } from "../../core/arguments.ts";
import { getBounds, getGridShape } from "../../model/grid.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import { computeCellFields } from "./cell-fields.ts";
import { type ExportOptions, selectCells } from "./export-options.ts";
import { computeMapBounds } from "./map-grid.ts";
import { convertGridToMap } from "./map-model.ts";
import type { MapProjection } from "./map-projection.ts";
import { findCellRanges, getCoreExtent, type PlacedModel, toRasterOrder } from "./placed-model.ts";

/** The value of vtkGhostType that hides a cell. */
const HIDDEN_CELL = 32;

function formatDataArray(name: string, values: Float32Array | Float64Array | Uint8Array, componentCount = 1): string {
  const type = values instanceof Uint8Array ? "UInt8" : `Float${8 * values.BYTES_PER_ELEMENT}`;
  const shape = `NumberOfComponents="${componentCount}" NumberOfTuples="${values.length / componentCount}"`;
  const bytes = new Uint8Array(4 + values.byteLength);
  new DataView(bytes.buffer).setUint32(0, values.byteLength, true);
  bytes.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), 4);
  return `<DataArray type="${type}" Name="${name}" ${shape} format="binary">${bytes.toBase64()}</DataArray>`;
}

/** 1 in the core and 0 in the padding, so that a viewer's threshold filter can hide the padding. */
function computeCoreFlags(model: PlacedModel): Uint8Array {
  const [nx, ny, nz] = getGridShape(model.grid);
  const [[i0, i1], [j0, j1], [k0, k1]] = findCellRanges(model, getCoreExtent(model));
  const flags = new Uint8Array(nx * ny * nz);
  for (let level = nz - k1; level < nz - k0; level++) {
    for (let i = i0; i < i1; i++) flags.fill(1, (level * nx + i) * ny + j0, (level * nx + i) * ny + j1);
  }
  return flags;
}

function formatCellData(model: PlacedModel): string[] {
  const reorder = (values: Float64Array) => toRasterOrder(model, values, "upward");
  const resistivity = reorder(model.resistivityOhmM);
  const hidden = new Uint8Array(resistivity.length);
  for (let n = 0; n < hidden.length; n++) if (Number.isNaN(resistivity[n])) hidden[n] = HIDDEN_CELL;
  return [
    '<CellData Scalars="log10_resistivity">',
    formatDataArray("resistivity", resistivity),
    formatDataArray("log10_resistivity", resistivity.map(Math.log10)),
    ...(model.sensitivity ? [formatDataArray("sensitivity", reorder(model.sensitivity))] : []),
    ...computeCellFields(model).map(({ name, values }) => formatDataArray(name, reorder(values))),
    formatDataArray("core", computeCoreFlags(model)),
    ...(hidden.includes(HIDDEN_CELL) ? [formatDataArray("vtkGhostType", hidden)] : []),
    "</CellData>",
  ];
}

/** Face elevations in ascending order: above sea level if the datum is known, otherwise above the datum. */
function computeElevations(model: PlacedModel, metresPerUnit = 1): Float64Array {
  return model.grid.zM.map((zM) => ((getDatumElevationM(model) ?? 0) - zM) / metresPerUnit).reverse();
}

function formatVtkFile(type: string, model: PlacedModel, geometry: string[], epsg?: number): string {
  const [nx, ny, nz] = getGridShape(model.grid);
  const extent = `0 ${ny} 0 ${nx} 0 ${nz}`;
  const fields = Object.entries({
    origin_latitude_deg: model.frame?.originLatitudeDeg,
    origin_longitude_deg: model.frame?.originLongitudeDeg,
    rotation_deg: model.frame?.rotationDeg,
    datum_elevation_m: model.frame?.datumElevationM,
    epsg,
  });
  return [
    '<?xml version="1.0"?>',
    `<VTKFile type="${type}" version="1.0" byte_order="LittleEndian" header_type="UInt32">`,
    `<${type} WholeExtent="${extent}">`,
    "<FieldData>",
    ...fields.flatMap(([name, value]) => (value === undefined ? [] : [formatDataArray(name, Float64Array.of(value))])),
    "</FieldData>",
    `<Piece Extent="${extent}">`,
    ...formatCellData(model),
    ...geometry,
    "</Piece>",
    `</${type}>`,
    "</VTKFile>\n",
  ].join("\n");
}

/** A rectilinear grid in the model's frame, or in the coordinates of `map` if the model lies along its axes. */
export function formatVtkRectilinear(model: PlacedModel, map?: MapProjection): string {
  const [{ xM, yM }, unit] = [map ? convertGridToMap(model, map) : model.grid, map?.unit ?? "m"];
  const axes = Object.entries({ east: yM, north: xM, up: computeElevations(model, map?.metresPerUnit) }).map(
    ([name, faces]) => formatDataArray(`${name}_${unit}`, faces),
  );
  return formatVtkFile("RectilinearGrid", model, ["<Coordinates>", ...axes, "</Coordinates>"], map?.epsg);
}

/** Writes a VTK rectilinear grid (.vtr) in the model frame, right-handed: X is grid east, Y grid north and Z up. */
export function writeVtkRectilinear(model: PlacedModel): string {
  checkArguments("writeVtkRectilinear(model)", { griddedModel: model });
  return formatVtkRectilinear(model);
}

/** Writes a VTK structured grid (.vts) in map coordinates. Unlike a rectilinear grid, it can be rotated. */
export function writeVtkStructured(source: PlacedModel, map: MapProjection, options: ExportOptions): string {
  const model = selectCells(source, options);
  const { xM, yM } = model.grid;
  // This rejects a grid that the map does not cover.
  computeMapBounds({ xM: getBounds(xM), yM: getBounds(yM) }, map);
  const corners = [...xM].flatMap((x) => [...yM].map((y) => map.toMap(x, y)));
  const elevations = computeElevations(model, map.metresPerUnit);
  const points = new Float64Array(3 * corners.length * elevations.length);
  let offset = 0;
  for (const elevation of elevations) {
    for (const [easting, northing] of corners) {
      points[offset++] = easting;
      points[offset++] = northing;
      points[offset++] = elevation;
    }
  }
  const geometry = ["<Points>", formatDataArray("points", points, 3), "</Points>"];
  return formatVtkFile("StructuredGrid", model, geometry, map.epsg);
}
