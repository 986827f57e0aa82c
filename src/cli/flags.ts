import { type Command, Option } from "commander";
import * as z from "zod";
import { createMessage, formatFlag, formatMessage } from "../core/messages.ts";
import { parseOptions } from "../core/options.ts";

interface FlagHelp {
  readonly description?: string;
  readonly value?: string;
  readonly short?: string;
}

/** Returns the schema inside any `.optional()` and `.default()`, and the help of all its layers. */
function unwrapSchema(schema: z.ZodType): { inner: z.ZodType; help: FlagHelp } {
  const help = (schema.meta() ?? {}) as FlagHelp;
  if (!(schema instanceof z.ZodOptional || schema instanceof z.ZodDefault)) return { inner: schema, help };
  const wrapped = unwrapSchema(schema.unwrap() as z.ZodType);
  return { inner: wrapped.inner, help: { ...wrapped.help, ...help } };
}

/** Parses a flag's value as a number, a string or a comma-separated list, whichever its schema accepts first. */
function parseFlag(text: string, schema: z.ZodType): unknown {
  const toNumber = (token: string): unknown =>
    token.trim() === "" || Number.isNaN(Number(token)) ? token : Number(token);
  const tokens = text.split(",").map((token) => token.trim());
  const candidates = [toNumber(text), text, tokens.map(toNumber), tokens];
  const fallback = schema instanceof z.ZodArray ? candidates[2] : schema instanceof z.ZodString ? text : candidates[0];
  return candidates.find((candidate) => schema.safeParse(candidate).success) ?? fallback;
}

/** Declares one flag per option, and `--config`. Defaults stay in the schema, so that a config file overrides them. */
export function addFlags(command: Command, schema: z.ZodObject): void {
  for (const [key, field] of Object.entries<z.ZodType>(schema.shape)) {
    const { inner, help } = unwrapSchema(field);
    const defaultValue = field.safeParse(undefined).data;
    const names = (help.short ? `-${help.short}, ` : "") + formatFlag(key);
    const suffix = defaultValue === undefined || defaultValue === false ? "" : ` (default: ${defaultValue})`;
    const description = formatMessage(createMessage(help.description ?? ""), formatFlag) + suffix;
    if (inner instanceof z.ZodBoolean) {
      const negation = new Option(formatFlag(key, "false"), `the opposite of ${formatFlag(key)}`);
      command.addOption(new Option(names, description)).addOption(negation.hideHelp(defaultValue === false));
      continue;
    }
    const placeholder = help.value ?? (inner instanceof z.ZodEnum ? inner.options.join("|") : "VALUE");
    // Repeating the flag of a list extends the list. Any other flag keeps its last value.
    const values: string[] = [];
    const parseValue = (text: string): unknown => {
      values.push(text);
      return parseFlag(placeholder === "LIST" ? values.join(",") : text, inner);
    };
    command.addOption(new Option(`${names} <${placeholder}>`, description).argParser(parseValue));
  }
  command.option("--config <FILE>", "JSON file of options, with keys in camel case; flags override it");
}

/** Merges a parsed command's flags over its config file, and validates them. */
export async function collectOptions(command: Command, schema: z.ZodObject): Promise<Record<string, unknown>> {
  const { config: path, ...flags } = command.opts();
  const config = path === undefined ? undefined : (await import("../run/config.ts")).readConfig(path);
  const options = { ...config?.options, ...flags };
  parseOptions(schema, options, (key) =>
    config && key in config.options && !(key in flags) ? config.formatKey(key) : undefined,
  );
  return options;
}
