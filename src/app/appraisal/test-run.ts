import type { z } from "zod";
import { replaceBox } from "../../appraisal/box.ts";
import { createCheckerboard } from "../../appraisal/checkerboard.ts";
import { createOptionError } from "../../core/errors.ts";
import { join } from "../../files/node/platform.ts";
import type { BoxSummary, CheckerboardSummary } from "../../formats/results/test-summary.ts";
import { checkRunDirectory } from "../../run/directory.ts";
import { parsePaths, parseRequest } from "../context.ts";
import { openRunStore, type RunHooks, runHookShape } from "../invert/execute.ts";
import { abbreviatePath, writePage } from "../report.ts";
import { testBox } from "./box.ts";
import { testCheckerboard } from "./checkerboard.ts";
import { type BoxChange, parseBoxChange, type TestSettings, testOptions } from "./options.ts";
import { type OpenedRun, openTestedRun, solveBaseModel, type TestedRun } from "./tested-run.ts";
export interface TestRunOptions extends z.input<typeof testOptions>, RunHooks {}

/** The content of a test's summary.json, and the path of its report. */
export type TestResult = (BoxSummary | CheckerboardSummary) & { readonly report: string };

/** Maps the test onto the run's grid, so that an invalid one is rejected before anything is solved. */
function planTest(
  { plan, placedBox }: OpenedRun,
  change: BoxChange | undefined,
  { refit, checker, seed }: TestSettings,
) {
  if (!change || !placedBox) {
    const board = createCheckerboard(plan, checker);
    return (tested: TestedRun) => testCheckerboard(tested, board, seed);
  }
  const replacement = replaceBox(plan, placedBox, change.resistivityOhmM);
  if (refit && !replacement.plan.domain.free.includes(1))
    throw createOptionError("the box holds every free cell, which leaves none for {option:refit}; give a smaller one");
  return (tested: TestedRun) => testBox(tested, change, replacement, refit);
}

/** Tests whether the data need a feature of a run's model, or what they can resolve, as `tellurion test` does. */
export async function testRun(directory: string, options: TestRunOptions): Promise<TestResult> {
  parsePaths("testRun(directory)", [directory]);
  const { options: settings, explicit, context } = parseRequest(testOptions, options, runHookShape);
  const { output } = settings;
  const change = parseBoxChange(explicit);
  const checkOutputDirectories = (): void => {
    for (const name of ["", "refit", "recovered"]) checkRunDirectory(join(output, name));
  };
  checkOutputDirectories();
  const run = await openTestedRun(context, directory, settings, change?.box);
  const executeTest = planTest(run, change, settings);
  using store = await openRunStore(output, context);
  checkOutputDirectories();
  const { test, models } = await executeTest(await solveBaseModel(run));
  const report = join(output, "report.html");
  await writePage(report, { title: abbreviatePath(directory), test, models });
  store.writer.writeFiles({ "summary.json": `${JSON.stringify(test, null, 2)}\n` });
  return { ...test, report };
}
