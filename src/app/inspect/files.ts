/** Describes files other than data. Each format has its own members, and ranges are [min, max]. */
import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { getRange } from "../../core/statistics.ts";
import { openByteSource, parseFile } from "../../files/input-files.ts";
import type { LoadedModel } from "../../formats/format.ts";
import { readModemControl } from "../../formats/modem/modem-control.ts";
import { readModemCovariance } from "../../formats/modem/modem-covariance.ts";
import { type FileFormat, getFormat } from "../../formats/registry.ts";
import { readPositionTable } from "../../formats/tables/positions.ts";
import { readTemTable } from "../../formats/tem/tem-table.ts";
import { readUsf } from "../../formats/tem/usf.ts";
import { readUbcMesh } from "../../formats/ubc/model.ts";
import { readUbcFrequencies, readUbcReceivers } from "../../formats/ubc/sidecars.ts";
import { readLas } from "../../formats/wells/las.ts";
import { readWellTable } from "../../formats/wells/well-table.ts";
import { AIR_REGION, SEA_REGION } from "../../model/covariance.ts";
import { AIR_THRESHOLD_OHM_M, computeCellWidths, type Grid, getGridShape } from "../../model/grid.ts";
import type { IndexRange, Topography } from "../../topography/elevation-data.ts";
import { findUbcPartner, readModelFile } from "../input/model.ts";

export interface FileFacts {
  readonly cells?: readonly number[];
  readonly xM?: readonly number[];
  readonly yM?: readonly number[];
  readonly zM?: readonly number[];
  /** The range of cell widths along x, y and z. */
  readonly cellWidthsM?: readonly (readonly number[])[];
  readonly resistivityOhmM?: readonly number[];
  readonly airCells?: number;
  readonly seaCells?: number;
  readonly layers?: number;
  readonly blocks?: number;
  readonly smoothing?: readonly number[];
  readonly passes?: number;
  readonly exceptions?: readonly unknown[];
  readonly controls?: string;
  readonly options?: object;
  readonly unused?: readonly string[];
  readonly heights?: number;
  readonly axes?: string;
  readonly projection?: string;
  /** Whether `elevationM` and `voids` are those of the centre of a large grid. */
  readonly isSampled?: boolean;
  readonly elevationM?: readonly number[];
  readonly voids?: number;
  readonly positions?: number;
  /** The names of TEM soundings. */
  readonly soundings?: readonly string[];
  /** The names of wells. */
  readonly wells?: readonly string[];
  readonly entries?: number;
}
type Description = FileFacts & { readonly diagnostics?: readonly Diagnostic[] };

function describeGrid(grid: Grid): FileFacts {
  const axes = [grid.xM, grid.yM, grid.zM];
  const [xM, yM, zM] = axes.map((faces) => getRange(faces));
  const cellWidthsM = axes.map((faces) => getRange(computeCellWidths(faces)));
  return { cells: getGridShape(grid), xM, yM, zM, cellWidthsM };
}

function describeModel(loaded: LoadedModel): Description {
  if (loaded.kind === "block") {
    const { layers, blocks } = loaded.model;
    const resistivityOhmM = getRange([...layers, ...blocks].map((part) => part.resistivity));
    return { layers: layers.length, blocks: blocks.length, resistivityOhmM, diagnostics: loaded.diagnostics };
  }
  const { grid, resistivityOhmM, diagnostics = [] } = loaded.model;
  const range = [Infinity, -Infinity];
  let airCells = 0;
  for (let cell = 0; cell < resistivityOhmM.length; cell++) {
    const ohmM = resistivityOhmM[cell];
    if (ohmM >= AIR_THRESHOLD_OHM_M) airCells++;
    else {
      range[0] = Math.min(range[0], ohmM);
      range[1] = Math.max(range[1], ohmM);
    }
  }
  const template = "every resistivity is below 15 Ωm; if the values are logarithms, put LOGE after the cell counts.";
  const warnings =
    range[1] < 15 && range[0] > 0.5 && airCells === 0 ? [createWarning("POSSIBLY_LOGARITHMIC", template)] : [];
  return { ...describeGrid(grid), resistivityOhmM: range, airCells, diagnostics: [...diagnostics, ...warnings] };
}

