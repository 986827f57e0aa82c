import { createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { createMessage } from "../core/messages.ts";
import { computeQuantile } from "../core/statistics.ts";
import { formatList } from "../core/text-format.ts";
import type { Site } from "../survey/survey.ts";

/** A handheld GPS and an elevation file can differ by this much on level terrain. */
export const ELEVATION_TOLERANCE_M = 50;

/** Ratios of surface elevation to site elevation that indicate a wrong sign or unit, with a hint template for each. */
const RATIO_HINTS = [
  [-1, "The file seems to hold depths, or the sites do; name a column of depths depth_m, or change their sign."],
  [1 / 0.3048, "The file seems to be in feet; name its column elevation_ft, or put Zunits FEET into its .prj."],
  [0.3048, "The sites' elevations seem to be in feet; give them as elevation_ft with {option:positions}."],
] as const;

/** Compares site elevations with the surface. `isCovered` is false outside the elevation data. */
export function checkSiteElevations(
  sites: readonly Site[],
  getElevation: (xM: number, yM: number) => number,
  isCovered: (xM: number, yM: number) => boolean,
): Diagnostic[] {
  const warnings: Diagnostic[] = [];
  const outside = sites.filter(({ xM, yM }) => !isCovered(xM, yM)).map(({ name }) => name);
  if (outside.length > 0) {
    const template =
      "The elevation data do not cover {outside:count site}: {outside}. The nearest elevation is used there; add a file that covers them to {option:topography}.";
    warnings.push(createWarning("SITES_OUTSIDE_TOPOGRAPHY", template, { outside }));
  }
  const mismatches = sites.flatMap(({ name, xM, yM, elevationM }) => {
    const surfaceM = getElevation(xM, yM);
    if (!elevationM || !isCovered(xM, yM) || !(Math.abs(surfaceM - elevationM) > ELEVATION_TOLERANCE_M)) return [];
    const label = `${name} (at ${Math.round(elevationM)} m, surface at ${Math.round(surfaceM)} m)`;
    return [{ label, ratio: surfaceM / elevationM }];
  });
  if (mismatches.length === 0) return warnings;
  const [count, labels] = [mismatches.length, mismatches.map(({ label }) => label)];
  const median = computeQuantile(mismatches.map(({ ratio }) => ratio));
  const [, hint = "Check the file's units, coordinates and resolution, or correct the sites with {option:positions}."] =
    RATIO_HINTS.find(([ratio]) => count > sites.length / 2 && Math.abs(median / ratio - 1) < 0.15) ?? [];
  const template = "The sites' elevations and the topography disagree at {count:count site}: {sites}. {hint}";
  const values = { count, sites: formatList(labels, 4), hint: createMessage(hint) };
  return [...warnings, createWarning("ELEVATION_MISMATCH", template, values)];
}
