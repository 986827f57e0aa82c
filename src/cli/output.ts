/** Results go to stdout, and diagnostics and progress to stderr. */

import type { Diagnostic } from "../core/diagnostics.ts";
import { TellurionError } from "../core/errors.ts";
import { formatFlag, formatMessage } from "../core/messages.ts";
import { sanitiseText } from "../formats/text/text.ts";

/** A reader that has exited, as `head` does, is not an error. */
function ignoreClosedPipe(error: NodeJS.ErrnoException): void {
  if (error.code !== "EPIPE") throw error;
}
for (const stream of [process.stdout, process.stderr]) stream.on("error", ignoreClosedPipe);

export const writeStdout = (text: string): void => void process.stdout.write(text);
export const writeStderr = (text: string): void => void process.stderr.write(text);

/** Prints one line on stderr, without the control characters that users' files may contain. */
export const logInfo = (line: string): void => writeStderr(`${sanitiseText(line)}\n`);

export const printDiagnostic = (diagnostic: Diagnostic): void =>
  logInfo((diagnostic.severity === "warning" ? "warning: " : "") + formatMessage(diagnostic, formatFlag));

/** The hooks that every command passes to the application. */
export const HOOKS = { onDiagnostic: printDiagnostic, formatOption: formatFlag };

export function formatError(error: unknown): string {
  if (error instanceof TellurionError) return formatMessage(error.detail, formatFlag);
  return error instanceof Error ? error.message : String(error);
}

const EVENT_FORMAT_VERSION = 1;

/** Prints one line of `--json`. */
export function printEvent(event: "plan" | "iteration" | "member" | "result" | "error", fields: object): void {
  writeStdout(`${JSON.stringify({ event, formatVersion: EVENT_FORMAT_VERSION, ...fields })}\n`);
}

/** With `json`, prints a failure of `work` as the last line of stdout too. */
export const reportErrorEvent = (json: boolean | undefined, work: Promise<void>): Promise<void> =>
  work.catch((error) => {
    const code = error instanceof TellurionError ? error.code : "FAILED";
    if (json) printEvent("error", { code, message: formatError(error) });
    throw error;
  });
