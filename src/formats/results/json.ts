import type { z } from "zod";
import { InputError } from "../../core/errors.ts";
import { formatValue, validate } from "../../core/validation.ts";

/** A versioned JSON file in a run directory. */
interface RunFileFormat<Data> {
  readonly schema: z.ZodType<Data>;
  readonly version: number;
  readonly errorCode: string;
}

export function parseRunFile<Data>(text: string, name: string, format: RunFileFormat<Data>): Data {
  const createError = (problem: string, options?: ErrorOptions, hint = "restore the file that the run wrote") =>
    new InputError(format.errorCode, `${name}: ${problem}; ${hint}`, options);
  let json: Record<string, unknown> | null;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    throw createError(`the file is not valid JSON (${(cause as Error).message})`, { cause });
  }
  if (Number(json?.formatVersion) > format.version)
    throw createError(`format version ${json?.formatVersion} is unknown`, {}, "upgrade Tellurion");
  if (json?.command === "test")
    throw new InputError("NOT_A_RUN", `${name}: this is the summary of a test, not of a run; use the run directory`);
  const { data, issue } = validate(format.schema, json);
  if (!issue) return data;
  throw createError(`${issue.path.join(".") || "the content"} ${issue.message}, got ${formatValue(issue.input)}`);
}
