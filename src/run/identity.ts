/** Digests of a run's data and options, by which a resumed run detects that its inputs have changed. */

import { InputError } from "../core/errors.ts";
import { createMessage, type Message } from "../core/messages.ts";
import { parseOptions } from "../core/options.ts";
import { computeSha256 } from "../files/node/platform.ts";
import { writeFieldTable } from "../formats/tables/fields.ts";
import type { Checkpoint, RunIdentity } from "../inversion/checkpoint/schema.ts";
import { inversionOptions, stoppingOptions } from "../inversion/options.ts";
import { getResolvedOptions } from "../inversion/plan.ts";
import type { FieldData } from "../survey/field-data.ts";
import type { Sounding } from "../survey/sounding.ts";
import { isFileOption, readOptionFingerprint } from "./file-options.ts";

type Settings = Readonly<Record<string, unknown>>;

/** The options that a resumed run may change: its stopping criteria, and what it computes at the end. */
export const MUTABLE_OPTIONS: ReadonlySet<string> = new Set([...Object.keys(stoppingOptions.shape), "skipBad"]);

const computeDigest = (text: string): string =>
  computeSha256([new TextEncoder().encode(text)])
    .toHex()
    .slice(0, 16);

/** Uses single precision, so that rounding in a reader does not change the digest. */
function computeSiteDigest(site: Sounding): string {
  const { latitudeDeg, longitudeDeg, position, phaseTensor, rhoPhase } = site;
  const location = [latitudeDeg, longitudeDeg, site.elevationM, position?.xM, position?.yM, position?.zM];
  const tables = [site.periodsSeconds, site.responses, site.errors, site.impedanceRotationDeg, site.tipperRotationDeg];
  const realTables = [phaseTensor, rhoPhase].flatMap((data) => (data ? [data.values, data.errors] : []));
  const sensor = [site.heightM, site.sensorElevationM, site.base?.xM, site.base?.yM, site.interSite];
  const parts = [location.map(Number), ...tables, ...realTables];
  if (site.base || sensor.some(Boolean)) parts.push(sensor.map(Number));
  return computeDigest(parts.map((values) => Float32Array.from(values)).join(";"));
}

/** Checkpoints store this prefix. */
const DIGEST_PREFIX = "a file with digest ";

/** Drops the mutable options and `ensemble`, which leaves the run's own inversion unchanged, and replaces paths with digests of their files. */
function digestOptions(options: Settings): Settings {
  const digestValue = (key: string, value: unknown): unknown => {
    if (!isFileOption(key, value)) return value;
    const text = readOptionFingerprint(key, value);
    return DIGEST_PREFIX + (text === undefined ? "unknown" : computeDigest(text));
  };
  const entries = Object.entries(options).filter(
    ([key, value]) => !MUTABLE_OPTIONS.has(key) && key !== "ensemble" && value !== undefined,
  );
  return Object.fromEntries(entries.map(([key, value]) => [key, digestValue(key, value)]));
}

/** `resolvedOptions` are the automatic choices of the plan. */
export function createRunIdentity(
  { soundings, fields }: { readonly soundings: readonly Sounding[]; readonly fields?: FieldData },
  options: Settings,
  resolvedOptions: Settings = {},
): RunIdentity {
  const userOptions = digestOptions(options);
  return {
    sites: soundings.map((site) => [site.name, computeSiteDigest(site)]),
    ...(fields && { fields: computeDigest(writeFieldTable(fields)) }),
    userOptions,
    resolvedOptions: { ...userOptions, ...digestOptions(resolvedOptions) },
  };
}

function listChangedSites(stored: RunIdentity, current: RunIdentity, soundings: readonly Sounding[]): string[] {
  const entries = new Set(stored.sites.map(String));
  const [oldNames, newNames] = [stored, current].map(({ sites }) => new Set(sites.map(([name]) => name)));
  const describeChange = ({ name, source }: Sounding): string =>
    `site ${name}${source ? ` of ${source}` : ""} ${oldNames.has(name) ? "has changed" : "is new"}`;
  const changed = soundings.filter((_, index) => !entries.has(String(current.sites[index]))).map(describeChange);
  return [...changed, ...Array.from(oldNames.difference(newNames), (name) => `site ${name} is missing`)];
}

interface Comparison {
  /** The data, unless the run resumes with those of its checkpoint. */
  readonly soundings?: readonly Sounding[];
  readonly defaults: Settings;
  /** The options that come from config.json. Their files are not compared, because the checkpoint has their content. */
  readonly inherited: Settings;
}

function listChangedOptions(stored: RunIdentity, current: RunIdentity, { defaults, inherited }: Comparison): Message[] {
  const isDigest = (value: unknown): boolean => String(value).startsWith(DIGEST_PREFIX);
  const describeValue = (value: unknown) => (value === undefined ? "not set" : isDigest(value) ? "a file" : `${value}`);
  return Object.keys({ ...stored.userOptions, ...current.userOptions }).flatMap((key) => {
    // An option that the stored run lacks had its default value.
    const before = stored.userOptions[key] ?? defaults[key];
    const after = current.userOptions[key];
    // An automatic grid is the one that was chosen when the run began.
    if (key === "grid" && after === "auto") return [];
    if ([before, stored.resolvedOptions[key]].some((value) => JSON.stringify(value) === JSON.stringify(after)))
      return [];
    if (isDigest(before) && isDigest(after))
      return key in inherited ? [] : createMessage("the file of {option:$key} has changed", { key });
    const values = { key, before: describeValue(before), after: describeValue(after) };
    return createMessage("{option:$key} was {before} and is {after}", values);
  });
}

/** Rejects resuming with other data or options, and lists the differences. */
export function checkSameRun(
  directory: string,
  { identity, plan, settings }: Pick<Checkpoint, "plan" | "settings"> & { readonly identity: RunIdentity },
  current: RunIdentity,
  comparison: Comparison,
): void {
  // The plan also has the choices for options that were added after the identity was stored.
  const resolvedOptions = {
    ...getResolvedOptions(plan, parseOptions(inversionOptions, settings)),
    ...identity.resolvedOptions,
  };
  const changes: (Message | string)[] = listChangedOptions({ ...identity, resolvedOptions }, current, comparison);
  if (comparison.soundings) {
    changes.push(...listChangedSites(identity, current, comparison.soundings));
    if (identity.fields !== current.fields) changes.push("the controlled-source data have changed");
  }
  if (changes.length === 0) return;
  const template =
    "{directory}: this run cannot be resumed, because {changes}; give only {option:output} and {option:resume} to continue as before, or choose another directory";
  throw new InputError("RUN_CHANGED", createMessage(template, { directory, changes }));
}
