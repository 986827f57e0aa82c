/** The bundles of dist/: the command, the report's script, and the library for Node and for browsers. */
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, posix, resolve } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { WASM_FILES } from "../../src/engine/wasm/modules.ts";
import { BROWSER_TARGET, bundlePage, formatLicences } from "../bundle-report.ts";
import { readEntryPoints, resolveProjectPath } from "../project.ts";
import { compileEpsgTable } from "./epsg-table.ts";

/** Replaces each `node/platform.ts` with the `browser/platform.ts` beside it. */
const browserPlatform: Plugin = {
  name: "browser-platform",
  setup(bundler) {
    bundler.onResolve({ filter: /\/node\/platform\.ts$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path, "../../browser/platform.ts"),
    }));
    // lerc imports node:module, but only when it runs in Node.
    bundler.onResolve({ filter: /^node:module$/ }, ({ importer }) =>
      /[\\/]lerc[\\/]/.test(importer) ? { path: "empty", namespace: "empty" } : undefined,
    );
    bundler.onLoad({ filter: /^/, namespace: "empty" }, () => ({ contents: "" }));
  },
};

function writeOutput(path: string, contents: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
}

/** Replaces `directory` with the bundles and the licences of their libraries. */
async function writeBundles(directory: string, options: BuildOptions): Promise<void> {
  const common = {
    absWorkingDir: resolveProjectPath(),
    outdir: directory,
    bundle: true,
    legalComments: "none",
    logLevel: "silent",
    logOverride: { "empty-import-meta": "error" },
    metafile: true,
    write: false,
  } as const;
  const { outputFiles, metafile } = await build({ ...options, ...common });
  rmSync(resolveProjectPath(directory), { recursive: true, force: true });
  for (const file of outputFiles) writeOutput(file.path, file.contents);
  const bundledPaths = Object.values(metafile.outputs).flatMap(({ inputs }) =>
    Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0),
  );
  if (options.packages === "external") return;
  writeOutput(resolveProjectPath(directory, "LICENCES.txt"), `${formatLicences(bundledPaths)}\n`);
}

const NODE_WORKER = "src/engine/node/worker.ts";

/** Libraries of rare formats. Most of them load files of their own at run time. */
const UNBUNDLED_PACKAGES = ["h5wasm", "lerc", "zstddec", "geotiff"];

/**
 * The compile cache covers only the modules that are loaded after it is enabled, and only the functions that are
 * compiled with their module. So the bundle is compiled whole, and its first statement restores lazy compilation.
 */
const LAUNCHER = `#!/usr/bin/env node
const { createRequire, enableCompileCache } = process.getBuiltinModule("node:module");
if (enableCompileCache().directory) process.getBuiltinModule("node:v8").setFlagsFromString("--no-lazy");
createRequire(import.meta.url)("./bundle/main.cjs");
`;
const BUNDLE_BANNER = `"use strict";
require("node:v8").setFlagsFromString("--lazy");
const bundleUrl = require("node:url").pathToFileURL(__filename).href;`;

/** Bundles the command as one CommonJS file, because loading its ES modules takes longer than a small job. */
export async function bundleCommand(): Promise<void> {
  rmSync(resolveProjectPath("dist/cli"), { recursive: true, force: true });
  // URLs that are relative to `import.meta.url` need the depth of src/*/node/, and the worker beside the bundle.
  await writeBundles("dist/cli/bundle", {
    entryPoints: { main: "src/cli/main.ts", worker: NODE_WORKER },
    outExtension: { ".js": ".cjs" },
    platform: "node",
    format: "cjs",
    mainFields: ["module", "main"],
    external: UNBUNDLED_PACKAGES,
    define: { "import.meta.url": "bundleUrl" },
    banner: { js: BUNDLE_BANNER },
  });
  writeFileSync(resolveProjectPath("dist/cli/main.js"), LAUNCHER, { mode: 0o755 });
}

/**
 * Bundles the entry points for Node into chunks, which load in half the time of one file per module. The
 * dependencies stay separate packages.
 */
export async function bundleLibrary(): Promise<void> {
  // URLs that are relative to `import.meta.url` need the depth of src/*/node/, and the worker beside the chunks.
  const directory = "dist/library/bundle";
  const entries = readEntryPoints().map((entry) => ({ ...entry, name: entry.specifier.replace("/", "-") }));
  await writeBundles(directory, {
    entryPoints: [{ name: "worker", source: NODE_WORKER }, ...entries].map(({ name, source }) => ({
      in: source,
      out: name,
    })),
    platform: "node",
    format: "esm",
    splitting: true,
    packages: "external",
  });
  for (const { name, declarations } of entries) {
    const target = posix.relative(posix.dirname(declarations), `${directory}/${name}.js`);
    writeOutput(
      resolveProjectPath(declarations.replace(/\.d\.ts$/, ".js")),
      `export * from "${target.startsWith(".") ? "" : "./"}${target}";\n`,
    );
  }
}

export async function bundleReport(): Promise<void> {
  writeOutput(resolveProjectPath("dist/report/page.bundle.js"), await bundlePage());
}

/** Writes the EPSG table that Node reads, and returns its text. */
export function writeEpsgTable(): string {
  const table = compileEpsgTable();
  writeOutput(resolveProjectPath("dist/epsg.json"), table);
  return table;
}

/** Writes a directory for any static web server: no bare imports, and no Node modules, which esbuild would reject. */
export async function bundleForBrowsers(epsgTable: string): Promise<void> {
  const entries = {
    index: "src/index.ts",
    optimize: "src/optimize/index.ts",
    formats: "src/formats/index.ts",
    worker: "src/engine/browser/worker.ts",
    page: "examples/browser/page.ts",
    "page-worker": "examples/browser/page-worker.ts",
  };
  await writeBundles("dist/browser", {
    entryPoints: entries,
    platform: "browser",
    format: "esm",
    splitting: true,
    ...BROWSER_TARGET,
    minify: true,
    plugins: [browserPlatform],
    define: { EPSG_TABLE_JSON: JSON.stringify(epsgTable) },
  });
  copyFileSync(
    resolveProjectPath("node_modules/lerc/lerc-wasm.wasm"),
    resolveProjectPath("dist/browser/lerc-wasm.wasm"),
  );
  for (const path of [...Object.values(WASM_FILES).map((name) => `wasm/${name}`), "data/sea-depths.bin"])
    copyFileSync(resolveProjectPath(path), resolveProjectPath("dist/browser", basename(path)));
}
