/** Reads MT data from files, directories and zip archives in any mix of formats. */
import * as z from "zod";
import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError, InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import {
  type InputFile,
  isFile,
  listInputs,
  openByteSource,
  parseFile,
  readHeader,
  readInput,
} from "../../files/input-files.ts";
import { resolve } from "../../files/node/platform.ts";
import {
  type DataFile,
  isDataCandidate,
  isLayoutOnly,
  isSidecar,
  type MemberResult,
  needsSidecars,
  readArchiveMembers,
  readDataFile,
} from "../../formats/data.ts";
import { type DataFormat, DETECTION_BYTES, detectFormat, getFormat } from "../../formats/registry.ts";
import { readMask } from "../../formats/tables/mask.ts";
import type { SidecarFile } from "../../formats/ubc/sidecars.ts";
import { computeSphericalOffset } from "../../geodesy/sphere.ts";
import type { SurveyRow } from "../../survey/assemble.ts";
import type { MaskEntry, SelectionOptions } from "../../survey/selection.ts";
import { resolveSharedNames } from "../../survey/site-names.ts";
import { hasLatLon, type Sounding } from "../../survey/sounding.ts";
import { addFileName } from "../context.ts";
import { createPathOption, createSwitchOption } from "../options.ts";
import { readSidecars } from "./sidecars.ts";

export const loadOptions = z.object({
  skipBad: createSwitchOption("continue without the files that cannot be read, and list them"),
  positions: createPathOption(
    "table of site names, positions and elevations, which supply or override those in the data",
  ),
});

export interface LoadedData {
  readonly soundings: Sounding[];
  readonly files: { readonly file: string; readonly format: DataFormat }[];
  /** Every path that was read, which no output may replace. */
  readonly inputs: string[];
  /** For a single table, its rows in order. */
  readonly order?: SurveyRow[];
  /** Reports of files. Those of the data themselves come from `prepareSurvey`. */
  readonly diagnostics: Diagnostic[];
}

export const createSkipWarning = (file: string, { detail }: InputError): Diagnostic =>
  createWarning("FILE_SKIPPED", "Skipped {reason}.", { file, reason: detail });

/** The result of reading one file or archive member. With neither `data` nor `error`, it is not a data file. */
type FileResult = MemberResult & { readonly isExplicit?: boolean };

/** Reads one file. Returns "zip" for an archive, and "sidecar" for a file that is read together with another. */
async function readFile({ path, isExplicit }: InputFile, getSidecars: (path: string) => SidecarFile[]) {
  // A pipe can be read only once.
  const header = isExplicit && !isFile(path) ? undefined : readHeader(path);
  const format = header && detectFormat(header);
  if (format === "zip" || isSidecar(format)) return format === "zip" ? format : "sidecar";
  if (!isExplicit && !isDataCandidate(path, format)) return undefined;
  const readSource = format && getFormat(format).readSource;
  if (readSource) {
    using source = openByteSource(path);
    return await readSource(source).then(
      (data): DataFile => ({ ...data, format: format as DataFormat }),
      (error) => (!isExplicit && error.code === "NO_DATA" ? undefined : Promise.reject(error)),
    );
  }
  const content = header?.length && header.length < DETECTION_BYTES ? header : readInput(path);
  const sidecars = needsSidecars(format) ? getSidecars(path) : [];
  const data = await readDataFile({ content, name: path, sidecars }, format);
  return !isExplicit && isLayoutOnly(data) ? undefined : data;
}

/** An AVG or MTH5 file in a directory is often the source, or a copy, of the files beside it, which take precedence. */
function findDuplicateSites(results: readonly FileResult[]): Set<Sounding> {
  const { candidates = [], originals = [] } = Object.groupBy(results, ({ data, isExplicit }) =>
    !isExplicit && (data?.format === "zonge-avg" || data?.format === "mth5") ? "candidates" : "originals",
  );
  const [sites, others] = [candidates, originals].map((group) => group.flatMap(({ data }) => data?.soundings ?? []));
  const isSameSite = (a: Sounding, b: Sounding) =>
    hasLatLon(a) && hasLatLon(b)
      ? Math.abs(a.latitudeDeg - b.latitudeDeg) < 1e-4 && Math.hypot(...Object.values(computeSphericalOffset(a, b))) < 2
      : a.name.toLowerCase() === b.name.toLowerCase();
  return new Set(sites.filter((site) => others.some((other) => isSameSite(site, other))));
}

/**
 * Reads every file under `paths`. An archive in a directory is usually a copy, so it is read only if nothing else is,
 * and is otherwise returned in `archives`.
 */
