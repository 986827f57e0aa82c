import { checkArguments } from "../../core/arguments.ts";
import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { makeNamesUnique } from "../../core/text-format.ts";
import { getSensorKey } from "../../survey/magnetic.ts";
import { getResponse, hasResponse } from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM, getGridAzimuth, type Position, type Site, type Survey } from "../../survey/survey.ts";
import { formatCompact, formatScientific } from "../text/numbers.ts";
import { formatScientificRows } from "../text/scientific-rows.ts";
import { sanitiseText } from "../text/text.ts";
import { DATA_TYPES, DUMMY_ERRORS, type ModemDataType } from "./modem-blocks.ts";
import { formatSensorComment, type SensorInfo } from "./modem-sensors.ts";

/** ModEM distinguishes sites by this many bytes of their codes. */
const CODE_BYTES = 20;

/** ModEM merges periods that are closer than this, in seconds. */
const PERIOD_RESOLUTION = 1e-6;

/** The longest prefix of `text` that fits into `maxBytes` of UTF-8. */
function truncateToBytes(text: string, maxBytes: number): string {
  if (3 * text.length <= maxBytes) return text;
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(maxBytes)).read);
}

const reverseText = (text: string): string => [...text].reverse().join("");

/** Converts site names to ModEM codes: single tokens without Fortran list separators, unique in their first bytes. */
export function createModemCodes(names: readonly string[]): string[] {
  const codes = makeNamesUnique(
    names.map((name) => [...name.replace(/[\s\p{C},;/'"*!#>]/gu, "_")].slice(0, 36).join("") || "site"),
  );
  const truncateCode = (code: string) => truncateToBytes(code, CODE_BYTES);
  const counts = new Map<string, number>();
  for (const start of codes.map(truncateCode)) counts.set(start, (counts.get(start) ?? 0) + 1);
  return codes.map((fullCode) => {
    if (counts.get(truncateCode(fullCode)) === 1 || truncateCode(fullCode) === fullCode) return fullCode;
    // Long names of one survey differ at their ends.
    const head = truncateToBytes(fullCode, 9);
    const tail = reverseText(truncateToBytes(reverseText(fullCode), 10));
    let shortCode = `${head}~${tail}`;
    for (let n = counts.size; counts.has(shortCode); n++) shortCode = `${head}~${n}`;
    counts.set(shortCode, 1);
    return shortCode;
  });
}

/** Warns of the periods that ModEM will merge, and of the site names that are shortened for it. */
export function checkModemSurvey({ sites, periodsSeconds }: Pick<Survey, "sites" | "periodsSeconds">): Diagnostic[] {
  const pairs = [...periodsSeconds].flatMap((period, n) =>
    period - periodsSeconds[n - 1] < PERIOD_RESOLUTION
      ? `${formatCompact(periodsSeconds[n - 1])} and ${formatCompact(period)} s`
      : [],
  );
  const names = createModemCodes(sites.map((site) => site.name)).flatMap((code, n) =>
    code.includes("~") && !sites[n].name.includes("~") ? `${sites[n].name} as ${code}` : [],
  );
  const merged = `ModEM merges periods that are less than ${PERIOD_RESOLUTION.toExponential()} s apart, as {pairs} are. Leave one of each pair out before you run it on this file.`;
  const shortened = `ModEM reads only the first ${CODE_BYTES} bytes of a site's code, so some names are shortened: {names}.`;
  return [
    ...(pairs.length > 0 ? [createWarning("MODEM_PERIODS_MERGED", merged, { pairs })] : []),
    ...(names.length > 0 ? [createWarning("MODEM_CODES_SHORTENED", shortened, { names })] : []),
  ];
}

/** Whether a site has data that ModEM refers to the magnetic field at the site itself. */
function hasLocalData(survey: Survey, site: number): boolean {
  const components = survey.interSite ? [4, 5] : [0, 1, 2, 3, 4, 5];
  const hasData = (_: number, period: number) =>
    components.some((component) => hasResponse(survey, period * survey.sites.length + site, component));
  return !!survey.phaseTensor || !!survey.rhoPhase || survey.periodsSeconds.some(hasData);
}

/** `checkModemSurvey` for each survey, and a warning for data that ModEM will not refer to their base. */
export function checkModemLimits(surveys: readonly Survey[]): Diagnostic[] {
  const sites = surveys.flatMap((survey) =>
    survey.sites.flatMap(({ name, base }, site) => (base && hasLocalData(survey, site) ? name : [])),
  );
  const template =
    "ModEM refers an impedance or a tipper to the magnetic field at its own site, but those of {sites:count site} refer to a base: {sites}. A comment keeps the bases for Tellurion; ModEM ignores it.";
  return [
    ...surveys.flatMap(checkModemSurvey),
    ...(sites.length > 0 ? [createWarning("MODEM_BASES_IGNORED", template, { sites })] : []),
  ];
}

/** Assigns a code to each site. A site with only an inter-site tensor shares the code of the site at its position. */
function assignCodes(surveys: readonly Survey[]) {
  const [entries, indexByPosition] = [[] as (Site & SensorInfo)[], new Map<string, number>()];
  const indices = surveys.map((survey) =>
    survey.sites.map((site, n) => {
      const [key, isLocal] = [getSensorKey(site.name, site, { heightM: site.heightM }), hasLocalData(survey, n)];
      const shared = isLocal ? undefined : indexByPosition.get(key);
      if (shared !== undefined) return shared;
      indexByPosition.set(key, entries.length);
      return entries.push(isLocal ? site : { ...site, base: undefined }) - 1;
    }),
  );
  const codes = createModemCodes(entries.map(({ name }) => name));
  return {
    codes: indices.map((siteIndices) => siteIndices.map((index) => codes[index])),
    sensors: new Map(codes.map((code, n) => [code, entries[n]])),
  };
}

type SiteCodes = ReturnType<typeof assignCodes>;

function formatLocation(code: string, site: Omit<Site, "name">): string {
  const { latitudeDeg = 0, longitudeDeg = 0, xM, yM, zM, heightM = 0 } = site;
  const degrees = [latitudeDeg, longitudeDeg].map((angle) => angle.toFixed(6).padStart(11));
  return [code, ...degrees, ...[xM, yM, zM - heightM].map((value) => value.toFixed(3).padStart(12))].join(" ");
}

/** Formats the columns of a reference site: those of the ground site at its position, or else of a numbered base. */
function createReferenceFormatter(sensors: ReadonlyMap<string, Site>): (base: Position) => string {
  const groundSites = [...sensors].filter(([, site]) => !site.heightM);
  const known = new Map(groundSites.map(([code, site]) => [getSensorKey("", site, {}), formatLocation(code, site)]));
  let count = 0;
  return (base) => {
    const key = getSensorKey("", base, {});
    while (!known.has(key)) if (!sensors.has(`BASE${++count}`)) known.set(key, formatLocation(`BASE${count}`, base));
    return known.get(key) ?? "";
  };
}

/** Appends the numbers of one component in the file's units. Returns false if the component is missing. */
function appendNumbers(numbers: number[], survey: Survey, kind: ModemDataType["kind"], row: number, component: number) {
  const real = kind === "responses" || kind === "interSite" ? undefined : survey[kind];
  const index = 4 * row + component;
  const datum = real ? [real.values[index], real.errors[index]] : getResponse(survey, row, component);
  if (!Number.isFinite(datum[0])) return false;
  // ModEM stores M less the identity.
  if (kind === "interSite" && component % 3 === 0) datum[0] -= 1;
  const unit = kind === "responses" && component < 4 ? FIELD_UNIT_OHM : 1;
  for (let n = 0; n < datum.length; n++) numbers.push(Number.isFinite(datum[n]) ? datum[n] / unit : DUMMY_ERRORS[0]);
  return true;
}

function writeRows(surveys: readonly Survey[], { codes, sensors }: SiteCodes, type: ModemDataType) {
  const { kind, components } = type;
  const [labels, numbers] = [[] as string[], [] as number[]];
  const [usedPeriods, usedSites] = [new Set<number>(), new Set<string>()];
  const width = [...sensors.keys()].reduce((max, code) => Math.max(max, code.length), 0);
  const formatReference = kind === "interSite" ? createReferenceFormatter(sensors) : undefined;
  surveys.forEach((survey, part) => {
    const { sites, periodsSeconds, interSite = false } = survey;
    const real = kind === "responses" || kind === "interSite" ? undefined : survey[kind];
    const hasType = components.includes("TX") || (interSite ? kind === "interSite" : kind === "responses" || real);
    const periodTexts = Array.from(periodsSeconds, (seconds) => formatScientific(seconds).trim());
    for (const [n, site] of hasType ? sites.entries() : []) {
      const reference = formatReference ? ` ${formatReference(site.base ?? site)}` : "";
      const location = formatLocation(codes[part][n].padEnd(width), site) + reference;
      for (let period = 0; period < periodsSeconds.length; period++) {
        const row = period * sites.length + n;
        const rowCount = labels.length;
        for (let i = 0; i < components.length; i++)
          if (components[i] !== "" && appendNumbers(numbers, survey, kind, row, i))
            labels.push(`${periodTexts[period]} ${location} ${components[i]}`);
        if (labels.length === rowCount) continue;
        usedPeriods.add(periodsSeconds[period]);
        usedSites.add(location);
      }
    }
  });
  const texts =
    labels.length > 0 ? formatScientificRows(new Float64Array(numbers), numbers.length / labels.length) : "";
  const lines = texts
    .split("\n")
    .slice(1)
    .map((text, n) => labels[n] + text);
  return { lines, periods: usedPeriods.size, sites: usedSites.size };
}

function formatColumnNames({ kind }: ModemDataType): string {
  const reference = kind === "interSite" ? " Ref_Code Ref_Lat Ref_Lon Ref_X(m) Ref_Y(m) Ref_Z(m)" : "";
  const value = kind === "responses" || kind === "interSite" ? "Real Imag" : "Value";
  return `# Period(s) Code GG_Lat GG_Lon X(m) Y(m) Z(m)${reference} Component ${value} Error`;
}

/**
 * Writes a survey as ModEM data with exp(+iωt). Impedances are in mV/km/nT, which MTpy assumes whatever the label.
 * The comment keeps what the format has no field for.
 */
export function writeModemData(survey: Survey, title = "Written by Tellurion"): string {
  checkArguments("writeModemData(survey, title)", { survey });
  return writeModemSurveys([survey], title);
}

/** The same for surveys that share a frame, such as impedances and the magnetic data beside them. */
export function writeModemSurveys(surveys: readonly Survey[], title = "Written by Tellurion"): string {
  const [[survey], naming] = [surveys, assignCodes(surveys)];
  const { frame } = survey;
  const isDiagonal = (_: number, i: number) =>
    i % 6 === 0 && (hasResponse(survey, i / 6, 0) || hasResponse(survey, i / 6, 3));
  const hasDiagonal = !survey.interSite && survey.errors.some(isDiagonal);
  const blocks = DATA_TYPES.filter((_, i) => i !== (hasDiagonal ? 1 : 0))
    .map((type) => ({ type, ...writeRows(surveys, naming, type) }))
    .filter((block) => block.lines.length > 0);
  const angle = getGridAzimuth(survey).toFixed(4);
  const facts = [
    `${blocks.reduce((sum, block) => sum + block.lines.length, 0)} rows`,
    // MTpy splits the comment at its commas, and needs a number before "_deg" in any part that has "deg" in it.
    getGridAzimuth(survey) !== 0 && `data rotation: ${angle}, ${angle}_deg clockwise from N`,
    surveys.some(({ sites }) => sites.some(({ heightM }) => heightM)) && "airborne",
    frame?.datumElevationM !== undefined && `datum ${formatCompact(frame.datumElevationM)} m`,
    frame?.projection && !frame.projection.includes('"') && `projection "${frame.projection}"`,
  ];
  const text = blocks.map(({ type, lines, periods, sites }, n) =>
    [
      sanitiseText(`# ${[title, ...facts.filter(Boolean)].join(", ")}`),
      formatColumnNames(type) + (n === 0 ? formatSensorComment(naming.sensors) : ""),
      `> ${type.name}`,
      "> exp(+i\\omega t)",
      `> ${type.name.endsWith("Impedance") ? "[mV/km]/[nT]" : "[]"}`,
      "> 0.00",
      `> ${(frame?.originLatitudeDeg ?? 0).toFixed(6)} ${(frame?.originLongitudeDeg ?? 0).toFixed(6)}`,
      `> ${periods} ${sites}`,
      `${lines.join("\n")}\n`,
    ].join("\n"),
  );
  return text.join("");
}
