/** Loads the static shifts of an inversion: from a table, and from TEM soundings. */

import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError, createOptionError } from "../../core/errors.ts";
import { computeMedian } from "../../core/statistics.ts";
import { toNameKey } from "../../core/text-format.ts";
import { parseFile } from "../../files/input-files.ts";
import { resolve } from "../../files/node/platform.ts";
import { createModemCodes } from "../../formats/modem/modem-data-writer.ts";
import { readDistortionTable } from "../../formats/tables/distortion.ts";
import { readStaticShifts, readTemFits } from "../../formats/tables/static-shifts.ts";
import { assignGains, computeMeanGain } from "../../inversion/data/mt/static-shifts.ts";
import type { PreviousRun } from "../../inversion/domain/previous-run.ts";
import { rescalePreviousRun } from "../../inversion/domain/rescale.ts";
import { selectSoundings } from "../../preparation/prepare.ts";
import { INPUT_COPIES, TEM_FIT_FILE } from "../../run/directory.ts";
import { readOptionalRunFile } from "../../run/reader.ts";
import { soundingsOf } from "../../survey/assemble.ts";
import { applyErrorFloors } from "../../survey/error-floors.ts";
import { isMagnetic } from "../../survey/magnetic.ts";
import { pickSurveyOptions } from "../../survey/options.ts";
import { rotateSounding } from "../../survey/rotation.ts";
import { getFileStem } from "../../survey/site-names.ts";
import type { Sounding } from "../../survey/sounding.ts";
import type { StaticShift, TemFitPoint } from "../../survey/static-shifts.ts";
import type { Survey } from "../../survey/survey.ts";
import { addFileName } from "../context.ts";
import { loadMask } from "../input/data.ts";
import type { SurveyData } from "../input/survey.ts";
import type { RunSettings } from "./options.ts";

/**
 * The inverted sites at all periods of their files, by every key of their names. Each is in the axes of its file, or
 * in north and east if those change with the period. `isLoaded` data may have been edited, so the survey's values are used.
 */
function indexSites({ survey, soundings }: SurveyData, options: RunSettings, isLoaded: boolean): Map<string, Sounding> {
  const request = { ...pickSurveyOptions(loadMask(options)), strike: undefined };
  const { soundings: selected, selection } = selectSoundings(soundings, request);
  const prepared = new Map(soundingsOf(survey).map((site) => [site.name, site]));
  const sites = selected.flatMap((stored) => {
    const inverted = prepared.get(stored.name);
    if (isMagnetic(stored) || !inverted) return [];
    const angles = new Set(stored.impedanceRotationDeg);
    const azimuthDeg = angles.size === 1 ? stored.impedanceRotationDeg[0] : 0;
    if (isLoaded) return { ...rotateSounding(inverted, azimuthDeg), source: stored.source };
    const site = rotateSounding(stored, azimuthDeg);
    applyErrorFloors([site], request);
    selection.applyExclusions(site);
    return site;
  });
  const stems = Map.groupBy(sites, getFileStem);
  const byStem = [...stems].flatMap(([stem, group]) => (stem && group.length === 1 ? [[stem, group[0]] as const] : []));
  const entries = [...byStem, ...sites.map((site) => [site.name, site] as const)];
  return new Map(entries.map(([name, site]) => [toNameKey(name), site]));
}

/** A run's copy of its data has ModEM's codes in place of long names. */
function readCodesByName(start: RunSettings["start"]): Map<string, string> {
  const rows =
    typeof start === "string" ? readOptionalRunFile(start, "distortion.csv", readDistortionTable) : undefined;
  const names = rows?.map(({ site }) => site) ?? [];
  return new Map(createModemCodes(names).map((code, n) => [names[n], code]));
}

function readShiftTable(
  path: string,
  findSite: (name: string) => Sounding | undefined,
  survey: Survey,
  diagnostics: Diagnostic[],
) {
  const table = parseFile(path, readStaticShifts);
  const unmatched = table.shifts.filter(({ site }) => !findSite(site)).map(({ site }) => site);
  if (unmatched.length === table.shifts.length) {
    const template = "{path}: none of its sites ({unmatched}) is among the data; use their names, which are {names}";
    throw createInputError("NO_DATA", template, { path, unmatched, names: survey.sites.map(({ name }) => name) });
  }
  diagnostics.push(...addFileName(path, table.diagnostics));
  const template = "{path} names {unmatched:count site} that the inverted data lack: {unmatched}.";
  if (unmatched.length > 0) diagnostics.push(createWarning("STATIC_SHIFTS_UNMATCHED", template, { path, unmatched }));
  return table.shifts.flatMap((shift): StaticShift[] => {
    const site = findSite(shift.site);
    return site ? [{ ...shift, site: site.name, azimuthDeg: shift.azimuthDeg ?? site.impedanceRotationDeg[0] }] : [];
  });
}

