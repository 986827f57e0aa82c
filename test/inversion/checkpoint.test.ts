import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readSurvey } from "../../scripts/bench/surveys.ts";
import { createWarning, reportDiagnostics } from "../../src/core/diagnostics.ts";
import { createMessage } from "../../src/core/messages.ts";
import { readModemModel } from "../../src/formats/modem/modem-model.ts";
import { readFieldTable } from "../../src/formats/tables/fields.ts";
import { invert, resumeInversion } from "../../src/index.ts";
import { decodeCheckpoint, encodeCheckpoint } from "../../src/inversion/checkpoint/checkpoint.ts";
import { deserialise, encodeObject, serialise } from "../../src/inversion/checkpoint/container.ts";
import { migrateFormat2 } from "../../src/inversion/checkpoint/migrations.ts";
import { getFixturePath } from "../support/cli.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine({ threads: 1 });
const readPinned = (path) => readFileSync(getFixturePath(`release-1/${path}`));
const survey = readSurvey(getFixturePath("release-1/inputs/land.dat"));
const start = readModemModel(readPinned("inputs/start.rho"));
const fields = readFieldTable(readPinned("inputs/marine.csv"));
const computeDigest = async (parts) => createHash("sha256").update(Buffer.concat(parts)).digest();

function applyWrites({ size, writes }, existing = Buffer.alloc(0)) {
  const all = Buffer.concat([existing], size);
  for (const [position, bytes] of writes) all.set(bytes, position);
  return all;
}
const deserialiseBytes = (all) =>
  deserialise({ size: all.length, fill: (bytes, position) => all.copy(bytes, 0, position) }, 2, computeDigest);

test("plain data round-trip, and overwriting a file skips its unchanged arrays", async () => {
  const [shared, old, fresh] = [1, 2, 3].map((first) => Float64Array.of(first, Number.NaN, -0));
  const content = {
    a: [shared, { b: shared }],
    c: Uint8Array.of(7, 8, 9).subarray(1),
    d: -Infinity,
    e: Number.NaN,
    f: "é",
    old,
  };
  const first = await serialise(2, encodeObject(content), computeDigest);
  expect(await deserialiseBytes(applyWrites(first))).toEqual({ version: 2, content });
  const second = await serialise(
    2,
    encodeObject({ fresh, shared }, encodeObject({ kept: shared })),
    computeDigest,
    first.slots,
  );
  expect(await deserialiseBytes(applyWrites(second, applyWrites(first)))).toEqual({
    version: 2,
    content: { kept: shared, fresh, shared },
  });
  expect([first.writes.length, second.writes.length, second.slots.length]).toEqual([5, 3, 3]);
  await expect(
    resumeInversion(engine, applyWrites(await serialise(99, encodeObject({}), computeDigest))),
  ).rejects.toThrow(/99 is unknown/);
});

test.for([
  ["MT data with distortion", survey, { start, distortion: true }],
  ["blocks by Gauss-Newton", survey, { start, coarsen: [2, 2, 1], method: "gauss-newton", innerSteps: 3 }],
  ["controlled sources", undefined, { fields, cell: 1200, cellZ: 300 }],
  ["controlled sources by Gauss-Newton", undefined, { fields, cell: 1200, cellZ: 300, method: "gauss-newton" }],
])("the library resumes %s from the bytes alone", async ([, data, caseOptions]) => {
  const checkpoints = [];
  const options = { ...caseOptions, targetRms: 0, maxIterations: 4, tolerance: 1e-7, sensitivityProbes: 0 };
  const uninterrupted = await invert(engine, data, {
    ...options,
    onCheckpoint: (bytes) => void checkpoints.push(bytes),
  });
  expect(uninterrupted.rms).toBeLessThan(0.97 * uninterrupted.history[2].rms);
  const resumed = await resumeInversion(engine, checkpoints[2]);
  expect(resumed.history.slice(0, 3)).toEqual(uninterrupted.history.slice(0, 3));
  expect([resumed.iteration, resumed.rms / uninterrupted.rms]).toEqual([4, expect.closeTo(1, 3)]);
  expect((await resumeInversion(engine, checkpoints[4], { maxIterations: 5 })).iteration).toBe(5);
});

