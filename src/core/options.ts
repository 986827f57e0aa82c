import type { z } from "zod";
import { InputError } from "./errors.ts";
import { createMessage, type Message } from "./messages.ts";
import { formatValue, validate } from "./validation.ts";

/** zod compiles each new object schema, which costs far more than validating with it. */
const strictSchemas = new WeakMap<z.ZodObject, z.ZodObject>();

const formatInput = (value: unknown): string => (value === undefined ? "no value" : formatValue(value));

/**
 * Validates options and fills in defaults. A schema's custom message is a constraint ("must be …") and a message
 * template. Its `otherKeys` metadata lists the keys that the caller accepts outside the schema. `label` names a key that
 * came from a config file.
 */
export function parseOptions<Schema extends z.ZodObject>(
  schema: Schema,
  options: unknown,
  label?: (key: string) => Message | string | undefined,
): z.output<Schema> {
  const { data, issue } = validate(
    strictSchemas.getOrInsertComputed(schema, () => schema.strict()),
    options,
  );
  if (!issue) return data as z.output<Schema>;
  const isUnknownKey = issue.code === "unrecognized_keys";
  if (issue.path.length === 0) {
    if (!isUnknownKey) throw new InputError("BAD_OPTION", `options: ${issue.message}, got ${formatInput(options)}`);
    const name = label?.(issue.keys[0]) ?? `option ${formatValue(issue.keys[0])}`;
    const keys = [Object.keys(schema.shape), schema.meta()?.otherKeys ?? []].flat().join(", ");
    throw new InputError("UNKNOWN_OPTION", createMessage("{name} is unknown; choose from {keys}", { name, keys }));
  }
  const key = String(issue.path[0]);
  const value = (options as Record<string, unknown>)[key];
  const entry = issue.path.length > 1 && issue.input !== undefined ? `${formatValue(issue.input)} in ` : "";
  const detail = createMessage("{name}: {constraint}, got {value}", {
    name: label?.(key) ?? createMessage("{option:$key}", { key }),
    // The message for an unknown key quotes user text, so it must not be parsed as a template.
    constraint: isUnknownKey ? issue.message : createMessage(issue.message),
    value: entry + formatInput(value),
  });
  throw new InputError("BAD_OPTION", detail);
}

/** The defined options whose keys are in `schema`. */
export function pickOptions<Schema extends z.ZodObject>(schema: Schema, options: z.output<Schema>): z.output<Schema> {
  const entries = Object.entries(options).filter(([key, value]) => key in schema.shape && value !== undefined);
  return Object.fromEntries(entries) as z.output<Schema>;
}
