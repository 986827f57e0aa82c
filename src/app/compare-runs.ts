import * as z from "zod";
import { createInputError, createOptionError } from "../core/errors.ts";
import { formatFlag } from "../core/messages.ts";
import { isFile } from "../files/input-files.ts";
import { join } from "../files/node/platform.ts";
import { checkOutputs } from "../files/output-files.ts";
import { createComparison, type ModelledRun } from "../report/assembly/comparison.ts";
import { createRunReport } from "../report/assembly/run.ts";
import { readConfig } from "../run/config.ts";
import { listProtectedFiles } from "../run/directory.ts";
import { readRun } from "../run/reader.ts";
import { type Hooks, parsePaths, parseRequest } from "./context.ts";
import { createOutputOption, overwriteOption } from "./options.ts";
import { abbreviatePath, addOverlays, overlayOption, type PageResult, writePage } from "./report.ts";
export const compareOptions = z.object({
  output: createOutputOption("page to write", "FILE"),
  overlay: overlayOption,
  overwrite: overwriteOption,
});

export interface CompareOptions extends z.input<typeof compareOptions>, Hooks {}

export interface ComparisonResult extends PageResult {
  /** The options in which the two config.json files differ. */
  readonly differences: { readonly option: string; readonly first: unknown; readonly second: unknown }[];
}

function loadRunPage(directory: string): ModelledRun {
  const run = readRun(directory);
  if (run.summary.grid === "layered")
    throw createOptionError("{directory}: this run has layered models; give two 3D runs", { directory });
  const { model, ...report } = createRunReport(abbreviatePath(directory), run);
  if (model) return { ...report, model };
  const failure = run.diagnostics.find(({ values }) => values.file === "model.rho");
  const damage = failure?.values.reason ? "model.rho cannot be read: {reason}" : "model.rho is missing";
  const template = `{directory}: ${failure ? damage : "this run has written no model yet"}; give a run that has a model`;
  throw createInputError("NO_MODEL", template, { ...failure?.values, directory });
}

function formatOptionValue(value: unknown): string {
  const items = [value ?? "not given"].flat();
  return items.map((item) => (typeof item === "object" ? JSON.stringify(item) : item)).join(",");
}

function findDifferences(directories: readonly string[]): ComparisonResult["differences"] {
  const paths = directories.map((directory) => join(directory, "config.json"));
  if (!paths.every(isFile)) return [];
  const [first, second] = paths.map((path) => readConfig(path).options);
  return Object.keys({ ...first, ...second })
    .filter((key) => formatOptionValue(first[key]) !== formatOptionValue(second[key]))
    .map((option) => ({ option, first: first[option], second: second[option] }));
}

/** Writes a page with two runs side by side on the map of the first, and their difference, as `tellurion compare` does. */
export async function compareRuns(first: string, second: string, options: CompareOptions): Promise<ComparisonResult> {
  const directories = parsePaths("compareRuns(first, second)", [first, second]);
  const { options: settings, context } = parseRequest(compareOptions, options);
  const { output, overlay = [], overwrite } = settings;
  checkOutputs([output], [...directories.flatMap(listProtectedFiles), ...overlay], overwrite);
  const pages = directories.map(loadRunPage);
  const differences = findDifferences(directories);
  const rows = differences.map(
    ({ option, first, second }) => [formatFlag(option), formatOptionValue(first), formatOptionValue(second)] as const,
  );
  const page = createComparison(addOverlays(pages[0], overlay), pages[1], rows);
  await writePage(output, page);
  context.emit(...page.diagnostics);
  return { path: output, differences, ...context.formatDiagnostics() };
}
