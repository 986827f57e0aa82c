import type { Range } from "./geometry.ts";

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** A number to `digits` significant digits with a true minus sign; as a power of ten below 0.001 or from `large`. */
export function formatDigits(value: number, digits = 3, large = 1e5): string {
  if (!Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  if (rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < large))
    return String(rounded).replace("-", "−");
  const [mantissa, exponent] = rounded.toExponential().split("e");
  const power = String(Number(exponent)).replace(/./g, (character) =>
    character === "-" ? "⁻" : SUPERSCRIPTS[Number(character)],
  );
  return `${mantissa === "1" ? "" : `${mantissa.replace("-", "−")}×`}10${power}`;
}

/** A number with a fixed count of decimals, for values that the reader compares. */
export function formatFixed(value: number, decimals = 2): string {
  if (!(Math.abs(value) < 1e4)) return formatDigits(value);
  return Number(value.toFixed(decimals)).toFixed(decimals).replace("-", "−");
}

/** The unit that suits an axis over `range`. */
export function chooseUnit([min, max]: Range): { name: "m" | "km"; metres: number } {
  return Math.abs(max - min) >= 3000 ? { name: "km", metres: 1000 } : { name: "m", metres: 1 };
}

export function formatLength(metres: number, digits = 3): string {
  return Math.abs(metres) >= 1000 ? `${formatDigits(metres / 1000, digits)} km` : `${formatDigits(metres, digits)} m`;
}

/** Such as "1.2 to 1.5 km". */
export function formatLengthRange(from: number, to: number): string {
  const [metres, name] = Math.max(Math.abs(from), Math.abs(to)) >= 1000 ? [1000, "km"] : [1, "m"];
  const formatEnd = (value: number): string => formatDigits(Math.round(value * 100) / 100 / metres);
  return `${formatEnd(from)} to ${formatEnd(to)} ${name}`;
}

export function formatDuration(seconds: number): string {
  if (!(seconds >= 120)) return `${formatDigits(seconds, seconds < 100 ? 2 : 3)} s`;
  return seconds < 7200 ? `${formatFixed(seconds / 60, 1)} min` : `${formatFixed(seconds / 3600, 1)} h`;
}

/** Such as "1 site" and "1,200 sites". */
export function formatLocaleCount(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatLatitude(degrees: number, decimals: number): string {
  return `${Math.abs(degrees).toFixed(decimals)}°${degrees < 0 ? "S" : "N"}`;
}

export function formatLongitude(degrees: number, decimals: number): string {
  const wrapped = degrees - 360 * Math.round(degrees / 360);
  return `${Math.abs(wrapped).toFixed(decimals)}°${wrapped < 0 ? "W" : "E"}`;
}

/** Joins the truthy `parts`. */
export const joinText = (separator: string, ...parts: unknown[]): string => parts.filter(Boolean).join(separator);
