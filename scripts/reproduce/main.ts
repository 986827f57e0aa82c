/** Runs the experiments named on the command line, or all of them, and rewrites their sections of docs/reproduction.md. */
import { existsSync, readFileSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { writeAtomic } from "../../src/files/node/atomic-write.ts";
import { type Experiment, MissingPrerequisite } from "./experiment.ts";
import { EXPERIMENTS } from "./experiments/index.ts";
import { formatSection, mergePage } from "./page.ts";

const resolveDocsPath = (path: string): string => fileURLToPath(new URL(`../../docs/${path}`, import.meta.url));
const PAGE = resolveDocsPath("reproduction.md");
const IDS = EXPERIMENTS.map(({ id }) => id);

async function runExperiment(experiment: Experiment): Promise<void> {
  const before = process.cpuUsage();
  const outcome = await experiment.run();
  const { user, system } = process.cpuUsage(before);
  const seconds = Math.ceil((user + system) / 1e6);
  const section = formatSection(
    experiment,
    outcome,
    `${seconds} s of CPU time on ${cpus()[0]?.model.trim()}, Node ${process.versions.node}`,
  );
  for (const { name, svg } of outcome.figures) writeAtomic(resolveDocsPath(`figures/${name}.svg`), svg);
  const oldPage = existsSync(PAGE) ? readFileSync(PAGE, "utf8") : "";
  writeAtomic(PAGE, mergePage(oldPage, IDS, new Map([[experiment.id, section]])));
  for (const { quantity, paper, ours, holds } of outcome.rows) {
    console.log(`  ${quantity}: ${ours}${paper && ` (against ${paper})`}${holds === false ? " FALLS SHORT" : ""}`);
    if (holds === false) process.exitCode = 1;
  }
}

const requestedIds = process.argv.slice(2);
const unknown = requestedIds.find((id) => !IDS.includes(id));
if (unknown) {
  console.error(`error: there is no experiment "${unknown}"; choose from ${IDS.join(", ")}`);
  process.exit(2);
}
for (const experiment of EXPERIMENTS.filter(({ id }) => requestedIds.length === 0 || requestedIds.includes(id))) {
  console.log(experiment.id);
  await runExperiment(experiment).catch((error) => {
    if (!(error instanceof MissingPrerequisite)) throw error;
    console.error(`  skipped, and its section kept: ${error.message}`);
  });
}
