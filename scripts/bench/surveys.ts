import { readFileSync } from "node:fs";
import { readBlockModel } from "../../src/formats/models/block-model.ts";
import { readModemData } from "../../src/formats/modem/modem-data.ts";
import { readResponseTable } from "../../src/formats/tables/response-reader.ts";
import type { BlockModel } from "../../src/model/block-model.ts";
import { surveyOf } from "../../src/survey/assemble.ts";
import type { Survey } from "../../src/survey/survey.ts";
import { resolveProjectPath } from "../project.ts";

/** The responses in a table (.csv) or a ModEM data file, without preprocessing. */
export function readSurvey(path: string): Survey {
  const content = readFileSync(path);
  return surveyOf(path.endsWith(".csv") ? readResponseTable(content, path).soundings : readModemData(content, path));
}

/** A block model with responses that were extrapolated from fine meshes. */
export interface Reference {
  readonly modelPath: string;
  readonly model: BlockModel;
  readonly survey: Survey;
}

export function loadReference(name: string): Reference {
  const modelPath = resolveProjectPath("test/fixtures/reference", `${name}.model.json`);
  const responsesPath = resolveProjectPath("test/fixtures/reference", `${name}.csv`);
  const model = readBlockModel(readFileSync(modelPath), modelPath);
  return { modelPath, model, survey: readSurvey(responsesPath) };
}
