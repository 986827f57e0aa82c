import { toRadians, wrapDegrees } from "../../core/angles.ts";
import { computeImpedance, type Sounding } from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import { type ComponentRow, checkComponentPairs, finishSounding, mergeComponents } from "../sites/estimates.ts";
import { getMetresPerUnit, parseElevation, parseLocation } from "../sites/location.ts";
import { chooseSiteName, computeSkew, formatConventions } from "../sites/site-fields.ts";
import { checkCount, readFiniteNumber } from "../text/numbers.ts";
import { type Content, quoteText, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import { type AvgBlock, type AvgKeys, type AvgRow, readAvgBlocks } from "./zonge-blocks.ts";

/** Each component by its two names. An "r" after it marks an estimate with a remote reference. */
const COMPONENT_NAMES = [
  /^(?:zxx|ex[hb]x)r?$/,
  /^(?:zxy|ex[hb]y)r?$/,
  /^(?:zyx|ey[hb]x)r?$/,
  /^(?:zyy|ey[hb]y)r?$/,
  /^(?:tzx|[hb]z[hb]x)r?$/,
  /^(?:tzy|[hb]z[hb]y)r?$/,
];

/** Zonge's editors set the skip flag to 2 for data to use, 1 for those to skip and 0 for those to drop. */
const IN_USE = 2;

const RADIANS_PER_UNIT = new Map(Object.entries({ mrad: 1e-3, rad: 1, deg: toRadians(1) }));

function readPhaseUnit(file: TextFile, keys: AvgKeys): number {
  const { text = "mrad", offset } = keys.get("unit.phase") ?? {};
  const radians = RADIANS_PER_UNIT.get(text.toLowerCase().replace(/(?:ian|ree)?s?$/, ""));
  if (radians === undefined)
    throw file.createError(offset, `the unit of phase is ${quoteText(text)}; give mrad, rad or deg`);
  return radians;
}

/** |Z| in ohms. Z.mag is in the units of E over those of B, which is mV/km/nT unless the resistivity shows otherwise. */
function computeImpedanceMagnitude(file: TextFile, { magnitude, resistivityOhmM, periodSeconds }: AvgRow): number {
  const stated = magnitude * FIELD_UNIT_OHM;
  const [implied] = computeImpedance(resistivityOhmM, 0, 0, periodSeconds);
  if (!(Math.abs(stated / implied - 1) > 0.05)) return Number.isNaN(stated) ? implied : stated;
  addWarning(file, "AVG_MAGNITUDE_INCONSISTENT");
  return implied;
}

function readComponent(file: TextFile, { rows, keys }: AvgBlock, component: number, sign: number): ComponentRow[] {
  const radians = readPhaseUnit(file, keys);
  const used = rows.filter(({ flag, weight }) => !(flag < IN_USE) && weight !== 0);
  if (used.length < rows.length) addWarning(file, "AVG_ROWS_SKIPPED");
  return used.map((row) => {
    const magnitude = component < 4 ? computeImpedanceMagnitude(file, row) : row.magnitude;
    // A relative error s in |Z| is 2s in the resistivity, and up to arcsin s in the phase.
    const phaseError = Math.min(radians * row.phaseError, Math.PI / 2);
    const error = Math.max(row.percentError / 200 || 0, Math.sin(phaseError) || 0) * magnitude;
    const phase = radians * row.phase;
    return [row.periodSeconds, [sign * magnitude * Math.cos(phase), sign * magnitude * Math.sin(phase), error]];
  });
}

function readKeyNumbers(file: TextFile, keys: AvgKeys | undefined, key: string): number[] {
  const { text = "", offset = 0 } = keys?.get(key) ?? {};
  const tokens = text.match(file.decimalComma && /[;\s]/.test(text) ? /[^\s;,]+(?:,\d+)?/g : /[^\s;,]+/g) ?? [];
  return tokens.map((token) => readFiniteNumber(file, offset, token, `$${key}`));
}

/**
 * The azimuths of Hx, Hy, Ex and Ey, and the sign that each component needs. Rx.HPR has the heading of x, a pitch and a
 * roll: with a roll of 180°, z is down and y clockwise from x, and with none, z is up and y anticlockwise.
 */
function readAxes(file: TextFile, blocks: readonly (AvgBlock | undefined)[], keys: AvgKeys) {
  const [heading, , roll = 180] = readKeyNumbers(file, keys, "rx.hpr");
  const pairs = blocks.map((block) => readKeyNumbers(file, block?.keys, "ch.azimuth"));
  const getStatedAzimuth = (side: number, ...components: number[]) =>
    components.map((component) => pairs[component][side]).find((angle) => angle !== undefined);
  const upward = Math.abs(wrapDegrees(roll)) < 90;
  if (upward) addWarning(file, "AVG_Z_AXIS_REVERSED");
  const [statedHx, statedEx] = [getStatedAzimuth(1, 2, 0, 4), getStatedAzimuth(0, 1, 0)];
  if ((statedHx ?? statedEx ?? heading) === undefined) addWarning(file, "ORIENTATION_MISSING", { field: "$Rx.HPR" });
  const hx = statedHx ?? statedEx ?? heading ?? 0;
  const ex = statedEx ?? hx;
  const orientY = (x: number, y = x + (upward ? -90 : 90)) =>
    wrapDegrees(y - x) < 0 ? { y: y + 180, sign: -1 } : { y, sign: 1 };
  const [magnetic, electric] = [orientY(hx, getStatedAzimuth(1, 1, 3, 5)), orientY(ex, getStatedAzimuth(0, 2, 3))];
  const signs = [1, electric.sign, upward ? -1 : 1].flatMap((output) => [output, output * magnetic.sign]);
  return { azimuthsDeg: [hx, magnetic.y, ex, electric.y], signs };
}

function readLocation(file: TextFile, keys: AvgKeys): Partial<Sounding> {
  const centre = keys.get("rx.center");
  const height = centre && { ...centre, text: centre.text.split(":")[2] ?? "" };
  return {
    ...parseLocation(file, keys.get("gps.lat"), keys.get("gps.lon")),
    ...parseElevation(file, height, getMetresPerUnit(keys.get("unit.length")?.text)),
  };
}

function readStation(file: TextFile, station: string, stationBlocks: readonly AvgBlock[]): Sounding | undefined {
  const blocks = COMPONENT_NAMES.map((pattern) => {
    const found = stationBlocks.filter(({ component }) => pattern.test(component));
    const duplicate = found.find((block, i) => found.findIndex(({ component }) => component === block.component) < i);
    if (duplicate) {
      const cause = `station ${quoteText(station)} has a second ${duplicate.component} block; remove one`;
      throw file.createError(duplicate.offset, cause);
    }
    if (found.length > 1) addWarning(file, "AVG_REMOTE_REFERENCE_USED");
    return found.find(({ component }) => component.endsWith("r")) ?? found[0];
  });
  const keys = blocks.find(Boolean)?.keys;
  if (!keys) return undefined;
  checkComponentPairs(file, blocks.map(Boolean));
  const sourceType = `${keys.get("survey.type")?.text} ${keys.get("tx.type")?.text}`;
  if (/^cs|pole|loop/i.test(sourceType) || keys.has("xmtr")) addWarning(file, "AVG_CONTROLLED_SOURCE");
  const { azimuthsDeg, signs } = readAxes(file, blocks, keys);
  const data = blocks.map((block, component) => (block ? readComponent(file, block, component, signs[component]) : []));
  if (data.every(({ length }) => length === 0)) {
    addWarning(file, "AVG_STATION_EMPTY", { station: quoteText(station) });
    return undefined;
  }
  return {
    ...mergeComponents(file, data, chooseSiteName(file, station), azimuthsDeg[0]),
    ...computeSkew(file, azimuthsDeg),
    ...readLocation(file, keys),
    conventions: formatConventions(FIELD_UNIT_OHM),
  };
}

/** Reads a Zonge AVG file of one station or many, as MTEdit, CSAVGW or the older AMTAVG write it. */
export function readZongeAvg(content: Content, name = "Zonge AVG file"): Sounding[] {
  const file = new TextFile(content, name, LIMITS.siteFileBytes);
  const blocks = readAvgBlocks(file);
  const names = new Set(blocks.map(({ component }) => component));
  const components = [...names].filter((name) => !COMPONENT_NAMES.some((known) => known.test(name))).map(quoteText);
  if (components.length > 0) addWarning(file, "AVG_BLOCKS_IGNORED", { components });
  const soundings = [...Map.groupBy(blocks, ({ station }) => station)].flatMap(([station, stationBlocks]) => {
    checkCount(file, stationBlocks[100]?.offset, stationBlocks.length, "the number of blocks at one station", [1, 100]);
    return readStation(file, station, stationBlocks) ?? [];
  });
  if (soundings.length === 0)
    throw file.createError(undefined, "there is no impedance or tipper in use; export the file again", "NO_DATA");
  return soundings.map((sounding) => finishSounding(file, sounding));
}
