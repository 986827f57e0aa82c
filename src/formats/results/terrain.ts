/** A run directory's ground.json: the topography surface that intersects the cells of its model. */

import * as z from "zod";
import type { Terrain } from "../../model/grid.ts";
import { decodeText } from "../text/text.ts";
import { parseRunFile } from "./json.ts";

const FORMAT_VERSION = 1;

const nodesSchema = z
  .array(z.number())
  .min(2)
  .refine((values) => values.every((value, n) => n === 0 || value > values[n - 1]), "must be strictly increasing");

const schema = z
  .object({
    formatVersion: z.literal(FORMAT_VERSION),
    seaResistivity: z.number().positive(),
    xM: nodesSchema,
    yM: nodesSchema,
    elevationM: z.array(z.array(z.number())),
    sea: z.array(z.string().regex(/^[01]*$/)),
  })
  .refine(
    ({ xM, yM, elevationM, sea }) =>
      [elevationM, sea].every((rows) => rows.length === xM.length && rows.every(({ length }) => length === yM.length)),
    "must have one row per x, with one value per y",
  );

/** Writes one line per row of constant x. Elevations are above sea level, which is z = 0 of the model. */
export function writeTerrain({ xM, yM, depthM, flooded, seaOhmM }: Terrain): string {
  const formatRows = (formatRow: (first: number, end: number) => string): string =>
    `[\n${Array.from(xM, (_, i) => `    ${formatRow(i * yM.length, (i + 1) * yM.length)}`).join(",\n")}\n  ]`;
  const fields = {
    formatVersion: FORMAT_VERSION,
    seaResistivity: seaOhmM,
    xM: `[${xM}]`,
    yM: `[${yM}]`,
    elevationM: formatRows((first, end) => `[${depthM.slice(first, end).map((depth) => -depth)}]`),
    sea: formatRows((first, end) => `"${flooded.subarray(first, end).join("")}"`),
  };
  const lines = Object.entries(fields).map(([key, value]) => `  "${key}": ${value}`);
  return `{\n${lines.join(",\n")}\n}\n`;
}

export function readTerrain(bytes: Uint8Array, name: string): Terrain {
  const data = parseRunFile(decodeText(bytes), name, { schema, version: FORMAT_VERSION, errorCode: "BAD_TOPOGRAPHY" });
  return {
    xM: Float64Array.from(data.xM),
    yM: Float64Array.from(data.yM),
    depthM: Float64Array.from(data.elevationM.flat(), (elevation) => 0 - elevation),
    flooded: Uint8Array.from(data.sea.join(""), Number),
    seaOhmM: data.seaResistivity,
  };
}
