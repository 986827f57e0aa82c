/** Loads and prepares all the data of an inversion: MT, magnetic and controlled-source, of which any may be absent. */
import * as z from "zod";
import { createWarning, type Diagnostic, type DiagnosticReport } from "../../core/diagnostics.ts";
import { createInputError, InputError } from "../../core/errors.ts";
import { ignoreInputError, listInputs, parseFile, readHeader, readInput } from "../../files/input-files.ts";
import { checkModemSurvey } from "../../formats/modem/modem-data-writer.ts";
import { isFieldTable, readFieldTable, readSourceTable } from "../../formats/tables/fields.ts";
import { removeComponents } from "../../inversion/data/survey-set.ts";
import { selectRepresentativeSites } from "../../model/mesh/sites.ts";
import { prepareSurveyInFrame } from "../../preparation/prepare.ts";
import type { RunGeoreference } from "../../run/previous-run.ts";
import { sortSurvey } from "../../survey/canonical-order.ts";
import { applyFieldFloors, type FieldData, mergeFieldData, noiseFloorOptions } from "../../survey/field-data.ts";
import { pickSurveyOptions, surveyOptions } from "../../survey/options.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { EMPTY_SURVEY, type Survey } from "../../survey/survey.ts";
import { computeSensorHeights } from "../../topography/sensor-heights.ts";
import { addFileName, type Hooks, type Paths, parsePaths, parseRequest, type SkippedFile } from "../context.ts";
import { createPathOption, topographyOption } from "../options.ts";
import { loadData, loadMask, loadOptions } from "./data.ts";
import { prepareInRunFrame } from "./run-frame.ts";

export const fieldInputOptions = z.object({
  sources: createPathOption("table of controlled sources, for data that give only their numbers"),
  ...noiseFloorOptions.shape,
});

export const loadSurveyOptions = z.object({
  ...surveyOptions.shape,
  ...loadOptions.shape,
  topography: topographyOption,
  ...fieldInputOptions.shape,
});
type SurveySettings = z.output<typeof loadSurveyOptions>;

export interface LoadSurveyOptions extends z.input<typeof loadSurveyOptions>, Hooks {}

/** Prepared data, as `invert` takes them. */
export interface SurveyData {
  /** The impedances and tippers. It has no sites if there are only other kinds of data. */
  readonly survey: Survey;
  /** Inter-site tensors and airborne tippers. */
  readonly magnetic?: Survey;
  /** Controlled-source data. */
  readonly fields?: FieldData;
  /** The elevation in metres at a position in the survey's frame. */
  readonly topography?: (xM: number, yM: number) => number;
  /** The angle that `strike: "auto"` chose, clockwise from north. */
  readonly strikeDeg?: number;
  /** The soundings as they were read, before any preparation. */
  readonly soundings: readonly Sounding[];
  readonly diagnostics: readonly Diagnostic[];
}

export interface LoadedSurvey extends Omit<SurveyData, "diagnostics">, DiagnosticReport {
  /** The files that `skipBad` left out. */
  readonly skipped: readonly SkippedFile[];
  /** The arguments of `loadSurvey`, which a run records. */
  readonly source: { readonly paths: readonly string[]; readonly options: Partial<SurveySettings> };
}

const isFieldFile = (path: string) =>
  /\.(?:csv|tsv|txt)(?:\.gz)?$/i.test(path) && ignoreInputError(() => isFieldTable(readHeader(path)));

