import * as z from "zod";
import { planSchema } from "../plan.ts";
import { loopStateSchema } from "../problem.ts";
import type { IterationRecord } from "../snapshot.ts";
import { countSchema, createListSchema, floatSchema } from "./common-schemas.ts";

export const CHECKPOINT_VERSION = 4;

const options = z.record(z.string(), z.unknown());

const record: z.ZodType<IterationRecord> = z.strictObject({
  ...loopStateSchema.pick({ roughness: true, lambda: true }).shape,
  iteration: countSchema,
  evaluations: countSchema,
  rms: floatSchema,
  phiD: floatSchema,
  objective: floatSchema,
  estimated: z.boolean().optional(),
});

/** Identifies the problem that a run solves. Files are identified by content, so they may be moved. */
const identity = z.strictObject({
  /** The name of each site, and a digest of its data. */
  sites: createListSchema(z.tuple([z.string(), z.string()]).readonly()),
  /** A digest of any controlled-source data. */
  fields: z.string().optional(),
  /** The user's options, and the same with automatic choices resolved. */
  userOptions: options,
  resolvedOptions: options,
});

/** The state that an inversion needs, besides its plan and settings, to resume after an iteration. */
const state = z.strictObject({ loop: loopStateSchema, startRms: floatSchema, history: createListSchema(record) });

/**
 * The content of a checkpoint. It is also validated on writing. A change that older files cannot satisfy, here or in the
 * schemas of the plan and the loop state, needs a new version and a migration.
 */
export const checkpointSchema = z.strictObject({
  settings: options,
  /** Whether the caller supplied a stabiliser function, which cannot be stored. */
  hasCustomStabiliser: z.boolean(),
  /** Stored, so that a release that would plan differently can still resume. */
  plan: planSchema,
  state,
  /** Present in a run directory: the run's identity, and the elapsed time at each record of the history. */
  run: z.strictObject({ identity, seconds: createListSchema(floatSchema) }).optional(),
});

export type RunIdentity = z.output<typeof identity>;
export type InversionState = Readonly<z.output<typeof state>>;
export type Checkpoint = Readonly<z.output<typeof checkpointSchema>>;
