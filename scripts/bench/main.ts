import { mkdirSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { Argument, Command } from "commander";
import type { BenchCase } from "./case.ts";
import { CASES } from "./cases/index.ts";
import { formatHeadlineTable, writePage } from "./page.ts";
import { MissingPrerequisite, resolveCaseDirectory } from "./prerequisites.ts";
import { saveResult } from "./store.ts";

interface Flags {
  readonly list?: boolean;
  readonly page?: boolean;
  readonly output?: string;
  readonly only?: string;
}

async function runCase(benchCase: BenchCase, { output, only }: Flags): Promise<"measured" | "skipped" | "failed"> {
  const directory = output ? resolve(output, benchCase.name) : resolveCaseDirectory(benchCase.name);
  const isSelected = (name: string): boolean => only?.split(",").includes(name) ?? true;
  const logProgress = (message: string) => console.error(`${benchCase.name}: ${message}`);
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory, { recursive: true });
  try {
    const data = await benchCase.measure({ directory, isSelected, logProgress });
    saveResult(benchCase.name, data, output && `${directory}.json`);
    console.log(`${formatHeadlineTable(benchCase.describe(data).headlines)}\n`);
    return "measured";
  } catch (error) {
    const outcome = error instanceof MissingPrerequisite ? "skipped" : "failed";
    logProgress(`${outcome}: ${error instanceof Error ? error.message : error}`);
    return outcome;
  }
}

const program = new Command("npm run bench --")
  .description("Measures Tellurion against its peers, and writes docs/performance.md")
  .addArgument(new Argument("[case...]", "cases to run; all if none is named").choices(CASES.map(({ name }) => name)))
  .option("--list", "list the cases")
  .option("--page", "only regenerate the page from the stored results")
  .option("--output <DIR>", "write the runs and results here, and leave the stored results and the page unchanged")
  .option("--only <NAMES>", "with --output: the models or surveys of images, stability and left-out to measure")
  .parse();
const [names, flags] = [program.args, program.opts<Flags>()];
if (flags.only && !flags.output) program.error("--only needs --output, since stored results must be complete");

if (flags.list) {
  for (const { name, title } of CASES) console.log(`${name.padEnd(20)} ${title}`);
} else {
  const selectedCases = flags.page ? [] : CASES.filter(({ name }) => names.length === 0 || names.includes(name));
  for (const benchCase of selectedCases) {
    const outcome = await runCase(benchCase, flags);
    // A skipped case is a failure only if it was requested by name.
    if (outcome === "failed" || (outcome === "skipped" && names.length > 0)) process.exitCode = 1;
  }
  if (!flags.output) writePage(CASES);
}
