import { checkArguments } from "../../core/arguments.ts";
import { checkSurveySize, soundingsOf, surveyOf } from "../../survey/assemble.ts";
import { checkGroundSite } from "../../survey/magnetic.ts";
import {
  createEmptySounding,
  getResponse,
  hasResponse,
  type Sounding,
  setResponse,
  sortByPeriod,
} from "../../survey/sounding.ts";
import type { Survey } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import { dropZeroTensor, getProvenance } from "../sites/estimates.ts";
import { createSiteName, formatConventions, replaceSentinel } from "../sites/site-fields.ts";
import { toImpedanceSoundings } from "../sites/site-files.ts";
import {
  acceptMissing,
  checkCount,
  formatScientific,
  NumberStream,
  readFiniteNumbers,
  readPeriod,
  wrapTokens,
} from "../text/numbers.ts";
import { type Content, type Line, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

/** The ERMAP value that disables a datum. */
const DISABLED_ERMAP = 999;
const TITLE = /^(station_locations?|data_period|error_period|ermap_period)\b[\s:;]*(.*)/i;

interface Section extends Line {
  readonly kind: string;
  readonly end: number;
}

function findSections(file: TextFile): { counts?: Line; sections: Section[] } {
  const titles: Omit<Section, "end">[] = [];
  let counts: Line | undefined;
  for (const line of file.lines()) {
    const found = TITLE.exec(line.text);
    if (found) titles.push({ kind: found[1].split("_")[0].toUpperCase(), text: found[2], offset: line.offset });
    else if (titles.length === 0) counts = line;
  }
  return { counts, sections: titles.map((title, i) => ({ ...title, end: titles[i + 1]?.offset ?? file.text.length })) };
}

function readSection(file: TextFile, section: Section, count: number): Float64Array {
  const numbers = new NumberStream(file, file.findNextLine(section.offset), section.end);
  const accept = section.kind === "STATION" ? Number.isFinite : acceptMissing;
  const values = numbers.take(count, `the values of this ${section.kind} block`, accept);
  numbers.checkNotTruncated();
  numbers.finish(`this ${section.kind} block`);
  return values.map(replaceSentinel);
}

/**
 * Infers the components from their signs, since only the startup file lists them: Zxy has a positive real part and Zyx
 * a negative one.
 */
function inferComponents(file: TextFile, data: readonly Float64Array[], size: number): number[] {
  if (size === 12) return [0, 1, 2, 3, 4, 5];
  const computeOffDiagonalFraction = (first: number) => {
    let [matchCount, totalCount] = [0, 0];
    for (const values of data) {
      for (let index = 2 * first; index < values.length; index += size) {
        totalCount += Number(!!values[index] && !!values[index + 2]);
        matchCount += Number(values[index] > 0 && values[index + 2] < 0);
      }
    }
    return totalCount < 8 && size === 8 ? 1 : matchCount / totalCount;
  };
  const leading = computeOffDiagonalFraction(0) > 0.9;
  if (size === 8 && !(leading && computeOffDiagonalFraction(1) < 0.1)) return [0, 1, 2, 3];
  const [components, names] =
    size === 8 ? [[1, 2, 4, 5], "Zxy, Zyx and the tipper"] : leading ? [[1, 2], "Zxy and Zyx"] : [[4, 5], "the tipper"];
  addWarning(file, "WS_COMPONENTS_INFERRED", { size, names });
  return components;
}

/** Reads WSINV3DMT data, which are in ohms with exp(-iωt). The error is ERROR × ERMAP. */
export function readWsData(content: Content, name = "WSINV3DMT data"): Sounding[] {
  const file = new TextFile(content, name);
  const { counts, sections } = findSections(file);
  if (!counts)
    throw file.createError(0, "the counts are missing; start with the numbers of sites, periods and responses");
  const [siteCount, periodCount, size] = readFiniteNumbers(file, counts.offset, file.split(counts.text), 3, "a count");
  checkCount(file, counts.offset, siteCount, "the number of sites", [1, LIMITS.sites]);
  checkCount(file, counts.offset, periodCount, "the number of periods", [1, LIMITS.periodsPerSite]);
  if (![4, 8, 12].includes(size))
    throw file.createError(counts.offset, `the number of responses is ${size}; give 4, 8 or 12`);
  checkSurveySize(siteCount, periodCount, name);
  const [stations, data, errors, factors] = ["STATION", "DATA", "ERROR", "ERMAP"].map((kind) => {
    const found = sections.filter((section) => section.kind === kind);
    const expected = kind === "STATION" ? 2 : periodCount;
    // Predicted responses end after the data.
    if (found.length === expected || (kind[0] === "E" && sections.length === 2 + periodCount)) return found;
    if (found.length < expected && (found.at(-1) ?? sections.at(-1)) === sections.at(-1))
      throw file.createTruncationError(`after ${found.length} of ${expected} ${kind} blocks`);
    const cause = `there are ${found.length} ${kind} blocks, not ${expected}; check the counts in the first line`;
    throw file.createError(found.at(-1)?.offset, cause);
  });
  const readSectionPeriod = ({ offset, text }: Section) => readPeriod(file, offset, file.split(text)[0]);
  const periods = data.map(readSectionPeriod);
  for (const [i, section] of [...errors.entries(), ...factors.entries()]) {
    const cause = "this period is not that of the matching DATA block; put the blocks in one order";
    if (Math.abs(readSectionPeriod(section) / periods[i] - 1) > 1e-3) throw file.createError(section.offset, cause);
  }
  if (/^E/i.test(stations[0].text)) stations.reverse();
  const [north, east] = stations.map((section) => readSection(file, section, siteCount));
  const [values, sizes, scales] = [data, errors, factors].map((group) =>
    group.map((section) => readSection(file, section, siteCount * size)),
  );
  const components = inferComponents(file, values, size);
  return Array.from({ length: siteCount }, (_, site) => {
    const sounding = createEmptySounding(createSiteName(site), periods);
    periods.forEach((_, row) => {
      components.forEach((component, column) => {
        const index = site * size + 2 * column;
        if (scales[row]?.[index] === DISABLED_ERMAP || scales[row]?.[index + 1] === DISABLED_ERMAP) return;
        const error = Math.max(...[index, index + 1].map((part) => sizes[row]?.[part] * scales[row]?.[part]));
        setResponse(sounding, row, component, [values[row][index], -values[row][index + 1], error]);
      });
      dropZeroTensor(sounding, row);
    });
    return {
      ...sortByPeriod(sounding),
      position: { xM: north[site], yM: east[site], zM: 0 },
      conventions: formatConventions(1, true),
      ...getProvenance(file),
    };
  });
}

/** Writes the first of several surveys. One with inter-site tensors is an error, since the format cannot store them. */
export function writeWsSurveys(surveys: readonly Survey[]): string {
  const survey = surveys.find(({ interSite }) => interSite) ?? surveys[0];
  const hasRealData = survey.rhoPhase || survey.phaseTensor;
  return writeWsData(hasRealData ? surveyOf(toImpedanceSoundings(soundingsOf(survey), "wsinv3dmt")) : survey);
}

/** Writes the impedances and any tippers of a survey for WSINV3DMT. The format has no names, elevations or frame. */
export function writeWsData(survey: Survey): string {
  checkArguments("writeWsData(survey)", { survey });
  const { sites, periodsSeconds } = survey;
  for (const site of sites) checkGroundSite({ ...site, interSite: survey.interSite }, "WSINV3DMT's format");
  const hasTipper = survey.errors.some((_, i) => i % 6 > 3 && hasResponse(survey, Math.floor(i / 6), i % 6));
  const components = hasTipper ? [0, 1, 2, 3, 4, 5] : [0, 1, 2, 3];
  const formatBlocks = (title: string, getParts: (response: number[]) => number[], absent: number) =>
    Array.from(periodsSeconds).flatMap((seconds, period) => [
      `${title}_Period: ${formatScientific(seconds)}`,
      ...sites.map((_, site) => {
        const responses = components.map((component) => getResponse(survey, period * sites.length + site, component));
        const numbers = responses.flatMap((datum) => (Number.isNaN(datum[0]) ? [absent, absent] : getParts(datum)));
        return numbers.map((number) => formatScientific(number || 0)).join("");
      }),
    ]);
  const formatPositions = (key: "xM" | "yM") => sites.map((site) => site[key].toFixed(3).padStart(13));
  return [
    `${sites.length} ${periodsSeconds.length} ${2 * components.length}`,
    "Station_Location: N-S",
    ...wrapTokens(formatPositions("xM"), 8, " "),
    "Station_Location: E-W",
    ...wrapTokens(formatPositions("yM"), 8, " "),
    ...formatBlocks("DATA", ([real, imaginary]) => [real, -imaginary], 0),
    ...formatBlocks("ERROR", (response) => [response[2], response[2]], 1),
    ...formatBlocks("ERMAP", () => [1, 1], DISABLED_ERMAP),
    "",
  ].join("\n");
}
