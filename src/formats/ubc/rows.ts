/** The row layouts of E3DMT data: version 1 has positions and frequencies; version 2 has receiver and frequency IDs. */

import { toDegrees } from "../../core/angles.ts";
import { LIMITS } from "../limits.ts";
import {
  checkCount,
  checkLastNumber,
  checkPeriod,
  parseNumber,
  readFiniteNumber,
  readNumber,
} from "../text/numbers.ts";
import { quoteText, type TextFile } from "../text/text.ts";
import {
  type Receiver,
  readSidecar,
  readUbcFrequencies,
  readUbcReceivers,
  type SidecarFile,
  type TokenLine,
  tokeniseLines,
} from "./sidecars.ts";

/** One position at one frequency. Vectors are north, east and down. */
export interface UbcRow {
  readonly offset: number;
  readonly isTipper: boolean;
  readonly periodSeconds: number;
  readonly positionM: readonly number[];
  /** Where the horizontal magnetic field is measured. */
  readonly baseM?: readonly number[];
  /** The azimuths of Hx, Hy, Ex and Ey, if receivers define them. */
  readonly azimuthsDeg?: readonly number[];
  /** The impedance or tipper elements as stored; empty in a survey layout file. */
  readonly data: readonly (readonly [real: number, imaginary: number, error: number])[];
}

interface Block {
  readonly type: string;
  readonly offset: number;
  periodSeconds?: number;
  count?: number;
  readonly lines: TokenLine[];
}

const TYPES = { positional: ["MTZ", "MTT", "MTE", "MTH"], indexed: ["MT", "ZTEM", "MOBILEMT"] };

/** The uncertainty value that excludes a datum from the fit. */
const OMITTED = -99;

function readBlocks(file: TextFile): { blocks: Block[]; ignoreToken?: string } {
  const blocks: Block[] = [];
  let [ignoreToken, declaredCount]: [string?, number?] = [];
  for (const line of tokeniseLines(file)) {
    const { offset, tokens } = line;
    const [keyword, value = "", block] = [tokens[0].toUpperCase(), tokens[1], blocks.at(-1)];
    const parseCount = (description: string) =>
      checkCount(file, offset, readFiniteNumber(file, offset, value, keyword), description, [0, LIMITS.sites]);
    if (keyword === "N_TRX") declaredCount = parseCount("the number of blocks");
    else if (keyword === "IGNORE") ignoreToken = value;
    else if (keyword === "DATATYPE") {
      const types = [...TYPES.positional, ...TYPES.indexed];
      if (!types.includes(value.toUpperCase()))
        throw file.createError(offset, `DATATYPE is ${quoteText(value)}; expected one of ${types.join(", ")}`);
      blocks.push({ type: value.toUpperCase(), offset, lines: [] });
    } else if (!block)
      throw file.createError(offset, `${quoteText(line.text)} precedes DATATYPE; remove it, or comment it out with !`);
    else if (keyword === "FREQUENCY") {
      const periodSeconds = checkPeriod(file, offset, 1 / readFiniteNumber(file, offset, value, "the frequency"));
      // Older files have a single DATATYPE before all frequencies.
      if (block.periodSeconds === undefined) block.periodSeconds = periodSeconds;
      else blocks.push({ type: block.type, offset, periodSeconds, lines: [] });
    } else if (keyword === "N_RECV") block.count = parseCount("the number of receivers");
    else block.lines.push(line);
  }
  if (blocks.length < (declaredCount ?? 0))
    throw file.createTruncationError(`after ${blocks.length} of its ${declaredCount} blocks`);
  const lastTokens = (blocks.at(-1)?.lines ?? []).slice(-20).map(({ tokens }) => tokens[tokens.length - 1]);
  if (lastTokens.length > 0) checkLastNumber(file, lastTokens[lastTokens.length - 1], lastTokens.slice(0, -1));
  return { blocks, ignoreToken };
}

