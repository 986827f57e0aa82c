/** What an entry of the registry consists of. Each family of formats lists its entries in its own `formats.ts`. */
import type { Diagnostic } from "../core/diagnostics.ts";
import type { SitePosition } from "../geodesy/site-positions.ts";
import type { BlockModel } from "../model/block-model.ts";
import type { CovarianceSettings } from "../model/covariance.ts";
import type { SurveyRow } from "../survey/assemble.ts";
import type { Sounding } from "../survey/sounding.ts";
import type { Survey } from "../survey/survey.ts";
import type { HeightRaster, Topography } from "../topography/elevation-data.ts";
import type { ByteSource } from "./binary/byte-source.ts";
import type { ExportOptions } from "./models/export-options.ts";
import type { MapProjection } from "./models/map-projection.ts";
import type { ModelFile } from "./models/model-file.ts";
import type { PlacedModel } from "./models/placed-model.ts";
import type { ModemControl } from "./modem/modem-control.ts";
import type { RasterSidecars } from "./raster/sidecars.ts";
import type { TemFile } from "./tem/sweeps.ts";
import type { Assumptions, Content, TextFile } from "./text/text.ts";
import type { SidecarFile } from "./ubc/sidecars.ts";
import type { WellFile } from "./wells/well-record.ts";

/** The start of a file, as a detector receives it. */
export interface FileSample {
  /** The content itself, limited to `DETECTION_BYTES`. */
  readonly content: Content;
  /** The first 16 bytes, one character each. Empty if the content is a string. */
  readonly magic: string;
  /** The content, decoded on first use. Its text is empty for a binary file. */
  readonly file: TextFile;
  /** Calls `analyse` once per sample, so that several formats can share its result. */
  compute<Result>(analyse: (file: TextFile) => Result): Result;
}

export interface ReadInput {
  readonly content: Content;
  readonly name: string;
  /** UBC data: their receivers, frequencies and control file. UBC mesh or model: the other one. Elevations: a .prj file. */
  readonly sidecars?: readonly SidecarFile[];
  /** The quantity in a UBC model. */
  readonly ubcValues?: "conductivity" | "resistivity";
}

export interface SoundingData {
  readonly soundings: Sounding[];
  /** For a table, its rows in order, as indices into the soundings and their periods. */
  readonly order?: SurveyRow[];
}

export type LoadedModel =
  | ({ readonly kind: "block"; readonly model: BlockModel } & Assumptions)
  | { readonly kind: "gridded"; readonly model: PlacedModel & ModelFile };

/** The result of `read` for each kind of format. Archives and sidecar files are read through `data.ts`. */
interface ReadResults {
  data: SoundingData;
  model: LoadedModel;
  covariance: CovarianceSettings & Assumptions;
  control: ModemControl;
  topography: Topography;
  positions: { positions: SitePosition[] } & Assumptions;
  wells: WellFile;
  tem: TemFile;
  sidecar: never;
}

/** The argument of `write` for each type of writer. */
interface WriteInputs {
  /** Any soundings, in one file. */
  table: { soundings: readonly Sounding[]; order?: readonly SurveyRow[]; projection?: string };
  /** One file per sounding. */
  sites: { soundings: readonly Sounding[] };
  /** Surveys with common periods and one frame. */
  surveys: { surveys: readonly Survey[]; title?: string };
  /** `map` is defined if the user asked for a projection. */
  gridded: { model: PlacedModel & ModelFile; map?: MapProjection; options?: ExportOptions };
  /** A gridded model, in a format that is always in a map's coordinates. */
  mapped: { model: PlacedModel; map: MapProjection; options: ExportOptions };
  block: { model: BlockModel };
}

export interface OutputFile {
  readonly content: string | Uint8Array;
  /** For one file per site: a unique file name, without its extension, that is safe on any system. */
  readonly stem?: string;
  /** For a format of several files: the extensions of this one, the default first. */
  readonly extensions?: readonly string[];
}

export interface WriteResult {
  readonly files: readonly OutputFile[];
  /** What the format cannot store, or what other programs will misread. */
  readonly diagnostics?: readonly Diagnostic[];
}

type ExportKeys = readonly (keyof ExportOptions)[];

