/** Prepares data in the frame of a previous run, so that the sites keep their positions on its model. */

import { createWarning } from "../../core/diagnostics.ts";
import { createOptionError } from "../../core/errors.ts";
import { getRange } from "../../core/statistics.ts";
import { createModemCodes } from "../../formats/modem/modem-data-writer.ts";
import { prepareSurveyInFrame } from "../../preparation/prepare.ts";
import type { RunGeoreference } from "../../run/previous-run.ts";
import type { SurveyRequest } from "../../survey/options.ts";
import { rotatePosition } from "../../survey/rotation.ts";
import { hasLatLon, type Sounding } from "../../survey/sounding.ts";
import { type Frame, getGridAzimuth, POSITION_TOLERANCE_M, type Position } from "../../survey/survey.ts";

/** The distance of each site from the run's site of the same name, where there is one. */
function computeShifts(sites: readonly (Position & { readonly name: string })[], { soundings }: RunGeoreference) {
  const positions = new Map(soundings.map(({ name, position }) => [name, position]));
  return createModemCodes(sites.map(({ name }) => name)).flatMap((code, index) => {
    const previous = positions.get(code);
    const { name, xM, yM } = sites[index];
    return previous ? { name, distanceM: Math.hypot(xM - previous.xM, yM - previous.yM) } : [];
  });
}

/** Whether the data's x and y are in the run's frame, judged by the sites in common or else by the origins. */
function isInRunFrame(soundings: readonly Sounding[], run: RunGeoreference, frame: Frame): boolean {
  const sites = soundings.flatMap((site) =>
    site.position
      ? { name: site.name, ...rotatePosition(site.position, frame.rotationDeg - getGridAzimuth(site)) }
      : [],
  );
  if (sites.length < soundings.length) return false;
  const shifts = computeShifts(sites, run);
  if (shifts.length > 0) return shifts.some(({ distanceM }) => distanceM < POSITION_TOLERANCE_M);
  const toKey = (other?: Frame): string =>
    `${other?.originLatitudeDeg} ${other?.originLongitudeDeg} ${other?.projection}`;
  return soundings.every((site) => toKey(site.frame) === toKey(frame));
}

function checkSameFrame({ strike, projection }: SurveyRequest, run: RunGeoreference, azimuthDeg: number): void {
  const { directory, summary } = run;
  const hint = "omit it, or start without {option:start}";
  if (typeof strike === "number" && Math.abs(Math.sin(((strike - azimuthDeg) * Math.PI) / 360)) > 1e-4) {
    const template = `{directory}: this run's grid has x at {azimuthDeg}°, and {option:strike=$strike} would rotate the sites on its model; ${hint}`;
    throw createOptionError(template, { directory, azimuthDeg, strike });
  }
  const stored = summary.frame?.projection;
  const isSame = projection?.toLowerCase() === "utm" ? /^EPSG:32[67]\d\d$/i.test(stored ?? "") : projection === stored;
  if (projection === undefined || !summary.frame || isSame) return;
  const template = `{directory}: this run is in {stored}, and {option:projection=$projection} would move the sites on its model; ${hint}`;
  throw createOptionError(template, { directory, stored: stored ?? "transverse Mercator", projection });
}

export function prepareInRunFrame(soundings: readonly Sounding[], options: SurveyRequest, run: RunGeoreference) {
  const { frame } = run.summary;
  const strike = getGridAzimuth({ ...run.soundings[0], frame });
  checkSameFrame(options, run, strike);
  const needsProjection = frame && soundings.some(hasLatLon) && !isInRunFrame(soundings, run, frame);
  const projection = frame ? undefined : options.projection;
  const request = { ...options, strike, projection };
  const prepared = prepareSurveyInFrame(soundings, request, needsProjection ? frame : undefined);
  const moved = computeShifts(prepared.survey.sites, run).filter(({ distanceM }) => distanceM > POSITION_TOLERANCE_M);
  if (moved.length > 0) {
    const template =
      "These data put {sites:count site} up to {maxDistanceM} m from where {directory} had them: {sites}. The model stays where it was.";
    const maxDistanceM = getRange(moved.map(({ distanceM }) => distanceM))[1];
    const values = { sites: moved.map(({ name }) => name), maxDistanceM, directory: run.directory };
    prepared.diagnostics.push(createWarning("SITES_MOVED", template, values));
  }
  if (!frame) return prepared;
  const { survey, magnetic } = prepared;
  return { ...prepared, survey: { ...survey, frame }, magnetic: magnetic && { ...magnetic, frame } };
}
