/** The JSON file of regions and breaks: docs/constraints.md. */

import * as z from "zod";
import type { Constraints, Level, Vertices } from "../../model/constraints.ts";
import { LIMITS } from "../limits.ts";
import { parseJson, validateJson } from "../text/json.ts";
import { type Content, TextFile } from "../text/text.ts";

const FORMAT_VERSION = 1;
const MAX_ENTRIES = 200;
export const MAX_VERTICES = { outline: 5000, surface: 500_000 };

const path = z.string().min(1);
const position = z.tuple([z.number(), z.number()], "must be two coordinates");
const point = z.tuple([z.number(), z.number(), z.number().nullable()], "must be two coordinates and a depth");
const createOutline = (minCount: number) => z.union([z.array(position).min(minCount).max(MAX_VERTICES.outline), path]);
const LEVEL_RULE = "must be a depth, a list of [coordinate, coordinate, depth], or the path of a table";
const heights = z.union([z.number(), z.array(point).min(3).max(MAX_VERTICES.surface)], LEVEL_RULE);
const level = z.union([heights, path, z.strictObject({ elevation: heights })], LEVEL_RULE);
/** Higher values count as air. */
const resistivity = z.number().positive().max(9e5).optional();
const slab = { name: z.string().max(LIMITS.nameLength).optional(), top: level.optional(), base: level.optional() };

type Slab = z.output<z.ZodObject<typeof slab>>;

/** Creates a check that reports the first of an entry's `rules` that is not `false`. */
const createCheck =
  <Entry extends Slab>(listIssues: (entry: Entry) => (string | false)[]) =>
  (entry: Entry, context: z.RefinementCtx): void => {
    const { top = 0, base = Infinity } = entry;
    const isInverted = typeof top === "number" && typeof base === "number" && !(top >= 0 && top < base);
    const inverted = "must have 0 ≤ top < base, as depths below the ground";
    const message = [isInverted && inverted, ...listIssues(entry)].find(Boolean);
    if (message) context.addIssue({ code: "custom", message, input: entry });
  };

const regionFields = z.strictObject({
  ...slab,
  box: z.tuple([position, position], "must be two opposite corners").optional(),
  polygon: createOutline(3).optional(),
  minResistivity: resistivity,
  maxResistivity: resistivity,
  prior: resistivity,
  weight: z.number().min(0).max(1000).optional(),
  break: z.boolean().optional(),
});

const checkRegion = createCheck<z.output<typeof regionFields>>((region) => {
  const { box, polygon, minResistivity, maxResistivity, prior, weight } = region;
  const [min, max] = [minResistivity ?? 0, maxResistivity ?? Infinity];
  return [
    !!box && !!polygon && "must not have both a box and a polygon",
    !(minResistivity ?? maxResistivity ?? prior ?? region.break) &&
      "must have minResistivity, maxResistivity, prior or break",
    min > max && "must have minResistivity ≤ maxResistivity",
    prior !== undefined && (prior < min || prior > max) && "must have a prior within its bounds",
    weight !== undefined && prior === undefined && "must have a prior for its weight",
  ];
});

const breakFields = z.strictObject({
  ...slab,
  horizon: level.optional(),
  fault: createOutline(2).optional(),
  dip: z.number().min(1).max(90).optional(),
  dipDirection: z.number().optional(),
});

const checkBreak = createCheck<z.output<typeof breakFields>>(({ horizon, fault, dip, dipDirection, top, base }) => [
  (horizon === undefined) === (fault === undefined) && "must have either a horizon or a fault",
  !fault &&
    (dip ?? dipDirection ?? top ?? base) !== undefined &&
    "must be a fault to have dip, dipDirection, top or base",
  (dip ?? 90) < 90 !== (dipDirection !== undefined) && dip !== 90 && "must have both dip and dipDirection, or neither",
]);

const schema = z
  .strictObject({
    formatVersion: z
      .literal(FORMAT_VERSION, `must be ${FORMAT_VERSION} (for a later version, upgrade Tellurion)`)
      .optional(),
    description: z.string().optional(),
    coordinates: z.enum(["x_m,y_m", "lat_deg,lon_deg", "lon_deg,lat_deg", "easting_m,northing_m"]).default("x_m,y_m"),
    projection: z.string().min(1).optional(),
    regions: z.array(regionFields.superRefine(checkRegion)).max(MAX_ENTRIES).default([]),
    breaks: z.array(breakFields.superRefine(checkBreak)).max(MAX_ENTRIES).default([]),
  })
  .refine(({ regions, breaks }) => regions.length + breaks.length > 0, "must have regions or breaks");

export type ConstraintFile = z.output<typeof schema>;
export type LevelEntry = z.output<typeof level>;

export function readConstraintFile(content: Content, name = "constraints.json"): ConstraintFile {
  const file = new TextFile(content, name, LIMITS.decompressedBytes);
  return validateJson(file, schema, parseJson(file), { subject: "the file", errorCode: "BAD_CONSTRAINTS" });
}

const roundToMillimetres = (metres: number): number => Number(metres.toFixed(3));

const listPositions = (vertices: Vertices): number[][] =>
  Array.from({ length: vertices.length / 2 }, (_, n) => [vertices[2 * n], vertices[2 * n + 1]].map(roundToMillimetres));

function formatLevel({ valuesM, vertices, isElevation }: Level): unknown {
  const values = vertices ? listPositions(vertices).map((position, n) => [...position, valuesM[n]]) : valuesM[0];
  return isElevation ? { elevation: values } : values;
}

/** Writes constraints in the model's x and y, with one entry to a line and no reference to other files. */
export function writeConstraintFile({ regions, breaks }: Constraints): string {
  const replaceArrays = (_: string, value: unknown): unknown =>
    value instanceof Float64Array ? listPositions(value) : Object(value).valuesM ? formatLevel(value as Level) : value;
  const formatEntries = (entries: readonly object[]): string =>
    `[${entries.map((entry) => `\n    ${JSON.stringify(entry, replaceArrays)}`).join(",")}\n  ]`;
  return `{\n  "formatVersion": ${FORMAT_VERSION},\n  "regions": ${formatEntries(regions)},\n  "breaks": ${formatEntries(breaks)}\n}\n`;
}
