#!/usr/bin/env node
import { CommanderError } from "commander";
import { InputError, TellurionError } from "../core/errors.ts";
import { COMMANDS } from "./commands/index.ts";
import { formatError, writeStderr } from "./output.ts";
import { buildProgram } from "./program.ts";

/** Prints an error and returns the exit status: 2 for invalid input, 1 for anything else. */
function reportError(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const isUnexpected = error instanceof Error && !(error instanceof TellurionError || "syscall" in error);
  writeStderr(`error: ${isUnexpected ? error.stack : formatError(error)}\n`);
  return error instanceof InputError ? 2 : 1;
}

const [first, second] = process.argv.slice(2);
buildProgram(first in COMMANDS ? [first] : [first, second])
  .then((program) => program.parseAsync())
  .catch((error) => {
    process.exitCode = reportError(error);
  });