const isCopyOfStart = ({ start, staticShifts }: RunSettings): boolean =>
  typeof start === "string" &&
  staticShifts !== undefined &&
  resolve(staticShifts) === resolve(start, INPUT_COPIES.staticShifts);

interface Shifts {
  readonly staticShifts: readonly StaticShift[];
  readonly temFits?: readonly TemFitPoint[];
}

/** A row of the table takes precedence over the TEM soundings of its site. */
async function readShifts(
  data: SurveyData,
  options: RunSettings,
  isLoaded: boolean,
  diagnostics: Diagnostic[],
): Promise<Shifts> {
  const { staticShifts: path, tem } = options;
  const key = path === undefined ? "tem" : "staticShifts";
  if (data.survey.sites.length === 0)
    throw createOptionError("{option:$key} needs MT sites, and there are none", { key });
  const [sites, codes] = [indexSites(data, options, isLoaded), readCodesByName(options.start)];
  const findSite = (name: string) => sites.get(toNameKey(name)) ?? sites.get(toNameKey(codes.get(name) ?? ""));
  const listed = path === undefined ? [] : readShiftTable(path, findSite, data.survey, diagnostics);
  const isInherited = isCopyOfStart(options);
  if (tem === undefined) {
    const fits = isInherited ? readOptionalRunFile(String(options.start), TEM_FIT_FILE, readTemFits) : undefined;
    return {
      staticShifts: listed,
      temFits: fits?.map((point) => ({ ...point, site: findSite(point.site)?.name ?? point.site })),
    };
  }
  const { estimateShiftsFromTem } = await import("./tem.ts");
  const { shifts, temFits } = await estimateShiftsFromTem(tem, data, findSite, options.projection, diagnostics);
  // New soundings replace the gains that a previous run had.
  const merged = new Map(
    (isInherited ? [...listed, ...shifts] : [...shifts, ...listed]).map((shift) => [shift.site, shift]),
  );
  return { staticShifts: [...merged.values()], temFits };
}

/** A smaller change of the gains leaves the model of a warm start as it is. */
const MIN_LOG_GAIN_CHANGE = 0.1;

/** Rescales the model of the run that `start` names, if new static shifts change the gain that its sites share. */
function adaptPreviousRun(
  previous: PreviousRun,
  survey: Survey,
  shifts: readonly StaticShift[],
  options: RunSettings,
  diagnostics: Diagnostic[],
): PreviousRun {
  if (isCopyOfStart(options) && options.tem === undefined) return previous;
  const directory = String(options.start);
  const matrices = readOptionalRunFile(directory, "distortion.csv", readDistortionTable)?.map(({ matrix }) => matrix);
  const previousGains = matrices?.map(([xx, xy, yx, yy]) => Math.sqrt(Math.abs(xx * yy - xy * yx))) ?? [1];
  const gain = computeMedian(assignGains(survey, shifts).map(computeMeanGain)) / computeMedian(previousGains);
  if (!(Math.abs(Math.log(gain)) > MIN_LOG_GAIN_CHANGE)) return previous;
  const template =
    "For the new static shifts, the resistivities of {directory} are multiplied by {ohmMFactor}, and its depths by {depthFactor}.";
  diagnostics.push(
    createInfo("START_RESCALED", template, { directory, ohmMFactor: gain ** -2, depthFactor: 1 / gain }),
  );
  return rescalePreviousRun(previous, gain);
}

/** The inputs that the options `staticShifts` and `tem` give, of which at least one is set. */
export async function loadStaticShifts(
  data: SurveyData,
  options: RunSettings,
  { previousRun, isLoaded }: { readonly previousRun?: PreviousRun; readonly isLoaded: boolean },
  diagnostics: Diagnostic[],
) {
  const shifts = await readShifts(data, options, isLoaded, diagnostics);
  return {
    ...shifts,
    previousRun: previousRun && adaptPreviousRun(previousRun, data.survey, shifts.staticShifts, options, diagnostics),
  };
}