function describeCovariance(covariance: ReturnType<typeof readModemCovariance>): Description {
  const { shape: cells, regions, smoothingX, smoothingY, smoothingZ, passes, exceptions, diagnostics } = covariance;
  const [airCells, seaCells] = [AIR_REGION, SEA_REGION].map((code) => regions.filter((other) => other === code).length);
  const smoothing = getRange([...smoothingX, ...smoothingY, smoothingZ]);
  return { cells, airCells, seaCells, smoothing, passes, exceptions, diagnostics };
}

/** `values` are all `count` elevations, or a sample of them. */
function describeElevations(values: Float64Array, count: number, metadata: Omit<Topography, "heights">): Description {
  const { axes, projection, diagnostics } = metadata;
  const elevationM = getRange(values.filter(Number.isFinite));
  const voids = values.filter(Number.isNaN).length + (metadata.voids ?? 0);
  return { heights: count, axes, projection, isSampled: values.length < count, elevationM, voids, diagnostics };
}

/** Only this many nodes either side of a grid's centre are decompressed. */
const SAMPLE_RADIUS = 1000;

function getSampleRange(nodeCount: number): IndexRange {
  const centre = nodeCount >> 1;
  return [Math.max(0, centre - SAMPLE_RADIUS), Math.min(nodeCount, centre + SAMPLE_RADIUS), 1];
}

async function describeElevationFile(path: string): Promise<Description> {
  const { readElevationFile } = await import("../input/elevation-file.ts");
  const found = await readElevationFile(path, async (raster) => {
    const { counts } = raster.nodes;
    const [columns, rows] = counts.map(getSampleRange);
    return { description: describeElevations(await raster.read(columns, rows), counts[0] * counts[1], raster) };
  });
  return "description" in found
    ? found.description
    : describeElevations(found.heights.elevationsM, found.heights.elevationsM.length, found);
}

async function hasResistivityVariable(path: string): Promise<boolean> {
  const { openNetcdf } = await import("../../formats/binary/netcdf-reader.ts");
  const { findModelVariable } = await import("../../formats/models/emc.ts");
  using source = openByteSource(path);
  return await openNetcdf(source, (file) => findModelVariable(file) !== undefined);
}

/** `meshPath` is the mesh of a UBC model that has none beside it. */
export async function describeFile(path: string, format: FileFormat, meshPath?: string): Promise<Description> {
  const { kind } = getFormat(format);
  if (kind === "covariance") return describeCovariance(parseFile(path, readModemCovariance));
  if (kind === "control") {
    const { kind: controls, options, unused, diagnostics } = parseFile(path, readModemControl);
    return { controls, options, unused, diagnostics };
  }
  if (kind === "positions") {
    const { positions, diagnostics } = parseFile(path, readPositionTable);
    return { positions: positions.length, diagnostics };
  }
  if (kind === "wells") {
    const { wells, diagnostics } = parseFile(path, format === "las" ? readLas : readWellTable);
    return { wells: wells.map(({ name }) => name), diagnostics };
  }
  if (kind === "tem") {
    const { soundings, diagnostics } = parseFile(path, format === "usf" ? readUsf : readTemTable);
    return { soundings: soundings.map(({ name }) => name), diagnostics };
  }
  if (format === "ubc-receivers") return { entries: parseFile(path, readUbcReceivers).size };
  if (format === "ubc-frequencies") return { entries: parseFile(path, readUbcFrequencies).size };
  if (kind === "topography" || (format === "netcdf" && !(await hasResistivityVariable(path))))
    return describeElevationFile(path);
  if (format === "ubc-mesh") {
    const mesh = parseFile(path, readUbcMesh);
    return { ...describeGrid(mesh), diagnostics: mesh.diagnostics };
  }
  const partner = format === "ubc-model" ? (findUbcPartner(path, format) ?? meshPath) : undefined;
  return describeModel(await readModelFile(path, [], { partner }));
}
