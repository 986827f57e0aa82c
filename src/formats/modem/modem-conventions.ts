import { wrapDegrees } from "../../core/angles.ts";
import { computeQuantile } from "../../core/statistics.ts";
import { fitAzimuth } from "../../geodesy/sphere.ts";
import { hasLatLon, type RealKind } from "../../survey/sounding.ts";
import type { Frame } from "../../survey/survey.ts";
import { type SiteRows, SLOTS } from "../sites/site-rows.ts";
import { parseNumber } from "../text/numbers.ts";
import type { TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import type { ModemBlock } from "./modem-blocks.ts";

/**
 * ModEM writes phases with exp(+iωt) whatever the label, and other programs follow the label, so the data decide.
 * Older files hold ln ρ, and the yx phase in the first quadrant.
 */
export function normaliseRealData(file: TextFile, blocks: readonly ModemBlock[], rows: readonly number[][]): void {
  const computeMedian = (slot: number) => computeQuantile(rows.map((slots) => slots[slot]).filter(Number.isFinite));
  const updateSlots = (slotIndices: number[], computeValue: (slots: number[], slot: number) => number) => {
    for (const slots of rows) for (const slot of slotIndices) slots[slot] = computeValue(slots, slot);
  };
  const hasNegativeTimeSign = (kind: RealKind) => blocks.some((block) => block.type?.kind === kind && block.sign < 0);
  const [tensor, rho] = [SLOTS.phaseTensor, SLOTS.rhoPhase];
  if (hasNegativeTimeSign("phaseTensor") && computeMedian(tensor) < 0)
    updateSlots([tensor, tensor + 2, tensor + 4, tensor + 6], (slots, slot) => -slots[slot]);
  if (hasNegativeTimeSign("rhoPhase") && computeMedian(rho + 2) < 0)
    updateSlots([rho + 2, rho + 6], (slots, slot) => -slots[slot]);
  const folded = computeMedian(rho + 6) > 0 && computeMedian(rho + 6) < 90;
  if (folded) updateSlots([rho + 6], (slots, slot) => slots[slot] - 180);
  if (folded && !rows.some((slots) => slots[rho] > 16 || slots[rho + 4] > 16)) {
    addWarning(file, "MODEM_LOG_RESISTIVITY");
    updateSlots([rho, rho + 4], (slots, slot) => Math.exp(slots[slot]));
    updateSlots([rho + 1, rho + 5], (slots, slot) => slots[slot] * slots[slot - 1]);
  } else if (folded) addWarning(file, "MODEM_PHASES_UNFOLDED");
  if (rows.some((slots) => slots[rho] <= 0 || slots[rho + 4] <= 0))
    throw file.createError(undefined, "an apparent resistivity is not above zero; give ohm-metres, not logarithms");
}

/**
 * The azimuth of the grid's x axis, and the angle to add to the data's rotation. ModEM measures the orientation from
 * the grid, but MTpy writes there the angle by which it rotated both grid and data, and older MTpy only a comment.
 */
export function resolveAxes(file: TextFile, comments: string, orientationDeg: number, sites: readonly SiteRows[]) {
  const stated = parseNumber(/data[ _]rotat(?:ed|ion:?)\s+([-+]?\d+(?:[.,]\d+)?)/i.exec(comments)?.[1] ?? "");
  const fitted = fitAzimuth(
    sites.flatMap(({ header }) => (hasLatLon(header) && header.position ? [{ ...header, ...header.position }] : [])),
  );
  const isNearFit = (angleDeg: number) =>
    fitted !== undefined &&
    Math.abs(wrapDegrees(fitted - angleDeg)) < Math.min(10, Math.abs(wrapDegrees(angleDeg)) / 2);
  if (orientationDeg !== 0) {
    const isGridRotated = isNearFit(orientationDeg);
    addWarning(file, isGridRotated ? "MODEM_GRID_ROTATED" : "MODEM_DATA_ROTATED", { orientationDeg });
    return { gridDeg: isGridRotated ? orientationDeg : 0, addDeg: 0 };
  }
  if (stated) return { gridDeg: stated, addDeg: stated };
  const gridDeg = fitted !== undefined && Math.abs(fitted) > 10 ? Math.round(fitted) : 0;
  if (gridDeg !== 0) addWarning(file, "MODEM_GRID_AZIMUTH_INFERRED", { gridDeg });
  return { gridDeg, addDeg: gridDeg };
}

export function createFrame({ origin }: ModemBlock, rotationDeg: number, comments: string) {
  const { latitudeDeg, longitudeDeg } = origin;
  if (latitudeDeg === undefined || longitudeDeg === undefined)
    return rotationDeg === 0 ? {} : { gridRotationDeg: rotationDeg };
  const zone = /epsg:\s*(32[67]\d\d|269\d\d|258\d\d|283\d\d|78\d\d)\b/i.exec(comments)?.[1];
  const projection = /projection "([^"]+)"/.exec(comments)?.[1] ?? (zone && `EPSG:${zone}`);
  const datumElevationM = parseNumber(/datum ([-+]?\d+(?:[.,]\d+)?) m\b/i.exec(comments)?.[1] ?? "");
  const frame: Frame = {
    originLatitudeDeg: latitudeDeg,
    originLongitudeDeg: longitudeDeg,
    rotationDeg,
    ...(projection && { projection }),
    ...(datumElevationM !== undefined && { datumElevationM }),
  };
  return { frame };
}
