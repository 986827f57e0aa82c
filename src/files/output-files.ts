import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { isDirectory, isFile } from "./input-files.ts";
import { fileSystem } from "./node/platform.ts";

export interface FileToWrite {
  readonly path: string;
  readonly content: string | Uint8Array;
}

/** Rejects an output that is one of `inputs` under any name and, unless `overwrite` is set, any existing file. */
export function checkOutputs(paths: readonly string[], inputs: readonly string[], overwrite: boolean): void {
  let inputIds: Set<string> | undefined;
  for (const path of paths) {
    if (isDirectory(path)) throw new InputError("BAD_OUTPUT", `${path}: this is a directory; give the name of a file`);
    if (!isFile(path)) continue;
    inputIds ??= new Set(inputs.filter(isFile).map((input) => fileSystem.getFileId(input)));
    if (inputIds.has(fileSystem.getFileId(path)))
      throw new InputError("OUTPUT_IS_INPUT", `${path}: this file is an input; choose another output`);
    const template = "{path}: the file exists; choose another name, or set {option:overwrite}";
    if (!overwrite) throw new InputError("OUTPUT_EXISTS", createMessage(template, { path }));
  }
}

/** Checks all the files with `checkOutputs` before it writes any. */
export function writeOutputs(files: readonly FileToWrite[], inputs: readonly string[], overwrite: boolean): string[] {
  const paths = files.map(({ path }) => path);
  checkOutputs(paths, inputs, overwrite);
  for (const { path, content } of files) fileSystem.writeFile(path, content);
  return paths;
}
