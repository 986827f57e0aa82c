/** Structured reports of automatic choices ("info") and of suspect or discarded input ("warning"). */
import { formatMessage, type Message, type OptionFormatter } from "./messages.ts";

/** Plain JSON data. `formatMessage` converts it to a sentence. */
export interface Diagnostic extends Message {
  /** A stable identifier in upper snake case, such as `FILES_IGNORED`. */
  readonly code: string;
  readonly severity: "info" | "warning";
  /** The key of the first option that the message names. */
  readonly option?: string;
}

/** Diagnostics, with their sentences by severity. */
export interface DiagnosticReport {
  readonly diagnostics: Diagnostic[];
  /** The diagnostics of severity "info", as sentences: what was chosen automatically. */
  readonly choices: string[];
  /** The diagnostics of severity "warning", as sentences: what is suspect, and what was discarded. */
  readonly warnings: string[];
}

function createDiagnostic(severity: Diagnostic["severity"], code: string, message: Message): Diagnostic {
  const optionKeys: string[] = [];
  formatMessage(message, (key) => String(optionKeys.push(key)));
  return { code, severity, ...(optionKeys.length > 0 && { option: optionKeys[0] }), ...message };
}

export const createInfo = (code: string, template: string, values: Message["values"] = {}): Diagnostic =>
  createDiagnostic("info", code, { template, values });

export const createWarning = (code: string, template: string, values: Message["values"] = {}): Diagnostic =>
  createDiagnostic("warning", code, { template, values });

/** Wraps sentences from a file of an earlier format, which stored no codes or templates. */
export const wrapStoredMessages = (severity: Diagnostic["severity"], sentences: readonly string[]): Diagnostic[] =>
  sentences.map((text) => createDiagnostic(severity, "STORED_MESSAGE", { template: "{text}", values: { text } }));

export const isWarning = ({ severity }: Diagnostic): boolean => severity === "warning";

/** Formats diagnostics for a public result. Code inside the package reads only `diagnostics`. */
export function reportDiagnostics(entries: readonly Diagnostic[], formatOption?: OptionFormatter): DiagnosticReport {
  const formatSeverity = (expected: Diagnostic["severity"]): string[] =>
    entries.filter(({ severity }) => severity === expected).map((entry) => formatMessage(entry, formatOption));
  return { diagnostics: [...entries], choices: formatSeverity("info"), warnings: formatSeverity("warning") };
}
