/** Chooses the origin and projection of a local frame, and puts soundings from any files into it. */

import { wrapDegrees } from "../core/angles.ts";
import { createInfo, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { computeMean } from "../core/statistics.ts";
import { getPositionKey } from "../survey/layout.ts";
import { isMagnetic } from "../survey/magnetic.ts";
import type { SurveyOptions } from "../survey/options.ts";
import { rotatePosition } from "../survey/rotation.ts";
import { hasLatLon, isMissingDiagonal, type Sounding } from "../survey/sounding.ts";
import { type Frame, getGridAzimuth, type LatLon, type Position } from "../survey/survey.ts";
import { chooseWideProjection, computeScaleRange } from "./default-projection.ts";
import { createMapConverter } from "./map-converter.ts";
import { checkDatumAtOrigin, computeLocalAxes, createProjection, getUtmZoneName, unprojectSite } from "./projection.ts";
import { getGeographicCentre } from "./sphere.ts";

/** Sensors are not oriented more accurately than this, so a smaller meridian convergence is ignored. */
const NEGLIGIBLE_CONVERGENCE_DEG = 1;

/** A smaller error of the projection's scale is not reported. */
const NEGLIGIBLE_SCALE_ERROR = 0.002;

interface GeoreferencedSoundings {
  /** A sounding that cannot be georeferenced has no `position`. */
  readonly soundings: Sounding[];
  /** For each sounding, the azimuth of the frame's x axis at that site, clockwise from north. */
  readonly azimuthsDeg: number[];
  readonly diagnostics: Diagnostic[];
}

/** Rounds to the six decimals that files store. */
const roundDegrees = (angleDeg: number): number => Number(angleDeg.toFixed(6));

/** A frame about the centre of the sites. A single site is exactly at the origin. */
function chooseFrame(sites: readonly LatLon[], { projection, strike = 0 }: SurveyOptions): Frame {
  const centre = getGeographicCentre(sites);
  const name =
    projection?.toLowerCase() === "utm" ? getUtmZoneName(centre.latitudeDeg, centre.longitudeDeg) : projection;
  const round = sites.length === 1 ? Number : roundDegrees;
  const [originLatitudeDeg, originLongitudeDeg] = [centre.latitudeDeg, centre.longitudeDeg].map(round);
  const frame = { originLatitudeDeg, originLongitudeDeg, rotationDeg: strike, ...(name && { projection: name }) };
  const wideName = name === undefined && chooseWideProjection(frame, sites);
  if (wideName) return { ...frame, projection: wideName };
  const { scale } = computeLocalAxes(createProjection(frame), centre);
  if (Math.abs(scale - 1) < 0.03) return frame;
  const template =
    'the projection "{name}" has a scale of {scale} at the survey; choose one in metres for this region, or omit {option:projection}';
  throw new InputError("BAD_PROJECTION", createMessage(template, { name: String(name), scale }));
}

/** Fits the origin to the sites that have both local and geographic positions. `residualM` is the RMS misfit. */
function fitOrigin(soundings: readonly Sounding[], axes: Pick<Frame, "rotationDeg" | "projection">) {
  const sites = soundings.filter(hasLatLon).flatMap((site) => (site.position ? [{ ...site.position, site }] : []));
  let origin: LatLon | undefined = sites[0]?.site;
  for (let iteration = 0; origin && iteration < 12; iteration++) {
    const [originLatitudeDeg, originLongitudeDeg] = [origin.latitudeDeg, origin.longitudeDeg].map(roundDegrees);
    const frame = { ...axes, originLatitudeDeg, originLongitudeDeg };
    const { toLocal, toGeographic } = createProjection(frame);
    const residuals = sites.map(({ xM, yM, site }) => {
      const projected = toLocal(site.latitudeDeg, site.longitudeDeg);
      return [projected.xM - xM, projected.yM - yM];
    });
    const [x, y] = [0, 1].map((axis) => computeMean(residuals, (residual) => residual[axis]));
    if (!(Math.hypot(x, y) < 2e6)) return undefined;
    origin = toGeographic(x, y);
    if (Math.hypot(x, y) > 0.1) continue;
    const residualM = Math.sqrt(computeMean(residuals, (residual) => Math.hypot(...residual) ** 2));
    const radiusM = Math.sqrt(computeMean(sites, ({ xM, yM }) => Math.hypot(xM, yM) ** 2));
    return residualM < 200 + 0.05 * radiusM ? { frame, residualM } : undefined;
  }
  return undefined;
}

/** The frame in a file's header, unless there is none or the sites' latitudes and longitudes imply another origin. */
function resolveFrame(sites: readonly Sounding[], rotationDeg: number, diagnostics: Diagnostic[], header?: Frame) {
  const stated = header && { ...header, rotationDeg };
  const fit = fitOrigin(sites, stated ?? { rotationDeg });
  if (!stated || !fit) return stated ?? fit?.frame;
  const { xM, yM } = createProjection(stated).toLocal(fit.frame.originLatitudeDeg, fit.frame.originLongitudeDeg);
  // Files store latitudes to three decimals, which is 100 m.
  if (Math.hypot(xM, yM) < 200 + 2 * fit.residualM) return stated;
  const template =
    "By the sites' latitudes and longitudes, x = y = 0 lies {distanceKm} km from the header's origin; maps follow the sites.";
  diagnostics.push(createInfo("ORIGIN_FITTED", template, { distanceKm: Math.hypot(xM, yM) / 1000 }));
  return fit.frame;
}

const describeAzimuth = (azimuthDeg: number) =>
  azimuthDeg === 0 ? "to the north" : createMessage("at {azimuthDeg}° clockwise from north", { azimuthDeg });

/** Whether the files' x and y share one frame, or are the only positions available. */
function shouldKeepLocalPositions(soundings: readonly Sounding[], options: SurveyOptions): boolean {
  const local = soundings.filter((sounding) => sounding.position);
  if (local.length === 0 || soundings.some((sounding) => !sounding.position && hasLatLon(sounding))) return false;
  if (!local.every(hasLatLon)) return true;
  const [first] = local;
  const frame = JSON.stringify(first.frame);
  const isInSameFrame = (other: Sounding) =>
    other.source === first.source ||
    (frame && JSON.stringify(other.frame) === frame) ||
    // A run's table of magnetic data stores no frame, and uses that of the run's other data.
    (first.prepared && other.prepared && !other.frame && isMagnetic(other));
  return options.projection === undefined && local.every(isInSameFrame);
}

function keepLocalPositions(soundings: readonly Sounding[], options: SurveyOptions): GeoreferencedSoundings {
  if (options.projection !== undefined) {
    const detail = createMessage("{option:projection} requires the latitude and longitude of every site; omit it");
    throw new InputError("BAD_OPTION", detail);
  }
  const first = soundings.find((sounding) => sounding.position) ?? soundings[0];
  const getOriginKey = ({ frame }: Sounding) => `${frame?.originLatitudeDeg} ${frame?.originLongitudeDeg}`;
  const other = first.frame && soundings.find((site) => site.frame && getOriginKey(site) !== getOriginKey(first));
  if (other) {
    const problem = `${first.source} and ${other.source} measure x and y from different origins`;
    throw new InputError("MIXED_FRAMES", `${problem}; give every site a latitude and longitude`);
  }
  const rotationDeg = options.strike ?? getGridAzimuth(first);
  const rotated = soundings.map(({ frame, gridRotationDeg, ...sounding }) => {
    if (!sounding.position) return sounding;
    const angleDeg = rotationDeg - getGridAzimuth({ frame, gridRotationDeg });
    const base = sounding.base && { base: rotatePosition(sounding.base, angleDeg) };
    return { ...sounding, position: rotatePosition(sounding.position, angleDeg), ...base };
  });
  const template = "Positions are the data's own x and y, with x {direction}.";
  const diagnostics = [createInfo("LOCAL_POSITIONS", template, { direction: describeAzimuth(rotationDeg) })];
  const frame = resolveFrame(rotated, rotationDeg, diagnostics, first.frame);
  const axes = frame ? { frame } : rotationDeg === 0 ? {} : { gridRotationDeg: rotationDeg };
  const azimuthsDeg = soundings.map(() => rotationDeg);
  return { soundings: rotated.map((sounding) => ({ ...sounding, ...axes })), azimuthsDeg, diagnostics };
}

/**
 * Projects the sites that have a latitude and longitude into `frame`. Files give a base station only x and y, so it keeps
 * its offset from the first site that refers to it, and the sites of one base still share it.
 */
function projectSites(soundings: readonly Sounding[], frame: Frame): Sounding[] {
  const [bases, { toLocal }] = [new Map<string, Position>(), createProjection(frame)];
  return soundings.map((site) => {
    if (!hasLatLon(site)) return { ...site, frame };
    const { base, position } = site;
    const { xM, yM } = toLocal(site.latitudeDeg, site.longitudeDeg);
    const projected = { ...site, frame, position: { xM, yM, zM: position?.zM ?? 0 } };
    if (!base || !position) return { ...projected, ...(base && { base: undefined }) };
    const key = `${site.source} ${getPositionKey(base)}`;
    const angleDeg = frame.rotationDeg - getGridAzimuth(site);
    const offset = rotatePosition({ xM: base.xM - position.xM, yM: base.yM - position.yM }, angleDeg);
    if (!bases.has(key)) bases.set(key, { xM: xM + offset.xM, yM: yM + offset.yM, zM: base.zM });
    return { ...projected, base: bases.get(key) };
  });
}

function projectPositions(soundings: readonly Sounding[], frame: Frame): GeoreferencedSoundings {
  const projected = projectSites(soundings, frame).map(({ position, gridRotationDeg: _, ...site }): Sounding => {
    const values = { source: String(site.source), site: site.name };
    if (hasLatLon(site)) {
      if (position && Number.isFinite(position.xM + position.yM)) return { ...site, position };
      const template =
        "{source}: site {site} is too far from the others for one projection; check its position, or use {option:exclude}";
      throw new InputError("BAD_POSITION", createMessage(template, values));
    }
    const unpositioned = site.base ? { ...site, base: undefined } : site;
    if (!position || !isMagnetic(unpositioned)) return unpositioned;
    const template =
      "{source}: its x and y cannot be mixed with the latitudes and longitudes of the other sites; if they are northings and eastings, name their projection, as in {option:projection=EPSG:32611}";
    throw new InputError("MIXED_FRAMES", createMessage(template, values));
  });
  const projection = createProjection(frame);
  const convergencesDeg = soundings.map((site) =>
    hasLatLon(site) && !isMissingDiagonal(site)
      ? wrapDegrees(computeLocalAxes(projection, site).azimuthDeg - frame.rotationDeg)
      : 0,
  );
  const maxDeg = convergencesDeg.reduce((max, angle) => Math.max(max, Math.abs(angle)), 0);
  const isSignificant = maxDeg > NEGLIGIBLE_CONVERGENCE_DEG;
  const template =
    "{siteCount:count site} projected with {projection} about {origin}, and rotated so that x is {direction}.";
  const values = {
    siteCount: soundings.filter(hasLatLon).length,
    projection: frame.projection ?? "transverse Mercator",
    origin: `${frame.originLatitudeDeg.toFixed(5)}°, ${frame.originLongitudeDeg.toFixed(5)}°`,
    direction: describeAzimuth(frame.rotationDeg),
  };
  const diagnostics = [createInfo("SITES_PROJECTED", template, values), ...checkDatumAtOrigin(frame)];
  const scaleErrors = computeScaleRange(frame, soundings.filter(hasLatLon)).map((scale) => scale - 1);
  if (scaleErrors.some((error) => Math.abs(error) > NEGLIGIBLE_SCALE_ERROR)) {
    const template = "The projection's scale error over the survey is between {minPercent}% and {maxPercent}%.";
    const [minPercent, maxPercent] = scaleErrors.map((error) => Math.round(1000 * error) / 10 + 0);
    diagnostics.push(createInfo("PROJECTION_SCALE", template, { minPercent, maxPercent }));
  }
  if (isSignificant) {
    const template = "Tensors follow the map's north, which is up to {angleDeg}° from true north.";
    diagnostics.push(createInfo("MERIDIAN_CONVERGENCE", template, { angleDeg: maxDeg.toFixed(1) }));
  }
  const azimuthsDeg = convergencesDeg.map((angle) => frame.rotationDeg + (isSignificant ? angle : 0));
  return { soundings: projected, azimuthsDeg, diagnostics };
}

/** With a named projection, the x and y of a file of magnetic data without degrees are northings and eastings. */
function unprojectMagneticSites(soundings: readonly Sounding[], projection?: string): readonly Sounding[] {
  const isLocalOnly = (site: Sounding) => !!site.position && !site.frame && !hasLatLon(site);
  const sources = new Set(soundings.flatMap((site) => (isLocalOnly(site) && isMagnetic(site) ? [site.source] : [])));
  if (projection === undefined || /^utm$/i.test(projection) || sources.size === 0) return soundings;
  const converter = createMapConverter(projection);
  return soundings.map((site) => {
    if (!site.position || !isLocalOnly(site) || !sources.has(site.source)) return site;
    const { xM, yM } = rotatePosition(site.position, -getGridAzimuth(site));
    return { ...site, ...unprojectSite(converter, [yM, xM], `${site.source}: site ${site.name}`, projection) };
  });
}

/** Puts soundings into one local frame, which is `frame` if defined. A single site without a position is at the origin. */
export function georeferenceSoundings(stored: readonly Sounding[], options: SurveyOptions, frame?: Frame) {
  const soundings = unprojectMagneticSites(stored, frame?.projection ?? options.projection);
  if (frame) return projectPositions(soundings, frame);
  if (shouldKeepLocalPositions(soundings, options)) return keepLocalPositions(soundings, options);
  if (soundings.some(hasLatLon)) return projectPositions(soundings, chooseFrame(soundings.filter(hasLatLon), options));
  const origin = soundings.length === 1 && { position: { xM: 0, yM: 0, zM: 0 } };
  const result = soundings.map((sounding): Sounding => ({ ...sounding, ...origin, gridRotationDeg: options.strike }));
  return { soundings: result, azimuthsDeg: soundings.map(() => options.strike ?? 0), diagnostics: [] };
}

/** Recomputes the x and y of one file's sites from their latitudes and longitudes, about its origin or their centre. */
export function projectFromDegrees(soundings: readonly Sounding[]): Sounding[] {
  const [first] = soundings;
  const frame = first.frame ?? chooseFrame(soundings.filter(hasLatLon), { strike: getGridAzimuth(first) });
  return projectSites(soundings, frame);
}
