import { mkdirSync, writeFileSync } from "node:fs";
import { resolveProjectPath } from "../project.ts";
import type { BenchCase, Headline, Section } from "./case.ts";
import { formatFigure, formatTable } from "./markdown.ts";
import { loadResult, type StoredResult } from "./store.ts";

const METHOD = `## Method

- Both sides of a ratio come from one run of its case, on the same files and the same number of cores.
- Commands are timed from outside, so they include process start-up, input, set-up and output. Short commands are
  interleaved several times, and the minimum time of each is reported.
- Ratios against other codes are of CPU time: user and system, over all threads and processes. The machine was shared
  with other work, which increases wall time far more than CPU time. The tables give both, and the one-minute load average.
- Solver tolerances do not mean the same in any two codes, so they are compared at equal error in the responses. The error
  of a site is ‖Z − Zref‖ / ‖Zref‖ in the Frobenius norm.
- [ModEM](https://github.com/magnetotellurics/ModEM) is commit 40cd775c: the serial SP2 solver with BiCG.
  [GIEM2G](https://github.com/DarthLaran/GIEM2G) is commit 7601cb87. Both were compiled by gfortran 12 with
  \`-O3 -march=native\`, and use OpenBLAS on one thread. glibc is configured to retain freed memory and to use huge
  pages, which removes most of ModEM's system time.

## Running the benchmarks

\`\`\`sh
npm run build
npm run bench              # every case
npm run bench -- CASE...   # some cases; the others keep their stored results
npm run bench -- --list    # their names
npm run bench -- --page    # only regenerate this page
npm run bench -- images --only dyke,shield --output DIR   # an experiment, which is not stored
\`\`\`

| Variable | Value |
|---|---|
| \`MODEM_BIN\` | ModEM's serial \`Mod3DMT\` |
| \`MODEM_2D_BIN\` | ModEM's serial \`Mod2DMT\` |
| \`GIEM2G_BIN\` | GIEM2G's \`giem2g\`; Open MPI's \`mpirun\` must be on the path |
| \`TELLURION_FIELD_DATA\` | The directory of public field data |
| \`TELLURION_MAIN\` | The \`cli/main.js\` or \`cli/main.ts\` of another build, to run in place of \`dist/cli/main.js\` |

The benchmarks need Linux, and those on Alberta need \`unzip\`. A case with a missing prerequisite names it, and is skipped. Each section ends with the commit
at which it was measured. Results are kept in
\`scripts/bench/results/\`, and each case's inputs and logs in \`build-bench/\`. To add a case, write a \`BenchCase\`
(\`scripts/bench/case.ts\`) and list it in \`scripts/bench/cases/index.ts\`.

\`npm run test:peers\` checks results instead of times: it runs ModEM on Tellurion's output files, and compares the two
codes over topography. It needs \`MODEM_BIN\` and \`TELLURION_FIELD_DATA\`, and is not part of \`npm test\`.`;

export function formatHeadlineTable(headlines: readonly Headline[]): string {
  return formatTable(
    ["Measure", "Tellurion", "Baseline", "Ratio"],
    headlines.map((line) => [
      line.measure,
      line.ours,
      line.baseline ?? "",
      line.ratio === undefined ? "" : formatFigure(line.ratio),
    ]),
  );
}

/** Writes the section's figure, and returns its text. */
function writeSection(benchCase: BenchCase, result: StoredResult, section: Section): string {
  const parts = [`## ${benchCase.title}`, section.markdown];
  if (section.figure) {
    const path = `figures/bench-${benchCase.name}.svg`;
    mkdirSync(resolveProjectPath("docs/figures"), { recursive: true });
    writeFileSync(resolveProjectPath("docs", path), section.figure.svg);
    parts.push(`![${section.figure.caption}](${path})`);
  }
  parts.push(`\`npm run bench -- ${benchCase.name}\`, ${result.date}, commit ${result.commit}. ${result.machine}.`);
  return parts.join("\n\n");
}

/** Writes docs/performance.md and its figures from the stored results. */
export function writePage(cases: readonly BenchCase[]): void {
  const headlines: Headline[] = [];
  const sections = cases.map((benchCase) => {
    const result = loadResult(benchCase.name);
    if (!result) return `## ${benchCase.title}\n\nNot measured. Run \`npm run bench -- ${benchCase.name}\`.`;
    const section = benchCase.describe(result.data);
    headlines.push(...section.headlines);
    return writeSection(benchCase, result, section);
  });
  const page = [
    "<!-- Written by `npm run bench`. Edit scripts/bench/, not this file. -->\n# Performance",
    "Every measurement is listed, whether Tellurion is faster or slower. Against another code, the ratio is its CPU time over Tellurion's:\nbelow 1, Tellurion is slower.",
    formatHeadlineTable(headlines),
    ...sections,
    METHOD,
  ];
  writeFileSync(resolveProjectPath("docs/performance.md"), `${page.join("\n\n")}\n`);
}
