import type { z } from "zod";
import { toDotPath } from "zod/v4/core";
import { formatValue, validate } from "../../core/validation.ts";
import { LIMITS } from "../limits.ts";
import { sanitiseText, type TextFile } from "./text.ts";

/** Rejects nesting that could overflow the stack of a reviver or a validator. */
function checkNesting(file: TextFile, errorCode?: string): void {
  let [depth, isInString] = [0, false];
  for (let offset = 0; offset < file.text.length; offset++) {
    const character = file.text[offset];
    if (character === '"') isInString = !isInString;
    else if (isInString) offset += Number(character === "\\");
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > LIMITS.jsonDepth) {
      const cause = `brackets nest deeper than the limit of ${LIMITS.jsonDepth}; check that it is the right file`;
      throw file.createError(offset, cause, errorCode ?? "TOO_LARGE");
    }
  }
}

/** Whether `text` is a prefix of valid JSON. */
function isJsonPrefix(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch (error) {
    const { message } = error as Error;
    return /end of JSON/.test(message) || Number(/at position (\d+)/.exec(message)?.[1]) >= text.length;
  }
}

/** The position in the parser's message or, since it does not always have one, the end of the longest valid prefix. */
function findErrorOffset(text: string, message: string): number {
  const position = /at position (\d+)/.exec(message)?.[1];
  if (position) return Number(position);
  let [valid, invalid] = [0, text.length];
  while (invalid - valid > 1) {
    const middle = (valid + invalid) >> 1;
    if (isJsonPrefix(text.slice(0, middle))) valid = middle;
    else invalid = middle;
  }
  return valid;
}

interface JsonOptions {
  readonly reviver?: Parameters<typeof JSON.parse>[1];
  readonly errorCode?: string;
}

/** Parses a file as JSON. An error names its line. */
export function parseJson(file: TextFile, { reviver, errorCode }: JsonOptions = {}): unknown {
  checkNesting(file, errorCode);
  try {
    return JSON.parse(file.text, reviver);
  } catch (cause) {
    const { message } = cause as Error;
    const reason = sanitiseText(message.replace(/(?: in JSON)? at position.*|, (?:\.\.\.)?".*/s, ""));
    throw file.createError(
      findErrorOffset(file.text, message),
      `this is not valid JSON (${reason}); correct it`,
      errorCode,
    );
  }
}

/** Validates the parsed content of a file that a user wrote. `subject` names the whole of it in an error. */
export function validateJson<Schema extends z.ZodType>(
  file: TextFile,
  schema: Schema,
  value: unknown,
  { subject, errorCode }: { readonly subject: string; readonly errorCode: string },
): z.output<Schema> {
  const { data, issue } = validate(schema, value);
  if (!issue) return data as z.output<Schema>;
  const problem =
    issue.code === "unrecognized_keys"
      ? `has the unknown key ${JSON.stringify(issue.keys[0])}; correct or remove it`
      : `is ${formatValue(issue.input)}; it ${issue.message}`;
  throw file.createError(undefined, `${toDotPath(issue.path) || subject} ${problem}`, errorCode);
}
