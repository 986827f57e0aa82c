import * as z from "zod";
import type { Diagnostic } from "../../core/diagnostics.ts";
import { createOptionError, InputError } from "../../core/errors.ts";
import { detectFileFormat, findSibling, readInput } from "../../files/input-files.ts";
import { basename, dirname } from "../../files/node/platform.ts";
import type { LoadedModel, ReadInput } from "../../formats/format.ts";
import { detectFormat, type FileFormat, findFormatByExtension, readModel } from "../../formats/registry.ts";
import type { BlockModel } from "../../model/block-model.ts";
import type { GriddedModel } from "../../model/grid.ts";
import { isRunDirectory } from "../../run/directory.ts";
import { addFileName, type Hooks, parsePaths, parseRequest } from "../context.ts";
import { createPathOption } from "../options.ts";
/** The mesh beside a UBC model, or the model beside a mesh. */
export function findUbcPartner(path: string, format: FileFormat | undefined): string | undefined {
  if (format === "ubc-mesh") return findSibling(path, [".con", ".mod", ".con.gz", ".mod.gz"]);
  return format === "ubc-model" ? findSibling(path, [".msh", ".mesh", ".msh.gz"]) : undefined;
}

/** The format of a regular file by its content or, so that its reader can report the damage, by its extension. */
export const guessFormat = (path: string): FileFormat | undefined =>
  detectFileFormat(path) ?? findFormatByExtension(path);

/**
 * Reads a model of any format, and appends its reader's assumptions to `diagnostics`. `partner` is the other file of a UBC
 * mesh and model, if it is not the sibling of `path`.
 */
export async function readModelFile(
  path: string,
  diagnostics: Diagnostic[] = [],
  { partner, ubcValues }: { partner?: string } & Pick<ReadInput, "ubcValues"> = {},
): Promise<LoadedModel> {
  const content = readInput(path);
  const format = detectFormat(content);
  const name = partner ?? findUbcPartner(path, format);
  const sidecars = name ? [{ name, content: readInput(name) }] : [];
  const loaded = await readModel({ content, name: path, sidecars, ubcValues }, format);
  diagnostics.push(...addFileName(path, (loaded.kind === "block" ? loaded : loaded.model).diagnostics));
  if (loaded.kind === "block") return loaded;
  // A run's model is cut by the terrain in its directory. A copy elsewhere has stepped topography, as it has in ModEM.
  if (!/^model(-x|-y|-smooth)?\.rho$/.test(basename(path)) || !isRunDirectory(dirname(path))) return loaded;
  return { kind: "gridded", model: (await import("../../run/reader.ts")).applyRunTerrain(dirname(path), loaded.model) };
}

const createAxisOption = (quantity: string) =>
  createPathOption(`${quantity} of a gridded model: a second model on the same grid`, "MODEL");

export const anisotropyOptions = z.object({
  vertical: createAxisOption("vertical resistivity"),
  resistivityX: createAxisOption("resistivity along x"),
  resistivityY: createAxisOption("resistivity along y"),
});
type AnisotropyPaths = z.output<typeof anisotropyOptions>;

/** Each option, with the field that it sets in a gridded model and the equivalent key of a block model. */
const AXES = [
  { key: "vertical", field: "verticalResistivityOhmM", blockKey: "verticalResistivity" },
  { key: "resistivityX", field: "resistivityXOhmM", blockKey: "resistivityX" },
  { key: "resistivityY", field: "resistivityYOhmM", blockKey: "resistivityY" },
] as const;

export const listAnisotropyFiles = (paths: AnisotropyPaths): string[] => AXES.flatMap(({ key }) => paths[key] ?? []);

const hasSameGrid = ({ grid: a }: GriddedModel, { grid: b }: GriddedModel): boolean =>
  (["xM", "yM", "zM"] as const).every(
    (axis) => a[axis].length === b[axis].length && a[axis].every((face, n) => Math.abs(face - b[axis][n]) < 0.01),
  );

/** Reads a model, with the principal resistivities that other files give. */
export async function readAnisotropicModel(
  path: string,
  paths: AnisotropyPaths,
  diagnostics: Diagnostic[],
): Promise<BlockModel | GriddedModel> {
  let { model } = await readModelFile(path, diagnostics);
  for (const { key, field, blockKey } of AXES) {
    if (paths[key] === undefined) continue;
    const { model: part } = await readModelFile(paths[key], diagnostics);
    const template = "{option:$key} is for two gridded models; in a block model, set {blockKey}";
    if (!("grid" in model && "grid" in part)) throw createOptionError(template, { key, blockKey });
    if (!hasSameGrid(model, part))
      throw new InputError("BAD_MODEL", `${paths[key]}: its grid is not that of ${path}; give both the same cells`);
    model = { ...model, [field]: part.resistivityOhmM };
  }
  return model;
}

export interface LoadModelOptions extends z.input<typeof anisotropyOptions>, Hooks {}

/** Loads a block model or a gridded one from a file of any format, as `forward` and `invert` take it. */
export async function loadModel(path: string, options: LoadModelOptions = {}): Promise<BlockModel | GriddedModel> {
  parsePaths("loadModel(path)", [path]);
  const { options: paths, context } = parseRequest(anisotropyOptions, options);
  const diagnostics: Diagnostic[] = [];
  const model = await readAnisotropicModel(path, paths, diagnostics);
  context.emit(...diagnostics);
  return model;
}
