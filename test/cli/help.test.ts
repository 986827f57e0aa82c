import { join } from "node:path";
import { Command } from "commander";
import { expect, test } from "vitest";
import * as z from "zod";
import { COMMANDS } from "../../src/cli/commands/index.ts";
import { addFlags } from "../../src/cli/flags.ts";
import { addHelp } from "../../src/cli/help.ts";
import { formatFlag } from "../../src/core/messages.ts";
import { writeRunDirectory } from "../report/run-directory.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";

/** What a command prints for some words, without a process of its own. */
function captureHelp(definition, args) {
  let text = "";
  const command = new Command("name").description("a command").exitOverride();
  command.configureOutput({ writeOut: (part) => (text += part) });
  addFlags(command, definition.options);
  addHelp(command, definition);
  expect(() => command.parse(args, { from: "user" })).toThrow(expect.objectContaining({ exitCode: 0 }));
  return text;
}

const listFlags = (text) => [...text.matchAll(/^ {2}(?:-\w, )?(--(?!help)[\w-]+)/gm)].map((match) => match[1]).sort();

test.each(Object.keys(COMMANDS))("the help of %s fits 80 columns, and has each flag in one group", async (name) => {
  const { command } = await COMMANDS[name].load();
  const keys = [...Object.keys(command.options.shape), "config"];
  const [short, all] = [captureHelp(command, ["--help"]), captureHelp(command, ["--help", "all"])];
  expect(listFlags(all)).toEqual(keys.map((key) => formatFlag(key)).sort());
  expect(`${short}\n${all}`.split("\n").filter((line) => line.length > 80)).toEqual([]);
  const named = [...(command.common ?? []), ...(command.groups ?? []).flatMap((group) => group.keys ?? [])];
  expect(keys).toEqual(expect.arrayContaining(named));
  const topics = [...short.matchAll(/^ {2}--help (?!all)(\w+)/gm)].map((match) => match[1]);
  const reached =
    topics.length > 0
      ? topics.flatMap((topic) => listFlags(captureHelp(command, ["--help", topic])))
      : listFlags(short);
  expect(reached.sort()).toEqual(listFlags(all));
});

test("a new option joins the group of its schema, or else the other options", () => {
  const own = z.object({ old: z.number().optional(), added: z.number().optional() });
  const options = own.extend({ ungrouped: z.number().optional() });
  const definition = { options, common: ["old"], groups: [{ name: "own", title: "Own", schemas: [own] }] };
  expect(listFlags(captureHelp(definition, ["-h", "own"]))).toEqual(["--added", "--old"]);
  expect(listFlags(captureHelp(definition, ["-h", "other"]))).toEqual(["--config", "--ungrouped"]);
});

test("invert --help shows a dozen flags and two examples, however it is asked for", async () => {
  const { status, stdout } = await runTellurion(["invert", "--help"]);
  expect([status, listFlags(stdout).length, stdout.match(/^ {2}tellurion invert /gm).length]).toEqual([0, 12, 2]);
  for (const args of ["help invert", "invert -h edi", "invert edi -o run --help"])
    expect(await runTellurion(args.split(" "))).toMatchObject({ status: 0, stdout });
});

test("info describes a run, and still lists its data for programs", async () => {
  const run = writeRunDirectory(join(createTemporaryDirectory(), "run"), {
    summary: { warnings: ["Two sites share a position."] },
  });
  const { status, stdout } = await runTellurion(["info", run]);
  expect(status).toBe(0);
  for (const args of [
    "no longer fell",
    "1.88, from 9.50",
    "S3 2.67, S2 2.18",
    "7 × 9 × 6 cells",
    "from 0.1 to 100 s",
    "share a position",
  ])
    expect(stdout).toContain(args);
  const { runs, sites } = JSON.parse((await runTellurion(["info", run, "--json"])).stdout);
  expect([runs, sites.length]).toEqual([[expect.objectContaining({ folder: run, rms: 1.875, stop: "stalled" })], 4]);
});
