import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError, createOptionError } from "../../core/errors.ts";
import { getRange } from "../../core/statistics.ts";
import { parseFile, readHeader } from "../../files/input-files.ts";
import { basename, dirname } from "../../files/node/platform.ts";
import { LIMITS } from "../../formats/limits.ts";
import { computeBoundOhmM } from "../../formats/models/cell-fields.ts";
import { resolveProjectionName } from "../../formats/models/map-projection.ts";
import type { ModelFile } from "../../formats/models/model-file.ts";
import type { PlacedModel } from "../../formats/models/placed-model.ts";
import { readModemCovariance, writeModemCovariance } from "../../formats/modem/modem-covariance.ts";
import { detectFormat, FORMATS, type OutputFormat, selectOutputFormat } from "../../formats/registry.ts";
import type { BlockModel } from "../../model/block-model.ts";
import { countCells, getGridShape } from "../../model/grid.ts";
import { computeSkinDepthM } from "../../model/layers.ts";
import { checkCellWidth, chooseCellSizes, createStretchedBlockGrid } from "../../model/mesh/blocks.ts";
import { rasterise } from "../../model/rasterise.ts";
import { getLatestPath, isRunDirectory } from "../../run/directory.ts";
import { completeRunModel, readSummary } from "../../run/reader.ts";
import { parsePeriods } from "../../survey/periods.ts";
import { addFileName } from "../context.ts";
import { createMapFrame } from "../input/align-model.ts";
import { findUbcPartner, readModelFile } from "../input/model.ts";
import { loadSites } from "../input/sites.ts";
import { checkDatumKnown, placeDatum, selectMap } from "./georeference.ts";
import { type Conversion, type ConvertSettings, modelConversionOptions } from "./options.ts";

/** Georeferences a model by `origin`, by its map coordinates in `projection`, or else as it is. */
function georeferenceModel(model: PlacedModel & ModelFile, path: string, { origin, projection }: ConvertSettings) {
  if (!origin) {
    const frame = projection === undefined ? undefined : createMapFrame(model, path, projection);
    return frame ? { ...model, frame } : model;
  }
  const [originLatitudeDeg, originLongitudeDeg] = origin;
  const rotationDeg = model.frame?.rotationDeg ?? model.rotationDeg ?? 0;
  const frame = { originLatitudeDeg, originLongitudeDeg, rotationDeg, datumElevationM: model.frame?.datumElevationM };
  return { ...model, frame: { ...frame, projection: projection && resolveProjectionName(projection, frame) } };
}

/** A layout with sites over the blocks' corners, and skin depths from the shortest side of a block to four model widths. */
function createDefaultLayout({ layers: [{ top, resistivity }], blocks }: BlockModel) {
  if (blocks.length === 0) return { sites: [{ xM: 0, yM: 0, zM: top }], periodsSeconds: [0.01, 100] };
  const corners = blocks.flatMap(({ x, y }) => [0, 1].map((end) => ({ xM: x[end], yM: y[end], zM: top })));
  const sides = blocks.flatMap(({ x, y, z }) => [x, y, z].map(([from, to]) => to - from));
  const widths = (["xM", "yM"] as const)
    .map((axis) => getRange(corners.map((corner) => corner[axis])))
    .map(([min, max]) => max - min);
  const depthsM = [getRange(sides)[0], 4 * Math.max(...widths)];
  return { sites: corners, periodsSeconds: depthsM.map((depthM) => (depthM / computeSkinDepthM(resistivity, 1)) ** 2) };
}

/** Puts a block model on the padded grid that `forward` would use for these sites and periods. */
async function meshBlockModel(model: BlockModel, options: ConvertSettings, diagnostics: Diagnostic[]) {
  const { cell, cellZ, sites, periods } = options;
  const survey = sites === undefined ? createDefaultLayout(model) : (await loadSites(sites)).survey;
  const [minPeriod, maxPeriod] = getRange([...(parsePeriods(periods ?? "") ?? survey.periodsSeconds)]);
  const layout = { sites: survey.sites, periodsSeconds: Float64Array.of(minPeriod, maxPeriod) };
  if (model.blocks.length > 0) checkCellWidth(cell, layout.sites, model);
  const sizes = chooseCellSizes(model, layout, { cell, cellZ });
  const grid = createStretchedBlockGrid(model, layout, sizes);
  const shape = getGridShape(grid).join(" × ");
  const tooLarge = "{shape} cells are too many; increase {option:cell} or {option:cellZ}";
  if (countCells(grid) > LIMITS.cells) throw createInputError("TOO_LARGE", tooLarge, { shape });
  const template =
    "The grid has {shape} cells, {widthM} m wide in the core, and is padded for {minPeriod} to {maxPeriod} s.";
  diagnostics.push(createInfo("MODEL_MESHED", template, { shape, widthM: sizes.cell, minPeriod, maxPeriod }));
  return rasterise(model, grid);
}

const MESHING_OPTIONS = ["cell", "cellZ", "sites", "periods"];

/** Rejects an option for models that is not among `honoured`, since it would have no effect on the format `title`. */
function rejectIgnoredOptions(
  options: ConvertSettings,
  honoured: readonly string[],
  title: string,
  withProjection: readonly string[] = [],
): void {
  const keys = [
    ...modelConversionOptions.omit({ ubcValues: true }).keyof().options,
    "projection",
    "origin",
    "periods",
  ] as const;
  const key = keys.find((key) => options[key] !== undefined && !honoured.includes(key));
  if (!key) return;
  const names = FORMATS.flatMap(({ writer }) =>
    writer?.honours.always.some((other) => other === key) ? writer.outputName : [],
  );
  const uses = [
    withProjection.includes(key) && "with {option:projection}",
    names.length > 0 && "to {names}",
    MESHING_OPTIONS.includes(key) && "when a block model is meshed",
  ];
  const template = `{option:$key} has no effect on {title}; omit it. It applies ${uses.filter(Boolean).join(", or ")}`;
  throw createOptionError(template, { key, title, names: names.join(", ") });
}

