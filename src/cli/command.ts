import type { z } from "zod";

/** Options that the help shows together: those in `keys`, and the remaining ones of `schemas`. */
export interface OptionGroup {
  /** The argument of `--help` that selects this group. */
  readonly name: string;
  readonly title: string;
  readonly keys?: readonly string[];
  readonly schemas?: readonly z.ZodObject[];
}

export interface CommandHelp {
  /** Complete command lines, without the program's name. */
  readonly examples?: readonly string[];
  /** The options that most users need. If this is set, the others are shown only on request. */
  readonly common?: readonly string[];
  /** An option in several groups' schemas goes to the first, and one in none to "Other options". */
  readonly groups?: readonly OptionGroup[];
}

/**
 * One subcommand. Each key of `options` is a key of the config file and, in kebab case, a flag. The schema's metadata
 * gives the help: `description`, `value` (the placeholder, such as "FILE") and `short` (a one-letter flag).
 */
export interface CommandDefinition<Schema extends z.ZodObject = z.ZodObject> extends CommandHelp {
  /** Positional arguments in commander's notation, such as `["<data...>", "files or directories"]`. */
  readonly arguments: readonly (readonly [syntax: string, description: string])[];
  readonly options: Schema;
  /** Receives the positional arguments, and the validated options that the user set, without defaults. */
  run(args: string[], options: z.input<Schema>): Promise<void>;
}

export const defineCommand = <Schema extends z.ZodObject>(definition: CommandDefinition<Schema>): CommandDefinition =>
  definition;
