import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import { createTinyRunArguments, SURVEY } from "../support/runs.ts";

const FILES = {
  "layers.json": '{"layers": [{"top": 0, "resistivity": 100}]}',
  "sites.csv": "period_s,x_m,y_m\n1,0,0\n",
  "sources.csv": "type,x_m,y_m,z_m,azimuth_deg,dip_deg\nelectric,0,0,0,0,0\n",
  "receivers.csv": "x_m,y_m,z_m\n500,0,0\n",
};
const FORWARD = "forward layers.json --sites sites.csv -o out.csv".split(" ");

async function collectWarnings(args) {
  const cwd = createTemporaryDirectory();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, name), text);
  const env = { ...process.env, TELLURION_ADDON: join(cwd, "absent.node") };
  const { status, stderr } = await runTellurion(args, { cwd, env });
  expect(status, stderr).toBe(0);
  return stderr.match(/^warning: Running on WebAssembly.*/gm) ?? [];
}

test.each([
  [FORWARD],
  ["fields layers.json --sources sources.csv --receivers receivers.csv --frequencies 1 -o out.csv".split(" ")],
  [["invert", SURVEY, "--dry-run"]],
])("a command that falls back to WASM says so once, with the reason: %j", async (args) => {
  expect(await collectWarnings(args)).toEqual([expect.stringContaining("absent.node")]);
});

test("WASM that was asked for is no cause for a warning", async () => {
  expect(await collectWarnings([...FORWARD, "--backend", "wasm"])).toEqual([]);
});

test("a resumed run warns of the back end that it has now", async () => {
  const directory = createTemporaryDirectory();
  const createArguments = (iterations) =>
    createTinyRunArguments(directory, "--resume", "--no-report", "--max-iterations", iterations);
  expect((await runTellurion(createArguments(1))).status).toBe(0);
  expect(await collectWarnings(createArguments(2))).toHaveLength(1);
  expect(await collectWarnings([...createArguments(3), "--backend", "wasm"])).toEqual([]);
});
