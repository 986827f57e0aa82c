import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseAst } from "vitest/node";
import { COMMANDS } from "../../src/cli/commands/index.ts";
import { formatFlag } from "../../src/core/messages.ts";
import { engineOptions } from "../../src/engine/engine.ts";
import { inversionOptions } from "../../src/inversion/options.ts";

/** The string literals and template parts of a TypeScript file, without its comments. */
function listStrings(path) {
  const strings = [];
  JSON.stringify(parseAst(readFileSync(path, "utf8"), { lang: "ts" }), (key, value) => {
    if ((key === "value" || key === "cooked") && typeof value === "string") strings.push(value);
    return typeof value === "bigint" ? undefined : value;
  });
  return strings;
}

const STRINGS = globSync("src/**/*.ts").flatMap((path) =>
  listStrings(path).map((text) => ({ path: path.replaceAll("\\", "/"), text })),
);

const findMatches = (pattern) =>
  STRINGS.flatMap(({ path, text }) => Array.from(text.matchAll(pattern), ([, name]) => ({ path, name })));

const commands = await Promise.all(Object.values(COMMANDS).map(async ({ load }) => (await load()).command));
const schemas = [engineOptions, inversionOptions, ...commands.map(({ options }) => options)];
/** Library options that are not plain data, and so are in no schema. */
const OBJECT_OPTIONS = ["background", "fields", "magnetic", "signal"];
const OPTION_KEYS = new Set([...schemas.flatMap(({ shape }) => Object.keys(shape)), ...OBJECT_OPTIONS]);

test("no string outside src/cli and src/report names a command-line flag", () => {
  const flags = new Set(
    [...OPTION_KEYS, "config", "help"].flatMap((key) => [formatFlag(key), formatFlag(key, "false")]),
  );
  const matches = findMatches(/(?<![\w-])(--[a-z][a-z\d-]*)/g).filter(({ name }) => flags.has(name));
  expect(matches.length).toBeGreaterThan(0);
  expect(matches.filter(({ path }) => !/^src\/(cli|report)\//.test(path))).toEqual([]);
});

test("every {option:key} in src is the key of an option", () => {
  const matches = findMatches(/\{option:(\w+)[=}]/g);
  expect(matches.length).toBeGreaterThan(50);
  expect(matches.filter(({ name }) => !OPTION_KEYS.has(name))).toEqual([]);
});
