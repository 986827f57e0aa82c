import { toDegrees, wrapDegrees } from "../../core/angles.ts";
import { getSensorKey } from "../../survey/magnetic.ts";
import { REAL_KINDS, type RealKind, type Sounding } from "../../survey/sounding.ts";
import type { Position } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import { createLocation } from "../sites/location.ts";
import {
  chooseSiteName,
  computeSkew,
  formatConventions,
  readImpedanceUnit,
  replaceSentinel,
} from "../sites/site-fields.ts";
import { type RowCollector, type SiteRows, SLOTS } from "../sites/site-rows.ts";
import { checkCount, readFiniteNumber, readFiniteNumbers, readNumber, readPeriod } from "../text/numbers.ts";
import { type Line, quoteText, type TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import { splitFixedWidth, splitRow } from "./modem-row-fields.ts";
import type { SensorInfo } from "./modem-sensors.ts";

export interface ModemDataType {
  readonly name: string;
  readonly alias: string;
  readonly kind: "responses" | "interSite" | RealKind;
  /** The name of each component of its kind; empty for those that this type lacks. */
  readonly components: readonly string[];
}

export const DATA_TYPES: readonly ModemDataType[] = [
  { name: "Full_Impedance", alias: "Z", kind: "responses", components: ["ZXX", "ZXY", "ZYX", "ZYY"] },
  { name: "Off_Diagonal_Impedance", alias: "ZOFFDIAG", kind: "responses", components: ["", "ZXY", "ZYX"] },
  { name: "Full_Vertical_Components", alias: "T", kind: "responses", components: ["", "", "", "", "TX", "TY"] },
  { name: "Phase_Tensor", alias: "PT", kind: "phaseTensor", components: ["PTXX", "PTXY", "PTYX", "PTYY"] },
  { name: "Off_Diagonal_Rho_Phase", alias: "RP", kind: "rhoPhase", components: ["RHOXY", "PHSXY", "RHOYX", "PHSYX"] },
  { name: "Full_Interstation_TF", alias: "M", kind: "interSite", components: ["MXX", "MXY", "MYX", "MYY"] },
];

/** ModEM's types of controlled-source data, by their long and short names. */
const FIELD_TYPES = /^(?:(?:[eb][xyz]|exy)(?:_field)?|exy_ampli_phase|exyap)$/i;

/** What ModEM writes in place of an error in predicted data, now and in older versions. */
export const DUMMY_ERRORS = [1e13, 2e15];

export interface ModemBlock {
  /** Undefined for data that are skipped. */
  readonly type?: ModemDataType;
  readonly offset: number;
  readonly sign: 1 | -1;
  readonly scale: number;
  readonly orientationDeg: number;
  readonly origin: { latitudeDeg?: number; longitudeDeg?: number };
  readonly declaredCounts: readonly [periods: number, sites: number];
  readonly periods: Set<number>;
  readonly sites: Set<SiteRows>;
  /** By the text of a site's columns, which repeats in each of its rows. */
  readonly parsedSites: Map<string, { site: SiteRows; azimuthsDeg: number[]; fromModem: boolean }>;
}

/** The six lines that start with ">". */
function readHeader(file: TextFile, lines: readonly Line[]): ModemBlock {
  const [typeName, sign, unit, orientation, originTokens, sizes] = lines.map(({ text }) => file.split(text.slice(1)));
  const origin = originTokens.flatMap(splitFixedWidth);
  // Each count is six characters wide.
  const counts = /^\d{7,12}$/.test(sizes.join(" ")) ? [sizes[0].slice(0, -6), sizes[0].slice(-6)] : sizes;
  const readNumbers = (tokens: string[], line: number, description: string, count: number) =>
    readFiniteNumbers(file, lines[line].offset, tokens, count, description);
  const type = DATA_TYPES.find(({ name, alias }) => [name.toUpperCase(), alias].includes(typeName[0]?.toUpperCase()));
  if (FIELD_TYPES.test(typeName[0])) addWarning(file, "MODEM_FIELD_BLOCKS_IGNORED");
  else if (!type) {
    const cause = `the data type ${quoteText(typeName.join(" "))} is unknown`;
    throw file.createError(lines[0].offset, `${cause}; use one of ${DATA_TYPES.map(({ name }) => name).join(", ")}`);
  }
  if (!/^exp\([-+]?i.*t\)$/i.test(sign.join(""))) {
    const cause = `the time sign is ${quoteText(sign.join(" "))}; give exp(+i\\omega t) or exp(-i\\omega t)`;
    throw file.createError(lines[1].offset, cause);
  }
  const scale = type?.name.endsWith("Impedance") ? readImpedanceUnit(file, lines[2].offset, unit.join(" ")) : 1;
  const [periods, sites] = readNumbers(counts, 5, "a count", 2);
  return {
    type,
    offset: lines[0].offset,
    sign: sign.join("").includes("-") ? -1 : 1,
    scale,
    orientationDeg: readNumbers(orientation, 3, "the orientation", 1)[0],
    origin: originTokens.join("").includes("*")
      ? {}
      : createLocation(file, lines[4].offset, ...readNumbers(origin, 4, "the origin", 2)),
    declaredCounts: [
      checkCount(file, lines[5].offset, periods, "the number of periods", [0, LIMITS.periodsPerSite]),
      checkCount(file, lines[5].offset, sites, "the number of sites", [0, LIMITS.sites]),
    ],
    periods: new Set(),
    sites: new Set(),
    parsedSites: new Map(),
  };
}

/** The state of the parser of one file. */
export interface ParserState {
  readonly file: TextFile;
  readonly collector: RowCollector;
  /** The slots of each site, by period. */
  readonly rows: Map<SiteRows, Map<number, number[]>>;
  /** By site index, from the site's first row that is not a tipper. */
  readonly skews: Map<number, Pick<Sounding, "skew">>;
  /** The last token of each recent row, for the truncation check. */
  readonly lastTokens: string[];
  /** The heights and bases that a comment gives. */
  readonly getSensor?: (code: string) => SensorInfo;
}

/**
 * The directions of Hx, Hy, Ex and Ey, which ModEM counts from the block's orientation. It reads them in that order,
 * but for real-valued types it writes Hx, Ex, Hy, Ey, and then only the first has an exponent.
 */
function readAzimuths(file: TextFile, block: ModemBlock, tokens: readonly string[], offset: number) {
  const azimuths = tokens.map((token) => block.orientationDeg + readFiniteNumber(file, offset, token, "an azimuth"));
  const real = REAL_KINDS.some((kind) => kind === block.type?.kind) && tokens.length === 4;
  const fromModem = real && /e/i.test(tokens[0]) && !/e/i.test(tokens[1]);
  const getAcuteAngleToHx = (index: number) => Math.abs(wrapDegrees(2 * (azimuths[index] - azimuths[0]))) / 2;
  const swapped = fromModem || (real && getAcuteAngleToHx(1) < getAcuteAngleToHx(2) - 45);
  const [hx = block.orientationDeg, hy = hx + 90, ex = hx, ey = ex + 90] = swapped
    ? [0, 2, 1, 3].map((i) => azimuths[i])
    : azimuths;
  return { azimuthsDeg: [hx, hy, ex, ey], fromModem };
}

/** ModEM reads the errors of ρa and φ in Ωm and degrees, but writes them as a factor and in radians. */
const convertWrittenError = (component: number, value: number, error: number): number =>
  component % 2 === 0 ? value * Math.log(error) : toDegrees(error);

function recordSkew({ file, skews }: ParserState, site: SiteRows, { skew }: Pick<Sounding, "skew">): void {
  const known = skews.get(site.index);
  if (!known) skews.set(site.index, skew ? { skew } : {});
  else if ((skew || known.skew) && JSON.stringify(known.skew) !== JSON.stringify(skew))
    addWarning(file, "MODEM_SKEW_VARIES");
}

/** The site and the channel directions of a row. `tokens` are its code, five coordinates and any azimuths. */
function readSite(state: ParserState, block: ModemBlock, tokens: string[], offset: number, reference?: Position) {
  const [{ file, collector }, { type }, [code]] = [state, block, tokens];
  file.checkSiteName(offset, code);
  const readCoordinate = (token: string) => readFiniteNumber(file, offset, token, "a coordinate");
  const [latitude, longitude] = tokens.slice(1, 3).map((text) => (text[0] === "*" ? Number.NaN : readCoordinate(text)));
  const [xM, yM, zM] = tokens.slice(3, 6).map(readCoordinate);
  const { azimuthsDeg, fromModem } = readAzimuths(file, block, tokens.slice(6), offset);
  const skew = tokens.length > 6 ? computeSkew(file, azimuthsDeg) : {};
  const { heightM = 0, base = undefined } = { ...state.getSensor?.(code), ...(reference && { base: reference }) };
  const position = { xM, yM, zM: heightM ? Number((zM + heightM).toFixed(3)) + 0 : zM };
  const site = collector.getOrAddSite(code, getSensorKey("", position, { base }), offset, () => ({
    name: chooseSiteName(file, code),
    position,
    ...(heightM > 0 && { heightM }),
    ...(base && { base }),
    // ModEM ignores these two columns, and some programs fill them with map coordinates.
    ...(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360 && createLocation(file, offset, latitude, longitude)),
    ...skew,
    prepared: true,
    ...(type?.name.endsWith("Impedance") && { conventions: formatConventions(block.scale, block.sign < 0) }),
  }));
  if (!type?.components.includes("TX")) recordSkew(state, site, skew);
  return { site, azimuthsDeg, fromModem };
}

function readRow(state: ParserState, block: ModemBlock, type: ModemDataType, line: Line) {
  const { file, collector, rows, lastTokens } = state;
  const { offset } = line;
  const fields = splitRow(file, type.kind, line);
  const { reference, values } = fields;
  const component = type.components.indexOf(fields.component.toUpperCase());
  if (component < 0) {
    const hint = `use ${type.components.filter(Boolean).join(", ")}, and no space in a site's code`;
    throw file.createError(offset, `${type.name} has no component ${quoteText(fields.component)}; ${hint}`);
  }
  const period = readPeriod(file, offset, fields.period);
  const siteKey = reference ? fields.site + JSON.stringify(reference) : fields.site;
  const { site, azimuthsDeg, fromModem } = block.parsedSites.getOrInsertComputed(siteKey, () =>
    readSite(state, block, fields.site.split(/ +/), offset, reference),
  );
  const slots = rows
    .getOrInsertComputed(site, () => new Map())
    .getOrInsertComputed(period, () => collector.addRow(site, offset, period));
  const slot = SLOTS[type.kind] + values.length * component;
  if (!Number.isNaN(slots[slot])) {
    const cause = `${fields.component} of site ${quoteText(fields.site.split(" ")[0])} at ${period} s is given twice`;
    throw file.createError(offset, `${cause}; remove one row`);
  }
  const errorSlot = slot + values.length - 1;
  for (let i = 0; i < values.length; i++)
    slots[slot + i] = replaceSentinel(readNumber(file, offset, values[i], "a value"));
  if (DUMMY_ERRORS.includes(slots[errorSlot])) slots[errorSlot] = Number.NaN;
  else if (fromModem && type.kind === "rhoPhase")
    slots[errorSlot] = convertWrittenError(component, slots[slot], slots[errorSlot]);
  for (let i = slot; i <= errorSlot; i++) slots[i] *= block.scale;
  if (values.length === 3) slots[slot + 1] *= block.sign;
  // ModEM stores M less the identity.
  if (type.kind === "interSite" && component % 3 === 0) slots[slot] += 1;
  slots[component > 3 ? SLOTS.tipperAngle : SLOTS.impedanceAngle] = azimuthsDeg[0];
  block.periods.add(period);
  block.sites.add(site);
  if (lastTokens.push(fields.lastToken) > 20) lastTokens.shift();
}

/** A data row starts with a number, or names a component. */
const ROW_PATTERN = /^[-+.,\d]|\s(?:[ZM][XY]{2}|T[XY]|(?:PT|RHO|PHS)[XY]{2})\s/i;

export function readBlocks(state: ParserState): { blocks: ModemBlock[]; comments: string } {
  const { file } = state;
  const blocks: ModemBlock[] = [];
  let [header, comments]: [Line[], string] = [[], ""];
  // Free text is a block's comment if a header follows it, and a corrupt row if not.
  let unrecognised: Line | undefined;
  for (const line of file.lines()) {
    const block = blocks.at(-1);
    if (line.text[0] === ">") {
      unrecognised = undefined;
      if (header.push(line) === 6) blocks.push(readHeader(file, header.splice(0)));
    } else if (header.length > 0) {
      const cause = `the block's header has ${header.length} lines that start with ">"; give all 6`;
      throw file.createError(line.offset, cause);
    } else if (!block || /^(?:#|\+\s*[a-z])/i.test(line.text)) {
      if (!block) comments += ` ${line.text.slice(0, 400)}`;
    } else if (block.type && !ROW_PATTERN.test(line.text)) unrecognised ??= line;
    else if (unrecognised) break;
    else if (block.type) readRow(state, block, block.type, line);
  }
  if (unrecognised) {
    const cause = `${quoteText(unrecognised.text)} is not a data row; remove it, or start it with #`;
    throw file.createError(unrecognised.offset, cause);
  }
  if (header.length > 0) throw file.createTruncationError("within a block's header");
  const last = blocks.at(-1);
  if (last?.type && last.declaredCounts[0] * last.declaredCounts[1] > 0 && last.sites.size === 0)
    throw file.createTruncationError("before the block's rows");
  return { blocks, comments };
}
