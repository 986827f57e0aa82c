import { copyFileSync, existsSync, mkdirSync, renameSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { resolveProjectPath } from "../project.ts";
import { runIfChanged, runTool } from "./tools.ts";

const BUILT = "build/Release/tellurion.node";

export const LIBC = process.platform === "linux" && existsSync("/etc/alpine-release") ? "musl" : "glibc";

/** The path at which node-gyp-build looks for this platform's addon. */
export const PREBUILD = `prebuilds/${process.platform}-${process.arch}/tellurion.${LIBC}.node`;

/** Most installations of Node include its headers. Without them, node-gyp downloads a copy. */
function getHeaderFlags(): string[] {
  const prefix = dirname(dirname(process.execPath));
  const hasLocalHeaders = !process.env.npm_config_nodedir && existsSync(join(prefix, "include/node/common.gypi"));
  return hasLocalHeaders ? [`--nodedir=${prefix}`] : [];
}

/** Compiles the addon incrementally, and copies it to prebuilds/ for `npm pack`. */
export function buildAddon(): Promise<void> {
  return runIfChanged("addon", { inputs: ["native", "binding.gyp"], outputs: [BUILT, PREBUILD] }, async () => {
    if (!existsSync(resolveProjectPath(BUILT)))
      console.error("Compiling the native addon, which takes about a minute.");
    const jobs = process.env.JOBS ?? String(availableParallelism());
    await runTool("node-gyp/bin/node-gyp.js", ["configure", "build", "--jobs", jobs, ...getHeaderFlags()]);
    // Replace the file by a rename, since a running process may have the old one mapped.
    const target = resolveProjectPath(PREBUILD);
    mkdirSync(dirname(target), { recursive: true });
    copyFileSync(resolveProjectPath(BUILT), `${target}.part`);
    renameSync(`${target}.part`, target);
  });
}