/** The options that a writer of models honours: always, and only together with a projection. Any other is an error. */
export interface HonouredOptions {
  readonly always: ExportKeys;
  readonly withProjection?: ExportKeys;
}

export const EXTENT_OPTIONS: ExportKeys = ["extent", "maxDepth"];
/** For a format that holds a georeference or a map's coordinates. */
export const MAP_OPTIONS: ExportKeys = [...EXTENT_OPTIONS, "projection", "origin", "datumElevation"];

/** Writes a format. `writes` is the type of its input. */
export interface TypedWriter<Type extends keyof WriteInputs> {
  /** The value of the option `to` that selects this format. */
  readonly outputName: string;
  readonly writes: Type;
  readonly honours: HonouredOptions;
  write(input: WriteInputs[Type]): Promise<WriteResult>;
}

export type Writer = { [Type in keyof WriteInputs]: TypedWriter<Type> }[keyof WriteInputs];

export interface Detector {
  /**
   * Formats are tested in ascending order: magic numbers below 10, unique keywords from 10, weaker keywords from 20,
   * tables of data from 30, lists of numbers from 40, other tables from 50, and grids, which have no keyword, from 60.
   */
  readonly order: number;
  test(sample: FileSample): boolean;
}

/** What Tellurion can do with a format. `read` and `write` import their modules on first use, and touch no file system. */
export interface Capabilities<Kind extends keyof ReadResults> {
  /** An undetected file with one of `extensions` is a corrupt file of this format, not an unrelated one. */
  readonly ownsExtensions?: boolean;
  /** The size limit for reading a whole file; `LIMITS.fileBytes` by default. */
  readonly maxBytes?: number;
  /** Absent if the format is only written. */
  readonly detector?: Detector;
  read?(input: ReadInput): Promise<ReadResults[Kind]>;
  readonly writer?: Writer;
  /** Reads data by random access, for files that are too large for `read`. */
  readSource?(source: ByteSource): Promise<SoundingData>;
  /** Opens a binary elevation grid for the duration of `callback`. */
  openRaster?<Result>(
    source: ByteSource,
    callback: (raster: HeightRaster) => Promise<Result>,
    sidecars?: RasterSidecars,
  ): Promise<Result>;
}

/** One file format. */
export type FormatEntry = {
  [Kind in keyof ReadResults]: ReturnType<typeof defineFormat<Kind, string, Capabilities<Kind>>>;
}[keyof ReadResults];

/** Creates an entry. `extensions` are in lower case, without the dot; the default for output comes first. */
export const defineFormat = <Kind extends keyof ReadResults, Id extends string, Given extends Capabilities<Kind>>(
  kind: Kind,
  id: Id,
  title: string,
  extensions: readonly string[],
  capabilities: Given & Capabilities<Kind>,
) => ({ kind, id, title, extensions, ...capabilities });

/** Creates a detector that searches the start of the text for `pattern`. */
export const detectText = (order: number, pattern: RegExp): Detector => ({
  order,
  test: ({ file }) => pattern.test(file.text),
});

/** Creates a detector of the files that `classify`, which several formats share, finds to be of the format `id`. */
export function detectClass<Id>(order: number, classify: (file: TextFile) => Id, id: NoInfer<Id>): Detector {
  return { order, test: (sample) => sample.compute(classify) === id };
}

type SoundingReader = (content: Content, name: string) => Sounding[];

/** Creates a `read` that calls `importReader` once. An `import()` per file would slow large surveys. */
export function createSoundingReader(importReader: () => Promise<SoundingReader>) {
  let read: SoundingReader | undefined;
  return async ({ content, name }: ReadInput) => {
    read ??= await importReader();
    return { soundings: read(content, name) };
  };
}

/** Creates a writer. `write` may return just the content, for one file with no diagnostics. */
export function createWriter<Type extends keyof WriteInputs>(
  outputName: string,
  writes: Type,
  write: (input: WriteInputs[Type]) => Promise<WriteResult | Content>,
  honours: HonouredOptions = { always: [] },
): TypedWriter<Type> {
  const toResult = (output: WriteResult | Content) =>
    typeof output === "string" || output instanceof Uint8Array ? { files: [{ content: output }] } : output;
  return { outputName, writes, honours, write: (input) => write(input).then(toResult) };
}
