import * as z from "zod";
import { checkArguments } from "../../core/arguments.ts";
import type { BlockModel } from "../../model/block-model.ts";
import type { Medium } from "../../model/layers.ts";
import { LIMITS } from "../limits.ts";
import { parseJson, validateJson } from "../text/json.ts";
import { type Content, TextFile } from "../text/text.ts";

const FORMAT_VERSION = 1;
const version = z.literal(FORMAT_VERSION, `must be ${FORMAT_VERSION} (for a later version, upgrade Tellurion)`);
const resistivity = z.number().positive();
const material = {
  resistivity,
  resistivityX: resistivity.optional(),
  resistivityY: resistivity.optional(),
  verticalResistivity: resistivity.optional(),
  name: z.string().optional(),
};
const extent = z.tuple([z.number(), z.number()]).refine(([from, to]) => from < to, "must be [from, to] with from < to");
const layer = z.strictObject({ top: z.number(), ...material, relativePermittivity: z.number().min(1).optional() });

const schema = z.strictObject({
  formatVersion: version.optional(),
  description: z.string().optional(),
  layers: z
    .array(layer)
    .min(1)
    .refine((layers) => layers.every(({ top }, i) => i === 0 || top > layers[i - 1].top), "must have increasing tops"),
  blocks: z.array(z.strictObject({ x: extent, y: extent, z: extent, ...material })).default([]),
});

/** A JSON reviver: `resistivity` defaults to the geometric mean of `resistivityX` and `resistivityY`. */
function applyMeanResistivity(_: string, value: Partial<Medium> | null): unknown {
  const { resistivity, resistivityX: x, resistivityY: y } = value ?? {};
  return resistivity === undefined && x && y && x > 0 && y > 0 ? { ...value, resistivity: Math.sqrt(x * y) } : value;
}

/** Reads blocks in a layered earth from JSON. An unknown key is an error, since it is usually a misspelling. */
export function readBlockModel(content: Content, name = "block model"): BlockModel {
  checkArguments("readBlockModel(content, name)", { content });
  const file = new TextFile(content, name, LIMITS.siteFileBytes);
  file.checkPartCount(/[[{]/g, "brackets");
  const parsed = parseJson(file, { reviver: applyMeanResistivity });
  const { layers, blocks } = validateJson(file, schema, parsed, { subject: "the block model", errorCode: "BAD_MODEL" });
  return { layers, blocks };
}

/** Writes a block model as JSON, with one layer or block to a line. */
export function writeBlockModel(model: BlockModel): string {
  checkArguments("writeBlockModel(model)", { blockModel: model });
  const { layers, blocks } = model;
  const formatArray = (items: readonly object[]) =>
    items.length === 0
      ? "[]"
      : `[\n${items.map((item) => `    ${JSON.stringify(item).replace(/"(\w+)":/g, '"$1": ')}`).join(",\n")}\n  ]`;
  return `{\n  "formatVersion": ${FORMAT_VERSION},\n  "layers": ${formatArray(layers)},\n  "blocks": ${formatArray(blocks)}\n}\n`;
}
