import { reinterpretVariance, type Sounding } from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import { applyConventions, createEstimates, finishSounding, setEstimates } from "../sites/estimates.ts";
import { parseElevation, parseLengthUnit, parseLocation } from "../sites/location.ts";
import { chooseSiteName, computeSkew, readImpedanceUnit, replaceSentinel } from "../sites/site-fields.ts";
import { checkCount, checkPeriod, readFiniteNumber, readNumber } from "../text/numbers.ts";
import { type Content, quoteText, type TextFile } from "../text/text.ts";
import { findElement, listElements, parseXml, type XmlElement } from "../text/xml.ts";
import { addWarning } from "../warnings.ts";

/** The name, output and input of each component. */
export const ENTRIES = [
  ["Zxx", "Ex", "Hx"],
  ["Zxy", "Ex", "Hy"],
  ["Zyx", "Ey", "Hx"],
  ["Zyy", "Ey", "Hy"],
  ["Tx", "Hz", "Hx"],
  ["Ty", "Hz", "Hy"],
];
export const VARIANCES = {
  part: "Variance of the real or the imaginary part",
  complex: "Variance of the complex value",
};
/** The "output input" of each component, and the same by its lower-case name. */
const CHANNEL_KEYS = ENTRIES.map(([, output, input]) => `${output} ${input}`.toLowerCase());
const KEYS_BY_NAME = new Map(ENTRIES.map(([name], component) => [name.toLowerCase(), CHANNEL_KEYS[component]]));
const CHANNEL_PAIR = /^[eh][xyz] [eh][xyz]$/;

const hasName = (name: string) => (element: XmlElement) => element.attributes.get("name")?.toLowerCase() === name;

/** The entries of one matrix by "output input", each with `size` numbers. */
function readMatrix(file: TextFile, matrix: XmlElement | undefined, size: number): Map<string, number[]> {
  const entries = new Map<string, number[]>();
  matrix?.children.forEach(({ attributes, text, offset }, index) => {
    const label = attributes.get("name")?.toLowerCase();
    const channels = `${attributes.get("output")} ${attributes.get("input")}`.toLowerCase();
    const isPositional = attributes.size === 0 && /^[zt](?:\.var)?$/.test(matrix.name);
    const positional = isPositional ? CHANNEL_KEYS[index + (matrix.name[0] === "t" ? 4 : 0)] : undefined;
    const key = KEYS_BY_NAME.get(label ?? "") ?? positional ?? channels;
    if (!CHANNEL_PAIR.test(key) || (CHANNEL_PAIR.test(channels) && channels !== key) || entries.has(key)) {
      const cause = `an entry of <${matrix.name.toUpperCase()}> is repeated or not clearly named`;
      throw file.createError(offset, `${cause}; check its name, output and input`);
    }
    const tokens = file.split(text);
    if (tokens.length !== size)
      throw file.createError(offset, `the entry ${quoteText(text)} has ${tokens.length} numbers; give ${size}`);
    const numbers = tokens.map((token) => replaceSentinel(readNumber(file, offset, token, "a value")));
    entries.set(key, numbers);
  });
  return entries;
}

/** One period's `Sounding.covariance`, in the file's units. */
function readCovariance(file: TextFile, period: XmlElement): number[] {
  const readFirstMatrix = (...names: string[]) =>
    readMatrix(file, names.map((name) => findElement(period, name)).find(Boolean), 2);
  const signal = readFirstMatrix("z.invsigcov", "t.invsigcov");
  const [electric, vertical] = [readFirstMatrix("z.residcov"), readFirstMatrix("t.residcov")];
  const getRealParts = (entries: Map<string, number[]>, ...keys: string[]) =>
    keys.map((key) => entries.get(key)?.[0] ?? Number.NaN);
  return [
    ...getRealParts(signal, "hx hx", "hx hy", "hy hy"),
    ...getRealParts(electric, "ex ex", "ex ey", "ey ey"),
    ...getRealParts(vertical, "hz hz"),
  ];
}

function readEstimates(file: TextFile, period: XmlElement, sounding: Sounding, row: number): void {
  const values = ["z", "t"].map((name) => readMatrix(file, findElement(period, name), 2));
  const variances = ["z.var", "t.var"].map((name) => readMatrix(file, findElement(period, name), 1));
  if (![0, 4].includes(values[0].size) || values[1].size === 1) addWarning(file, "XML_ENTRY_MISSING");
  setEstimates(sounding, row, readCovariance(file, period), (component) => {
    const [key, matrix] = [CHANNEL_KEYS[component], component >> 2];
    const [real, imaginary] = values[matrix].get(key) ?? [];
    return [real, imaginary, variances[matrix].get(key)?.[0]];
  });
}

