import { hash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Context } from "../../src/app/context.ts";
import { planConcurrency } from "../../src/app/invert/concurrency.ts";
import { getDefaultSettings } from "../../src/app/invert/options.ts";
import { planRun } from "../../src/app/invert/prepare.ts";
import { assignFolds, groupStations } from "../../src/appraisal/folds.ts";
import { addEnsembleSpread } from "../../src/appraisal/uncertainty.ts";
import { createRandom } from "../../src/core/random.ts";
import { loadEngine } from "../../src/engine/engine.ts";
import { loadSurvey, openRun, previewInversion, runInversion } from "../../src/node/index.ts";
import { pickSites } from "../../src/survey/canonical-order.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import { createTinyRunArguments, readSummaryJson, SURVEY, startWithEvents } from "../support/runs.ts";

const TINY = { cell: 1200, cellZ: 250, threads: 1, maxIterations: 3, sensitivityProbes: 1, report: false };
const RESULTS = ["model.rho", "uncertainty.rho", "withheld.csv", "ensemble/member-2-of-2/model.rho"];

const hashResults = (directory, names = RESULTS) =>
  names.map((name) => hash("sha1", readFileSync(join(directory, name))));
const openMember = (directory, member) => openRun(join(directory, `ensemble/member-${member}-of-2`));

async function invertTiny(options, data = SURVEY) {
  const output = createTemporaryDirectory();
  await runInversion(data, { ...TINY, output, ...options });
  return output;
}

describe("folds", () => {
  const random = createRandom(3);
  const lattice = Array.from({ length: 60 }, (_, n) => ({ xM: 1000 * (n % 6), yM: 1000 * Math.floor(n / 6), zM: 0 }));

  test("have equal sizes, spread over the survey, and do not depend on the order of sites", () => {
    const folds = assignFolds(groupStations(lattice), 4);
    for (const fold of [0, 1, 2, 3]) {
      const own = lattice.filter((_, n) => folds[n] === fold);
      const getDistance = (site) => Math.min(...own.map(({ xM, yM }) => Math.hypot(xM - site.xM, yM - site.yM)));
      expect(own).toHaveLength(15);
      expect(Math.max(...lattice.map(getDistance))).toBeLessThan(2300);
    }
    const order = lattice.map((_, n) => [random.uniform(), n]).sort(([a], [b]) => a - b);
    const shuffled = order.map(([, n]) => lattice[n]);
    expect(assignFolds(groupStations(shuffled), 4)).toEqual(order.map(([, n]) => folds[n]));
  });

  test("keep a repeated site with its original", () => {
    const repeats = [7, 20, 33].map((n) => ({ ...lattice[n], xM: lattice[n].xM - 30, yM: lattice[n].yM + 20 }));
    const folds = assignFolds(groupStations([...lattice, ...repeats]), 5);
    expect(folds.slice(60)).toEqual([7, 20, 33].map((n) => folds[n]));
  });
});

