import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { getRange } from "../../core/statistics.ts";
import { checkGeoreference, getCoreExtent, type PlacedModel } from "../../formats/models/placed-model.ts";
import type { CoreExtent } from "../../formats/results/run-summary.ts";
import { findCellIndex } from "../../model/grid.ts";
import { georeferenceAllSites } from "../../preparation/excluded-data.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { getGridAzimuth } from "../../survey/survey.ts";
import type { ReportData } from "../data.ts";
import { MAP_AXES, type Range } from "../geometry.ts";
import { createMagneticData } from "./magnetic.ts";
import { createModelData } from "./model.ts";
import { createPlacement } from "./placement.ts";
import { createSiteData } from "./sites.ts";

/** The results of another program: a model, the data that it was fitted to, and its responses. */
export interface ExternalResults {
  readonly subject: string;
  readonly model?: PlacedModel;
  readonly observed: readonly Sounding[];
  readonly predicted: readonly Sounding[];
  readonly diagnostics: readonly Diagnostic[];
}

/**
 * The uniform cells, and any others that contain sites. A file does not say where its vertical padding starts, but data
 * seldom resolve depths beyond half the survey's width.
 */
function estimateCore(model: PlacedModel, soundings: readonly Sounding[]): CoreExtent {
  const { zM } = model.grid;
  const [xM, yM] = MAP_AXES.map((axis): Range => {
    const faces = model.grid[axis];
    const cells = soundings.flatMap(({ position }) => (position ? findCellIndex(faces, position[axis]) : []));
    return getRange([...getCoreExtent(model)[axis], ...cells.flatMap((cell) => [faces[cell], faces[cell + 1]])]);
  });
  const maxDepthM = Math.max(xM[1] - xM[0], yM[1] - yM[0]) / 2;
  return { xM, yM, zM: [zM[0], zM[findCellIndex(zM, zM[0] + maxDepthM) + 1]] };
}

/** The page data of a model and data files outside a run directory. */
export function createFilesReport(title: string, files: ExternalResults): ReportData {
  const placed = files.observed.length > 0 ? georeferenceAllSites(files.observed, {}) : undefined;
  const observed = placed?.soundings ?? [];
  const first = observed[0] ?? placed?.magnetic[0];
  const [frame, strike] = [first?.frame, getGridAzimuth(first ?? {})];
  const responses = files.predicted.length > 0 ? georeferenceAllSites(files.predicted, { strike }) : undefined;
  const predicted = responses?.soundings ?? [];
  const magnetic = createMagneticData(placed?.magnetic ?? [], responses?.magnetic);
  const predictions = new Map(predicted.map((sounding) => [sounding.name, sounding]));
  const sites = observed.map((sounding) => createSiteData(sounding, predictions.get(sounding.name)));
  const model =
    files.model &&
    createModelData({ ...files.model, core: estimateCore(files.model, [...observed, ...(placed?.magnetic ?? [])]) });
  // These files have no run to repeat with another projection.
  const mismatches = checkGeoreference(frame, observed, { canReproject: false });
  const diagnostics = [...files.diagnostics, ...(placed?.diagnostics ?? []), ...mismatches];
  if (model && files.observed.some(({ position }) => !position)) {
    const template = "The data have no x and y, so the model's origin is assumed to be at the centre of the sites.";
    diagnostics.push(createWarning("MODEL_ORIGIN_ASSUMED", template));
  }
  const names = predicted.length > 0 ? observed.map(({ name }) => name).filter((name) => !predictions.has(name)) : [];
  const missing = "The responses lack {names:count site} of the data: {names}.";
  if (names.length > 0) diagnostics.push(createWarning("RESPONSES_MISSING", missing, { names }));
  const placement = createPlacement(frame, strike, { sites, model, magnetic });
  return { title, subject: files.subject, model, sites, magnetic, diagnostics, placement };
}