/** The axes of the data. Channel azimuths apply only if Orientation is absent or is "sitelayout". */
function readAxes(file: TextFile, root: XmlElement): { rotationDeg: number } & Pick<Sounding, "skew"> {
  const orientation = findElement(root, "site", "orientation");
  if (orientation && !/^site_?layout$/i.test(orientation.text)) {
    const angle = orientation.attributes.get("angle_to_geographic_north");
    if (angle === undefined)
      addWarning(file, "ORIENTATION_MISSING", { field: "angle_to_geographic_north in <Orientation>" });
    return { rotationDeg: readFiniteNumber(file, orientation.offset, angle ?? "0", "the orientation") };
  }
  const layout = findElement(root, "sitelayout") ?? root;
  const channels = ["inputchannels", "outputchannels"].flatMap((name) => findElement(layout, name)?.children ?? []);
  const [hx = 0, hy = hx + 90, ex = hx, ey = ex + 90] = ["hx", "hy", "ex", "ey"].map((name) => {
    const channel = channels.find(hasName(name));
    const azimuth = channel?.attributes.get("orientation");
    return channel && azimuth ? readFiniteNumber(file, channel.offset, azimuth, `the azimuth of ${name}`) : undefined;
  });
  if (!orientation && hx !== 0) addWarning(file, "XML_CHANNEL_AXES_ASSUMED");
  return { rotationDeg: hx, ...computeSkew(file, [hx, hy, ex, ey]) };
}

function readLocation(file: TextFile, root: XmlElement): Partial<Sounding> {
  const location = findElement(root, "site", "location");

  const height = findElement(location, "elevation");
  const local = findElement(root, "localposition") ?? findElement(location, "localposition");

  const [xM, yM, zM] = ["north", "east", "down"].map((key) =>
    local ? readFiniteNumber(file, local.offset, local.attributes.get(key) ?? "", key) : 0,
  );
  return {
    ...parseLocation(file, findElement(location, "latitude"), findElement(location, "longitude")),
    ...parseElevation(file, height, parseLengthUnit(height?.attributes.get("units") ?? "")),
    ...(local && { position: { xM, yM, zM } }),
  };
}

/** The one unit of all impedances, from <Z> or else from the list of data types. */
function readUnit(file: TextFile, root: XmlElement, periods: readonly XmlElement[]): number {
  const declared = findElement(root, "datatypes")?.children.find(hasName("z"));
  const units = periods.flatMap((period) => {
    const z = findElement(period, "z");
    if (!z) return [];
    const text = z.attributes.get("units") ?? declared?.attributes.get("units");
    return text === undefined ? FIELD_UNIT_OHM : readImpedanceUnit(file, z.offset, text);
  });
  if (new Set(units).size > 1)
    throw file.createError(undefined, "the impedance unit changes between periods; give all in one unit");
  return units[0] ?? FIELD_UNIT_OHM;
}

/** Reads an EMTF XML file. Only its <Data> section is required. */
export function readEmtfXml(content: Content, name = "EMTF XML file"): Sounding[] {
  const { file, root } = parseXml(content, name, "EM_TF", "Data");
  const data = findElement(root, "data");
  const periods = listElements(data, "period");
  if (!data || periods.length === 0)
    throw file.createError(data?.offset, "there is no <Data> with a <Period>; export the site again", "NO_DATA");
  checkCount(file, data.offset, periods.length, "the number of periods", [1, LIMITS.periodsPerSite]);
  const declaredCount = Number(data.attributes.get("count"));
  if (declaredCount > periods.length)
    addWarning(file, "PERIOD_COUNT_MISMATCH", { declaredCount, periodCount: periods.length });
  const seconds = periods.map(({ attributes, offset }) => {
    const value = readFiniteNumber(file, offset, attributes.get("value") ?? "", "a period");
    return checkPeriod(file, offset, /^h(?:ert)?z$/i.test(attributes.get("units") ?? "") ? 1 / value : value);
  });
  const { rotationDeg, ...skew } = readAxes(file, root);
  const hasCovariance = periods.some(({ children }) => children.some(({ name }) => /^[zt]\.invsigcov$/.test(name)));
  const sounding: Sounding = {
    ...createEstimates(seconds, rotationDeg, hasCovariance),
    name: chooseSiteName(file, findElement(root, "site", "id")?.text, findElement(root, "site", "name")?.text),
    ...skew,
    ...readLocation(file, root),
  };
  for (const [row, period] of periods.entries()) readEstimates(file, period, sounding, row);
  const timeSign = findElement(root, "processinginfo", "signconvention")?.text;
  const conventions = applyConventions(sounding, readUnit(file, root, periods), timeSign?.includes("-"));
  const estimates = findElement(root, "statisticalestimates")?.children ?? [];
  const complex = estimates.some((estimate) => findElement(estimate, "description")?.text === VARIANCES.complex);
  return [reinterpretVariance(finishSounding(file, { ...sounding, conventions }), complex ? "complex" : "part")];
}
