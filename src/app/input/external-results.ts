import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createOptionError } from "../../core/errors.ts";
import { basename } from "../../files/node/platform.ts";
import { getFormat } from "../../formats/registry.ts";
import type { ExternalResults } from "../../report/assembly/files.ts";
import { loadData } from "./data.ts";
import { guessFormat, readModelFile } from "./model.ts";
/** Loads another program's model, data and responses. Any may be absent, but the data precede the responses. */
export async function loadExternalResults(paths: readonly string[]): Promise<ExternalResults & { inputs: string[] }> {
  const { models = [], data = [] } = Object.groupBy(paths, (path) => {
    const format = guessFormat(path);
    return format && getFormat(format).kind === "model" ? "models" : "data";
  });
  if (models.length > 1 || data.length > 2) {
    const template =
      "{paths}: these are too many files for one page; give one model, then the observed data, then the model's responses";
    throw createOptionError(template, { paths: models.length > 1 ? models : data });
  }
  const diagnostics: Diagnostic[] = [];
  const loadedModel = models.length > 0 ? await readModelFile(models[0], diagnostics) : undefined;
  const template = "{models}: a block model has no cells to draw; convert it to a gridded format first";
  if (loadedModel?.kind === "block") throw createOptionError(template, { models });
  const loaded = await Promise.all(data.map((path) => loadData([path])));
  const [observed = [], predicted = []] = loaded.map(({ soundings }) => soundings);
  diagnostics.push(...loaded.flatMap((file) => file.diagnostics));
  if (predicted.length > 0 && !observed.some(({ errors }) => errors.some((error) => error < 1e10))) {
    const template = "{path} has no errors, so there is no misfit. Give the observed data before the responses.";
    diagnostics.push(createWarning("NO_ERRORS", template, { path: data[0] }));
  }
  const parts = [
    ...models.map((path) => `the model ${basename(path)}`),
    ...data.map((path, index) => `${index === 0 ? "the data" : "the responses"} ${basename(path)}`),
  ];
  const inputs = [...models, ...loaded.flatMap((file) => file.inputs)];
  const subject = `Drawn by Tellurion from ${parts.join(", ")}`;
  return { subject, model: loadedModel?.model, observed, predicted, diagnostics, inputs };
}
