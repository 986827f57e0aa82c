import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { OperatorKind } from "../../../src/model/mesh/operator.ts";
import { computeImpedanceError, type ImpedanceError } from "../accuracy.ts";
import { type Reference, readSurvey } from "../surveys.ts";
import { createTellurionCommand } from "../tellurion.ts";
import { type Timing, timeProcess } from "../timing.ts";
import type { TellurionSettings } from "./reference-settings.ts";

export interface ForwardMeasurement {
  readonly timing: Timing;
  readonly error: ImpedanceError;
}

type Flags = Partial<TellurionSettings> & { readonly grid?: OperatorKind };

const FLAGS: Record<keyof Flags, string> = {
  grid: "--grid",
  cellM: "--cell",
  cellZM: "--cell-z",
  paddingM: "--padding",
  growth: "--growth",
  tolerance: "--tolerance",
};

export const toFlags = (settings: Flags): string[] =>
  Object.entries(settings).flatMap(([key, value]) => [FLAGS[key as keyof Flags], String(value)]);

function formatSitesTable({ survey }: Reference): string {
  const rows = Array.from(survey.periodsSeconds).flatMap((period) =>
    survey.sites.map(({ xM, yM }) => `${period},${xM},${yM}\n`),
  );
  return `period_s,x_m,y_m\n${rows.join("")}`;
}

/** Runs `tellurion forward` on one thread at the sites of `reference`, and computes the error of its responses. */
export async function runTellurionOnReference(
  directory: string,
  reference: Reference,
  settings: Flags,
): Promise<ForwardMeasurement> {
  const output = join(directory, "tellurion.csv");
  const sites = join(directory, "sites.csv");
  writeFileSync(sites, formatSitesTable(reference));
  rmSync(output, { force: true });
  const timing = await timeProcess(
    createTellurionCommand(directory, [
      ...["forward", reference.modelPath, "--sites", sites, "-o", output, "--threads", 1],
      ...toFlags(settings),
    ]),
  );
  return { timing, error: computeImpedanceError(readSurvey(output), reference.survey) };
}

export function formatErrorCell({ error }: ForwardMeasurement): string {
  return `${error.medianPercent.toFixed(2)} / ${error.percentile90.toFixed(1)}`;
}
