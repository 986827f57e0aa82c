/** Reads TEM soundings, matches them to MT sites, and estimates the static shifts of those sites. */

import { clamp } from "../../core/clamp.ts";
import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError } from "../../core/errors.ts";
import { createMessage, type Message } from "../../core/messages.ts";
import { computeMedian } from "../../core/statistics.ts";
import { detectFileFormat, listInputs, readInput } from "../../files/input-files.ts";
import { detectFormat, getFormat } from "../../formats/registry.ts";
import type { TemSounding } from "../../formats/tem/sweeps.ts";
import { readTemTable } from "../../formats/tem/tem-table.ts";
import { readUsf } from "../../formats/tem/usf.ts";
import { getSiteCurve } from "../../inversion/layered/curve.ts";
import { estimateTemGains } from "../../inversion/layered/tem-gains.ts";
import { selectGates } from "../../inversion/layered/tem-gates.ts";
import { computeSiteSpacingM } from "../../model/mesh/sites.ts";
import { listPathOption } from "../../run/file-options.ts";
import { packSurvey } from "../../survey/assemble.ts";
import { getFileStem } from "../../survey/site-names.ts";
import type { Sounding } from "../../survey/sounding.ts";
import type { StaticShift, TemFitPoint } from "../../survey/static-shifts.ts";
import type { Site, Survey } from "../../survey/survey.ts";
import { addFileName } from "../context.ts";
import { createLocator, fitSiteMotion } from "../input/locator.ts";
import type { SurveyData } from "../input/survey.ts";
import type { RunSettings } from "./options.ts";

/** A sounding belongs to a site within half of the site spacing, as far as that lies in this range. */
const MATCH_RADIUS_M = { min: 100, max: 500 };
const MIN_GATE_COUNT = 4;
/** An estimate with a larger relative error, or a larger RMS, is not used. */
const LIMITS = { error: 0.35, rms: 3 };
/** A median gain beyond this factor suggests that the soundings are in another unit. */
const MAX_PLAUSIBLE_GAIN = 3;

type SiteFinder = (name: string) => Sounding | undefined;

interface LocatedSounding extends TemSounding {
  /** The name of its file, without the extension, if it is the only sounding there. */
  readonly fileStem?: string;
  /** NaN if the position is unknown. */
  readonly xM: number;
  readonly yM: number;
}

function readSoundings(
  paths: readonly string[],
  { survey, soundings: sites }: SurveyData,
  projection: string | undefined,
  diagnostics: Diagnostic[],
) {
  const isTemFile = (path: string): boolean => {
    const format = detectFileFormat(path);
    return format ? getFormat(format).kind === "tem" : /\.usf$/i.test(path);
  };
  const inputs = listInputs(paths).filter(({ path, isExplicit }) => isExplicit || isTemFile(path));
  if (inputs.length === 0)
    throw createInputError("NO_DATA", "{paths}: there is no USF file or table of TEM soundings here", { paths });
  const notes: Diagnostic[] = [];
  const locator = createLocator(survey, notes, { moveLocal: fitSiteMotion(sites, survey.sites) });
  const located = inputs.flatMap(({ path }): LocatedSounding[] => {
    const content = readInput(path);
    const isUsf = detectFormat(content) === "usf" || /\.usf$/i.test(path);
    const { soundings, diagnostics: assumptions } = (isUsf ? readUsf : readTemTable)(content, path);
    // A position in an unknown system, such as that of a survey line, cannot be compared with the sites'.
    const coordinates = soundings.map(({ coordinates }) => {
      const { map, latitudeDeg } = coordinates;
      const isComparable = survey.frame
        ? !map || (map.projection ?? projection ?? survey.frame.projection)
        : latitudeDeg === undefined && !map?.projection;
      return isComparable ? coordinates : {};
    });
    const points = locator.locate(coordinates, path, survey.frame && projection);
    notes.push(...addFileName(path, assumptions));
    const fileStem = getFileStem({ source: path });
    return soundings.map((sounding, n) => ({
      ...sounding,
      ...points[n],
      name: sounding.name || (soundings.length > 1 ? `${fileStem} #${n + 1}` : fileStem),
      ...(soundings.length === 1 && { fileStem }),
    }));
  });
  // A survey often has one file per sounding, so each message is given for the first file alone.
  diagnostics.push(...Array.from(Map.groupBy(notes, ({ code }) => code).values(), ([first]) => first));
  return located;
}

/**
 * The soundings of each site. A sounding belongs to the site of its name or its file's, unless it lies at another site:
 * the two surveys may be numbered independently. Of those that match only by position, a site takes the nearest.
 */
