/** Reads the files of an inversion other than its data. */

import { createInfo, type Diagnostic } from "../../core/diagnostics.ts";
import { createOptionError } from "../../core/errors.ts";
import { createMessage, type Message } from "../../core/messages.ts";
import { parseOptions } from "../../core/options.ts";
import { parseFile } from "../../files/input-files.ts";
import type { ModelFile } from "../../formats/models/model-file.ts";
import { readModemCovariance } from "../../formats/modem/modem-covariance.ts";
import { type DomainInputs, getStartModel, isGridded, type ModelInputs } from "../../inversion/domain/domain.ts";
import { loopOptions } from "../../inversion/options.ts";
import { estimateBackgroundLayers } from "../../model/rasterise.ts";
import type { Frame } from "../../survey/survey.ts";
import { addFileName } from "../context.ts";
import { alignModel } from "../input/align-model.ts";
import { readModelFile } from "../input/model.ts";
import type { RunSettings } from "./options.ts";

/** The settings of a ModEM control file that `explicit` does not override. The rest are reported as unused. */
export async function loadModemControl(explicit: Partial<RunSettings>, diagnostics: Diagnostic[]) {
  const path = explicit.modemControl;
  if (path === undefined) return {};
  const control = parseFile(path, (await import("../../formats/modem/modem-control.ts")).readModemControl);
  const { used = [], overridden = [] } = Object.groupBy(Object.entries(control.options), ([key]) =>
    key in explicit ? "overridden" : "used",
  );
  const formatKey = (key: string) => createMessage("{path}: the setting for {option:$key}", { path, key });
  parseOptions(loopOptions, Object.fromEntries(used), formatKey);
  const toMessage = ([key, value]: [string, unknown]) =>
    createMessage("{option:$key=$value}", { key, value: String(value) });
  const toOverridden = (entry: Message) => createMessage("{entry}: it is set otherwise", { entry });
  const unused = [...overridden.map(toMessage).map(toOverridden), ...control.unused];
  diagnostics.push(
    ...used
      .map(toMessage)
      .map((setting) => createInfo("CONTROL_SETTING_USED", "From {path}: {setting}.", { path, setting })),
    ...unused.map((setting) => createInfo("CONTROL_SETTING_UNUSED", "Unused in {path}: {setting}.", { path, setting })),
    ...(control.diagnostics ?? []),
  );
  return Object.fromEntries(used);
}

function toLayers(model: ModelInputs["start"], path: unknown): ModelInputs["background"] {
  if (typeof model !== "object") return model;
  if ("grid" in model) return estimateBackgroundLayers(model);
  if (model.blocks.length === 0) return model.layers;
  const template = "{path}: a background is layered; remove its blocks, or give it as {option:start}";
  throw createOptionError(template, { path: String(path) });
}

/** A start whose cells are no solver's mesh gives only its values. Its layered average guides the design of the grid. */
function splitResampledStart(model: ModelInputs["start"]): Pick<DomainInputs, "start" | "startValues"> {
  if (!isGridded(model) || !(model as ModelFile).isResampled) return {};
  const layers = estimateBackgroundLayers(model).filter((_, k) => model.grid.zM[k + 1] > 0);
  return { start: { layers: layers.with(0, { ...layers[0], top: 0 }), blocks: [] }, startValues: model };
}

/** Loads the models, in the survey's `frame`, and the covariance. `start` replaces the option of that name. */
export async function loadModelInputs(
  options: RunSettings,
  diagnostics: Diagnostic[],
  start?: ModelInputs["start"],
  frame?: Frame,
) {
  const loadSource = async (source?: string | number): Promise<ModelInputs["start"]> => {
    if (typeof source !== "string") return source;
    const { kind, model } = await readModelFile(source, diagnostics);
    return kind === "gridded" ? alignModel(model, source, frame, diagnostics) : model;
  };
  const inputs = { start: start ?? (await loadSource(options.start)), prior: await loadSource(options.prior) };
  const models = {
    ...inputs,
    ...splitResampledStart(getStartModel(inputs)),
    background: toLayers(await loadSource(options.background), options.background),
  };
  if (options.covariance === undefined) return models;
  const covariance = parseFile(options.covariance, readModemCovariance);
  diagnostics.push(...addFileName(options.covariance, covariance.diagnostics));
  return { ...models, covariance };
}
