/** The Linux prebuild must load on clusters, whose C library is years older than that of the machine that builds it. */
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { resolveProjectPath } from "../project.ts";
import { runProgram } from "./tools.ts";

/** The version of Rocky Linux 8, and the oldest that Node's official builds support. */
export const OLDEST_GLIBC = "2.28";

const TOOLCHAIN = resolveProjectPath("build-toolchain");
const GLIBC_LIBRARY = /^(?:libc|libm|libdl|libpthread|librt|ld-linux[\w-]*)\.so\.\d$/;

/** The variables that make node-gyp compile with conda-forge's g++ and its copy of the oldest glibc. */
export async function prepareGlibcToolchain(): Promise<Record<string, string>> {
  const [subdir, machine] = process.arch === "arm64" ? ["linux-aarch64", "aarch64"] : ["linux-64", "x86_64"];
  const target = `${machine}-conda-linux-gnu`;
  const compiler = join(TOOLCHAIN, "bin", `${target}-g++`);
  if (!existsSync(compiler)) {
    const packages = [`gxx_impl_${subdir}=12`, `sysroot_${subdir}=${OLDEST_GLIBC}`];
    await runProgram("micromamba", [
      "create",
      "--yes",
      "--prefix",
      TOOLCHAIN,
      "--override-channels",
      "--channel",
      "conda-forge",
      ...packages,
    ]);
  }
  // By default this compiler adds its own directory to the rpath of everything that it links.
  const versions = join(TOOLCHAIN, "lib/gcc", target);
  for (const specs of readdirSync(versions).map((version) => join(versions, version, "specs"))) {
    if (existsSync(specs)) writeFileSync(specs, readFileSync(specs, "utf8").replace(/%\{!static:-rpath [^}]*\}/, ""));
  }
  return {
    CXX: compiler,
    // The target's libstdc++ may be too old, so link it statically and hide its symbols from the copy that Node loads.
    LDFLAGS: "-static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL -Wl,-Bsymbolic -s",
  };
}

const isNewer = (version: string): boolean => version.localeCompare(OLDEST_GLIBC, "en", { numeric: true }) > 0;

/** The libraries, rpaths and symbols that the library at `path` requires and a system with `OLDEST_GLIBC` lacks. */
export function findUnsupportedDependencies(path: string): string[] {
  const listing = execFileSync("readelf", ["--wide", "--dynamic", "--dyn-syms", path], {
    encoding: "utf8",
    env: { ...process.env, LC_ALL: "C" },
  });
  const findMatches = (pattern: RegExp): string[] => [...listing.matchAll(pattern)].map((match) => match[1]);
  const isProvided = (symbol: string): boolean => {
    const version = /@GLIBC_([\d.]+)$/.exec(symbol)?.[1];
    return version ? !isNewer(version) : /^(?:napi|node_api)_/.test(symbol);
  };
  return [
    ...findMatches(/\(NEEDED\).*\[(.*)\]/g).filter((library) => !GLIBC_LIBRARY.test(library)),
    ...findMatches(/\(R(?:UN)?PATH\).*\[(.*)\]/g),
    ...findMatches(/ (?:GLOBAL|WEAK(?=.*@)) .* UND (\S+)/g).filter((symbol) => !isProvided(symbol)),
  ];
}
