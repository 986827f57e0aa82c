import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findUnsupportedDependencies } from "../../scripts/build/glibc.ts";
import { createTemporaryDirectory } from "../support/cli.ts";

test("the check of the Linux prebuild finds newer symbols, other libraries and search paths", ({ skip }) => {
  const glibc = process.report.getReport().header.glibcVersionRuntime;
  if (!(Number(glibc?.split(".")[1]) >= 30)) skip("it needs Linux with glibc 2.30 or later");
  if (spawnSync("cc", ["--version"]).status !== 0) skip("there is no C compiler called cc");
  const library = join(createTemporaryDirectory(), "library.so");
  const findDependencies = (names, ...flags) => {
    const input = `${names.map((name) => `void ${name}(void);`).join("")} void f(void) { ${names.join("();")}(); }`;
    execFileSync("cc", ["-shared", "-fPIC", "-x", "c", "-", "-o", library, ...flags], { input });
    return findUnsupportedDependencies(library);
  };
  expect(findDependencies(["getpid", "napi_throw"])).toEqual([]);
  expect(findDependencies(["getpid", "gettid", "unheard_of"]).sort()).toEqual(["gettid@GLIBC_2.30", "unheard_of"]);
  expect(findDependencies(["getpid"], "-Wl,--no-as-needed,-rpath,/opt", "-lgcc_s")).toEqual(["libgcc_s.so.1", "/opt"]);
});
