import { ignoreInputError, isFile, listEntries, readHeader, readInput } from "../../files/input-files.ts";
import { dirname } from "../../files/node/platform.ts";
import { getSidecarRole } from "../../formats/data.ts";
import type { SidecarFile } from "../../formats/ubc/sidecars.ts";

/** Lists the sidecar files among `paths`, with their roles. An unreadable file has none. */
const listRoles = (paths: readonly string[]) =>
  paths.flatMap((path) => {
    const role = isFile(path) && ignoreInputError(() => getSidecarRole(path, readHeader(path)));
    return role ? { path, role } : [];
  });

/** Reads the receivers, frequencies and control file of a data file: from `explicitPaths`, or else from its directory. */
export function readSidecars(path: string, explicitPaths: readonly string[]): SidecarFile[] {
  const explicit = listRoles(explicitPaths);
  const siblings = listRoles(isFile(path) ? listEntries(dirname(path)) : []);
  const files = [...explicit, ...siblings.filter(({ role }) => !explicit.some((file) => file.role === role))];
  return files.map(({ path: name }) => ({ name, content: readInput(name) }));
}
