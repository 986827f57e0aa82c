/** Simulates and inverts generated surveys. Their files are kept, so that a second use only reads them. */

import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openRun, type Run } from "../../../src/app/open-run.ts";
import { loadEngine } from "../../../src/engine/engine.ts";
import { writeModemData } from "../../../src/formats/modem/modem-data-writer.ts";
import { computeSiteSpacingM } from "../../../src/model/mesh/sites.ts";
import { isRunDirectory } from "../../../src/run/directory.ts";
import { readSummary } from "../../../src/run/reader.ts";
import { IMPEDANCE_SIZE } from "../../../src/survey/data-types.ts";
import { RESPONSE_SIZE, type Survey } from "../../../src/survey/survey.ts";
import { applyNoise, simulateSurvey } from "../images/surveys.ts";
import { formatHeightTable } from "../images/terrains.ts";
import { type Arguments, timeInversion } from "../tellurion.ts";
import type { RandomSurvey } from "./random-survey.ts";

/** The survey as generated, with every other site, and with both its noise and its errors doubled. */
export const VARIANTS = ["full", "half-sites", "double-noise"] as const;
export type Variant = (typeof VARIANTS)[number];

function removeAlternateSites(survey: Survey): Survey {
  const siteCount = survey.sites.length;
  const selectRows = (values: Float64Array, rowSize: number): Float64Array =>
    values.filter((_, n) => (Math.floor(n / rowSize) % siteCount) % 2 === 0);
  return {
    ...survey,
    sites: survey.sites.filter((_, n) => n % 2 === 0),
    responses: selectRows(survey.responses, RESPONSE_SIZE),
    errors: selectRows(survey.errors, RESPONSE_SIZE / 2),
  };
}

const getDataPath = (directory: string, name: string, variant: Variant): string =>
  join(directory, `${name}-${variant}.dat`);
const getHeightsPath = (directory: string, name: string): string => join(directory, `${name}-heights.csv`);

async function writeSurveyFiles(design: RandomSurvey, directory: string): Promise<void> {
  const { name, seed, sites, halfWidthM, topography, noise, hasTipper } = design;
  const geometry = { spacingM: computeSiteSpacingM(sites), halfWidthsM: [halfWidthM, halfWidthM] };
  const clean = await simulateSurvey(await loadEngine({ threads: 1 }), { ...design, ...geometry });
  for (let offset = 0; !hasTipper && offset < clean.responses.length; offset += RESPONSE_SIZE)
    clean.responses.fill(Number.NaN, offset + IMPEDANCE_SIZE, offset + RESPONSE_SIZE);
  const stepM = Math.ceil(halfWidthM / 25);
  if (topography) writeFileSync(getHeightsPath(directory, name), formatHeightTable(topography, 75 * stepM, stepM));
  const noisy = applyNoise(clean, noise, seed);
  const surveys: Record<Variant, Survey> = {
    full: noisy,
    "half-sites": removeAlternateSites(noisy),
    "double-noise": applyNoise({ ...clean, errors: clean.errors.map((error) => 2 * error) }, noise, seed),
  };
  for (const variant of VARIANTS)
    writeFileSync(getDataPath(directory, name, variant), writeModemData(surveys[variant], name));
}

/** Opens the run `name` in `directory`. It is inverted first, with the result of `getArguments`, unless it is there. */
export async function openCachedRun(
  directory: string,
  name: string,
  getArguments: () => Promise<Arguments>,
): Promise<Run> {
  const runDirectory = join(directory, name);
  if (!isRunDirectory(runDirectory) || readSummary(runDirectory).stop === "running")
    await timeInversion(directory, name, [...(await getArguments()), "--no-report"]);
  return openRun(runDirectory);
}

/** Simulates and inverts a variant of a generated survey, as far as `directory` does not hold the results already. */
export const openSurveyRun = (directory: string, design: RandomSurvey, variant: Variant = "full"): Promise<Run> =>
  openCachedRun(directory, `${design.name}-${variant}`, async () => {
    const dataPath = getDataPath(directory, design.name, variant);
    if (!existsSync(dataPath)) await writeSurveyFiles(design, directory);
    return [dataPath, ...(design.topography ? ["--topography", getHeightsPath(directory, design.name)] : [])];
  });