test("an ensemble withholds each site once, widens the intervals, and can be added, repeated and removed", async () => {
  const [single, together] = [await invertTiny(), await invertTiny({ ensemble: 2, threads: 2 })];
  const [alone, run, ...members] = await Promise.all([
    ...[single, together].map(openRun),
    ...[1, 2].map((member) => openMember(together, member)),
  ]);
  const names = run.observed.map(({ name }) => name);
  expect(run.withheld.map(({ site }) => site).sort()).toEqual(names.toSorted());
  for (const { site, member } of run.withheld) {
    const isFitted = members.map(({ observed }) => observed.some(({ name }) => name === site));
    expect(isFitted).toEqual([member !== 1, member !== 2]);
  }
  expect(run.summary).toMatchObject({ rms: alone.summary.rms, stop: "evaluation-limit", ensemble: { memberCount: 2 } });
  const [first, second] = members.map(({ model }) => model.resistivityOhmM);
  const expected = alone.model.uncertainty.map((factor, cell) =>
    addEnsembleSpread([factor], [Math.abs(Math.log(first[cell] / second[cell])) / Math.SQRT2]),
  );
  expect(Math.max(...expected.map((factor, cell) => Math.abs(run.model.uncertainty[cell] / factor - 1)))).toBeLessThan(
    1e-4,
  );
  expect(run.model.uncertainty).not.toEqual(alone.model.uncertainty);

  const [before] = hashResults(single, ["uncertainty.rho"]);
  const added = await runInversion([], { output: single, resume: true, ensemble: 2, threads: 1, report: false });
  expect(hashResults(single)).toEqual(hashResults(together));
  const codes = [];
  const onDiagnostic = ({ code }) => codes.push(code);
  expect(await runInversion([], { output: single, resume: true, report: false, onDiagnostic })).toEqual(added);
  expect([codes, hashResults(single)]).toEqual([["RUN_FINISHED"], hashResults(together)]);
  await runInversion([], { output: single, resume: true, ensemble: 0, report: false });
  expect(hashResults(single, ["uncertainty.rho"])).toEqual([before]);
  expect([readSummaryJson(single).withheldRms, existsSync(join(single, "withheld.csv"))]).toEqual([undefined, false]);
});

test("the withheld RMS is that of a member's model against sites that had no effect on it", async () => {
  const { cell, cellZ, ...options } = TINY;
  const settings = { cell, cellZ, start: 100, distortion: false, ensemble: 2 };
  const survey = await loadSurvey(SURVEY);
  const directory = await invertTiny(settings, survey);
  const { withheld } = await openRun(directory);
  const { site, member, rms } = withheld[0];
  const others = survey.survey.sites.map(({ name }) => name).filter((name) => name !== site);
  const start = join(directory, `ensemble/member-${member}-of-2/model.rho`);
  const output = createTemporaryDirectory();
  const direct = await runInversion(SURVEY, {
    ...options,
    output,
    start,
    exclude: others.join(),
    distortion: false,
    maxIterations: 0,
  });
  expect(rms / direct.rms).toBeCloseTo(1, 1);

  // The same data in reverse order and under other names, with other tippers at that site.
  const reversed = pickSites(survey.survey, [...survey.survey.sites.keys()].reverse());
  const index = reversed.sites.findIndex(({ name }) => name === site);
  const responses = reversed.responses.map((value, n) =>
    Math.floor(n / 12) % 5 === index && n % 12 >= 8 ? value + 1 : value,
  );
  const sites = reversed.sites.map((entry, n) => ({ ...entry, name: `R${n}` }));
  const changed = await invertTiny(settings, { ...survey, survey: { ...reversed, sites, responses } });
  const model = [`ensemble/member-${member}-of-2/model.rho`];
  expect(hashResults(changed, model)).toEqual(hashResults(directory, model));
  expect((await openRun(changed)).withheld[0].rms).toBeGreaterThan(2 * rms);
});

test("members keep the topography, the sea, the wells, the ties and the constraints of their run", async () => {
  const directory = createTemporaryDirectory();
  const nodes = [-6000, -3000, 0, 3000, 6000];
  const inputs = {
    topography: `x_m,y_m,elevation_m\n${nodes.flatMap((x) => nodes.map((y) => `${x},${y},${200 + y / 15}\n`)).join("")}`,
    wells: "well,x_m,y_m,depth_m,resistivity_ohm_m\nW,0,0,400,60\nW,0,0,410,60\nW,0,0,420,60\n",
    staticShifts: "site,gain_ex,gain_ey\nS1,0.9,0.8\nS2,1.1,1\n",
    constraints: JSON.stringify({ regions: [{ top: 5000, maxResistivity: 7 }] }),
  };
  const paths = Object.entries(inputs).map(([key, text]) => {
    const path = join(directory, `${key}.${key === "constraints" ? "json" : "csv"}`);
    writeFileSync(path, text);
    return [key, path];
  });
  const output = await invertTiny({ ...Object.fromEntries(paths), maxIterations: 0, ensemble: 2 });
  const names = ["ground.json", "model.cov", "used-wells.csv", "used-static-shifts.csv", "used-constraints.json"];
  expect(hashResults(join(output, "ensemble/member-2-of-2"), names)).toEqual(hashResults(output, names));
  const [run, ...members] = await Promise.all([openRun(output), openMember(output, 1), openMember(output, 2)]);
  const [own, first, second] = [run, ...members].map(({ model }) => model.resistivityOhmM);
  const isFrozen = (ohmM) => ohmM === 0.3 || ohmM > 1e6;
  expect(new Set(own.filter(isFrozen)).size).toBe(2);
  expect(first.map((ohmM) => isFrozen(ohmM) && ohmM)).toEqual(own.map((ohmM) => isFrozen(ohmM) && ohmM));
  expect(Math.max(first.at(-1), second.at(-1))).toBeLessThan(7.001);
  // The first cell that is free and unconstrained has reciprocal perturbations.
  const cell = own.findIndex((ohmM) => !isFrozen(ohmM));
  expect((first[cell] * second[cell]) / own[cell] ** 2).toBeCloseTo(1, 4);
  expect(first[cell] / own[cell]).not.toBeCloseTo(1, 1);
});

