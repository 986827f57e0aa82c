/** Bundles the script of report.html, for `npm run build` and for commands that run from the sources. */
import { readdirSync, readFileSync } from "node:fs";
import { type BuildOptions, build } from "esbuild";
import { resolveProjectPath } from "./project.ts";

/**
 * Not every current browser has `using` or the symbols that it calls. esbuild lowers the syntax, and the banner defines
 * the symbols, without which a method `[Symbol.dispose]` would be stored under the key "undefined".
 */
export const BROWSER_TARGET = {
  target: "es2025",
  supported: { using: false },
  banner: {
    js: 'Symbol.dispose??=Symbol.for("Symbol.dispose");Symbol.asyncDispose??=Symbol.for("Symbol.asyncDispose");',
  },
} satisfies BuildOptions;

/** For a package that ships no licence file. */
function readDeclaredLicence(directory: string): string {
  const { license, author } = JSON.parse(readFileSync(resolveProjectPath(directory, "package.json"), "utf8"));
  if (!license || !author) throw new Error(`${directory} states no licence to put in the bundle`);
  return `${license} licence, by ${author.name ?? author}`;
}

/** The licences of the packages among `inputs`, which every bundle must carry. Identical texts are listed once. */
export function formatLicences(inputs: readonly string[]): string {
  const packagesByLicence = new Map<string, string[]>();
  for (const directory of new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []))) {
    const file = readdirSync(resolveProjectPath(directory)).find((name) => /^licen[cs]e/i.test(name));
    const text = file
      ? readFileSync(resolveProjectPath(directory, file), "utf8").trim()
      : readDeclaredLicence(directory);
    packagesByLicence.set(text, [...(packagesByLicence.get(text) ?? []), directory.replace(/^.*node_modules\//, "")]);
  }
  return Array.from(packagesByLicence, ([text, names]) => `${names.sort().join(", ")}\n\n${text}`).join("\n\n\n");
}

/** The page's code and its plotting libraries, as the content of an inline script element. */
export async function bundlePage(): Promise<string> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: resolveProjectPath(),
    entryPoints: ["src/report/page.ts"],
    bundle: true,
    minify: true,
    format: "iife",
    ...BROWSER_TARGET,
    metafile: true,
    write: false,
  });
  const bundledInputs = Object.entries(Object.values(metafile.outputs)[0].inputs).filter(
    ([, input]) => input.bytesInOutput > 0,
  );
  const script = `${outputFiles[0].text}/*\n${formatLicences(bundledInputs.map(([path]) => path)).replaceAll("*/", "* /")}\n*/\n`;
  if (/<\/script|<!--/i.test(script))
    throw new Error('the bundle contains "</script" or "<!--", which would end its script element');
  return script;
}
