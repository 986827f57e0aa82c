import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { resolveProjectPath } from "../project.ts";

/** A program or file that a case requires is not installed. The other cases still run. */
export class MissingPrerequisite extends Error {}

/** The existing path that an environment variable names. */
export function getPathFromEnvironment(variable: string, meaning: string): string {
  const path = process.env[variable];
  if (!path) throw new MissingPrerequisite(`${variable} is not set; set it to ${meaning}`);
  if (!existsSync(path))
    throw new MissingPrerequisite(`${variable} is ${path}, which does not exist; set it to ${meaning}`);
  return resolve(path);
}

/** A file of the public field data. */
export function resolveFieldData(...parts: string[]): string {
  const path = join(getPathFromEnvironment("TELLURION_FIELD_DATA", "the directory of public field data"), ...parts);
  if (!existsSync(path)) throw new MissingPrerequisite(`TELLURION_FIELD_DATA does not contain ${join(...parts)}`);
  return path;
}

/** The directory of a case's inputs and logs. Git ignores it. */
export function resolveCaseDirectory(name: string): string {
  return resolveProjectPath("build-bench", name);
}
