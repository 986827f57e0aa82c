/** Reads the wells and the constraints of an inversion. */

import type { Diagnostic } from "../../core/diagnostics.ts";
import { parseFile } from "../../files/input-files.ts";
import { dirname, resolve } from "../../files/node/platform.ts";
import { readConstraintFile } from "../../formats/constraints/constraint-file.ts";
import { resolveConstraints } from "../../formats/constraints/resolve.ts";
import { readPointTable } from "../../formats/tables/points.ts";
import type { DomainInputs } from "../../inversion/domain/domain.ts";
import type { Constraints } from "../../model/constraints.ts";
import { addFileName } from "../context.ts";
import { createLocator, fitSiteMotion, type Locator } from "../input/locator.ts";
import type { SurveyData } from "../input/survey.ts";
import { loadWells } from "../input/wells.ts";
import type { RunSettings } from "./options.ts";

/** A path in the file is relative to its directory. */
function loadConstraints(path: string, locator: Locator, diagnostics: Diagnostic[]): Constraints {
  return resolveConstraints(parseFile(path, readConstraintFile), path, {
    locate: (coordinates, projection) => locator.locate(coordinates, path, projection),
    readTable(tablePath) {
      const table = parseFile(resolve(dirname(path), tablePath), readPointTable);
      diagnostics.push(...addFileName(tablePath, table.diagnostics));
      return table;
    },
  });
}

export function loadGeology(
  { wells, wellCurves, wellError, constraints }: RunSettings,
  { survey, magnetic, soundings }: SurveyData,
  diagnostics: Diagnostic[],
): Pick<DomainInputs, "wells" | "wellError" | "constraints"> {
  const axes = survey.sites.length > 0 ? survey : (magnetic ?? survey);
  const locator = createLocator(axes, diagnostics, { moveLocal: fitSiteMotion(soundings, axes.sites) });
  return {
    wells: wells === undefined ? undefined : loadWells({ wells, wellCurves }, locator, diagnostics),
    wellError,
    constraints: constraints === undefined ? undefined : loadConstraints(constraints, locator, diagnostics),
  };
}
