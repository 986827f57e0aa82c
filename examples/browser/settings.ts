/** The form of the page, and the names of its controls in messages. */
import { type Diagnostic, reportDiagnostics } from "../../src/core/diagnostics.ts";
import { InputError } from "../../src/core/errors.ts";
import { formatFlag, formatMessage, type Message, type OptionFormatter } from "../../src/core/messages.ts";
import type { ReportData } from "../../src/report/data.ts";
import {
  createLengthUnits,
  createTextError,
  parseNumber,
  type UnitFactors,
} from "../../src/report/drawing/number-parser.ts";
import type { Job } from "./messages.ts";

const CONTROL_LABELS: Readonly<Record<string, string>> = {
  periods: "Periods",
  floor: "Error floor",
  cell: "Cell width",
  targetRms: "Target RMS",
  skipBad: "Skip unreadable files",
};

/** Names an option by the label of its control, or says that the page has no control for it. */
export const formatControl: OptionFormatter = (key, value) =>
  Object.hasOwn(CONTROL_LABELS, key)
    ? `“${CONTROL_LABELS[key]}”${value ? ` ${value}` : ""}`
    : `“${formatFlag(key, value).replace(/^--/, "")}” (command line only)`;

/** Whether a message names a control of the form, so that another setting may avoid its cause. */
export function mentionsControl(message: Message | string): boolean {
  const keys: string[] = [];
  formatMessage(message, (key) => String(keys.push(key)));
  return keys.some((key) => Object.hasOwn(CONTROL_LABELS, key));
}

/** A copy of a report whose sentences name the page's controls. The saved report names flags, as the command's does. */
export function applyControlNames({ summary, diagnostics, ...report }: ReportData): ReportData {
  const formatDiagnostic = (diagnostic: Diagnostic): Diagnostic => ({
    ...diagnostic,
    template: "{text}",
    values: { text: formatMessage(diagnostic, formatControl) },
  });
  return {
    ...report,
    diagnostics: diagnostics.map(formatDiagnostic),
    summary: summary && { ...summary, ...reportDiagnostics(summary.diagnostics ?? [], formatControl) },
  };
}

/** The form's options. The application validates them, except where the form has other units or several inputs. */
export function readInversionOptions(form: HTMLFormElement): NonNullable<Job["inversion"]> {
  const readNumber = (name: string, units?: UnitFactors): number | undefined => {
    const { value, ariaLabel } = form.elements.namedItem(name) as HTMLInputElement;
    try {
      return value.trim() ? parseNumber(value, units) : undefined;
    } catch (error) {
      throw error instanceof InputError
        ? createTextError(`${ariaLabel} cannot be “${value}”: ${error.message}`)
        : error;
    }
  };
  const seconds = { s: 1, ms: 0.001 };
  const band = [readNumber("shortest", seconds), readNumber("longest", seconds), readNumber("count")];
  const filledCount = band.filter((value) => value !== undefined).length;
  if (filledCount % band.length !== 0)
    throw createTextError("give the shortest period, the longest and their number, or leave all three empty");
  const [shortest = 1, longest = 1, count = 1] = band;
  if (!Number.isInteger(count) || count < 1)
    throw createTextError(`the number of periods must be 1, 2, 3 and so on, got ${count}`);
  if (count === 1 ? shortest !== longest : shortest >= longest)
    throw createTextError("the shortest period must be less than the longest, or equal to it for one period");
  const floorPercent = readNumber("floor", { "%": 1 });
  if (floorPercent !== undefined && !(floorPercent >= 0 && floorPercent <= 100))
    throw createTextError(`${formatControl("floor")} must be from 0% to 100%, got ${floorPercent}%`);
  return {
    periods: filledCount > 0 ? band.join(":") : undefined,
    floor: floorPercent && floorPercent / 100,
    cell: readNumber("cell", createLengthUnits(1)),
    targetRms: readNumber("targetRms"),
  };
}
