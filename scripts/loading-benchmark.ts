/**
 * Times the loading of a directory of EDI files at two sizes, each in a separate process:
 * `npm run build && node scripts/loading-benchmark.ts [COUNT...]`
 * The files are synthetic, with 60 frequencies of impedance and tipper each. Times include Node's start-up.
 * TELLURION_COMMAND may name another build's main.js.
 */
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeEdi } from "../src/formats/edi/edi-writer.ts";
import { createLogRange } from "../src/survey/periods.ts";
import { computeImpedance, createEmptySounding, setResponse } from "../src/survey/sounding.ts";

const COMMAND = process.env.TELLURION_COMMAND ?? fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));

/** Makes the child print its resource usage as the last line of its standard error. */
const REPORT_USAGE =
  "data:text/javascript,process.on('exit',()=>console.error(JSON.stringify(process.resourceUsage())))";

function writeSurvey(directory: string, siteCount: number): void {
  mkdirSync(directory);
  for (let site = 0; site < siteCount; site++) {
    const shift = 1 + (site % 7) / 20;
    const sounding = createEmptySounding(`site${site}`, createLogRange(1e-3 * shift, 1e3 * shift, 60), 12.5);
    sounding.periodsSeconds.forEach((period, row) => {
      const [real, imaginary, error] = computeImpedance(50 + (site % 100), 45 + 10 * Math.sin(row / 9), 1, period);
      for (const [component, factor] of [0.1, 1, -0.9, -0.2].entries())
        setResponse(sounding, row, component, [factor * real, factor * imaginary, error]);
      for (const component of [4, 5]) setResponse(sounding, row, component, [0.1 * Math.cos(row + site), 0.05, 0.01]);
    });
    const position = { latitudeDeg: 40 + 0.004 * Math.floor(site / 150), longitudeDeg: 20 + 0.004 * (site % 150) };
    writeFileSync(join(directory, `${sounding.name}.edi`), writeEdi({ ...sounding, ...position }));
  }
}

/** Runs `tellurion info`, which reads, checks and prepares every site. */
function measureLoading(directory: string): { seconds: number; cpuSeconds: number; megabytes: number } {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, ["--import", REPORT_USAGE, COMMAND, "info", directory], {
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(stderr);
  const usage: NodeJS.ResourceUsage = JSON.parse(stderr.trim().split("\n").at(-1) ?? "");
  return {
    seconds: (performance.now() - start) / 1000,
    cpuSeconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6,
    megabytes: usage.maxRSS / 1024,
  };
}

const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [2000, 20_000];
const temporaryDirectory = mkdtempSync(join(tmpdir(), "tellurion-loading-"));
try {
  console.log(`${cpus()[0].model}, Node ${process.version}`);
  let first: ReturnType<typeof measureLoading> | undefined;
  for (const sites of sizes) {
    const directory = join(temporaryDirectory, String(sites));
    writeSurvey(directory, sites);
    const { seconds, cpuSeconds, megabytes } = measureLoading(directory);
    first ??= { seconds, cpuSeconds, megabytes };
    const formatFigure = (value: number, unit: string, base: number) =>
      `${value.toPrecision(3)} ${unit} (× ${(value / base).toFixed(1)})`;
    const figures = [
      formatFigure(seconds, "s", first.seconds),
      formatFigure(cpuSeconds, "s of CPU", first.cpuSeconds),
      formatFigure(megabytes, "MB", first.megabytes),
    ];
    console.log(`${sites} EDI files: ${figures.join(", ")}`);
  }
} finally {
  rmSync(temporaryDirectory, { recursive: true, force: true });
}
