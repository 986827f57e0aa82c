import { readFileSync } from "node:fs";
import { join, posix } from "node:path";

export const resolveProjectPath = (...segments: string[]): string => join(import.meta.dirname, "..", ...segments);

/** The modules in the `exports` of package.json: the specifier that users import, its declarations and its source. */
export function readEntryPoints(): Record<"specifier" | "declarations" | "source", string>[] {
  const { name, exports } = JSON.parse(readFileSync(resolveProjectPath("package.json"), "utf8"));
  return Object.entries<{ types?: string }>(exports).flatMap(([subpath, { types }]) =>
    types
      ? {
          specifier: posix.join(name, subpath),
          declarations: types,
          source: types.replace(/^\.\/dist(.*)\.d\.ts$/, "src$1.ts"),
        }
      : [],
  );
}
