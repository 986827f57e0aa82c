/** Reads the files of a run directory, other than its checkpoints. */

import { createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { exists, parseFile, readInput } from "../files/input-files.ts";
import { join } from "../files/node/platform.ts";
import { readStoredConstraints } from "../formats/constraints/resolve.ts";
import type { PlacedModel } from "../formats/models/placed-model.ts";
import { readModemData } from "../formats/modem/modem-data.ts";
import { readModemModel } from "../formats/modem/modem-model.ts";
import { readRunHistory } from "../formats/results/run-history.ts";
import { type RunSummary, readRunSummary } from "../formats/results/run-summary.ts";
import { readTerrain } from "../formats/results/terrain.ts";
import { readDistortionTable } from "../formats/tables/distortion.ts";
import { readFieldTable } from "../formats/tables/fields.ts";
import { readLayeredTable } from "../formats/tables/layers.ts";
import { readMask } from "../formats/tables/mask.ts";
import { readOutlierTable } from "../formats/tables/outliers.ts";
import { readResponseTable } from "../formats/tables/response-reader.ts";
import { openTable } from "../formats/tables/schema.ts";
import { readStaticShifts, readTemFits } from "../formats/tables/static-shifts.ts";
import { readWithheldTable } from "../formats/tables/withheld.ts";
import { decodeText, TextFile } from "../formats/text/text.ts";
import { readStoredWells } from "../formats/wells/well-table.ts";
import { applyTerrain } from "../model/drape.ts";
import { type GriddedModel, getGridShape } from "../model/grid.ts";
import type { RunRecord } from "../report/assembly/run.ts";
import type { Sounding } from "../survey/sounding.ts";
import { getGridAzimuth } from "../survey/survey.ts";
import {
  ENSEMBLE_FILES,
  FIELD_FILES,
  getLatestPath,
  INPUT_COPIES,
  isRunDirectory,
  MAGNETIC_FILES,
  SELECTION_FILES,
  TEM_FIT_FILE,
} from "./directory.ts";

type Reader<Part> = (content: Uint8Array, name: string) => Part;

/** Reads a file that must exist. */
export function readRunFile<Part>(directory: string, name: string, read: Reader<Part>): Part {
  const path = getLatestPath(directory, name);
  if (exists(path)) return parseFile(path, read);
  throw new InputError("NOT_A_RUN", `${path}: this file of the run is missing; restore it, or give another run`);
}

/** Reads a file if it exists. */
export const readOptionalRunFile = <Part>(directory: string, name: string, read: Reader<Part>): Part | undefined =>
  exists(join(directory, name)) ? readRunFile(directory, name, read) : undefined;

export function readSummary(directory: string): RunSummary {
  if (isRunDirectory(directory))
    return readRunFile(directory, "summary.json", (content, path) => readRunSummary(decodeText(content), path));
  const reason = exists(directory)
    ? "this is not a run directory, since it has no summary.json"
    : "there is no such directory";
  throw new InputError("NOT_A_RUN", `${directory}: ${reason}; give the directory that an inversion wrote`);
}

export const readTableSoundings: Reader<Sounding[]> = (content, name) => readResponseTable(content, name).soundings;

/** Creates a reader of the values of a model file that must have the grid of `model`. */
const createValueReader =
  (model: GriddedModel): Reader<Float64Array> =>
  (content, name) => {
    const { grid, resistivityOhmM } = readModemModel(content, name);
    if (`${getGridShape(grid)}` === `${getGridShape(model.grid)}`) return resistivityOhmM;
    throw new InputError("BAD_MODEL", `${name}: its grid is not that of model.rho; give the file that the run wrote`);
  };

/** Adds the run's terrain to one of its models, if the run has one. */
export function applyRunTerrain<Model extends GriddedModel>(directory: string, model: Model): Model {
  const terrain = readOptionalRunFile(directory, "ground.json", readTerrain);
  return terrain ? { ...model, ...applyTerrain(model, terrain) } : model;
}

/** Reads a run's model, with its horizontal resistivities and its terrain. A missing or damaged file is an error. */
export function readRunModel(directory: string): GriddedModel {
  const model = readRunFile(directory, "model.rho", readModemModel);
  if (readSummary(directory).anisotropy !== "horizontal") return applyRunTerrain(directory, model);
  const [resistivityXOhmM, resistivityYOhmM] = ["model-x.rho", "model-y.rho"].map((name) =>
    readRunFile(directory, name, createValueReader(model)),
  );
  return applyRunTerrain(directory, { ...model, resistivityXOhmM, resistivityYOhmM });
}

/** Creates a reader that turns a damaged file, or a missing one that `isExpected`, into a warning. */
function createTolerantReader(directory: string, diagnostics: Diagnostic[]) {
  return <Part>(file: string, read: Reader<Part>, isExpected = false): Part | undefined => {
    try {
      if (exists(join(directory, file))) return read(readInput(getLatestPath(directory, file)), file);
      const template = "{file} is missing from the run directory, so it is left out.";
      if (isExpected) diagnostics.push(createWarning("RUN_FILE_MISSING", template, { file }));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const template = "{file} cannot be read, so it is left out: {reason}.";
      diagnostics.push(createWarning("RUN_FILE_UNREADABLE", template, { file, reason: error.detail }));
    }
    return undefined;
  };
}

/** Adds the run's sensitivity, uncertainty, horizontal resistivities, core and frame to its model, except `skippedFiles`. */
export function completeRunModel(
  directory: string,
  { core, frame }: RunSummary,
  model: GriddedModel,
  diagnostics: Diagnostic[],
  skippedFiles: readonly string[] = [],
): PlacedModel {
  const names = ["sensitivity.rho", "uncertainty.rho", "model-x.rho", "model-y.rho"];
  const [sensitivity, uncertainty, resistivityXOhmM, resistivityYOhmM] = names.map((name) =>
    skippedFiles.includes(name)
      ? undefined
      : createTolerantReader(directory, diagnostics)(name, createValueReader(model)),
  );
  const template = "The anisotropy is left out, since it needs both model-x.rho and model-y.rho.";
  if (!resistivityXOhmM !== !resistivityYOhmM) diagnostics.push(createWarning("ANISOTROPY_INCOMPLETE", template));
  if (!resistivityXOhmM || !resistivityYOhmM) return { ...model, sensitivity, uncertainty, core, frame };
  const anisotropic = { ...model, sensitivity, core, frame, resistivityXOhmM, resistivityYOhmM };
  if (frame) return anisotropic;
  // Without a frame, only the data record the azimuth of the x axis.
  const readFile = createTolerantReader(directory, []);
  const soundings = readFile("observed.dat", readModemData) ?? readFile(MAGNETIC_FILES.observed, readTableSoundings);
  return { ...anisotropic, gridRotationDeg: getGridAzimuth(soundings?.[0] ?? {}) };
}

/** Maps each code of observed.dat to the site's name, where they differ. */
function readSiteNames(content: Uint8Array, name: string): Map<string, string> {
  const table = openTable(new TextFile(content, name), { subject: "site names", required: ["code", "site"] });
  return new Map(Array.from(table, (row) => [row.readText("code"), row.readText("site")]));
}

/** Reads whatever a run directory holds, even if the run is unfinished or was killed. */
export function readRun(directory: string): RunRecord {
  const summary = readSummary(directory);
  const diagnostics: Diagnostic[] = [];
  const readFile = createTolerantReader(directory, diagnostics);
  const hasEnded = summary.stop !== "running";
  const model = readFile("model.rho", readModemModel, hasEnded);
  return {
    summary,
    model: model && completeRunModel(directory, summary, model, diagnostics),
    smoothOhmM: model && readFile("model-smooth.rho", createValueReader(model)),
    outliers: readFile("outliers.csv", readOutlierTable),
    withheld: readFile(ENSEMBLE_FILES.withheld, readWithheldTable, !!summary.ensemble?.members),
    history: readFile("history.csv", readRunHistory, hasEnded),
    observed: readFile("observed.dat", readModemData, hasEnded && summary.sites > 0),
    predicted: readFile("predicted.dat", readModemData, hasEnded && summary.sites > 0),
    observedMagnetic: readFile(MAGNETIC_FILES.observed, readTableSoundings),
    predictedMagnetic: readFile(MAGNETIC_FILES.predicted, readTableSoundings),
    observedFields: readFile(FIELD_FILES.observed, readFieldTable),
    predictedFields: readFile(FIELD_FILES.predicted, readFieldTable),
    distortion: readFile("distortion.csv", readDistortionTable),
    staticShifts: readFile(INPUT_COPIES.staticShifts, readStaticShifts)?.shifts,
    temFits: readFile(TEM_FIT_FILE, readTemFits),
    wells: readFile(INPUT_COPIES.wells, readStoredWells),
    constraints: readFile(INPUT_COPIES.constraints, readStoredConstraints),
    terrain: readFile("ground.json", readTerrain),
    layered: summary.command === "invert1d" ? readFile("model.csv", readLayeredTable) : undefined,
    mask: readFile(SELECTION_FILES.mask, readMask),
    leftOut: readFile(SELECTION_FILES.excluded, readTableSoundings),
    siteNames: readFile(SELECTION_FILES.names, readSiteNames),
    diagnostics,
  };
}
