/** Reads TEM soundings in the Universal Sounding Format, as Interpex, ABEM, TEMcompany and Monex GeoScope write it. */
import { computeMedian } from "../../core/statistics.ts";
import { computeLateTimeVoltage } from "../../forward/layered/tem.ts";
import type { Coordinates } from "../../geodesy/site-positions.ts";
import { createLocation, parseLengthUnit } from "../sites/location.ts";
import { readFiniteNumber, readNumber } from "../text/numbers.ts";
import { type Content, quoteText, sanitiseText, TextFile } from "../text/text.ts";
import { SweepStack, type TemFile, type TemSetup } from "./sweeps.ts";
import { splitUsfBlocks, type UsfBlock } from "./usf-blocks.ts";

/** The instruments that write these keywords count time from the start of the turn-off, and others from its end. */
const RAMP_START_KEYWORDS = ["TX_RAMP", "TX_TURNONTIME", "SWEEP_IS_NOISE"];
/** ERROR_BAR is in percent, but some programs write volts, which are far smaller than this. */
const MIN_PERCENT_ERROR = 0.01;
const UNIT_PREFIXES: Readonly<Record<string, number>> = { "": 1, M: 1e-3, U: 1e-6, N: 1e-9, P: 1e-12 };
/** Matches upper case without punctuation. The groups are the prefix, T/s, and the division by amperes and by area. */
const VOLTAGE_UNIT = /^([MUNP]?)(?:V(?:OLTS?)?|(T)S(?:EC)?)(A(?:MP)?)?(M2)?$/;

/** The keywords and columns of one sweep. */
class UsfSweep {
  readonly #file: TextFile;
  readonly #block: UsfBlock;

  constructor(file: TextFile, block: UsfBlock) {
    this.#file = file;
    this.#block = block;
  }

  getText(key: string): string {
    return this.#block.keywords.get(key)?.text ?? "";
  }

  /** An error at the line of the keyword, or else at the header of the table. */
  createError(key: string, cause: string): Error {
    return this.#file.createError((this.#block.keywords.get(key) ?? this.#block.header).offset, cause);
  }

