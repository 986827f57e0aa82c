import * as z from "zod";
import type { RequestedBox } from "../../appraisal/box.ts";
import { createOptionError } from "../../core/errors.ts";
import { engineOptions } from "../../engine/interface.ts";
import { inversionOptions } from "../../inversion/options.ts";
import { createSwitchOption, outputDirectoryOption, seedOption } from "../options.ts";

const createRangesOption = (rangeCounts: readonly number[], constraint: string) =>
  z
    .array(z.number(constraint), constraint)
    .refine(
      (ends) => rangeCounts.includes(ends.length / 2) && ends.every((end, n) => n % 2 === 0 || end > ends[n - 1]),
      constraint,
    )
    .optional();

export const testOptions = z.object({
  output: outputDirectoryOption,
  box: createRangesOption(
    [2, 3],
    "must be XMIN,XMAX,YMIN,YMAX,TOP,BOTTOM in metres, each minimum below its maximum",
  ).meta({
    description:
      "replace this box, in metres: x north, y east, and depths below the ground unless {option:elevation} is given",
    value: "X,X,Y,Y,D,D",
  }),
  depth: createRangesOption([1], "must be TOP,BOTTOM in metres, with the smaller depth first").meta({
    description: "replace everything between these depths below the ground, in metres",
    value: "D,D",
  }),
  elevation: createRangesOption([1], "must be MIN,MAX in metres, with the lower elevation first").meta({
    description: "replace everything, or the x and y of {option:box}, between these elevations in metres",
    value: "MIN,MAX",
  }),
  resistivity: z
    .number()
    .positive()
    .optional()
    .meta({ description: "resistivity of the replaced cells", value: "OHM_M" }),
  refit: createSwitchOption("then invert again, with the replaced cells frozen"),
  checkerboard: createSwitchOption("invert a pattern with the run's sites, errors and settings"),
  checker: z.number().positive().optional().meta({
    description: "width of the top checkers in metres (default: about two site spacings)",
    value: "M",
  }),
  seed: seedOption,
  maxEvaluations: z
    .int()
    .min(1)
    .optional()
    .meta({ description: "evaluation limit of the test's inversion (default: the run's)", value: "N" }),
  maxIterations: z.int().min(0).optional().meta({ description: "iteration limit of the test's inversion", value: "N" }),
  maxMemory: inversionOptions.shape.maxMemory,
  ...engineOptions.shape,
});
export type TestSettings = z.output<typeof testOptions>;

export interface BoxChange {
  /** Its `zM` are depths below the ground or, unless `followsGround`, below sea level. */
  readonly box: RequestedBox;
  readonly resistivityOhmM: number;
}

/** Returns what to replace, or undefined for a checkerboard. Rejects an option that would have no effect. */
export function parseBoxChange(explicit: Partial<TestSettings>): BoxChange | undefined {
  const { box, depth, elevation, checkerboard, resistivity, refit } = explicit;
  const boxDepths = box?.length === 6 ? box.slice(4) : undefined;
  if (box && !boxDepths && !depth && !elevation)
    throw createOptionError(
      "{option:box} must be XMIN,XMAX,YMIN,YMAX,TOP,BOTTOM in metres; omit TOP,BOTTOM only with {option:elevation}",
    );
  if ([boxDepths, depth, elevation, checkerboard].filter(Boolean).length !== 1 || (box && checkerboard))
    throw createOptionError("give one test: {option:box}, {option:depth}, {option:elevation} or {option:checkerboard}");
  const rejectOptions = (keys: (keyof TestSettings)[], owners: string): void => {
    const key = keys.find((key) => key in explicit && explicit[key] !== false);
    if (key) throw createOptionError(`{option:$key} is for ${owners}; omit it`, { key });
  };
  if (checkerboard) return void rejectOptions(["resistivity", "refit"], "{option:box} and {option:depth}");
  rejectOptions(["checker", "seed"], "{option:checkerboard}");
  if (!refit) rejectOptions(["maxEvaluations", "maxIterations"], "{option:refit} and {option:checkerboard}");
  if (resistivity === undefined)
    throw createOptionError(
      "{option:resistivity} is missing: give the Ωm of the replaced cells, such as that of the surrounding rock",
    );
  const [x0, x1, y0, y1] = box ?? [-Infinity, Infinity, -Infinity, Infinity];
  const [z0, z1] = elevation ? [0 - elevation[1], 0 - elevation[0]] : (boxDepths ?? depth ?? []);
  return { box: { xM: [x0, x1], yM: [y0, y1], zM: [z0, z1], followsGround: !elevation }, resistivityOhmM: resistivity };
}
