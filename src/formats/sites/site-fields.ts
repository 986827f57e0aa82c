import { toRadians, wrapDegrees } from "../../core/angles.ts";
import type { ChannelSkew } from "../../survey/sounding.ts";
import { FIELD_UNIT_OHM, MU0 } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import { type Offset, quoteText, sanitiseText, type TextFile } from "../text/text.ts";

/** Converts a missing-value sentinel, such as 1e32, to NaN. No real response or variance approaches 1e30. */
export const replaceSentinel = (value: number): number => (Math.abs(value) >= 1e30 ? Number.NaN : value);

/** The first non-empty candidate, or else the file name without its extension. */
export function chooseSiteName(file: TextFile, ...candidates: (string | undefined)[]): string {
  const names = candidates.map((name) => sanitiseText(name?.slice(0, LIMITS.nameLength) ?? "").trim());
  const name = names.find((candidate) => candidate !== "");
  const template =
    "a site name is not valid UTF-8, and has \ufffd in place of some characters; save the file as UTF-8.";
  if (name?.includes("\ufffd")) file.warn("INVALID_ENCODING", template);
  return name ?? sanitiseText(file.name.replace(/^.*[\\/]/, "").replace(/\.\w+$/, ""));
}

/** The skew of channels at these azimuths, if they are not at right angles. */
export function computeSkew(file: TextFile, [hx, hy, ex, ey]: readonly number[]): { skew?: ChannelSkew } {
  const [hyDeg, exDeg, eyDeg] = [hy - hx - 90, ex - hx, ey - hx - 90].map((angle) =>
    Number(wrapDegrees(angle).toFixed(9)),
  );
  if (![hy - hx, ey - ex].every((between) => Math.abs(Math.sin(toRadians(between))) > 0.05)) {
    const cause = `the channels' azimuths (Hx ${hx}, Hy ${hy}, Ex ${ex}, Ey ${ey}) make a pair parallel; correct them`;
    throw file.createError(undefined, cause);
  }
  return hyDeg === 0 && exDeg === 0 && eyDeg === 0 ? {} : { skew: { hyDeg, exDeg, eyDeg } };
}

/** The default name of an unnamed site. */
export const createSiteName = (index: number, prefix = "S"): string => `${prefix}${String(index + 1).padStart(3, "0")}`;

const IMPEDANCE_UNITS = [
  { name: "mV/km/nT", ohms: FIELD_UNIT_OHM, pattern: /^mv\/km\/nt$/i },
  { name: "V/m/T", ohms: MU0, pattern: /^v\/m\/t$/i },
  { name: "ohm", ohms: 1, pattern: /^(?:ohms?|v\/m\/a\/m)$/i },
];

/** Ohms per impedance unit, ignoring brackets, or undefined for an unknown unit. */
export const parseImpedanceUnit = (unit: string): number | undefined =>
  IMPEDANCE_UNITS.find(({ pattern }) => pattern.test(unit.replace(/[[\]()\s]/g, "")))?.ohms;

/** `parseImpedanceUnit` for a unit that must be known. */
export function readImpedanceUnit(file: TextFile, offset: Offset, unit: string): number {
  const ohms = parseImpedanceUnit(unit);
  if (ohms !== undefined) return ohms;
  throw file.createError(offset, `the unit ${quoteText(unit)} is unknown; give [mV/km]/[nT], [V/m]/[T] or Ohm`);
}

/** A file's impedance unit and time sign, for `Sounding.conventions`. */
export const formatConventions = (ohmsPerUnit: number, hasNegativeTimeSign = false): string =>
  `${IMPEDANCE_UNITS.find(({ ohms }) => ohms === ohmsPerUnit)?.name}, exp(${hasNegativeTimeSign ? "-" : "+"}iωt)`;
