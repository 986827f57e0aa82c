import type { Sounding } from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import { applyConventions, createEstimates, finishSounding, setEstimates } from "../sites/estimates.ts";
import { createLocation } from "../sites/location.ts";
import { chooseSiteName, computeSkew, replaceSentinel } from "../sites/site-fields.ts";
import { checkCount, readExactly, readFiniteNumber, readFiniteNumbers, readPeriod } from "../text/numbers.ts";
import { type Content, type Line, quoteText, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

/** The lines of one period. */
interface Band {
  readonly line: Line;
  /** The titles of the transfer functions, the inverse signal power and the residual covariance. */
  readonly titles: Line[];
  end: number;
}

const TITLES = [/^transfer\s+functions/i, /^inverse\s/i, /^residual\s/i];
const PERIOD = /^period\s*:[\s;]*([^\s;]+)/i;

function readChannels(file: TextFile, lines: readonly Line[], count: number) {
  const listed = lines.filter(({ text }) => /^\d/.test(text));
  const cause = `the header counts ${count} channels and lists ${listed.length}; export the file again`;
  if (listed.length !== count) throw file.createError(lines[0]?.offset, cause);
  const channels = listed.map(({ text, offset }) => {
    const tokens = file.split(text);
    const name = /([ehb][xyz])\w{0,3}$/i.exec(tokens.slice(3).join(" "))?.[1].toLowerCase().replace("b", "h");
    if (name) return { name, azimuthDeg: readFiniteNumber(file, offset, tokens[1], "an azimuth") };
    throw file.createError(offset, `the channel in ${quoteText(text)} has no known name; call it Hx, Hy, Hz, Ex or Ey`);
  });
  const names = channels.map((channel) => channel.name);
  if (names[0] !== "hx" || names[1] !== "hy")
    throw file.createError(listed[0].offset, "the first two channels are not Hx and Hy; export the file again");
  if (new Set(names).size < count) addWarning(file, "Z_CHANNEL_REPEATED");
  return channels;
}

function findBands(file: TextFile, lines: readonly Line[]): Band[] {
  const bands: Band[] = [];
  for (const line of lines) {
    const band = bands.at(-1);
    if (PERIOD.test(line.text)) {
      if (band) band.end = line.offset;
      bands.push({ line, titles: [], end: file.text.length });
    } else if (band && TITLES[band.titles.length]?.test(line.text)) band.titles.push(line);
  }
  return bands;
}

function readBand(file: TextFile, band: Band, outputs: readonly string[], sounding: Sounding, row: number): void {
  const { line, titles, end } = band;
  if (titles.length < 3) {
    if (end === file.text.length) throw file.createTruncationError("within a period");
    throw file.createError(line.offset, "this period lacks one of its three matrices; export the file again");
  }
  const sizes = [4 * outputs.length, 6, outputs.length * (outputs.length + 1)];
  const [transfer, signal, residual] = titles.map((title, i) => {
    const start = file.findNextLine(title.offset);
    return readExactly(file, [start, titles[i + 1]?.offset ?? end], sizes[i], "this matrix").map(replaceSentinel);
  });
  const indices = ["ex", "ey", "hz"].map((name) => outputs.indexOf(name));
  const getResidual = (i: number, j: number) => {
    const [low, high] = [Math.min(indices[i], indices[j]), Math.max(indices[i], indices[j])];
    return low < 0 ? Number.NaN : residual[high * (high + 1) + 2 * low];
  };
  const residuals = [getResidual(0, 0), getResidual(0, 1), getResidual(1, 1), getResidual(2, 2)];
  setEstimates(sounding, row, [signal[0], signal[2], signal[4], ...residuals], (component) => {
    const index = 4 * indices[component >> 1] + 2 * (component & 1);
    return index < 0 ? [] : [transfer[index], transfer[index + 1]];
  });
}

/** Reads an Egbert Z-file (.zss, .zrr or .zmm). Its azimuths count from magnetic north, so the declination is added. */
export function readZFile(content: Content, name = "Z-file"): Sounding[] {
  const file = new TextFile(content, name, LIMITS.siteFileBytes);
  const lines = [...file.lines()];
  const anchor = lines.findIndex(({ text }) => /^coordinate\b.*declination/i.test(text));
  if (anchor < 0)
    throw file.createError(0, 'there is no line "coordinate LAT LON declination D"; export the file again');
  const readNumbers = (line: Line | undefined, description: string, count: number) => {
    if (!line) throw file.createTruncationError("within the header");
    return readFiniteNumbers(file, line.offset, file.split(line.text.replace(/[a-z]{2,}/gi, " ")), count, description);
  };
  const [latitude, longitude, declination] = readNumbers(lines[anchor], "a coordinate or the declination", 3);
  const [channelCount, periodCount] = readNumbers(lines[anchor + 1], "a count", 2);
  const { offset } = lines[anchor + 1];
  checkCount(file, offset, channelCount, "the number of channels", [3, 64]);
  checkCount(file, offset, periodCount, "the number of frequencies", [1, LIMITS.periodsPerSite]);
  const bands = findBands(file, lines.slice(anchor));
  if (bands.length < periodCount) throw file.createTruncationError(`after ${bands.length} of ${periodCount} periods`);
  if (bands.length > periodCount)
    throw file.createError(offset, `the header counts ${periodCount} periods, not ${bands.length}; correct it`);
  const channels = readChannels(file, lines.slice(anchor + 2, lines.indexOf(bands[0].line)), channelCount);
  const [hx = 0, hy = hx + 90, ex = hx, ey = ex + 90] = ["hx", "hy", "ex", "ey"].map(
    (type) => channels.find((channel) => channel.name === type)?.azimuthDeg,
  );
  const periods = bands.map(({ line }) => readPeriod(file, line.offset, PERIOD.exec(line.text)?.[1]));
  const sounding: Sounding = {
    ...createEstimates(periods, hx + declination),
    name: chooseSiteName(file, lines[anchor - 1]?.text.replace(/^station\s*:|^\*.*|(?<![\s;])[\s;]+$/gi, "")),
    ...createLocation(file, lines[anchor].offset, latitude, longitude),
    ...computeSkew(file, [hx, hy, ex, ey]),
    declinationApplied: declination !== 0,
  };
  const outputs = channels.slice(2).map((channel) => channel.name);
  for (const [row, band] of bands.entries()) readBand(file, band, outputs, sounding, row);
  return [finishSounding(file, { ...sounding, conventions: applyConventions(sounding, FIELD_UNIT_OHM) })];
}