/** Parses the data after `leadingCount` tokens. The error is the larger of the real and imaginary uncertainties. */
function parseData(file: TextFile, line: TokenLine, leadingCount: number, isTipper: boolean, ignoreToken?: string) {
  const { tokens, offset } = line;
  const count = isTipper ? 2 : 4;
  const expectedCount = leadingCount + 4 * count;
  if (tokens.length === leadingCount) return [];
  if (tokens.length < expectedCount && file.findNextLine(offset) === file.text.length)
    throw file.createTruncationError("within a row");
  const hint = `expected ${expectedCount}, with each real and imaginary part followed by its uncertainty`;
  if (tokens.length !== expectedCount) throw file.createError(offset, `the row has ${tokens.length} fields; ${hint}`);
  const flag = parseNumber(ignoreToken ?? "");
  const numbers = tokens.slice(leadingCount).map((token) => {
    const value = token === ignoreToken || token === "i" ? Number.NaN : readNumber(file, offset, token, "a value");
    return Object.is(value, flag) ? Number.NaN : value;
  });
  return Array.from({ length: count }, (_, n) => {
    const [real, realError, imaginary, imaginaryError] = numbers.slice(4 * n);
    const isOmitted = [realError, imaginaryError].some((error) => error === OMITTED || Number.isNaN(error));
    return [isOmitted ? Number.NaN : real, imaginary, Math.max(realError, imaginaryError)] as const;
  });
}

function parsePosition(file: TextFile, { tokens, offset }: TokenLine): number[] {
  const [east, north, up] = [0, 1, 2].map((n) => readFiniteNumber(file, offset, tokens[n] ?? "", "a coordinate"));
  return [north, east, -up];
}

function readPositionRows(file: TextFile, block: Block, ignoreToken?: string): UbcRow[] {
  const { type, offset, periodSeconds, count, lines } = block;
  if (periodSeconds === undefined) throw file.createError(offset, "the block has no FREQUENCY; add it after DATATYPE");
  if (count !== undefined && count !== lines.length) {
    if (count > lines.length && file.text.slice(file.findNextLine(lines.at(-1)?.offset ?? offset)).trim() === "")
      throw file.createTruncationError(`after ${lines.length} of the block's ${count} rows`);
    throw file.createError(offset, `N_RECV is ${count}, but the block has ${lines.length} rows; correct it`);
  }
  if (type === "MTE")
    file.warn("MTE_READ_AS_MTT", "MTE is read as MTT: the base field is that of the model, not of the start model.");
  const isTipper = type !== "MTZ";
  const base = ["MTT", "MTE"].includes(type) ? lines[0] : undefined;
  const baseM = base && parsePosition(file, base);
  return lines.slice(base ? 1 : 0).map((line) => ({
    offset: line.offset,
    isTipper,
    periodSeconds,
    baseM,
    positionM: parsePosition(file, line),
    data: parseData(file, line, 3, isTipper, ignoreToken),
  }));
}

const computeAzimuthDeg = ({ direction: [north, east] }: Receiver): number =>
  Number(toDegrees(Math.atan2(east, north)).toFixed(2)) + 0;

const computeMidpoint = (a: Receiver, b: Receiver): number[] =>
  a.centreM.map((coordinate, axis) => (coordinate + b.centreM[axis]) / 2);

/**
 * Rows list a frequency ID, then the receiver IDs of Hy, Hx and Hz, or of Ey, Ex, Hy and Hx. Each receiver's geometry
 * defines its direction.
 */