/** Replaces the resistivity by one end of its 90% interval. */
function selectBound<Model extends PlacedModel>(model: Model, path: string, bound: ConvertSettings["bound"]): Model {
  if (!bound) return model;
  const template =
    "{path}: {option:bound} needs the model's uncertainty, and it has none; give a run that has uncertainty.rho";
  if (!model.uncertainty) throw createOptionError(template, { path });
  return { ...model, resistivityOhmM: computeBoundOhmM(model.resistivityOhmM, model.uncertainty, bound) };
}

const listHonouredOptions = ({ honours }: OutputFormat, { projection }: ConvertSettings): string[] => [
  ...honours.always,
  ...((projection && honours.withProjection) || []),
];

/** The files of a run that an export need not read. A format has one value per cell if it takes `bound`. */
function listUnusedFiles({ id, honours }: OutputFormat, { bound }: ConvertSettings): string[] {
  if (id !== "modem-covariance" && !honours.always.includes("bound")) return [];
  return bound ? ["sensitivity.rho"] : ["sensitivity.rho", "uncertainty.rho"];
}

/** Completes a model from its run, places it on the map, and serialises it. Appends to `diagnostics`. */
function exportModel(
  gridded: PlacedModel & ModelFile,
  path: string,
  format: Extract<OutputFormat, { writes: "gridded" | "mapped" }>,
  options: ConvertSettings,
  diagnostics: Diagnostic[],
) {
  const isRunModel = /^model(\.while-open)?\.rho$/.test(basename(path)) && isRunDirectory(dirname(path));
  const summary = isRunModel ? readSummary(dirname(path)) : undefined;
  const skippedFiles = listUnusedFiles(format, options);
  const complete = summary ? completeRunModel(dirname(path), summary, gridded, diagnostics, skippedFiles) : gridded;
  const placed = placeDatum(georeferenceModel(complete, path, options), path, summary, options.datumElevation);
  const model = selectBound(placed.model, path, options.bound);
  // Slices at depths hold no elevation.
  const holdsElevations =
    listHonouredOptions(format, options).includes("datumElevation") &&
    (format.id !== "geotiff" || !!options.elevations);
  if (holdsElevations) diagnostics.push(...placed.diagnostics);
  if (format.writes === "gridded" && options.projection === undefined) return format.write({ model, options });
  const map = selectMap(model, path, options.projection, diagnostics);
  if (holdsElevations) diagnostics.push(...checkDatumKnown(model));
  return format.write({ model, map, options });
}

/** Converts one model: a file, a UBC mesh with its model, or a run directory. Appends to `diagnostics`. */
export async function convertModel(
  [first, ...others]: readonly string[],
  options: ConvertSettings,
  diagnostics: Diagnostic[],
): Promise<Conversion> {
  const path = isRunDirectory(first) ? getLatestPath(first, "model.rho") : first;
  const formats = [path, ...others].map((input) => detectFormat(readHeader(input)));
  if (others.length > 0 && formats.toSorted().join() !== "ubc-mesh,ubc-model") {
    const template = "{other}: {path} is a model, and a model is converted by itself; give one model, or only data";
    throw createInputError("BAD_INPUT", template, { other: others[0], path });
  }
  const partner = others[0] ?? findUbcPartner(path, formats[0]);
  const format = selectOutputFormat("model", options.output, options.to);
  const template = "{path}: {option:ubcValues} is for a UBC model; omit it";
  if (options.ubcValues && !formats[0]?.startsWith("ubc-")) throw createOptionError(template, { path });
  const conversion = { format, inputs: [path, partner ?? [], options.sites ?? []].flat() };
  if (formats[0] === "modem-covariance") {
    const template = "{path}: a covariance holds no resistivities; it can only be written as .cov";
    if (format.id !== formats[0]) throw createInputError("BAD_OUTPUT", template, { path });
    rejectIgnoredOptions(options, [], "a covariance file");
    const covariance = parseFile(path, readModemCovariance);
    diagnostics.push(...addFileName(path, covariance.diagnostics));
    return { ...conversion, files: [{ content: writeModemCovariance(covariance) }] };
  }
  const loaded = await readModelFile(path, diagnostics, { partner, ubcValues: options.ubcValues });
  if (format.writes === "block") {
    const template =
      "{path}: a gridded model cannot become a block model in JSON; write .rho, or use {option:to=block-table}";
    if (loaded.kind !== "block") throw createInputError("BAD_OUTPUT", template, { path });
    rejectIgnoredOptions(options, [], format.outputName);
    return { ...conversion, ...(await format.write(loaded)) };
  }
  const honoured = [...listHonouredOptions(format, options), ...(loaded.kind === "block" ? MESHING_OPTIONS : [])];
  rejectIgnoredOptions(options, honoured, format.outputName, format.honours.withProjection);
  const gridded = loaded.kind === "block" ? await meshBlockModel(loaded.model, options, diagnostics) : loaded.model;
  const loss = "The format has one resistivity for each cell, so the vertical ones are left out.";
  if (gridded.verticalResistivityOhmM) diagnostics.push(createWarning("VERTICAL_RESISTIVITY_LOST", loss));
  return { ...conversion, ...(await exportModel(gridded, path, format, options, diagnostics)) };
}
