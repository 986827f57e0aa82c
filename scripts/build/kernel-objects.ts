import { existsSync, readFileSync } from "node:fs";
import { resolveProjectPath } from "../project.ts";

/** The object files of the addon's kernels, if node-gyp's makefiles compiled them in this checkout. */
export function findKernelObjects(): string[] | undefined {
  const { sources }: { sources: string[] } = JSON.parse(readFileSync(resolveProjectPath("native/build.json"), "utf8"));
  const objects = sources.map((path) =>
    resolveProjectPath("build/Release/obj.target/tellurion", path.replace(/\.cpp$/, ".o")),
  );
  return objects.every((path) => existsSync(path)) ? objects : undefined;
}
