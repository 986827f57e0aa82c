/** The files beside a raster that GDAL and ArcGIS read with it. */
import { InputError } from "../../core/errors.ts";
import { formatList } from "../../core/text-format.ts";
import { type ByteSource, ContentError } from "../binary/byte-source.ts";
import { LIMITS } from "../limits.ts";
import { quoteText, TextFile } from "../text/text.ts";
import { findElement, listElements, parseXmlRange } from "../text/xml.ts";

export interface RasterSidecars {
  /** The coordinate system, which overrides the raster's own. */
  readonly prj?: ByteSource;
  /** The georeference of a TIFF that has none. */
  readonly worldFile?: ByteSource;
  /** GDAL's .aux.xml, which overrides the raster's own metadata. */
  readonly auxiliary?: ByteSource;
  /** TIFF files of a mask, and of overviews. */
  readonly mask?: ByteSource;
  readonly overviews?: ByteSource;
}

/** GDAL's affine transform: x = t0 + column·t1 + row·t2 and y = t3 + column·t4 + row·t5, from the corner of a pixel. */
export type GeoTransform = readonly number[];

export const readSidecarText = ({ name, size, read }: ByteSource): string =>
  new TextFile(read(0, Math.min(size, LIMITS.siteFileBytes + 1)), name, LIMITS.siteFileBytes).text;

function parseSixNumbers(tokens: readonly string[], name: string): number[] {
  const numbers = tokens.map((token) => Number(token.replace(",", ".")));
  if (numbers.length === 6 && numbers.every(Number.isFinite)) return numbers;
  throw new ContentError(`the georeference in ${name} is ${quoteText(tokens.join(" "))}; expected six numbers`);
}

/** A world file gives the centre of the first pixel. */
export function readWorldFile(source: ByteSource): GeoTransform {
  const [a, d, b, e, x, y] = parseSixNumbers(readSidecarText(source).trim().split(/\s+/), source.name);
  return [x - (a + b) / 2, a, b, y - (d + e) / 2, d, e];
}

/** The declarations of an .aux.xml file for one band. */
export interface AuxiliaryMetadata {
  readonly name: string;
  readonly wkt?: string;
  readonly transform?: GeoTransform;
  /** These have the keys that they have inside a GeoTIFF. */
  readonly items: Readonly<Record<string, string>>;
}

/** Reads an .aux.xml file. That of a NetCDF file with several grids has a part for each `variable`. */
export function readAuxiliaryFile(source: ByteSource, band = 0, variable?: string): AuxiliaryMetadata {
  const file = new TextFile(readSidecarText(source), source.name);
  const start = file.text.indexOf("<PAMDataset");
  const root = start < 0 ? undefined : parseXmlRange(file, start, file.text.lastIndexOf(">") + 1).root;
  const subdataset = listElements(root, "subdataset").find(({ attributes }) => attributes.get("name") === variable);
  const dataset = findElement(subdataset, "pamdataset") ?? root;
  const element = listElements(dataset, "pamrasterband").find(
    ({ attributes }) => Number(attributes.get("band")) === band + 1,
  );
  const items = listElements(element, "metadata").flatMap((metadata) => listElements(metadata, "mdi"));
  const entries = [
    ...items.map(({ attributes, text }) => [attributes.get("key"), text]),
    ...["nodatavalue", "scale", "offset", "unittype"].map((name) => [
      name.toUpperCase(),
      findElement(element, name)?.text,
    ]),
  ];
  const transform = findElement(dataset, "geotransform")?.text;
  return {
    name: source.name,
    wkt: findElement(dataset, "srs")?.text || undefined,
    transform: transform ? parseSixNumbers(transform.split(","), source.name) : undefined,
    items: Object.fromEntries(entries.filter(([, value]) => value)),
  };
}

/**
 * Throws if an .aux.xml file overrides the position, packing or no-data value that a grid states itself. Only the GeoTIFF
 * reader applies those.
 */
export function checkNoOverrides(auxiliary: AuxiliaryMetadata, { scale = 1, offset = 0, noDataValue = Number.NaN }) {
  const overrides = Object.entries({ Scale: scale, Offset: offset, NoDataValue: noDataValue }).filter(([name, own]) => {
    const value = Number.parseFloat(auxiliary.items[name.toUpperCase()]);
    return !Number.isNaN(value) && Math.fround(value) !== Math.fround(own);
  });
  const names = [...(auxiliary.transform ? ["GeoTransform"] : []), ...overrides.map(([name]) => name)];
  if (names.length === 0) return;
  const problem = `${formatList(names)} can be applied only to a GeoTIFF`;
  throw new InputError("BAD_FILE", `${auxiliary.name}: ${problem}; convert the grid to one with gdal_translate`);
}
