import { toDegrees, toRadians, wrapDegrees } from "../core/angles.ts";
import { createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { createMessage, formatMessage, type Message } from "../core/messages.ts";
import { computeQuantile, computeSum } from "../core/statistics.ts";
import { formatList, formatNumber } from "../core/text-format.ts";
import { computeSphericalOffset } from "../geodesy/sphere.ts";
import { getSensorKey, splitByFamily } from "../survey/magnetic.ts";
import { findDuplicates } from "../survey/site-names.ts";
import {
  computeApparentResistivity,
  convertRhoPhaseToImpedance,
  countData,
  getResponse,
  hasLatLon,
  hasResponse,
  type Sounding,
} from "../survey/sounding.ts";

/** A warning about the data. `code` is stable; `sites` names every affected site. */
export interface DataWarning extends Diagnostic {
  /** The formatted warning, with the library's option names. */
  readonly message: string;
  readonly sites: readonly string[];
}

/** An affected site, with an optional value to show beside its name. */
type SiteEntry = readonly [name: string, detail?: string];

/** A median apparent resistivity outside this range, in Ωm, indicates a wrong unit. */
const PLAUSIBLE_OHM_M = [0.03, 2e5];

/** Templates by code. `{where}` is the count and the list of the sites. */
const TEMPLATES = {
  TIME_SIGN:
    "Both phases are in the wrong quadrant, as with exp(-iωt), at {where}. If that is the files' time sign, set {option:assumeTimeSign=minus}.",
  PHASE_QUADRANT:
    "The median phase is in the wrong quadrant at {where}. Zxy belongs in 0° to 90° and Zyx in -180° to -90°. If a channel was reversed, set {option:reverse=SITE:CHANNEL}: ex or hy for Zxy, and ey or hx for Zyx. Otherwise use {option:exclude}.",
  UNITS: "The apparent resistivity suggests wrong units at {where}. {hint}",
  MISSING_ERRORS: "Errors are missing, zero or negative at {where}. The error floor replaces them.",
  MISSING_POSITION:
    "The position is missing at {where}. A 3D survey omits them until they have a latitude and longitude, which {option:positions} can supply.",
  DUPLICATE_POSITION:
    "Duplicate positions occur at {where}. If one site is there twice, its data count twice: use {option:exclude}.",
  DUPLICATE_NAME: 'Duplicate names occur at {where}. Repeats get "_2", "_3" and so on.',
  FAR_OFF_SITE:
    "The position is far from the other sites at {where}. Check the signs of latitude and longitude, or use {option:exclude}.",
  MIXED_ROTATIONS:
    "Rotations are mixed: the usual angle is {usualAngle}, but not at {where}. Each site is rotated by its stored angle, so check that the angles are correct.",
};

function toDataWarning(warning: Diagnostic, sites: readonly string[]): DataWarning {
  return { ...warning, message: formatMessage(warning), sites };
}

/** One warning for all affected sites, or none if `entries` is empty. */
function reportSites(code: keyof typeof TEMPLATES, entries: readonly SiteEntry[], values?: Message["values"]) {
  if (entries.length === 0) return [];
  const details = entries.map(([name, detail]) => (detail ? `${name} (${detail})` : name));
  const template = TEMPLATES[code].replace("{where}", "{details:count site}: {details}");
  const sites = entries.map(([name]) => name);
  return [toDataWarning(createWarning(code, template, { details, ...values }), sites)];
}

/** The median of angles, taken about their circular mean so that the branch cut at 180° does not split them. */
function computeMedianAngle(anglesDeg: readonly number[]): number {
  const [y, x] = [Math.sin, Math.cos].map((part) => computeSum(anglesDeg, (angle) => part(toRadians(angle))));
  const mean = toDegrees(Math.atan2(y, x));
  return wrapDegrees(mean + computeQuantile(anglesDeg.map((angle) => wrapDegrees(angle - mean))));
}

/** The median phases of Zxy and Zyx, and their median apparent resistivity. NaN where there are no data. */
export function computeMedianResponse(stored: Sounding) {
  const sounding = convertRhoPhaseToImpedance(stored);
  const resistivities: number[] = [];
  const [phaseXyDeg, phaseYxDeg] = [1, 2].map((component) => {
    const phases: number[] = [];
    sounding.periodsSeconds.forEach((period, row) => {
      if (sounding.interSite || !hasResponse(sounding, row, component)) return;
      const [real, imaginary] = getResponse(sounding, row, component);
      phases.push(toDegrees(Math.atan2(imaginary, real)));
      resistivities.push(computeApparentResistivity(real, imaginary, period));
    });
    return computeMedianAngle(phases);
  });
  return { phaseXyDeg, phaseYxDeg, resistivityOhmM: computeQuantile(resistivities) };
}

function checkResponses(soundings: readonly Sounding[]): DataWarning[] {
  const [timeSign, quadrant, units, errors]: SiteEntry[][] = [[], [], [], []];
  for (const sounding of soundings) {
    const { phaseXyDeg: xy, phaseYxDeg: yx, resistivityOhmM } = computeMedianResponse(sounding);
    const phases = Object.entries({ xy, yx })
      .flatMap(([name, phaseDeg]) => (Number.isNaN(phaseDeg) ? [] : `${name} ${Math.round(phaseDeg)}°`))
      .join(", ");
    if (xy < 0 && xy > -90 && yx > 90) timeSign.push([sounding.name, phases]);
    else if (xy < 0 || xy > 90 || yx > -90) quadrant.push([sounding.name, phases]);
    if (resistivityOhmM < PLAUSIBLE_OHM_M[0] || resistivityOhmM > PLAUSIBLE_OHM_M[1])
      units.push([sounding.name, `${resistivityOhmM.toPrecision(2)} Ωm`]);
    const [dataCount, missingCount] = [countData(sounding), countData(sounding, (error) => !(error > 0))];
    if (missingCount > 0)
      errors.push([sounding.name, missingCount === dataCount ? "" : `${missingCount} of ${dataCount}`]);
  }
  const hint =
    units.length === soundings.length
      ? createMessage("Check the impedance units; {option:assumeUnits} overrides the label.")
      : "Check their impedance units and dipole lengths; a strong static shift looks the same.";
  return [
    ...reportSites("TIME_SIGN", timeSign),
    ...reportSites("PHASE_QUADRANT", quadrant),
    ...reportSites("UNITS", units, { hint }),
    ...reportSites("MISSING_ERRORS", errors),
  ];
}

/** Sites whose distance from the median position exceeds eight times the upper quartile of those distances. */
function findOutlyingSites(soundings: readonly Sounding[]): SiteEntry[] {
  const geographic = soundings.filter(hasLatLon);
  const local = soundings.flatMap(({ name, position }) => (position ? [{ name, ...position }] : []));
  const first = geographic[0]?.longitudeDeg;
  const centre = {
    latitudeDeg: computeQuantile(geographic.map((site) => site.latitudeDeg)),
    longitudeDeg: first + computeQuantile(geographic.map((site) => wrapDegrees(site.longitudeDeg - first))),
  };
  const project = (site: (typeof geographic)[number]) => ({ name: site.name, ...computeSphericalOffset(centre, site) });
  const points = local.length > geographic.length ? local : geographic.map(project);
  const [x, y] = [computeQuantile(points.map(({ xM }) => xM)), computeQuantile(points.map(({ yM }) => yM))];
  const distancesM = points.map(({ xM, yM }) => Math.hypot(xM - x, yM - y));
  // The cap finds wrong signs at over a quarter of the sites. It rises for a survey that covers a continent.
  const capM = Math.max(3e6, 3 * computeQuantile(distancesM));
  const limitM = points.length < 3 ? 1e6 : Math.min(capM, Math.max(1000, 8 * computeQuantile(distancesM, 0.75)));
  return points.flatMap(({ name }, i) =>
    distancesM[i] > limitM ? [[name, `${formatNumber(distancesM[i] / 1000)} km`]] : [],
  );
}

/** Files may have different origins, so equal x and y are a duplicate only if any latitudes and longitudes agree too. */
function getCoordinateKey(sounding: Sounding): string | undefined {
  const { position, latitudeDeg, longitudeDeg } = sounding;
  const local = position && [position.xM, position.yM, position.zM].map((metres) => Math.round(10 * metres)).join();
  const geographic = latitudeDeg === undefined ? undefined : `${latitudeDeg.toFixed(5)} ${longitudeDeg?.toFixed(5)}`;
  return local || geographic ? getSensorKey(`${local} ${geographic}`, undefined, sounding) : undefined;
}

/** Airborne readings are only numbered, and a ground site may be referenced to several bases. */
const getNameKey = (site: Sounding): string | undefined =>
  site.heightM ? undefined : getSensorKey(site.name.toLowerCase(), undefined, site);

function checkSites(soundings: readonly Sounding[]): DataWarning[] {
  const unpositioned = soundings.flatMap((site): SiteEntry[] =>
    site.position || hasLatLon(site) ? [] : [[site.name]],
  );
  const samePosition = findDuplicates(soundings, getCoordinateKey).flatMap((group) =>
    group.map(({ name }, i): SiteEntry => [name, `as ${group[i === 0 ? 1 : 0].name}`]),
  );
  const repeats = findDuplicates(soundings, getNameKey).flat();
  const sameName = repeats.map(({ name, source }): SiteEntry => [name, source]);
  return [
    ...reportSites("MISSING_POSITION", unpositioned),
    ...reportSites("DUPLICATE_POSITION", samePosition),
    ...reportSites("DUPLICATE_NAME", sameName),
    ...reportSites("FAR_OFF_SITE", findOutlyingSites(soundings)),
  ];
}

/** The distinct rotation angles of a sounding's data, rounded to 0.01°. */
export function listRotationAngles(sounding: Sounding): number[] {
  const angles = new Set<number>();
  const addAngle = (angleDeg: number) => angles.add(Math.round(100 * wrapDegrees(angleDeg)) / 100 + 0);
  for (let row = 0; row < sounding.periodsSeconds.length; row++) {
    const hasValue = (component: number) => hasResponse(sounding, row, component);
    if ([0, 1, 2, 3].some(hasValue) || sounding.phaseTensor || sounding.rhoPhase)
      addAngle(sounding.impedanceRotationDeg[row]);
    if (hasValue(4) || hasValue(5)) addAngle(sounding.tipperRotationDeg[row]);
  }
  return [...angles];
}

function checkRotations(soundings: readonly Sounding[]): DataWarning[] {
  const angles = soundings.map(listRotationAngles);
  const [usualDeg] = [...Map.groupBy(angles.flat(), Number)].sort((a, b) => b[1].length - a[1].length)[0] ?? [0];
  const entries = soundings.flatMap(({ name }, i): SiteEntry[] => {
    const labels = angles[i].map((angle) => `${angle}°`);
    return angles[i].some((angle) => angle !== usualDeg) ? [[name, formatList(labels, 2)]] : [];
  });
  return reportSites("MIXED_ROTATIONS", entries, { usualAngle: `${usualDeg}°` });
}

/** The soundings' `diagnostics` and `warnings`, with one warning per distinct sentence. */
function collectReaderWarnings(soundings: readonly Sounding[]): DataWarning[] {
  const entries = soundings.flatMap(({ name, source = name, diagnostics = [], warnings = [] }) => {
    // A diagnostic replaces its formatted copy in `warnings`.
    const details = new Map([...warnings, ...diagnostics].map((detail) => [formatMessage(detail), detail]));
    return Array.from(details, ([text, detail]) => ({ name, source, text, detail }));
  });
  return Array.from(Map.groupBy(entries, ({ text }) => text).values(), (group) => {
    const files = formatList([...new Set(group.map(({ source }) => source))], 3);
    const sites = group.map(({ name }) => name);
    return toDataWarning(createWarning("FILE", "{files}: {detail}", { files, detail: group[0].detail }), sites);
  });
}

/** Checks soundings, and returns one warning per kind of problem. */
export function checkSoundings(soundings: readonly Sounding[]): DataWarning[] {
  return [
    ...collectReaderWarnings(soundings),
    ...checkResponses(soundings),
    ...splitByFamily(soundings).flatMap(checkSites),
    ...checkRotations(soundings),
  ];
}