function matchSoundings(
  soundings: readonly LocatedSounding[],
  { sites }: Survey,
  findSite: SiteFinder,
  diagnostics: Diagnostic[],
) {
  const radiusM = clamp(computeSiteSpacingM(sites) / 2 || Infinity, MATCH_RADIUS_M.min, MATCH_RADIUS_M.max);
  const [unmatched, distant]: (Message | string)[][] = [[], []];
  const matches = soundings.flatMap((sounding) => {
    const getDistanceM = ({ xM, yM }: Site): number => Math.hypot(xM - sounding.xM, yM - sounding.yM);
    const describeDistance = (site: Site) =>
      createMessage("{name} ({distanceM} m from {site})", {
        name: sounding.name,
        site: site.name,
        distanceM: Math.round(getDistanceM(site)),
      });
    const name = (findSite(sounding.name) ?? findSite(sounding.fileStem ?? ""))?.name;
    const named = sites.find((site) => site.name === name);
    const nearest = sites.reduce((best, site) => (getDistanceM(site) < getDistanceM(best) ? site : best));
    if (named && !(getDistanceM(named) > radiusM)) return { sounding, site: named.name, rank: -1 };
    if (getDistanceM(nearest) <= radiusM)
      return { sounding, site: nearest.name, rank: Math.round(getDistanceM(nearest)) };
    if (named) distant.push(describeDistance(named));
    else unmatched.push(Number.isNaN(sounding.xM) ? sounding.name : describeDistance(nearest));
    return named ? { sounding, site: named.name, rank: Number.MAX_VALUE } : [];
  });
  const values = { unmatched, distant, radiusM: Math.round(radiusM), names: sites.map(({ name }) => name) };
  const rule =
    "A sounding needs the name of a site ({names}), or a position within {radiusM} m of one, for which eastings and northings need an EPSG code or {option:projection}";
  if (matches.length === 0)
    throw createInputError("NO_DATA", `no TEM sounding matches a site: {unmatched}. ${rule}`, values);
  if (unmatched.length > 0)
    diagnostics.push(
      createWarning("TEM_UNMATCHED", `No site matches {unmatched:count TEM sounding}: {unmatched}. ${rule}.`, values),
    );
  const template = "These TEM soundings are matched by name, but lie far from their sites: {distant}.";
  if (distant.length > 0) diagnostics.push(createWarning("TEM_DISTANT", template, { distant }));
  const groups = Map.groupBy(
    matches.toSorted((a, b) => a.rank - b.rank),
    ({ site }) => site,
  );
  return sites.flatMap(({ name }) => {
    const group = groups.get(name)?.filter(({ rank }, _, [best]) => rank === best.rank);
    return group ? { name, sweeps: group.flatMap(({ sounding }) => sounding.sweeps) } : [];
  });
}

/** The estimate for one site, or the reason why there is none. */
async function estimateSite(site: Sounding, allSweeps: TemSounding["sweeps"]) {
  const sweeps = allSweeps.map(selectGates).filter(({ timesSeconds }) => timesSeconds.length > 0);
  if (sweeps.flatMap(({ timesSeconds }) => timesSeconds).length < MIN_GATE_COUNT)
    return { reason: "too few gates are above the noise" };
  const survey = packSurvey([{ ...site, position: { xM: 0, yM: 0, zM: 0 } }]);
  const estimate = await estimateTemGains(sweeps, [getSiteCurve(survey, 0, "xy"), getSiteCurve(survey, 0, "yx")]);
  const [{ error, rms }, [gainEx, gainEy]] = [estimate, estimate.gains];
  const points = estimate.points.map((point) => ({ site: site.name, ...point }));
  if ((gainEx ?? gainEy) === undefined) return { reason: "the site has no impedances with the phases of layers" };
  if (!(rms <= LIMITS.rms))
    return { points, reason: `no layers fit both the TEM and the MT data, RMS ${rms.toFixed(1)}` };
  if (!(error <= LIMITS.error)) return { points, reason: "the shortest periods sense far deeper than the last gates" };
  return { points, shift: { site: site.name, gainEx, gainEy, error, azimuthDeg: site.impedanceRotationDeg[0] } };
}

export async function estimateShiftsFromTem(
  tem: NonNullable<RunSettings["tem"]>,
  data: SurveyData,
  findSite: SiteFinder,
  projection: string | undefined,
  diagnostics: Diagnostic[],
): Promise<{ shifts: StaticShift[]; temFits: TemFitPoint[] }> {
  const soundings = readSoundings(listPathOption(tem), data, projection, diagnostics);
  const [shifts, temFits, rejected]: [StaticShift[], TemFitPoint[], Message[]] = [[], [], []];
  for (const { name, sweeps } of matchSoundings(soundings, data.survey, findSite, diagnostics)) {
    const { shift, points = [], reason = "" } = await estimateSite(findSite(name) as Sounding, sweeps);
    temFits.push(...points);
    if (shift) shifts.push(shift);
    else rejected.push(createMessage("{name} ({reason})", { name, reason }));
  }
  if (shifts.length === 0)
    throw createInputError("NO_DATA", "{option:tem} gives the static shift of no site: {rejected}", { rejected });
  const values = {
    soundingCount: soundings.length,
    siteCount: shifts.length,
    errorPercent: Math.round(100 * computeMedian(shifts.map(({ error }) => Number(error)))),
  };
  const template =
    "From {soundingCount:count TEM sounding}, the gains of {siteCount:count site} are estimated, with a median error of {errorPercent}%.";
  diagnostics.push(createInfo("TEM_GAINS", template, values));
  if (rejected.length > 0)
    diagnostics.push(
      createWarning("TEM_REJECTED", "The TEM soundings of {rejected:count site} are not used: {rejected}.", {
        rejected,
      }),
    );
  const gain = computeMedian(shifts.map(({ gainEx, gainEy }) => Number(gainEx ?? gainEy)));
  const implausible =
    "The median gain from TEM is {gain}, which is rare in nature; check the units, loop size and current of the soundings.";
  if (Math.max(gain, 1 / gain) > MAX_PLAUSIBLE_GAIN)
    diagnostics.push(createWarning("TEM_GAIN_IMPLAUSIBLE", implausible, { gain }));
  return { shifts, temFits };
}