function readIndexedRows(file: TextFile, blocks: readonly Block[], sidecars: readonly SidecarFile[]): UbcRow[] {
  if (blocks.some(({ type }) => type === "MOBILEMT"))
    file.warn("MOBILEMT_IGNORED", "MobileMT apparent conductivities are not modelled, and are ignored.");
  const rows = blocks.flatMap(({ type, lines }) =>
    (type === "MOBILEMT" ? [] : lines).map((line) => {
      const isTipper = type === "ZTEM";
      const data = parseData(file, line, isTipper ? 5 : 6, isTipper);
      const [frequency, ...ids] = line.tokens
        .slice(0, isTipper ? 4 : 5)
        .map((token) => readFiniteNumber(file, line.offset, token, "an index"));
      return { offset: line.offset, isTipper, data, frequency, ids };
    }),
  );
  if (rows.length === 0) return [];
  const [frequencyIds, receiverIds] = [rows.map((row) => row.frequency), rows.flatMap((row) => row.ids)];
  const periods = readSidecar(file, sidecars, "frequencies", readUbcFrequencies, frequencyIds);
  const receivers = readSidecar(file, sidecars, "receivers", readUbcReceivers, receiverIds);
  return rows.map(({ frequency, ids, ...row }) => {
    const rowReceivers = ids.flatMap((id) => receivers.get(id) ?? []);
    const invalidIndex = rowReceivers.findIndex(({ isLoop, direction }, n) =>
      row.isTipper && n === 2
        ? !isLoop || Math.abs(direction[2]) < 0.99
        : isLoop !== (row.isTipper || n > 1) || Math.abs(direction[2]) > 0.5,
    );
    if (invalidIndex >= 0) {
      const order = row.isTipper ? "loops for Hy, Hx and Hz" : "wires for Ey and Ex, and loops for Hy and Hx";
      throw file.createError(row.offset, `receiver ${ids[invalidIndex]} does not match its column; expected ${order}`);
    }
    const [hy, hx] = row.isTipper ? rowReceivers : rowReceivers.slice(2);
    const [hxDeg, hyDeg] = [hx, hy].map(computeAzimuthDeg);
    const common = { ...row, periodSeconds: periods.get(frequency) ?? Number.NaN, baseM: computeMidpoint(hx, hy) };
    if (!row.isTipper) {
      const [ey, ex] = rowReceivers;
      const azimuthsDeg = [hxDeg, hyDeg, computeAzimuthDeg(ex), computeAzimuthDeg(ey)];
      return { ...common, positionM: computeMidpoint(ex, ey), azimuthsDeg };
    }
    const hz = rowReceivers[2];
    const down = Math.sign(hz.direction[2]);
    const data = row.data.map(([real, imaginary, error]) => [down * real, down * imaginary, error] as const);
    return { ...common, data, positionM: hz.centreM, azimuthsDeg: [hxDeg, hyDeg, hxDeg, hxDeg + 90] };
  });
}

/** Predicted tippers have positions but no frequencies. Empty lines separate one block per frequency, in order. */
function readPredictedRows(file: TextFile, sidecars: readonly SidecarFile[]): UbcRow[] {
  let [frequency, end] = [1, -1];
  const rows = Array.from(tokeniseLines(file), (line) => {
    const { offset, tokens } = line;
    if (end >= 0 && offset > end) frequency++;
    end = file.findNextLine(offset);
    if (tokens.length !== 7)
      throw file.createError(offset, `the row has ${tokens.length} fields; expected 3 coordinates and 4 tipper parts`);
    const parts = tokens.slice(3).map((token) => readNumber(file, offset, token, "a value"));
    const data = [0, 2].map((n) => [parts[n], parts[n + 1], Number.NaN] as const);
    return { offset, isTipper: true, frequency, positionM: parsePosition(file, line), data };
  });
  const frequencyIds = rows.map((row) => row.frequency);
  const periods = readSidecar(file, sidecars, "frequencies", readUbcFrequencies, frequencyIds);
  if (periods.size !== frequency)
    throw file.createError(undefined, `it has ${frequency} blocks; expected ${periods.size}, one per frequency`);
  file.warn("NO_BASE_STATION", "predicted data have no base station, so tippers refer to the field at each sensor.");
  return rows.map((row) => ({ ...row, periodSeconds: periods.get(row.frequency) ?? Number.NaN }));
}

export function readUbcRows(file: TextFile, sidecars: readonly SidecarFile[]): UbcRow[] {
  if (!/^\s*DATATYPE\b/im.test(file.text)) return readPredictedRows(file, sidecars);
  const { blocks, ignoreToken } = readBlocks(file);
  const hasPositions = ({ type }: Block) => TYPES.positional.includes(type);
  const positionRows = blocks.filter(hasPositions).flatMap((block) => readPositionRows(file, block, ignoreToken));
  const indexedBlocks = blocks.filter((block) => !hasPositions(block));
  return [...positionRows, ...readIndexedRows(file, indexedBlocks, sidecars)];
}
