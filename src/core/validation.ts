/** Validation with zod. An issue's message is a constraint, such as "must be at least 1", and never zod's own text. */
import type { z } from "zod";

const TYPE_NAMES: Readonly<Record<string, string>> = {
  int: "an integer",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "an object",
  record: "an object",
  AbortSignal: "an AbortSignal",
};

const MAX_VALUE_LENGTH = 60;

function describeBound(origin: string, relation: string, bound: number | bigint): string {
  if (origin === "string") return `must have ${relation} ${bound} ${bound === 1 ? "character" : "characters"}`;
  if (origin === "array") return `must have ${relation} ${bound} ${bound === 1 ? "entry" : "entries"}`;
  return `must be ${relation} ${bound}`;
}

/** The message of an issue whose schema has no custom one. */
function describeConstraint(issue: z.core.$ZodRawIssue): string {
  switch (issue.code) {
    case "invalid_type":
      if (issue.expected === "number" && typeof issue.input === "number") return "must be finite";
      return `must be ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}`;
    case "too_small":
      return describeBound(issue.origin, issue.inclusive ? "at least" : "greater than", issue.minimum);
    case "too_big":
      return describeBound(issue.origin, issue.inclusive ? "at most" : "less than", issue.maximum);
    case "unrecognized_keys":
      return `must not have the key ${formatValue(issue.keys[0])}`;
    case "invalid_value":
      return `must be ${issue.values.join(", ").replace(/, (?=[^,]*$)/, " or ")}`;
    case "invalid_union":
      if (issue.errors.length > 0) return [...new Set(issue.errors.map(([{ message }]) => message))].join(", or ");
  }
  return "is not valid";
}

/** Formats a value of any size or depth for a message, truncated to `MAX_VALUE_LENGTH` characters. */
export function formatValue(value: unknown, depth = 0): string {
  if (value === undefined) return "missing";
  if (typeof value === "function") return "a function";
  let text = typeof value === "string" ? JSON.stringify(value.slice(0, MAX_VALUE_LENGTH)) : undefined;
  if (Array.isArray(value)) {
    const entries = depth > 1 ? ["…"] : value.slice(0, MAX_VALUE_LENGTH).map((entry) => formatValue(entry, depth + 1));
    text = `[${entries.join(",")}]`;
  }
  text ??= typeof value === "object" && value !== null ? "an object" : String(value);
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text;
}

/** Returns the parsed value, or the most specific issue. */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown) {
  const { success, data, error } = schema.safeParse(value, { reportInput: true, error: describeConstraint });
  if (success) return { data };
  // A misspelt key explains a missing one, and a schema's bounds are tighter than those of safe integers.
  const issue =
    error.issues.find(({ code }) => code === "unrecognized_keys") ??
    error.issues.find((issue) => !("origin" in issue && issue.origin === "int"));
  return { issue: issue ?? error.issues[0] };
}
