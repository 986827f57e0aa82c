import { createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { LockedFileError } from "../files/file-system.ts";
import { exists, ignoreInputError, readInput } from "../files/input-files.ts";
import { basename, fileSystem, join } from "../files/node/platform.ts";
import { writeConstraintFile } from "../formats/constraints/constraint-file.ts";
import { writeBlockModel } from "../formats/models/block-model.ts";
import { writeModemCovariance } from "../formats/modem/modem-covariance.ts";
import { createModemCodes, writeModemData } from "../formats/modem/modem-data-writer.ts";
import { writeModemModel } from "../formats/modem/modem-model.ts";
import { type HistoryRow, writeRunHistory } from "../formats/results/run-history.ts";
import { RUN_FORMAT_VERSION, type RunSummary, writeRunSummary } from "../formats/results/run-summary.ts";
import { writeTerrain } from "../formats/results/terrain.ts";
import { createSiteDistortions, writeDistortionTable } from "../formats/tables/distortion.ts";
import { writeFieldTable } from "../formats/tables/fields.ts";
import { writeMask } from "../formats/tables/mask.ts";
import { writeOutlierTable } from "../formats/tables/outliers.ts";
import { writeResponseTable, writeSurveyTable } from "../formats/tables/response-writer.ts";
import { writeStaticShifts, writeTemFits } from "../formats/tables/static-shifts.ts";
import { escapeCell } from "../formats/text/csv.ts";
import { decodeText } from "../formats/text/text.ts";
import { writeWellTable } from "../formats/wells/well-table.ts";
import { listStaticShifts } from "../inversion/data/mt/static-shifts.ts";
import { createDomainCovariance } from "../inversion/domain/frozen.ts";
import type { InversionResult } from "../inversion/invert.ts";
import type { InversionPlan } from "../inversion/plan.ts";
import type { InversionSnapshot } from "../inversion/snapshot.ts";
import type { Grid } from "../model/grid.ts";
import { getExcludedSoundings } from "../preparation/excluded-data.ts";
import type { SurveyRequest } from "../survey/options.ts";
import type { MaskEntry } from "../survey/selection.ts";
import type { Sounding } from "../survey/sounding.ts";
import type { Survey } from "../survey/survey.ts";
import {
  FIELD_FILES,
  getFallbackPath,
  INPUT_COPIES,
  MAGNETIC_FILES,
  RESULT_FILES,
  SELECTION_FILES,
  START_FILES,
  TEM_FIT_FILE,
} from "./directory.ts";

/** The files that a model and its responses are written to, by name. */
function formatModelFiles({ model, predicted, magnetic, fields, distortion }: InversionSnapshot) {
  const formatAxis = (axis: string, resistivityOhmM?: Float64Array) =>
    resistivityOhmM &&
    writeModemModel({ grid: model.grid, resistivityOhmM }, `Resistivity along ${axis} from Tellurion`);
  return {
    "model.rho": writeModemModel(model, "Resistivity from Tellurion"),
    "model-x.rho": formatAxis("x", model.resistivityXOhmM),
    "model-y.rho": formatAxis("y", model.resistivityYOhmM),
    [MAGNETIC_FILES.predicted]: magnetic && writeSurveyTable(magnetic.predicted),
    [FIELD_FILES.predicted]: fields && writeFieldTable(fields.predicted),
    "predicted.dat": predicted.sites.length > 0 && writeModemData(predicted, "Responses of model.rho from Tellurion"),
    "distortion.csv": distortion && writeDistortionTable(createSiteDistortions(predicted.sites, distortion)),
  };
}

/** Maps the codes of observed.dat to the sites' names, where they differ. A mask needs the names. */
function formatSiteNames({ sites }: Survey): string | undefined {
  const rows = createModemCodes(sites.map(({ name }) => name)).flatMap((code, index) =>
    code === sites[index].name ? [] : `${escapeCell(code)},${escapeCell(sites[index].name)}`,
  );
  return rows.length > 0 ? ["code,site", ...rows, ""].join("\n") : undefined;
}

export const formatConfig = (config: object): string =>
  `${JSON.stringify({ formatVersion: RUN_FORMAT_VERSION, ...config }, null, 2)}\n`;

/** Writes the files of a run directory, other than its checkpoints and its report. */
export class RunWriter {
  readonly #directory: string;
  readonly #onDiagnostic: (diagnostic: Diagnostic) => void;

  constructor(directory: string, onDiagnostic: (diagnostic: Diagnostic) => void) {
    this.#directory = directory;
    this.#onDiagnostic = onDiagnostic;
  }

  /** Writes, in order, the files that have content. A file that is open in another program must not end the run. */
  writeFiles(contents: Readonly<Record<string, string | false | undefined>>): void {
    for (const [name, content] of Object.entries(contents)) {
      if (!content) continue;
      const path = join(this.#directory, name);
      const fallbackPath = getFallbackPath(path);
      try {
        fileSystem.writeFile(path, content);
      } catch (error) {
        if (!(error instanceof LockedFileError)) throw error;
        const isKnown = exists(fallbackPath);
        fileSystem.writeFile(fallbackPath, content);
        const template =
          "{path} is open in another program, and cannot be replaced. Until it is closed, its latest version goes to {fallback}.";
        if (!isKnown)
          this.#onDiagnostic(createWarning("FILE_LOCKED", template, { path, fallback: basename(fallbackPath) }));
        continue;
      }
      fileSystem.removeFile(fallbackPath);
    }
  }

  removeFile(name: string): void {
    const path = join(this.#directory, name);
    fileSystem.removeFile(getFallbackPath(path));
    fileSystem.removeFile(path);
  }

  /** Names one of `START_FILES`, so that it replaces no file of the user's. */
  #nameStartFile([name, ownName]: readonly string[], content: string): Record<string, string> {
    const path = join(this.#directory, name);
    if (!exists(path) && !exists(join(this.#directory, ownName))) return { [name]: content };
    const isOwn = ignoreInputError(() => decodeText(readInput(path))) === content;
    return isOwn ? {} : { [ownName]: content };
  }

  /** Removes the results that resuming invalidates, and writes the files that are constant during a run. */
  writeInputs(snapshot: InversionSnapshot, plan: InversionPlan, config: object): void {
    const { observed, magnetic, fields } = snapshot;
    const { grid } = snapshot.model;
    const mt = plan.data.find((stored) => stored.kind === "mt");
    const wells = plan.data.find((stored) => stored.kind === "wells")?.wells;
    for (const name of ["summary.json", "model-smooth.rho", ...RESULT_FILES]) this.removeFile(name);
    this.writeFiles({
      "config.json": formatConfig(config),
      [INPUT_COPIES.wells]: wells && writeWellTable(wells),
      [INPUT_COPIES.constraints]: plan.constraints && writeConstraintFile(plan.constraints.definition),
      [INPUT_COPIES.staticShifts]: mt?.gains && writeStaticShifts(listStaticShifts(observed, mt.gains)),
      [TEM_FIT_FILE]: mt?.temFits && writeTemFits(mt.temFits),
      "ground.json": grid.terrain && writeTerrain(grid.terrain),
      ...this.#nameStartFile(
        START_FILES.covariance,
        writeModemCovariance(createDomainCovariance(plan.domain, plan.smoothing, grid)),
      ),
      ...this.#nameStartFile(START_FILES.background, writeBlockModel({ layers: plan.domain.background, blocks: [] })),
      [MAGNETIC_FILES.observed]: magnetic && writeSurveyTable(magnetic.observed),
      [FIELD_FILES.observed]: fields && writeFieldTable(fields.observed),
      "observed.dat": observed.sites.length > 0 && writeModemData(observed, "Data and errors as inverted by Tellurion"),
    });
  }

  /** Records how `survey` was selected. The excluded data are stored only if `soundings` has the original ones. */
  writeSelection(survey: Survey, options: SurveyRequest & { mask?: MaskEntry[] }, soundings: readonly Sounding[] = []) {
    const { mask = [], exclude } = options;
    const hasExclusions = soundings.length > 0 && (mask.length > 0 || exclude);
    const excluded = hasExclusions ? getExcludedSoundings(survey, soundings, options) : [];
    this.writeFiles({
      [SELECTION_FILES.mask]: mask.length > 0 && writeMask(mask),
      [SELECTION_FILES.excluded]: excluded.length > 0 && writeResponseTable(excluded),
      [SELECTION_FILES.names]: formatSiteNames(survey),
    });
  }

  /** Writes an iteration's model and its responses. */
  writeModel(snapshot: InversionSnapshot): void {
    this.writeFiles(formatModelFiles(snapshot));
  }

  writeUncertainty(grid: Grid, factors: Float64Array): void {
    const title = "Factors of the 90% interval of resistivity from Tellurion";
    this.writeFiles({ "uncertainty.rho": writeModemModel({ grid, resistivityOhmM: factors }, title) });
  }

  /** Writes summary.json last, so that it never describes files that do not exist yet. */
  writeState(
    state: InversionSnapshot & Pick<InversionResult, "sensitivity" | "uncertainty" | "outliers">,
    history: readonly HistoryRow[],
    summary: RunSummary,
  ): void {
    const { model, sensitivity, uncertainty, outliers } = state;
    if (uncertainty) this.writeUncertainty(model.grid, uncertainty);
    const title = "Relative sensitivity from Tellurion";
    this.writeFiles({
      "sensitivity.rho": sensitivity && writeModemModel({ grid: model.grid, resistivityOhmM: sensitivity }, title),
      "outliers.csv": outliers && writeOutlierTable(outliers),
      "history.csv": writeRunHistory(history),
      "summary.json": writeRunSummary(summary),
    });
  }
}
