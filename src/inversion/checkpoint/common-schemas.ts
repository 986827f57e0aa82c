/** The schemas from which the plan, the data sets and the loop state of a checkpoint are built. */

import * as z from "zod";
import type { Diagnostic } from "../../core/diagnostics.ts";
import type { MessageValue } from "../../core/messages.ts";
import type { DefectCorrection } from "../../forward/corrected.ts";
import type { CovarianceSettings } from "../../model/covariance.ts";
import type { GriddedModel } from "../../model/grid.ts";
import type { Layer } from "../../model/layers.ts";

/** Unlike `z.number()`, it accepts NaN and infinities. */
export const floatSchema = z.custom<number>((value) => typeof value === "number");
export const float64ArraySchema = z.custom<Float64Array>((value) => value instanceof Float64Array);
const uint8ArraySchema = z.custom<Uint8Array>((value) => value instanceof Uint8Array);
export const createListSchema = <Item extends z.ZodType>(item: Item) => z.array(item).readonly();
export const intervalSchema = z.tuple([floatSchema, floatSchema]).readonly();
export const positionSchema = z.looseObject({ xM: floatSchema, yM: floatSchema, zM: floatSchema });
const gridSchema = z.object({ xM: float64ArraySchema, yM: float64ArraySchema, zM: float64ArraySchema });
export const countSchema = z.int().min(0);

/** Derived fields, such as the formatted `message` of a data warning, are not stored. Values may be non-finite. */
export const diagnosticSchema: z.ZodType<Diagnostic> = z.object({
  code: z.string(),
  severity: z.enum(["info", "warning"]),
  option: z.string().optional(),
  template: z.string(),
  values: z.record(z.string(), z.custom<MessageValue>()),
});

const terrainSchema = z.strictObject({
  ...gridSchema.omit({ zM: true }).shape,
  depthM: float64ArraySchema,
  flooded: uint8ArraySchema,
  seaOhmM: floatSchema,
});

const modelSchema: z.ZodType<GriddedModel> = z.strictObject({
  grid: gridSchema.extend({ terrain: terrainSchema.optional() }),
  resistivityOhmM: float64ArraySchema,
  verticalResistivityOhmM: float64ArraySchema.optional(),
  resistivityXOhmM: float64ArraySchema.optional(),
  resistivityYOhmM: float64ArraySchema.optional(),
});

const layerSchema: z.ZodType<Layer> = z.looseObject({ top: floatSchema, resistivity: floatSchema });

const covarianceSchema: z.ZodType<CovarianceSettings> = z.object({
  shape: z.tuple([countSchema, countSchema, countSchema]),
  regions: uint8ArraySchema,
  smoothingX: float64ArraySchema,
  smoothingY: float64ArraySchema,
  smoothingZ: floatSchema,
  passes: floatSchema,
  exceptions: createListSchema(z.object({ regions: intervalSchema, smoothing: floatSchema })),
});

export const domainSchema = z.strictObject({
  operator: z.enum(["uniform", "stretched"]),
  reason: z.string(),
  start: modelSchema,
  /** The layers around and below the grid. */
  background: createListSchema(layerSchema),
  /** 1 for each cell that may change. */
  free: uint8ArraySchema,
  /** For a profile: the x faces of the output model, which is constant along x. */
  shownXM: float64ArraySchema.optional(),
  /** The covariance settings on this grid. */
  covariance: covarianceSchema.optional(),
});

export const correctionSchema: z.ZodType<DefectCorrection> = z.strictObject({
  periodsSeconds: float64ArraySchema,
  meshes: createListSchema(gridSchema.extend({ background: float64ArraySchema })),
  fineResponses: float64ArraySchema,
  coarseResponses: float64ArraySchema,
});
