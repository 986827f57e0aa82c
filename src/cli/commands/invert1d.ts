import { layeredRunOptions, runLayeredInversion } from "../../app/layered-inversion.ts";
import { createSwitchOption } from "../../app/options.ts";
import { formatCount, formatNumber } from "../../core/text-format.ts";
import { writeRunSummary } from "../../formats/results/run-summary.ts";
import type { SiteInversion } from "../../inversion/layered/invert1d.ts";
import { defineCommand } from "../command.ts";
import { HOOKS, logInfo, writeStdout } from "../output.ts";

function logSite({ site, rms, lambda, iterations, stop }: SiteInversion, index: number, count: number): void {
  const outcome = `RMS ${rms.toFixed(2)}, λ ${formatNumber(lambda)}, ${formatCount(iterations, "iteration")}, ${stop}`;
  logInfo(`[${index + 1}/${count}] ${site.name}: ${outcome}`);
}

export const command = defineCommand({
  arguments: [["<data...>", "data files or directories: one sounding, or a whole survey"]],
  options: layeredRunOptions.extend({ json: createSwitchOption("print the summary as JSON") }),
  async run(data, { json, ...options }) {
    const request = { ...options, ...HOOKS, onSite: logSite, startTime: 0 };
    const { report, ...summary } = await runLayeredInversion(data, request);
    const { rms, startRms, sites, stop } = summary;
    const outcome = `RMS ${rms.toFixed(2)} (from ${startRms.toFixed(2)}) at ${formatCount(sites, "site")}: ${stop}`;
    writeStdout(json ? writeRunSummary(summary) : `${outcome}\n${report}\n`);
  },
});
