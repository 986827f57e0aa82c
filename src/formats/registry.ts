/** The registry of file formats: look-up by id, content, extension and output name. */
import { checkArguments } from "../core/arguments.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { EDI_FORMATS } from "./edi/formats.ts";
import { EMTF_FORMATS } from "./emtf/formats.ts";
import {
  defineFormat,
  type FileSample,
  type FormatEntry,
  type LoadedModel,
  type ReadInput,
  type Writer,
} from "./format.ts";
import { LIMITS } from "./limits.ts";
import { MODEL_FORMATS } from "./models/formats.ts";
import { MODEM_FORMATS } from "./modem/formats.ts";
import { MTH5_FORMATS } from "./mth5/formats.ts";
import { RASTER_FORMATS } from "./raster/formats.ts";
import { TABLE_FORMATS } from "./tables/formats.ts";
import { TEM_FORMATS } from "./tem/formats.ts";
import { type Content, hasLeadingZeros, TextFile } from "./text/text.ts";
import { UBC_FORMATS } from "./ubc/formats.ts";
import { WELL_FORMATS } from "./wells/formats.ts";
import { ZONGE_FORMATS } from "./zonge/formats.ts";

/** An archive contains files of the other formats, so `data.ts` reads it. */
const ZIP_FORMAT = defineFormat("data", "zip", "zip archive", ["zip"], {
  detector: { order: 0, test: ({ magic }) => magic.startsWith("PK\x03\x04") || magic.startsWith("PK\x05\x06") },
});

const ENTRIES = [
  ...EDI_FORMATS,
  ...EMTF_FORMATS,
  ...MODEM_FORMATS,
  ...TABLE_FORMATS,
  ...ZONGE_FORMATS,
  ...MTH5_FORMATS,
  ...UBC_FORMATS,
  ...MODEL_FORMATS,
  ...RASTER_FORMATS,
  ...WELL_FORMATS,
  ...TEM_FORMATS,
  ZIP_FORMAT,
];

/** The id of a format that Tellurion detects. */
export type FileFormat = Extract<(typeof ENTRIES)[number], { detector: unknown }>["id"];
/** The id of a format of MT data. */
export type DataFormat = Extract<(typeof ENTRIES)[number], { kind: "data" }>["id"];
type ReadableEntry = FormatEntry & { readonly id: FileFormat } & Required<Pick<FormatEntry, "detector">>;
export type OutputFormat = FormatEntry & Writer;
type DataOutput = Extract<OutputFormat, { writes: "table" | "sites" | "surveys" }>;
type ModelOutput = Extract<OutputFormat, { writes: "gridded" | "mapped" | "block" }>;

export const FORMATS: readonly FormatEntry[] = ENTRIES;
const READABLE = FORMATS.filter((format): format is ReadableEntry => !!format.detector);
const DETECTION_SEQUENCE = READABLE.toSorted((a, b) => a.detector.order - b.detector.order);

/** The number of bytes at the start of a file that `detectFormat` examines. */
export const DETECTION_BYTES = 65_536;

export const getFormat = (id: FileFormat): FormatEntry => READABLE.find((format) => format.id === id) as FormatEntry;

export const getMaxBytes = (id: FileFormat): number => getFormat(id).maxBytes ?? LIMITS.fileBytes;

export const isDataFormat = (id: FileFormat | undefined): id is DataFormat => !!id && getFormat(id)?.kind === "data";

/** Hidden files, and the backups that editors and archivers create. */
export const isIgnoredFile = (name: string): boolean => /^[.~]|^__MACOSX$|~$|\.(?:bak|orig|old|tmp|swp)$/i.test(name);

export const getExtension = (name: string): string => /\.(\w+)$/.exec(name)?.[1].toLowerCase() ?? "";

/** The format that owns a file name's extension. It applies where `detectFormat` finds none. */
export const findFormatByExtension = (name: string): FileFormat | undefined =>
  READABLE.find((format) => format.ownsExtensions && format.extensions.includes(getExtension(name)))?.id;

