import { globSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { expect, test } from "vitest";
import { resolveProjectPath } from "../../scripts/project.ts";

const readFile = (path) => readFileSync(resolveProjectPath(path), "utf8");
const readFiles = (pattern, exclude) => globSync(pattern, { cwd: resolveProjectPath(), exclude }).map(readFile);

const IMPORT =
  /(?:^(?:import|export)\b[^;"]*from |^import |\b(?:import|require\d*|require\d*\.resolve)\()"((?:@[\w.-]+\/)?\w[^/"]*)/gm;

test("the runtime dependencies are exactly the packages that the shipped code imports or includes", () => {
  const { name, dependencies, optionalDependencies } = JSON.parse(readFile("package.json"));
  // The browser bundles include their libraries.
  const modules = readFiles("dist/**/*.{js,d.ts}", ["dist/browser/**", "**/*.bundle.js"]);
  const packages = new Set(modules.flatMap((text) => [...text.matchAll(IMPORT)].map((match) => match[1])));
  if (readFiles("native/**/*.{cpp,h}").some((text) => text.includes("#include <napi.h>")))
    packages.add("node-addon-api");
  expect([...packages].filter((specifier) => specifier !== name && !isBuiltin(specifier)).sort()).toEqual(
    Object.keys({ ...dependencies, ...optionalDependencies }).sort(),
  );
});

test("zod is imported as a namespace, which lets the bundlers drop its locales", () => {
  const paths = globSync("src/**/*.ts", { cwd: resolveProjectPath() });
  expect(paths.filter((path) => /^import \{ z \} from "zod"/m.test(readFile(path)))).toEqual([]);
});
