import { computeQuantile } from "../../core/statistics.ts";
import { computeApparentResistivity, computeImpedance, type Sounding } from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import {
  type ComponentRow,
  checkComponentPairs,
  finishSounding,
  isFolded,
  mergeComponents,
} from "../sites/estimates.ts";
import { createLocation, parseAngle, parseHeight } from "../sites/location.ts";
import { chooseSiteName, formatConventions, replaceSentinel } from "../sites/site-fields.ts";
import {
  checkCount,
  checkLastNumber,
  checkPeriod,
  parseNumber,
  readFiniteNumber,
  readNumber,
} from "../text/numbers.ts";
import { type Content, type Line, quoteText, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

const MISSING_VALUE = -999;
const BLOCK_TYPE = /^([ZRSQC](?:[XY]{2}|T[EM]|AV|DE)|TZ[XY])(?:[\s;]|$)/i;

/** A block's rows, without those whose period, in the first column, is missing. */
interface Block {
  readonly title: Line;
  readonly rows: readonly number[][];
}

function readBlock(file: TextFile, lines: readonly Line[], index: number): [block: Block, next: number] {
  const [title, countLine] = [lines[index], lines[index + 1]];
  const stated = readFiniteNumber(file, countLine.offset, file.split(countLine.text)[0], "the number of rows");
  const count = checkCount(file, countLine.offset, stated, "the number of rows", [0, LIMITS.periodsPerSite]);
  const body = lines.slice(index + 2, index + 2 + count).map((line) => ({ ...line, tokens: file.split(line.text) }));
  const width = Math.max(3, body[0]?.tokens.length ?? 0);
  const endsFile = index + 2 + count >= lines.length && count > 0;
  if (body.length < count || (endsFile && body[count - 1].tokens.length < width))
    throw file.createTruncationError(`within the block ${quoteText(title.text)}`);
  const rows = body.map(({ tokens, offset }) => {
    if (tokens.length !== width) {
      const cause = `the row has ${tokens.length} fields, not ${width}; check it, and the count of ${count} rows`;
      throw file.createError(offset, cause);
    }
    const row = tokens
      .map((token) => replaceSentinel(readNumber(file, offset, token, "a value")))
      .map((value) => (value === MISSING_VALUE ? Number.NaN : value));
    // A negative first column is a frequency.
    if (!Number.isNaN(row[0])) row[0] = checkPeriod(file, offset, row[0] < 0 ? -1 / row[0] : row[0]);
    return row;
  });
  const lastTokens = body.map(({ tokens }) => tokens[width - 1]);
  if (endsFile && width < 5) checkLastNumber(file, lastTokens[count - 1], lastTokens.slice(0, -1));
  return [{ title, rows: rows.filter((row) => !Number.isNaN(row[0])) }, index + 2 + count];
}

function readParts(file: TextFile) {
  const lines = [...file.lines()].filter(({ text }) => text[0] !== "#");
  const [keys, blocks] = [new Map<string, Line>(), new Map<string, Block>()];
  let station: string | undefined;
  for (let index = 0; index < lines.length;) {
    const { text, offset } = lines[index];
    const [key, type] = [/^>\s*(\w+)\s*=(.*)/.exec(text), BLOCK_TYPE.exec(text)?.[1].toUpperCase()];
    if (type && /^\d+[\s;,]*$/.test(lines[index + 1]?.text ?? "")) {
      if (blocks.has(type))
        throw file.createError(offset, `there is a second ${type} block; give each site its own file`);
      const [block, next] = readBlock(file, lines, index);
      blocks.set(type, block);
      index = next;
      continue;
    }
    if (blocks.size > 0 && text !== station) {
      if (index === lines.length - 1 && /^[a-z]/i.test(text))
        throw file.createTruncationError("within a block's title");
      const cause = `${quoteText(text)} is not the title of a block; check the count of the block above`;
      throw file.createError(offset, cause);
    }
    if (key) keys.set(key[1].toUpperCase(), { text: key[2].replace(/^[\s;]+|(?<![\s;])[\s;]+$/g, ""), offset });
    else station = text;
    index++;
  }
  return { keys, blocks, station };
}

/** Ohms per unit that a block's title states, or 0 if it states none. */
const parseLabel = (text: string) => (/field|mV/i.test(text) ? FIELD_UNIT_OHM : /S\.?I\b|ohm/i.test(text) ? 1 : 0);

/** Ohms per unit of the Z blocks. Their labels are often wrong, so the R blocks decide where there are any. */
function inferUnit(file: TextFile, blocks: ReadonlyMap<string, Block>): number {
  const titles = [...blocks].flatMap(([type, { title }]) => (type[0] === "Z" ? title.text.slice(3) : []));
  const labels = new Set(titles.map(parseLabel));
  const [labelled] = labels;
  const factors = ["XY", "YX"].flatMap((element) => {
    const rows = blocks.get(`R${element}`)?.rows;
    const resistivities = new Map(rows?.map(([period, rho]) => [period.toPrecision(3), Math.abs(rho)]));
    return (blocks.get(`Z${element}`)?.rows ?? []).map(([period, real, imaginary]) => {
      const rho = resistivities.get(period.toPrecision(3)) ?? Number.NaN;
      return Math.sqrt(rho / computeApparentResistivity(real, imaginary, period));
    });
  });
  const factor = computeQuantile(factors.filter(Number.isFinite));
  const inferred = [1, FIELD_UNIT_OHM].find((ohms) => Math.abs(Math.log(factor / ohms)) < 1);
  if (inferred && labelled && inferred !== labelled) {
    const [label, unit] = labelled === 1 ? ["S.I.", "mV/km/nT"] : ["field units", "ohms"];
    addWarning(file, "J_UNIT_MISLABELLED", { label, unit });
  }
  if (inferred || titles.length === 0) return inferred ?? 1;
  if (!Number.isNaN(factor)) addWarning(file, "J_BLOCKS_INCONSISTENT");
  if (labelled && labels.size === 1) return labelled;
  const hint = 'write "S.I." for ohms or "field" for mV/km/nT after each title';
  throw file.createError(undefined, `the unit of the Z blocks is unclear; ${hint}`);
}

/** One component from its Z or T block, or else from its R block. A negative weight or resistivity rejects a row. */
function readComponent(blocks: ReadonlyMap<string, Block>, component: number, ohms: number): ComponentRow[] {
  const element = ["XX", "XY", "YX", "YY", "ZX", "ZY"][component];
  const direct = blocks.get((component < 4 ? "Z" : "T") + element);
  if (direct) {
    const unit = component < 4 ? ohms : 1;
    return direct.rows.map(([period, real, imaginary, error, weight]) => [
      period,
      [weight < 0 ? Number.NaN : unit * real, unit * imaginary, unit * error],
    ]);
  }
  const rows = blocks.get(`R${element}`)?.rows ?? [];
  const shiftDeg = element === "YX" && isFolded(rows.map((row) => row[2])) ? 180 : 0;
  return rows.map(([period, rho, phase, , , upper, lower, ...weights]) => {
    const resistivity = weights.some((weight) => weight < 0) ? Number.NaN : rho;
    return [period, computeImpedance(resistivity, phase - shiftDeg, Math.abs(upper - lower) / 2, period)];
  });
}

/** Reads a Jones J-file. Its errors are standard errors. */
export function readJFile(content: Content, name = "J-file"): Sounding[] {
  const file = new TextFile(content, name, LIMITS.siteFileBytes);
  const { keys, blocks, station = "" } = readParts(file);
  const [latitude, longitude, azimuth, elevationM] = ["LATITUDE", "LONGITUDE", "AZIMUTH", "ELEVATION"]
    .map((key) => {
      const line = keys.get(key);
      if (line?.text && key === "ELEVATION") return parseHeight(file, line.offset, line.text, key);
      return line && parseAngle(file, line.offset, line.text, key);
    })
    .map((value) => (value === MISSING_VALUE || Number.isNaN(value) ? undefined : value));
  // The station's name may be followed by the azimuth.
  const [token, second, third] = station.split(/[\s;]+/).filter(Boolean);
  const stationAzimuth = second !== undefined && third === undefined ? parseNumber(second) : undefined;
  const carriesAzimuth = stationAzimuth !== undefined && Math.abs(stationAzimuth - (azimuth ?? stationAzimuth)) < 1;
  const ohms = inferUnit(file, blocks);
  const components = [0, 1, 2, 3, 4, 5].map((component) => readComponent(blocks, component, ohms));
  const isPresent = components.map((data) => data.length > 0);
  if (!isPresent.includes(true))
    throw file.createError(undefined, "there is no Z, R or T block with data; export the site again", "NO_DATA");
  checkComponentPairs(file, isPresent);
  if (azimuth === undefined && !carriesAzimuth) addWarning(file, "ORIENTATION_MISSING", { field: ">AZIMUTH" });
  const title = chooseSiteName(file, carriesAzimuth ? token : station.replace(/(?<!;);+$/, ""));
  const sounding = mergeComponents(file, components, title, azimuth ?? (carriesAzimuth ? stationAzimuth : 0));
  const location = createLocation(file, keys.get("LATITUDE")?.offset, latitude, longitude);
  const elevation = elevationM !== undefined && { elevationM };
  return [finishSounding(file, { ...sounding, ...location, ...elevation, conventions: formatConventions(ohms) })];
}
