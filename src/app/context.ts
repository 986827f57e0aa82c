/** What every function of the application takes from its front end, beside its options. */

import * as z from "zod";
import { type Diagnostic, type DiagnosticReport, reportDiagnostics } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage, formatMessage, type Message, type OptionFormatter } from "../core/messages.ts";
import { parseOptions } from "../core/options.ts";
import { formatValue } from "../core/validation.ts";
import type { Engine } from "../engine/interface.ts";

export interface Hooks {
  /** Called with each diagnostic as it arises. */
  readonly onDiagnostic?: (diagnostic: Diagnostic) => void;
  /** Names options in the sentences of results, summaries and reports. The default is their names in this library. */
  readonly formatOption?: OptionFormatter;
}

export interface SolverHooks extends Hooks {
  /** Cancels the computation. */
  readonly signal?: AbortSignal;
  /** The engine to solve on, such as that of `runOnRanks`. By default, one is loaded with `backend` and `threads`. */
  readonly engine?: Engine;
  /** The value of `performance.now()` from which elapsed times and `maxMinutes` count. The default is the call. */
  readonly startTime?: number;
}

export const callbackSchema = z.custom((value) => typeof value === "function", "must be a function").optional();
const hookShape = { onDiagnostic: callbackSchema, formatOption: callbackSchema };
export const solverHookShape = {
  signal: z.instanceof(AbortSignal, { error: "must be an AbortSignal" }).optional(),
  engine: z.custom((value) => Object(value).open, "must be the result of `await loadEngine()`").optional(),
  startTime: z.number().optional(),
};

export type SkippedFile = { readonly file: string; readonly reason: string };

/** The state of one call: its hooks, and the diagnostics that it has emitted. */
export class Context<OwnHooks extends SolverHooks = SolverHooks> {
  readonly hooks: OwnHooks;
  readonly startTime: number;
  readonly #diagnostics: Diagnostic[] = [];

  constructor(hooks: OwnHooks) {
    this.hooks = hooks;
    this.startTime = hooks.startTime ?? performance.now();
  }

  /** Passes diagnostics to the front end. Warnings come last, where a reader of a log sees them. */
  readonly emit = (...diagnostics: readonly Diagnostic[]): void => {
    const { info = [], warning = [] } = Object.groupBy(diagnostics, ({ severity }) => severity);
    for (const diagnostic of [...info, ...warning]) {
      this.#diagnostics.push(diagnostic);
      this.hooks.onDiagnostic?.(diagnostic);
    }
  };

  formatMessage(message: Message | string): string {
    return formatMessage(message, this.hooks.formatOption);
  }

  /** Formats `diagnostics`, which by default are all those emitted so far. */
  formatDiagnostics(diagnostics: readonly Diagnostic[] = this.#diagnostics): DiagnosticReport {
    return reportDiagnostics(diagnostics, this.hooks.formatOption);
  }

  /** The files that `skipBad` left out, according to `diagnostics`. */
  listSkippedFiles(diagnostics: readonly Diagnostic[] = this.#diagnostics): SkippedFile[] {
    const skipped = diagnostics.filter(({ code }) => code === "FILE_SKIPPED");
    return skipped.map(({ values }) => ({
      file: `${values.file}`,
      reason: this.formatMessage(values.reason as Message),
    }));
  }

  getElapsedSeconds(): number {
    return Math.round(performance.now() - this.startTime) / 1000;
  }
}

/**
 * Validates a call's options against `schema`, and separates them from its hooks. `extraHooks` has the schemas of those
 * beyond `Hooks`. `explicit` holds the options that the caller set, without defaults.
 */
export function parseRequest<Schema extends z.ZodObject, Request extends object>(
  schema: Schema,
  request: Request,
  extraHooks: z.ZodRawShape = {},
) {
  const hookKeys = Object.keys({ ...hookShape, ...extraHooks });
  const entries = Object.entries(parseOptions(schema.extend({ ...hookShape, ...extraHooks }), request));
  const options = entries.filter(([key, value]) => !hookKeys.includes(key) && value !== undefined);
  const explicit = options.filter(([key]) => request[key as keyof Request] !== undefined);
  return {
    options: Object.fromEntries(options) as z.output<Schema>,
    explicit: Object.fromEntries(explicit) as Partial<z.output<Schema>>,
    context: new Context(request as Request & SolverHooks),
  };
}

/** One path or several, of files or directories. */
export type Paths = string | readonly string[];

/** Validates an argument of the public function `call`, such as "loadSurvey(paths)". */
export function parsePaths(call: string, value: Paths, minCount = 1): string[] {
  const paths = [value].flat();
  if (paths.length >= minCount && paths.every((path) => typeof path === "string" && path)) return paths;
  const hint = (value as unknown) instanceof Promise ? "; put await before the call that returns it" : "";
  throw new InputError("BAD_ARGUMENT", `${call}: expected a path, got ${formatValue(value)}${hint}`);
}

/** Prefixes a reader's diagnostics with the name of their file. */
export const addFileName = (file: string, diagnostics: readonly Diagnostic[] = []): Diagnostic[] =>
  diagnostics.map(({ template, values, ...fields }) => ({
    ...fields,
    ...createMessage("{file}: {message}", { file, message: { template, values } }),
  }));
