/** Reads MT data of any format, from one file or from a zip archive. */
import { checkArguments } from "../core/arguments.ts";
import { createWarning } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { checkPositionConsistency } from "../quality/position-consistency.ts";
import type { Sounding } from "../survey/sounding.ts";
import { type ByteSource, createByteSource } from "./binary/byte-source.ts";
import type { ArchiveMember, ByteBudget } from "./binary/zip.ts";
import type { ReadInput, SoundingData } from "./format.ts";
import { LIMITS } from "./limits.ts";
import {
  createWrongKindError,
  type DataFormat,
  DETECTION_BYTES,
  detectFormat,
  type FileFormat,
  findFormatByExtension,
  getFormat,
  isDataFormat,
} from "./registry.ts";
import { addDiagnostics, type Content } from "./text/text.ts";
import type { SidecarFile } from "./ubc/sidecars.ts";

/** The contents of one data file. */
export interface DataFile extends SoundingData {
  readonly format: DataFormat;
}

/** One member of an archive: its data, its error, or neither if it is not a data file. */
export interface MemberResult {
  readonly name: string;
  readonly data?: DataFile;
  readonly error?: InputError;
}

/** Whether a format is read together with other files in its directory. */
export const needsSidecars = (format: FileFormat | undefined): boolean =>
  format === "ubc-data" || format === "ubc-predicted";

export const isSidecar = (format: FileFormat | undefined): boolean => !!format && getFormat(format).kind === "sidecar";

/** The format of a sidecar file, or "control", from its name and the start of its content. */
export function getSidecarRole(name: string, header: Uint8Array): string | undefined {
  const format = detectFormat(header);
  if (isSidecar(format)) return format;
  return /\.inp$/i.test(name) && header.length > 0 ? "control" : undefined;
}

/** Whether to read a file that was found in a directory or an archive. A UBC prediction duplicates its observations. */
export const isDataCandidate = (name: string, format: FileFormat | undefined): boolean =>
  format !== "zip" && format !== "ubc-predicted" && (isDataFormat(format) || isDataFormat(findFormatByExtension(name)));

/** UBC stores a survey's layout, without values, beside its observations. It is read only if the user names it. */
export const isLayoutOnly = ({ format, soundings }: DataFile): boolean =>
  format === "ubc-data" && !soundings.some(({ responses }) => responses.some(Number.isFinite));

/** Warns if a file's x and y contradict its latitudes and longitudes, and replaces x and y if they are unusable. */
async function checkPositions(soundings: Sounding[]): Promise<Sounding[]> {
  const conflict = checkPositionConsistency(soundings);
  if (!conflict) return soundings;
  const sites = conflict.preferLatLon
    ? (await import("../geodesy/georeference.ts")).projectFromDegrees(soundings)
    : soundings;
  return sites.map((site) => addDiagnostics(site, [conflict.diagnostic]));
}

/** Reads a member if its start shows it to be data. Returns "zip" for an archive. */
async function readMember(member: ArchiveMember, members: readonly ArchiveMember[]): Promise<MemberResult | "zip"> {
  const { name } = member;
  const header = await member.readHeader();
  const format = detectFormat(header);
  if (format === "zip") return format;
  if (!isDataCandidate(name, format)) return { name };
  const content = header.length < DETECTION_BYTES ? header : await member.read();
  const sidecars = needsSidecars(format) ? await readSidecars(name, members) : [];
  const data = await readDataFile({ content, name, sidecars }, format).catch((error) => {
    if (format !== "mth5" || error.code !== "NO_DATA") throw error;
  });
  return data && !isLayoutOnly(data) ? { name, data } : { name };
}

/** Reads the sidecar files in the directory of the member `name`. */
async function readSidecars(name: string, members: readonly ArchiveMember[]): Promise<SidecarFile[]> {
  const getDirectory = (path: string) => path.replace(/[^\\/]*$/, "");
  const sidecars: SidecarFile[] = [];
  for (const member of members.filter((other) => getDirectory(other.name) === getDirectory(name))) {
    if (getSidecarRole(member.name, await member.readHeader()))
      sidecars.push({ name: member.name, content: await member.read() });
  }
  return sidecars;
}

/**
 * Yields the result of each member of a zip archive, in order of name. As in a directory, the archives inside it are read
 * only if it has no other data. Throws if the archive itself is unreadable.
 */
export async function* readArchiveMembers(source: ByteSource, outerBudget?: ByteBudget): AsyncGenerator<MemberResult> {
  const budget = outerBudget ?? { remainingBytes: LIMITS.fileBytes };
  const members = await (await import("./binary/zip.ts")).listArchive(source, budget);
  const archives: ArchiveMember[] = [];
  let hasData = false;
  for (const member of members) {
    if (budget.remainingBytes < 0) {
      const cause = `its data decompress to more than the limit of ${LIMITS.fileBytes / 2 ** 20} MB; extract it first`;
      throw new InputError("TOO_LARGE", `${source.name}: ${cause}`);
    }
    const result = await readMember(member, members).catch((error): MemberResult => {
      if (error instanceof InputError) return { name: member.name, error };
      throw error;
    });
    if (result === "zip") archives.push(member);
    else {
      hasData ||= !!result.data;
      yield result;
    }
  }
  for (const { name, read } of archives) {
    if (hasData || outerBudget) yield { name };
    else yield* readArchiveMembers(createByteSource(await read(), name), budget);
  }
}

async function readArchive(bytes: Uint8Array, name: string): Promise<Sounding[]> {
  const results: MemberResult[] = [];
  for await (const result of readArchiveMembers(createByteSource(bytes, name))) {
    if (result.error) throw result.error;
    results.push(result);
  }
  const soundings = results.flatMap(({ data }) => data?.soundings ?? []);
  if (soundings.length === 0)
    throw new InputError("NO_DATA", `${name}: there is no MT data file in the archive; give one that has some`);
  const files = results.filter(({ data }) => !data).map((result) => result.name);
  if (files.length === 0) return soundings;
  const template = "files in the archive with no MT data are ignored: {files}.";
  return soundings.with(0, addDiagnostics(soundings[0], [createWarning("FILES_IGNORED", template, { files })]));
}

/** `readData` with sidecar files. */
export async function readDataFile(input: ReadInput, format = detectFormat(input.content)): Promise<DataFile> {
  if (format === "zip") return { format, soundings: await readArchive(input.content as Uint8Array, input.name) };
  const entry = format && getFormat(format);
  if (entry?.kind !== "data" || !entry.read) throw createWrongKindError(input, format, "data");
  const data = await entry.read(input);
  return { format: format as DataFormat, ...data, soundings: await checkPositions(data.soundings) };
}

/** Reads a data file, or all the data files in a zip archive. By default, `format` is detected from the content. */
export async function readData(content: Content, name = "data", format?: FileFormat): Promise<DataFile> {
  checkArguments("readData(content, name)", { content });
  return readDataFile({ content, name }, format);
}