async function readFiles(paths: readonly string[], inputs: readonly InputFile[], skipBad: boolean) {
  const results: FileResult[] = [];
  const archives: string[] = [];
  const sidecarPaths = new Set<string>();
  const addResult = (result: FileResult): void => {
    const { error, name } = result;
    if (error && !skipBad && paths.length === 1 && paths[0] === name) throw error;
    const template = "{reason} ({option:skipBad} continues without this file)";
    if (error && !skipBad)
      throw new InputError(error.code, createMessage(template, { reason: error.detail }), { cause: error });
    results.push(result);
  };
  const catchError = (name: string) => (error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    addResult({ name, error });
  };
  const readArchive = async (path: string): Promise<void> => {
    const readMembers = async () => {
      using source = openByteSource(path);
      return await Array.fromAsync(readArchiveMembers(source));
    };
    for (const member of (await readMembers().catch(catchError(path))) ?? []) addResult(member);
  };
  const getSidecars = (path: string): SidecarFile[] => {
    const sidecars = readSidecars(path, paths);
    for (const { name } of sidecars) sidecarPaths.add(name);
    return sidecars;
  };
  for (const input of inputs) {
    const { path: name, isExplicit } = input;
    await readFile(input, getSidecars).then(async (data) => {
      if (data === "zip") await (isExplicit ? readArchive(name) : archives.push(name));
      else if (data !== "sidecar") addResult({ name, data, isExplicit });
    }, catchError(name));
  }
  if (!results.some(({ data }) => data)) for (const path of archives.splice(0)) await readArchive(path);
  return { results, archives, sidecarPaths };
}

async function applyPositionTable(loaded: LoadedData, path: string, projection?: string): Promise<LoadedData> {
  const table = parseFile(path, (await import("../../formats/tables/positions.ts")).readPositionTable);
  const { applySitePositions } = await import("../../geodesy/site-positions.ts");
  const applied = applySitePositions(loaded.soundings, table.positions, path, projection);
  const diagnostics = [...loaded.diagnostics, ...addFileName(path, table.diagnostics), ...applied.diagnostics];
  return { ...loaded, soundings: applied.soundings, inputs: [...loaded.inputs, path], diagnostics };
}

const IGNORED_INPUT_TEMPLATES = {
  FILES_IGNORED: "Ignored {files:count file} with no MT data: {files}.",
  ARCHIVES_IGNORED: "Ignored {archives:count archive} beside other data: {archives}. Name an archive to read it.",
  DUPLICATES_IGNORED: "Ignored {sites:count site} that files of another format hold too: {sites}.",
};

const warnIgnored = (code: keyof typeof IGNORED_INPUT_TEMPLATES, values: Record<string, string[]>): Diagnostic[] =>
  Object.values(values)[0].length > 0 ? [createWarning(code, IGNORED_INPUT_TEMPLATES[code], values)] : [];

type LoadSettings = z.input<typeof loadOptions> & { readonly projection?: string };

/** A file that cannot be read is an error, unless `skipBad` is set. */
export async function loadData(paths: readonly string[], options: LoadSettings = {}): Promise<LoadedData> {
  const { skipBad = false, positions, projection } = options;
  const inputs = listInputs(paths).filter(({ path }) => !positions || resolve(path) !== resolve(positions));
  const { results, archives, sidecarPaths } = await readFiles(paths, inputs, skipBad);
  const found = results.flatMap(({ name, data }) => (data ? { ...data, file: name } : []));
  const skipped = results.flatMap(({ name, error }) => (error ? createSkipWarning(name, error) : []));
  if (found.length === 0) {
    if (skipped.length > 0) throw createInputError("NO_DATA", "no file could be read. {reason}", skipped[0].values);
    const formats = "EDI, EMTF XML, Z, J, AVG, MTH5, ModEM, WSINV3DMT, UBC or table";
    throw createInputError("NO_DATA", `{paths}: there is no MT data file here; give ${formats} files`, { paths });
  }
  const ignored = new Set(results.filter(({ data, error }) => !data && !error).map(({ name }) => name));
  const duplicates = findDuplicateSites(results);
  const loaded: LoadedData = {
    soundings: resolveSharedNames(found.flatMap(({ soundings }) => soundings).filter((site) => !duplicates.has(site))),
    files: found.map(({ file, format }) => ({ file, format })),
    inputs: [...inputs.map(({ path }) => path).filter((path) => !ignored.has(path)), ...sidecarPaths],
    diagnostics: [
      ...skipped,
      ...warnIgnored("FILES_IGNORED", { files: [...ignored] }),
      ...warnIgnored("ARCHIVES_IGNORED", { archives }),
      ...warnIgnored("DUPLICATES_IGNORED", {
        sites: Array.from(duplicates, (site) => `${site.name} of ${site.source}`),
      }),
    ],
    order: found.length === 1 ? found[0].order : undefined,
  };
  return positions ? applyPositionTable(loaded, positions, projection) : loaded;
}

/** Replaces the path of a mask with its entries, as `prepareSurvey` takes them. */
export function loadMask<Options extends SelectionOptions>(options: Options): Options & { mask?: MaskEntry[] } {
  const { mask } = options;
  return { ...options, mask: typeof mask === "string" ? parseFile(mask, readMask) : mask && [...mask] };
}

export const listMaskFiles = ({ mask }: SelectionOptions): string[] => (typeof mask === "string" ? [mask] : []);