function createSample(input: Content): FileSample {
  const isText = typeof input === "string";
  const content = isText ? input.slice(0, DETECTION_BYTES) : input.subarray(0, DETECTION_BYTES);
  const results = new Map<unknown, unknown>();
  let file: TextFile | undefined;
  return {
    content,
    magic: isText ? "" : String.fromCharCode(...input.subarray(0, 16)),
    get file() {
      file ??= new TextFile(hasLeadingZeros(content) ? "" : content, "");
      return file;
    },
    compute<Result>(analyse: (file: TextFile) => Result) {
      return results.getOrInsertComputed(analyse, () => analyse(this.file)) as Result;
    },
  };
}

/** Detects a file's format from the start of its content. Returns undefined if Tellurion does not read it. */
export function detectFormat(content: Content): FileFormat | undefined {
  checkArguments("detectFormat(content)", { anyContent: content });
  const sample = createSample(content);
  return DETECTION_SEQUENCE.find((format) => format.detector.test(sample))?.id;
}

const USAGE_HINTS: Partial<Record<FormatEntry["kind"], string>> = {
  topography: ", which is for {option:topography}",
  positions: ", which is for {option:positions}",
  wells: ", which is for {option:wells}",
  tem: ", which is for {option:tem}",
  sidecar: ", which belongs in the directory of its data file",
};

/** The error for a file whose format, `id`, is not of `expectedKind`. */
export function createWrongKindError(input: ReadInput, id: FileFormat | undefined, expectedKind: "data" | "model") {
  const { name, content } = input;
  const format = id && getFormat(id);
  let cause = "the content is in no format that Tellurion knows";
  if (format) cause = `this is a {title}${USAGE_HINTS[format.kind] ?? ""}`;
  else if (content.length === 0) cause = "the file is empty";
  else if (hasLeadingZeros(content))
    cause = "the content is binary, or UTF-16 without a byte-order mark (save that as UTF-8)";

  const hint =
    expectedKind === "data"
      ? "data as one of: {titles} (a table needs period_s, x_m and y_m)"
      : "a model as one of: {titles}";
  const titles = READABLE.flatMap(({ kind, title }) => (kind === expectedKind ? title : [])).join(", ");
  const values = { name, titles, ...(format && { title: format.title }) };
  return new InputError("UNKNOWN_FORMAT", createMessage(`{name}: ${cause}; give ${hint}`, values));
}

/** Reads a model of any format. */
export async function readModel(input: ReadInput, id = detectFormat(input.content)): Promise<LoadedModel> {
  const resolvedId = id ?? findFormatByExtension(input.name);
  const format = resolvedId && getFormat(resolvedId);
  if (format?.kind === "model" && format.read) return format.read(input);
  throw createWrongKindError(input, id, "model");
}

/** The output format that `to` names, by its name or an extension; without `to`, that of the extension of `path`. */
export function selectOutputFormat(kind: "data", path: string, to?: string): DataOutput;
export function selectOutputFormat(kind: "model", path: string, to?: string): ModelOutput;
export function selectOutputFormat(kind: "data" | "model", path: string, to?: string): OutputFormat {
  const candidates = FORMATS.filter((format) => (format.kind === "data") === (kind === "data"));
  const formats = candidates.flatMap((format) => (format.writer ? { ...format, ...format.writer } : []));
  const key = to?.toLowerCase() ?? getExtension(path);
  const match =
    formats.find(({ outputName }) => to !== undefined && outputName === key) ??
    formats.find(({ extensions }) => extensions.includes(key));
  if (match) return match;
  const names = formats
    .map(({ outputName, extensions: [extension] }) => (extension ? `${outputName} (.${extension})` : outputName))
    .join(", ");
  const cause = to === undefined ? "{path}: the extension names no format" : '{option:to} "{to}" is not a format';
  const values = { path, to: to ?? "", names, subject: kind === "data" ? "data" : "a model" };
  throw new InputError("BAD_OUTPUT", createMessage(`${cause} for {subject}; choose from {names}`, values));
}
