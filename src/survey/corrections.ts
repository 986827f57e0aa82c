import { wrapDegrees } from "../core/angles.ts";
import { createInfo, type Diagnostic } from "../core/diagnostics.ts";
import type { SurveyRequest } from "./options.ts";
import { matchesPattern, parseReversal, parseSiteAzimuth, splitList } from "./selection.ts";
import type { Sounding } from "./sounding.ts";
import { COVARIANCE_SIZE, conjugateResponses, copySounding, reinterpretVariance, scaleImpedance } from "./sounding.ts";
import { FIELD_UNIT_OHM } from "./survey.ts";

/**
 * The entries that change sign with each channel: indices into `COMPONENTS`, and into one period of
 * `Sounding.covariance` and of the phase tensor, which is independent of the electric channels.
 */
const CHANNELS = new Map([
  ["ex", { components: [0, 1], covariance: [4], phaseTensor: [] }],
  ["ey", { components: [2, 3], covariance: [4], phaseTensor: [] }],
  ["hx", { components: [0, 2, 4], covariance: [1], phaseTensor: [1, 2] }],
  ["hy", { components: [1, 3, 5], covariance: [1], phaseTensor: [1, 2] }],
  ["hz", { components: [4, 5], covariance: [], phaseTensor: [] as number[] }],
]);

/** Reverses the polarity of the channels that `items` name for a sounding, in its stored axes. */
function applyReversals(stored: Sounding, items: SurveyRequest["reverse"]): Sounding {
  const reversals = splitList(items).flatMap((item) => parseReversal(item) ?? []);
  const channels = reversals.filter(({ site }) => matchesPattern(site, stored.name)).map(({ channel }) => channel);
  if (channels.length === 0) return stored;
  const sounding = copySounding(stored);
  const negateEntries = (values: Float64Array | undefined, size: number, indices: readonly number[]) => {
    for (let n = 0; values && n < values.length; n += size) for (const index of indices) values[n + index] *= -1;
  };
  for (const [channel, { components, covariance, phaseTensor }] of CHANNELS) {
    if (!channels.includes(channel) || (sounding.interSite && channel[0] === "e")) continue;
    for (const component of components) negateEntries(sounding.responses, 12, [2 * component, 2 * component + 1]);
    negateEntries(sounding.covariance, COVARIANCE_SIZE, covariance);
    negateEntries(sounding.phaseTensor?.values, 4, phaseTensor);
    const phases = sounding.rhoPhase?.values ?? [];
    for (let n = 1; n < phases.length; n += 2)
      if (components.includes(n % 4 === 1 ? 1 : 2)) phases[n] = wrapDegrees(phases[n] + 180);
  }
  return sounding;
}

/** Replaces a sounding's angles, and its skew, with the last of `items` that names it. No value changes. */
function applyAssumedAzimuth(stored: Sounding, items: SurveyRequest["assumeAzimuth"]): Sounding {
  const rules = splitList(items).flatMap((item) => parseSiteAzimuth(item) ?? []);
  const rule = rules.findLast(({ site }) => matchesPattern(site, stored.name));
  if (!rule) return stored;
  const { skew: _, declinationApplied: __, ...sounding } = copySounding(stored);
  for (const anglesDeg of [sounding.impedanceRotationDeg, sounding.tipperRotationDeg]) anglesDeg.fill(rule.azimuthDeg);
  return sounding;
}

/** Applies the options that override a file's conventions: axes, units, time sign, polarity, variance and declination. */
export function applyCorrections(original: Sounding, options: SurveyRequest): Sounding {
  const { assumeUnits, assumeTimeSign, declination } = options;
  const oriented = applyAssumedAzimuth(original, options.assumeAzimuth);
  const stored = reinterpretVariance(applyReversals(oriented, options.reverse), options.variance);
  if (!assumeUnits && !assumeTimeSign && !declination) return stored;
  const sounding = copySounding(stored);
  if (assumeUnits) scaleImpedance(sounding, assumeUnits === "ohm" ? 1 / FIELD_UNIT_OHM : FIELD_UNIT_OHM);
  if (assumeTimeSign) conjugateResponses(sounding);
  if (!declination || sounding.declinationApplied) return sounding;
  for (const anglesDeg of [sounding.impedanceRotationDeg, sounding.tipperRotationDeg])
    for (const row of anglesDeg.keys()) anglesDeg[row] += declination;
  return sounding;
}

/** Reports what `applyCorrections` has done to `soundings`. */
export function describeCorrections(soundings: readonly Sounding[], options: SurveyRequest): Diagnostic[] {
  const { assumeAzimuth, assumeUnits, assumeTimeSign, declination, reverse, variance } = options;
  const conventions = new Set(soundings.map((sounding) => sounding.variance));
  const unit = assumeUnits === "ohm" ? "ohms" : "mV/km/nT";
  const hint = variance ? "" : "; {option:variance=complex} gives √(VAR/2)";
  const declinationTemplate = "A declination of {angleDeg}° is added to angles that do not include one.";
  return [
    assumeAzimuth !== undefined &&
      createInfo("AZIMUTH_ASSUMED", "The files' angles are replaced: {items}.", { items: splitList(assumeAzimuth) }),
    assumeUnits && createInfo("UNITS_ASSUMED", "Impedances are taken to be in {unit}.", { unit }),
    assumeTimeSign && createInfo("TIME_SIGN_ASSUMED", "The data are taken to be in exp(-iωt)."),
    reverse !== undefined &&
      createInfo("CHANNELS_REVERSED", "Reversed: {channels}.", { channels: splitList(reverse).join(", ") }),
    declination && createInfo("DECLINATION_ADDED", declinationTemplate, { angleDeg: String(declination) }),
    conventions.has("part") &&
      createInfo("VARIANCE_OF_PARTS", `Variances are taken as those of each part, so an error is √VAR${hint}.`),
    conventions.has("complex") &&
      createInfo("VARIANCE_COMPLEX", "Variances are taken as those of the complex value, so an error is √(VAR/2)."),
  ].filter((diagnostic) => typeof diagnostic === "object");
}
