import { formatDatum } from "../../geodesy/epsg.ts";
import { CoordinateSystemError } from "../../geodesy/projection-methods.ts";
import type { ByteSource } from "../binary/byte-source.ts";
import { parseLengthUnit } from "../sites/location.ts";
import { parseNumber } from "../text/numbers.ts";
import { type Content, quoteText, TextFile } from "../text/text.ts";
import { createMapReference, type MapReference } from "./map-reference.ts";
import { type AuxiliaryMetadata, readSidecarText } from "./sidecars.ts";

/** ArcInfo's own names of datums and ellipsoids, by the EPSG code of the geographic system that each implies. */
const ARCINFO_DATUMS = new Map([
  [4326, /^(?:WGS84|WGE|GRS(?:19)?80|)$/i],
  [4269, /^(?:NAR_\w|HPGN)$/i],
  [4267, /^(?:NAS_\w|CLARKE1866)$/i],
  [4230, /^EUR_\w$/i],
]);

/** Reads the legacy ArcInfo format: one keyword and value per line. */
function readKeywords(file: TextFile): MapReference {
  const lines = Array.from(file.lines(), ({ text, offset }) => ({ tokens: file.split(text), offset }));
  const findLine = (key: string) => lines.find(({ tokens }) => tokens[0].toLowerCase() === key);
  const getValue = (key: string): string => findLine(key)?.tokens[1] ?? "";
  const createError = (key: string, message: string) => file.createError(findLine(key)?.offset, message);
  const readUnit = (key: string): number | undefined => {
    if (/^(?:no|)$/i.test(getValue(key))) return undefined;
    // ArcInfo's foot is the US survey foot, which differs by metres only in a map coordinate.
    const metres = parseLengthUnit(key === "units" ? getValue(key).replace(/^feet$/i, "ftUS") : getValue(key));
    if (metres === undefined) throw createError(key, `${key} is ${quoteText(getValue(key))}; expected METERS or FEET`);
    return metres;
  };
  const formatUtm = (): string => {
    const [zone, xShift, yShift] = ["zone", "xshift", "yshift"].map((key) => parseNumber(getValue(key)) ?? 0);
    if (!/^utm$/i.test(getValue("projection")) || !Number.isInteger(zone) || zone === 0 || Math.abs(zone) > 60)
      throw createError("projection", "an ArcInfo projection must be GEOGRAPHIC, or UTM with a Zone; export it as WKT");
    if (xShift !== 0 || ![0, 1e7].includes(Math.abs(yShift)))
      throw createError(
        xShift ? "xshift" : "yshift",
        `the shift ${xShift || yShift} is not supported; export it as WKT`,
      );
    return `+proj=utm +zone=${Math.abs(zone)}${zone < 0 || yShift ? " +south" : ""} +to_meter=${readUnit("units") ?? 1}`;
  };
  const isGeographic = /^geographic$/i.test(getValue("projection"));
  if (isGeographic && !/^(?:dd|degrees?|)$/i.test(getValue("units")))
    throw createError("units", `units is ${quoteText(getValue("units"))}; expected DD`);
  const name = getValue("datum") || getValue("spheroid");
  const datum = formatDatum({
    code: [...ARCINFO_DATUMS].find(([, spelling]) => spelling.test(name))?.[0],
    names: [name],
  });
  if (!datum) throw createError("datum", `the datum ${quoteText(name)} is unknown; export the projection as WKT`);
  const reference = createMapReference(`${isGeographic ? "+proj=longlat" : formatUtm()} ${datum}`);
  return { ...reference, metresPerHeight: readUnit("zunits") };
}

/** Reads a .prj file: WKT, a PROJ string, an EPSG name or ArcInfo's keywords. */
export function readPrj(content: Content, name: string): MapReference {
  const file = new TextFile(content, name, 2 ** 20);
  try {
    return /^\s*projection[\s;,]+\w/im.test(file.text) ? readKeywords(file) : createMapReference(file.text.trim());
  } catch (error) {
    if (error instanceof CoordinateSystemError) throw file.createError(undefined, error.message, error.code);
    throw error;
  }
}

/** The system that the sidecar files of a grid declare, if any. A .prj file overrides an .aux.xml file. */
export function readSidecarReference(prj?: ByteSource, auxiliary?: AuxiliaryMetadata): MapReference | undefined {
  if (prj) return readPrj(readSidecarText(prj), prj.name);
  return auxiliary?.wkt ? readPrj(auxiliary.wkt, auxiliary.name) : undefined;
}