  /** Empty if the keyword is absent, or has a missing value. */
  readNumbers(key: string): number[] {
    const { text = "", offset = 0 } = this.#block.keywords.get(key) ?? {};
    const tokens: string[] = text.match(/[^\s,;]+/g) ?? [];
    if (tokens.includes(this.getText("DUMMY"))) return [];
    return tokens.map((token) => readFiniteNumber(this.#file, offset, token, key));
  }

  /** `purpose` completes "is needed". */
  requirePositive(key: string, purpose: string): number {
    const [value] = this.readNumbers(key);
    if (value > 0) return value;
    throw this.createError(key, `a positive /${key} is needed ${purpose}; add it`);
  }

  /** The first of the columns `names`, with NaN for missing values. Undefined if there is none. */
  readColumn(...names: string[]): number[] | undefined {
    const { columns, rows } = this.#block;
    const index = columns.findIndex((column) => names.includes(column));
    if (index < 0) return undefined;
    return rows.map(({ offset, cells }) =>
      cells[index] === this.getText("DUMMY")
        ? Number.NaN
        : readNumber(this.#file, offset, cells[index], columns[index]),
    );
  }

  readMetresPerUnit(): number {
    const unit = this.getText("LENGTH_UNITS") || "m";
    const metres = parseLengthUnit(unit);
    if (metres) return metres;
    throw this.createError("LENGTH_UNITS", `the unit ${quoteText(unit)} is unknown; give M or FT`);
  }
}

/** TX_RAMP has pairs of time and current. Its pulses take precedence, because FREQUENCY may then count half periods. */
function readRepetition(sweep: UsfSweep): Pick<TemSetup, "frequencyHz" | "pulseSeconds"> {
  const waveform = sweep.readNumbers("TX_RAMP");
  const isPulseStart = (seconds: number, n: number): boolean =>
    n % 2 === 0 && seconds < 0 && waveform[n + 1] === 0 && Math.abs(waveform[n + 3]) > 0;
  const [last = sweep.readNumbers("TX_TURNONTIME")[0], previous] = waveform.filter(isPulseStart).reverse();
  const frequencyHz = previous < last ? 1 / (2 * (last - previous)) : sweep.readNumbers("FREQUENCY")[0];
  return frequencyHz > 0 ? { frequencyHz, ...(last < 0 && { pulseSeconds: -last }) } : {};
}

function readSetup(sweep: UsfSweep): TemSetup {
  const array = sweep.getText("ARRAY");
  if (array && !/TEM|LOOP/i.test(array))
    throw sweep.createError("ARRAY", `the array ${quoteText(array)} is no TEM loop; give central-loop soundings`);
  const metres = sweep.readMetresPerUnit();
  const side = sweep.requirePositive("LOOP_SIZE", "for the transmitter's moment");
  const [x = 0, y = 0] = [...sweep.readNumbers("COIL_LOCATION"), ...sweep.readNumbers("RX_OFFSET")];
  const geometry = {
    sidesM: [metres * side, metres * (sweep.readNumbers("LOOP_SIZE")[1] || side)],
    offsetM: [metres * x, metres * y],
    isCoincident: /COINCIDENT|SINGLE/i.test(array),
  } as const;
  return { geometry, rampSeconds: sweep.readNumbers("RAMP_TIME")[0] ?? 0, ...readRepetition(sweep) };
}

/** The factor that converts the voltages to V/(A·m²) of a loop with one turn. */
function readVoltageFactor(file: TextFile, sweep: UsfSweep, { geometry }: TemSetup): number {
  const unit = sweep.getText("VOLTAGE_UNITS");
  if (!unit) file.warn("TEM_UNITS_ASSUMED", "there is no /VOLTAGE_UNITS, so voltages are taken to be in V/AM2.");
  const key = (unit || "V/AM2")
    .normalize("NFKC")
    .replace("μ", "u")
    .toUpperCase()
    .replace(/[^A-Z\d]/g, "");
  const [, prefix, tesla, perAmpere, perArea] = VOLTAGE_UNIT.exec(key) ?? [];
  if (prefix === undefined)
    throw sweep.createError(
      "VOLTAGE_UNITS",
      `the unit ${quoteText(unit)} is unknown; give V/AM2, V/AMP, V/M2, V or T/SEC`,
    );
  const purpose = `for voltages in ${quoteText(unit)}`;
  const turnCount = sweep.readNumbers("LOOP_TURNS")[0] || 1;
  const readCoilArea = (): number =>
    geometry.isCoincident && !(sweep.readNumbers("COIL_SIZE")[0] > 0)
      ? turnCount * geometry.sidesM[0] * geometry.sidesM[1]
      : sweep.requirePositive("COIL_SIZE", purpose) * sweep.readMetresPerUnit() ** 2;
  const current = perAmpere ? 1 : sweep.requirePositive("CURRENT", purpose);
  const calibration = sweep.readNumbers("FIELD_SHIFT_FACTOR")[0] || 1;
  return (calibration * UNIT_PREFIXES[prefix]) / (turnCount * current * (tesla || perArea ? 1 : readCoilArea()));
}

/** The standard errors of `values`, as fractions of them. */
function readRelativeErrors(sweep: UsfSweep, values: readonly number[]): number[] {
  const [bars, deviations] = [sweep.readColumn("ERROR_BAR"), sweep.readColumn("ST_DEV", "STD_DEV")];
  if (bars && computeMedian(bars.filter(Number.isFinite)) >= MIN_PERCENT_ERROR) return bars.map((bar) => bar / 100);
  return values.map((value, n) => ((bars ?? deviations)?.[n] ?? Number.NaN) / Math.abs(value));
}

function addReadings(file: TextFile, block: UsfBlock, stack: SweepStack): void {
  const sweep = new UsfSweep(file, block);
  if (sweep.readNumbers("SWEEP_IS_NOISE")[0]) return;
  const setup = readSetup(sweep);
  const [times, voltages] = [sweep.readColumn("TIME"), sweep.readColumn("VOLTAGE")];
  const values = voltages ?? sweep.readColumn("RHO", "RHOA", "RESISTIVITY");
  if (!times || !values) throw file.createError(block.header.offset, "the table needs the columns TIME and VOLTAGE");
  const factor = voltages ? readVoltageFactor(file, sweep, setup) : Number.NaN;
  const startsAtRamp = RAMP_START_KEYWORDS.some((key) => block.keywords.has(key));
  const delaySeconds = (sweep.readNumbers("TIME_DELAY")[0] ?? 0) - (startsAtRamp ? setup.rampSeconds : 0);
  const [errors, flags] = [readRelativeErrors(sweep, values), sweep.readColumn("QUALITY", "MASK")];
  const channel = `${sweep.getText("CHANNEL")} ${sweep.getText("COIL_SIZE")}`;
  for (const [n, { offset }] of block.rows.entries()) {
    if (flags?.[n] === 0 || Number.isNaN(times[n])) continue;
    const voltage = voltages ? factor * values[n] : computeLateTimeVoltage(setup.geometry, times[n]) / values[n] ** 1.5;
    const error = (voltages ? 1 : 1.5) * Math.abs(errors[n] * voltage);
    stack.addReading(offset, setup, { seconds: times[n] + delaySeconds, voltage, error }, channel);
  }
}

/** LOCATION has the easting or longitude first. Instruments without a GPS write zeros. */
function readLocation(file: TextFile, block: UsfBlock): Coordinates {
  const sweep = new UsfSweep(file, block);
  const [[east, north], [epsg]] = [sweep.readNumbers("LOCATION"), sweep.readNumbers("EPSG")];
  if (north === undefined || (east === 0 && north === 0)) return {};
  if (epsg === 4326) return createLocation(file, block.keywords.get("LOCATION")?.offset ?? 0, north, east);
  if (epsg > 0) return { map: { eastingM: east, northingM: north, projection: `EPSG:${epsg}`, isInMapUnit: true } };
  const metres = sweep.readMetresPerUnit();
  return { map: { eastingM: metres * east, northingM: metres * north } };
}

export function readUsf(content: Content, name = "soundings.usf"): TemFile {
  const file = new TextFile(content, name);
  const groups = Map.groupBy(splitUsfBlocks(file), ({ soundingIndex }) => soundingIndex);
  if (groups.size === 0) throw file.createError(undefined, "there is no table of times and voltages", "NO_DATA");
  const soundings = Array.from(groups.values(), (blocks) => {
    const stack = new SweepStack(file);
    for (const block of blocks) addReadings(file, block, stack);
    const name = sanitiseText(blocks[0].keywords.get("SOUNDING_NAME")?.text ?? "");
    return { name, coordinates: readLocation(file, blocks[0]), sweeps: stack.listSweeps() };
  });
  return { soundings, ...file.assumptions };
}