test("the library resumes a run directory's checkpoint, and rejects incompatible options and bytes", async () => {
  const { further } = JSON.parse(readPinned("runs.json"))["modem-project"];
  const bytes = readPinned("modem-project/checkpoint.bin");
  const { rms } = await resumeInversion(engine, bytes, { maxIterations: further[1].iteration });
  expect(rms / further[1].rms).toBeCloseTo(1, 2);
  await expect(resumeInversion(engine, bytes, { cell: 5 })).rejects.toMatchObject({ code: "UNKNOWN_OPTION" });
  await expect(resumeInversion(engine, bytes, { stabiliser: () => ({}) })).rejects.toMatchObject({
    code: "RUN_CHANGED",
  });
  await expect(resumeInversion(engine, bytes.subarray(0, -1))).rejects.toThrow(/damaged/);
  await expect(resumeInversion(engine, readPinned("joint/checkpoint.bin"))).rejects.toThrow(/resume its run directory/);
});

test("a field that the schema does not know is an error, and is never dropped", async () => {
  const checkpoint = await decodeCheckpoint(readPinned("modem-project/checkpoint.bin"));
  const domain = { ...checkpoint.plan.domain, unknownField: 1 };
  await expect(encodeCheckpoint({ ...checkpoint, plan: { ...checkpoint.plan, domain } })).rejects.toThrow(
    /unknownField/,
  );
});

test.for(["l2-stage", "total-variation-stage", "refit-stage", "anisotropy", "joint"])(
  "the checkpoint %s keeps its model, data and messages from format 2 or 3, and is rewritten as format 4",
  async (name) => {
    const bytes = readFileSync(getFixturePath(`release-2/${name}/checkpoint.bin`));
    const { version, content } = await deserialiseBytes(bytes);
    const { choices, warnings, domain, data } = content.plan;
    const { model, iterations, noise, course, pairs } = content.state.loop;
    const migrated = await decodeCheckpoint(bytes);
    const { diagnostics } = migrated.plan;
    expect([version, choices.length > 0]).toEqual([2, true]);
    expect(migrated.plan).toMatchObject({ domain, data });
    expect(migrated.state.loop).toMatchObject({ model, iterationCount: iterations, residualScale: noise });
    expect(migrated.state.loop.correctionPairs).toEqual(course ? [] : pairs);
    expect(migrated.state.history.map(({ rms }) => rms)).toEqual(content.state.history.map(({ rms }) => rms));
    const currentChoices = choices.filter((text) => !text.startsWith("Withholding"));
    expect(reportDiagnostics(diagnostics)).toMatchObject({ choices: currentChoices, warnings });
    expect(new Set(diagnostics.map(({ code }) => code))).toEqual(new Set(["STORED_MESSAGE"]));
    const format3 = applyWrites(await serialise(3, encodeObject(migrateFormat2(content)), computeDigest));
    expect(await decodeCheckpoint(format3)).toEqual(migrated);
    const rewritten = await encodeCheckpoint(migrated);
    expect(new TextDecoder().decode(rewritten.subarray(0, 23))).toBe("Tellurion checkpoint 4 ");
    expect(await decodeCheckpoint(rewritten)).toEqual(migrated);
  },
);

test("the migration keeps stored text verbatim, and drops the WebAssembly warning", async () => {
  const { content } = await deserialiseBytes(readFileSync(getFixturePath("release-2/l2-stage/checkpoint.bin")));
  const warnings = ["Running on WebAssembly, which is slower.", "Site {option:cell} of {text}.edi is empty."];
  const stored = await serialise(2, encodeObject({ ...content, plan: { ...content.plan, warnings } }), computeDigest);
  const { plan } = await decodeCheckpoint(applyWrites(stored));
  expect(reportDiagnostics(plan.diagnostics).warnings).toEqual([warnings[1]]);
});

test("the sentences of a format 1 checkpoint become diagnostics", async () => {
  const bytes = readPinned("edi-topography/checkpoint.bin");
  const { version, content } = await deserialiseBytes(bytes);
  const { choices, warnings } = content.plan;
  expect([version, choices.length > 0]).toEqual([1, true]);
  expect(reportDiagnostics((await decodeCheckpoint(bytes)).plan.diagnostics)).toMatchObject({ choices, warnings });
});

test("diagnostics round-trip with non-finite and nested values, without derived fields", async () => {
  const checkpoint = await decodeCheckpoint(readPinned("modem-project/checkpoint.bin"));
  const values = { rms: Number.NaN, range: [-Infinity, Infinity], cause: createMessage("{rms}", { rms: Number.NaN }) };
  const diagnostic = createWarning("EXAMPLE", "{rms} {range} {cause} {option:cell}", values);
  const plan = { ...checkpoint.plan, diagnostics: [{ ...diagnostic, message: "formatted" }] };
  const decoded = await decodeCheckpoint(await encodeCheckpoint({ ...checkpoint, plan }));
  expect(decoded.plan.diagnostics).toEqual([diagnostic]);
});