/** Reads the data files, without preparing their soundings. */
export async function readSurveyFiles(paths: readonly string[], options: SurveySettings) {
  const tables = listInputs(paths).flatMap(({ path }) => (isFieldFile(path) ? path : []));
  const template = "{option:sources} is for controlled-source data, and there is no .csv table of those among the data";
  if (tables.length === 0 && options.sources) throw createInputError("NO_DATA", template);
  const sourceTable = options.sources ? parseFile(options.sources, readSourceTable) : undefined;
  const parts = tables.map((path) => readFieldTable(readInput(path), path, sourceTable?.sources));
  const tableDiagnostics = [
    ...addFileName(options.sources ?? "", sourceTable?.diagnostics),
    ...parts.flatMap((part, index) => addFileName(tables[index], part.diagnostics)),
  ];
  const { fields, diagnostics = [] } = parts.length > 0 ? applyFieldFloors(mergeFieldData(parts), options) : {};
  const otherPaths = paths.filter((path) => !tables.includes(path));
  const data = await loadData(otherPaths, options).catch((error) => {
    if (fields && error instanceof InputError && error.code === "NO_DATA") return { soundings: [], diagnostics: [] };
    throw error;
  });
  return { soundings: data.soundings, fields, diagnostics: [...tableDiagnostics, ...diagnostics, ...data.diagnostics] };
}

/** Prepares the soundings of `data`, in the frame of `run` if there is one. */
export async function prepareData(
  data: Omit<SurveyData, "survey">,
  options: SurveySettings,
  run?: RunGeoreference,
): Promise<SurveyData> {
  const { soundings, fields } = data;
  if (soundings.length === 0) return { ...data, survey: EMPTY_SURVEY };
  const request = pickSurveyOptions(loadMask(options));
  const prepared = run ? prepareInRunFrame(soundings, request, run) : prepareSurveyInFrame(soundings, request);
  const { survey, magnetic, strikeDeg } = prepared;
  const diagnostics = data.diagnostics.concat(prepared.diagnostics, checkModemSurvey(survey));
  const template =
    "The positions of sources and receivers are taken to be in the MT sites' frame; check them on the report's maps.";
  if (fields && survey.frame) diagnostics.push(createWarning("FIELD_FRAME_ASSUMED", template));
  return { ...data, survey, magnetic, strikeDeg, diagnostics };
}

/** The survey whose sites the topography must cover. Magnetic data contribute only their positions. */
export function getSurfaceSurvey(data: SurveyData, topography?: string): Survey {
  const [{ survey }, magnetic] = [sortSurvey(data.survey), data.magnetic && sortSurvey(data.magnetic).survey];
  if (!magnetic) return survey;
  const sites = selectRepresentativeSites(magnetic.sites);
  if (survey.sites.length === 0) return { ...removeComponents(magnetic, [0, 1, 2, 3]), sites };
  return topography && topography !== "sites" ? { ...survey, sites: [...survey.sites, ...sites] } : survey;
}

/** Loads the topography, and derives the heights of airborne sensors from it and their elevations. */
export async function addTopography(data: SurveyData, topography?: string): Promise<SurveyData> {
  if (topography === undefined || topography === "flat") return { ...data, topography: undefined };
  const template = "{option:topography=sites} does not give the surface under airborne sensors; give an elevation file";
  if (topography === "sites" && data.magnetic?.sites.some((site) => site.sensorElevationM !== undefined))
    throw createInputError("BAD_TOPOGRAPHY", template);
  const field = await (await import("./topography.ts")).loadTopography(topography, getSurfaceSurvey(data, topography));
  const sensors = data.magnetic && computeSensorHeights(data.magnetic, field.getElevation);
  const diagnostics = data.diagnostics.concat(sensors?.diagnostics ?? [], field.diagnostics);
  return { ...data, magnetic: sensors?.survey, topography: field.getElevation, diagnostics };
}

/**
 * Loads data files, directories and zip archives in any mix of formats, with their topography, and prepares them as
 * `tellurion invert` does. The result is the input of `editData` and `runInversion`.
 */
export async function loadSurvey(paths: Paths, options: LoadSurveyOptions = {}): Promise<LoadedSurvey> {
  const source = parsePaths("loadSurvey(paths)", paths);
  const { options: settings, explicit, context } = parseRequest(loadSurveyOptions, options);
  const files = await readSurveyFiles(source, settings);
  const data = await addTopography(await prepareData(files, settings), settings.topography);
  context.emit(...data.diagnostics);
  const report = { skipped: context.listSkippedFiles(), ...context.formatDiagnostics(data.diagnostics) };
  return { ...data, ...report, source: { paths: source, options: explicit } };
}
