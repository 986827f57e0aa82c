import { wrapDegrees } from "../core/angles.ts";
import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { createMessage, type Message } from "../core/messages.ts";
import { formatNumber } from "../core/text-format.ts";
import { rotateSounding } from "./rotation.ts";
import { hasComponent } from "./selection.ts";
import { copySounding, countData, type Sounding } from "./sounding.ts";

/** Skipping a rotation this small changes Zxy and Zyx by less than a tenth of the diagonal. */
const MAX_SKIPPED_ROTATION_DEG = 5;

/**
 * Relabels each incomplete tensor or tipper within `toleranceDeg` of the target axes, modulo 90°, as lying in them.
 * `skippedDeg` is the largest rotation that this omits.
 */
function snapIncompleteTensors(stored: Sounding, azimuthDeg: number, toleranceDeg: number) {
  const sounding = copySounding(stored);
  let skippedDeg = 0;
  const snapAngles = (anglesDeg: Float64Array, components: readonly number[]) =>
    anglesDeg.forEach((angleDeg, row) => {
      const count = components.filter((component) => hasComponent(stored, row, component)).length;
      const offsetDeg = Math.abs(wrapDegrees(4 * (angleDeg - azimuthDeg)) / 4);
      if (count === 0 || count === components.length || offsetDeg > toleranceDeg) return;
      anglesDeg[row] = azimuthDeg + 90 * Math.round((angleDeg - azimuthDeg) / 90);
      skippedDeg = Math.max(skippedDeg, offsetDeg);
    });
  snapAngles(sounding.impedanceRotationDeg, [0, 1, 2, 3]);
  snapAngles(sounding.tipperRotationDeg, [4, 5]);
  return { sounding, skippedDeg };
}

/**
 * Rotates a copy of each sounding to its azimuth, and warns of data that cannot be rotated. `gridDeg` is the azimuth of
 * the grid, and `hint` names the options that avoid the loss.
 */
export function alignSoundings(
  soundings: readonly Sounding[],
  azimuthsDeg: readonly number[],
  diagnostics: Diagnostic[],
  { hint = createMessage("{option:strike} with the stored angle"), gridDeg }: { hint?: Message; gridDeg?: number },
): Sounding[] {
  const [losses, skipped]: string[][] = [[], []];
  const rotated = soundings.map((sounding, i) => {
    const before = countData(sounding);
    let result = rotateSounding(sounding, azimuthsDeg[i]);
    if (countData(result) >= before) return result;
    // Meridian convergence differs between sites, so no strike could compensate for it.
    const convergenceDeg = Math.abs(wrapDegrees(azimuthsDeg[i] - (gridDeg ?? azimuthsDeg[i])));
    const snapped = snapIncompleteTensors(sounding, azimuthsDeg[i], MAX_SKIPPED_ROTATION_DEG + convergenceDeg);
    result = rotateSounding(snapped.sounding, azimuthsDeg[i]);
    if (snapped.skippedDeg > 0) skipped.push(`${sounding.name} (${snapped.skippedDeg.toFixed(1)}°)`);
    const lostCount = before - countData(result);
    const storedDeg = formatNumber(wrapDegrees(sounding.impedanceRotationDeg[0]));
    if (lostCount > 0) losses.push(`${sounding.name} (${lostCount} of ${before}, stored at ${storedDeg}°)`);
    return result;
  });
  if (skipped.length > 0) {
    const template =
      "Tensors with a missing element cannot be rotated, and stay unrotated where the angle is small: {skipped}.";
    diagnostics.push(createInfo("ROTATION_SKIPPED", template, { skipped }));
  }
  if (losses.length > 0) {
    const template =
      "A tensor with a missing element cannot be rotated, so data are lost at {losses:count site}: {losses}. {hint} keeps them.";
    diagnostics.push(createWarning("ROTATION_DATA_LOSS", template, { losses, hint }));
  }
  return rotated;
}
