import type { z } from "zod";
import { InputError } from "../../core/errors.ts";
import { formatValue, validate } from "../../core/validation.ts";
import { concatenateAs } from "../../model/concatenate.ts";
import {
  type CheckpointSource,
  type Digest,
  deserialise,
  type EncodedObject,
  encodeObject,
  serialise,
  type WritePlan,
} from "./container.ts";
import {
  type Format1,
  type Format2,
  type Format3,
  migrateFormat1,
  migrateFormat2,
  migrateFormat3,
  type PlanFactory,
} from "./migrations.ts";
import { CHECKPOINT_VERSION, type Checkpoint, checkpointSchema } from "./schema.ts";

const runStateSchema = checkpointSchema.omit({ plan: true });
const storedPlanSchema = checkpointSchema.pick({ plan: true });

function validateContent<Content extends object>(schema: z.ZodType<Content>, content: Content): Content {
  const { data, issue } = validate(schema, content);
  if (!issue) return data;
  const field = `${issue.path.join(".")} is ${formatValue(issue.input)}`;
  throw new InputError("BAD_CHECKPOINT", `cannot write a checkpoint whose ${field}: ${issue.message}`);
}

/** A plan is immutable, and has an object for each site or datum, so validating and encoding it is done once. */
const encodedPlans = new WeakMap<Checkpoint["plan"], EncodedObject>();

/** The writes that store a checkpoint in an empty file, or over one that has `existingSlots`. */
export async function writeCheckpoint(
  { plan, ...runState }: Checkpoint,
  digest: Digest,
  existingSlots?: WritePlan["slots"],
): Promise<WritePlan> {
  const base = encodedPlans.getOrInsertComputed(plan, () => encodeObject(validateContent(storedPlanSchema, { plan })));
  const content = encodeObject(validateContent(runStateSchema, runState), base);
  return serialise(CHECKPOINT_VERSION, content, digest, existingSlots);
}

/** A checkpoint of any released format, or undefined if it is corrupt. `name` identifies it in messages. */
export async function readCheckpoint(
  source: CheckpointSource & { readonly name: string },
  digest: Digest,
  recreatePlan?: PlanFactory,
): Promise<Checkpoint | undefined> {
  const found = await deserialise(source, CHECKPOINT_VERSION, digest);
  if (!found) return undefined;
  let { version, content } = found;
  if (version > CHECKPOINT_VERSION)
    throw new InputError("BAD_CHECKPOINT", `${source.name}: format version ${version} is unknown; upgrade Tellurion`);
  if (version === 1) content = await migrateFormat1(content as Format1, recreatePlan);
  if (version <= 2) content = migrateFormat2(content as Format2);
  if (version <= 3) content = migrateFormat3(content as Format3);
  const { data, error } = checkpointSchema.safeParse(content);
  if (data) return data;
  const field = error.issues[0].path.join(".");
  throw new InputError("BAD_CHECKPOINT", `${source.name}: this release cannot read its ${field}; upgrade Tellurion`);
}

const concatenateBytes = (parts: readonly Uint8Array[]) => concatenateAs<Uint8Array<ArrayBuffer>>(Uint8Array, parts);

const computeWebDigest: Digest = async (parts) =>
  new Uint8Array(await crypto.subtle.digest("SHA-256", concatenateBytes(parts)));

export async function encodeCheckpoint(checkpoint: Checkpoint): Promise<Uint8Array> {
  const { size, writes } = await writeCheckpoint(checkpoint, computeWebDigest);
  const all = new Uint8Array(size);
  for (const [position, bytes] of writes) all.set(bytes, position);
  return all;
}

export async function decodeCheckpoint(bytes: Uint8Array): Promise<Checkpoint> {
  const fill = (out: Uint8Array, position: number): void => out.set(bytes.subarray(position, position + out.length));
  const source = bytes instanceof Uint8Array && { name: "the checkpoint", size: bytes.length, fill };
  const checkpoint = source && (await readCheckpoint(source, computeWebDigest));
  if (checkpoint) return checkpoint;
  throw new InputError("BAD_CHECKPOINT", "the checkpoint is damaged; pass all of its bytes as a Uint8Array");
}
