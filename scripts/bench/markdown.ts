import type { Timing } from "./timing.ts";

export function formatTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Rounded to a few significant digits, without an exponent. */
export function formatFigure(value: number, digits = 3): string {
  return value.toLocaleString("en-US", { maximumSignificantDigits: digits });
}

export const formatSeconds = (value: number) => `${formatFigure(value)} s`;

export const TIMING_HEADER = ["CPU (s)", "Wall (s)", "Load"];

export function formatTimingCells(timing: Timing): string[] {
  return [formatFigure(timing.cpuSeconds), formatFigure(timing.wallSeconds), timing.load.toFixed(1)];
}