test("an ensemble resumes after SIGKILL and after a cancellation, without repeating its finished parts", async () => {
  const output = createTemporaryDirectory();
  const job = startWithEvents(createTinyRunArguments(output, "--max-iterations", 8, "--ensemble", 2, "--no-report"));
  // The plan, nine iterations of the run and of the first member, and two of the second.
  await job.waitForEvents(21);
  job.child.kill("SIGKILL");
  expect((await job.ended).status).toBe("SIGKILL");
  expect(readSummaryJson(output)).toMatchObject({ stop: "running", ensemble: { runStop: "evaluation-limit" } });
  const finished = ["model.rho", "ensemble/member-1-of-2/history.csv"];
  const before = hashResults(output, finished);

  const request = { output, resume: true, threads: 1, report: false };
  const [controller, events] = [new AbortController(), []];
  const cancelled = await runInversion([], {
    ...request,
    signal: controller.signal,
    onMemberProgress: ({ member, iteration }) => member && events.push([member, iteration]) && controller.abort(),
  });
  expect([cancelled.stop, readSummaryJson(output).stop, events[0][0]]).toEqual(["cancelled", "cancelled", 2]);
  expect(events[0][1]).toBeGreaterThan(0);

  const { stop, withheldRms, ensemble } = await runInversion([], request);
  expect([stop, ensemble.members.map((member) => member.stop)]).toEqual([stop, [stop, stop]]);
  expect([stop, withheldRms > 0]).toEqual(["evaluation-limit", true]);
  expect(hashResults(output, finished)).toEqual(before);
});

test("members run concurrently only as far as each has the memory for its fastest plan", async () => {
  const engine = await loadEngine({ threads: 4 });
  const options = { ...getDefaultSettings(), cell: 150, cellZ: 100, output: "" };
  const run = await planRun({ context: new Context({ engine }), source: [SURVEY], options });
  const planWithLimit = (maxMemory) => planConcurrency({ ...run, settings: { ...run.settings, maxMemory } }, 4);
  const { jobCount, peak } = planWithLimit(undefined);
  expect(jobCount).toBe(4);
  const limited = planWithLimit(peak.mostMemoryBytes / 1e9);
  expect(limited.jobCount).toBeLessThan(4);
  expect(limited.peak?.mostMemoryBytes ?? 0).toBeLessThan(peak.mostMemoryBytes);
  expect(planWithLimit(run.estimate.mostMemoryBytes / 1e9).jobCount).toBe(1);
});

test("an impossible ensemble is rejected before anything is written", async () => {
  const output = join(createTemporaryDirectory(), "run");
  await expect(runInversion(SURVEY, { ...TINY, output, ensemble: 6 })).rejects.toThrow(/sites at 5 positions/);
  await expect(previewInversion(SURVEY, { ...TINY, ensemble: 1 })).rejects.toThrow(/from 2 to 1000/);
  expect(existsSync(output)).toBe(false);
});
