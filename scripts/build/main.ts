/**
 * Builds dist/ and the native addon, each only if its sources have changed. If the addon does not compile, WASM is the
 * fallback, and the build fails only if TELLURION_BUILD_ADDON is "required". The value "no" skips the addon.
 *
 * package.json runs this as `postprepare` (`npm install` in a clone, which an install from a git URL also runs) and as
 * `prepack`. It has no `prepare`: npm lists that as an install script of a tarball and warns, although it never runs it.
 */
import { globSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { matchesGlob } from "node:path";
import { readEntryPoints, resolveProjectPath } from "../project.ts";
import { buildAddon } from "./addon.ts";
import { runIfChanged, runTool } from "./tools.ts";

const inputs = ["src", "scripts/build", "package.json", "package-lock.json", "tsconfig.json", "tsconfig.build.json"];

/** Declares `Symbol.dispose` in projects whose `target` is older than that of the declarations. */
const LIBRARY_REFERENCE = '/// <reference lib="esnext.disposable" />\n';

/** Builds the library for Node: its bundle, and one declaration file per module. */
function compileLibrary(): Promise<void> {
  return runIfChanged("library", { inputs, outputs: ["dist/index.js"] }, async () => {
    // Remove the output of deleted sources. The other bundles are written concurrently, so they stay.
    const exclude = ["dist/browser", "dist/cli", "dist/epsg.json", "dist/report", "dist/report/*.bundle.js"];
    for (const path of globSync(["dist/*", "dist/report/*"], { cwd: resolveProjectPath() })) {
      if (!exclude.some((pattern) => matchesGlob(path, pattern))) rmSync(resolveProjectPath(path), { recursive: true });
    }
    const { bundleLibrary } = await import("./bundles.ts");
    await runTool("typescript/bin/tsc", ["--project", "tsconfig.build.json"]);
    await bundleLibrary();
    for (const { declarations } of readEntryPoints()) {
      const path = resolveProjectPath(declarations);
      writeFileSync(path, LIBRARY_REFERENCE + readFileSync(path, "utf8"));
    }
  });
}

function bundleAll(): Promise<void> {
  const files = {
    inputs: [...inputs, "scripts/bundle-report.ts", "examples/browser", "wasm", "data"],
    outputs: [
      "dist/cli/bundle/main.cjs",
      "dist/report/page.bundle.js",
      "dist/browser/tellurion.wasm",
      "dist/epsg.json",
    ],
  };
  return runIfChanged("bundles", files, async () => {
    const { bundleCommand, bundleReport, bundleForBrowsers, writeEpsgTable } = await import("./bundles.ts");
    await Promise.all([bundleCommand(), bundleReport(), bundleForBrowsers(writeEpsgTable())]);
  });
}

async function tryBuildAddon(mode = process.env.TELLURION_BUILD_ADDON): Promise<void> {
  if (mode === "no") return;
  try {
    await buildAddon();
  } catch (error) {
    if (mode === "required") throw error;
    // An addon from older sources would no longer match the TypeScript.
    for (const stalePath of ["build/Release/tellurion.node", `prebuilds/${process.platform}-${process.arch}`]) {
      rmSync(resolveProjectPath(stalePath), { recursive: true, force: true });
    }
    const lines = (error as Error).message.split("\n");
    const errorLines = lines.filter((line) => /error|not found|No such file|Could not/i.test(line));
    console.error(
      `${errorLines.slice(0, 5).join("\n")}\nThe native addon was not built, so WebAssembly will run instead.`,
    );
    console.error("For the faster addon, install Python, make and a C++20 compiler, and run npm run build.");
  }
}

for (const result of await Promise.allSettled([tryBuildAddon(), compileLibrary(), bundleAll()])) {
  if (result.status === "fulfilled") continue;
  console.error(result.reason.message);
  process.exitCode = 1;
}
