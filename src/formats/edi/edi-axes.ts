import { toDegrees } from "../../core/angles.ts";
import { formatNumber } from "../../core/text-format.ts";
import { listRotationAngles } from "../../quality/checks.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { completeSensorAzimuths, isDifferentAngle } from "../sites/sensor-axes.ts";
import { computeSkew } from "../sites/site-fields.ts";
import { parseNumber } from "../text/numbers.ts";
import type { TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import type { EdiBlock } from "./edi-blocks.ts";

/** A channel that deviates more than this from orthogonal axes is more likely mislabelled than skewed. */
const MAX_SKEW_DEG = 45;

/** The direction of the first channel of a type: its AZM, or else that from its first electrode to its second. */
function getChannelAzimuth(measurements: readonly EdiBlock[], type: string): number | undefined {
  const block = measurements.find((found) => found.getOption("CHTYPE")?.text.toUpperCase() === type);
  const [stated, x, y, x2, y2] = ["AZM", "X", "Y", "X2", "Y2"].map((key) =>
    parseNumber(block?.getOption(key)?.text.replace(/\s*(?:°|deg\w*)?,?$/i, "") ?? ""),
  );
  if (stated !== undefined && Math.abs(stated) <= 360) return stated;
  const [north, east] = [(x2 ?? Number.NaN) - (x ?? 0), (y2 ?? Number.NaN) - (y ?? 0)];
  return type[0] === "E" && Math.hypot(north, east) > 0 ? toDegrees(Math.atan2(east, north)) : undefined;
}

type SensorAxes = { azimuthDeg?: number } & Pick<Sounding, "skew">;

/** The axes of unrotated data, from the layout in >HMEAS and >EMEAS. */
export function getSensorAxes(file: TextFile, measurements: readonly EdiBlock[]): SensorAxes {
  const stated = ["HX", "HY", "EX", "EY"].map((type) => getChannelAzimuth(measurements, type));
  const { azimuthsDeg, maxSkewDeg } = completeSensorAzimuths(stated);
  const [azimuthDeg] = azimuthsDeg;
  if (azimuthDeg !== 0) addWarning(file, "EDI_SENSOR_AXES_ASSUMED");
  if (maxSkewDeg < MAX_SKEW_DEG) {
    const skew = computeSkew(file, azimuthsDeg);
    if (skew.skew) addWarning(file, "EDI_SKEW_CORRECTED");
    return { azimuthDeg, ...skew };
  }
  addWarning(file, "EDI_SENSOR_MISALIGNED");
  return { azimuthDeg };
}

/** The first number that follows `label`, a regular expression, in free text; 0 if there is none. */
function findNumberAfter(label: string, text: string): number {
  const found = new RegExp(String.raw`(?<![\w.])(?:${label})[ \t]*[=:][ \t"]*([-+]?\d+(?:[.,]\d+)?)`, "i").exec(text);
  return parseNumber(found?.[1] ?? "") ?? 0;
}

/** Warns if the sensor layout, or the text of >HEAD and >INFO, implies other axes than the data's rotation angles. */
export function checkStatedAxes(file: TextFile, data: Sounding, measurements: readonly EdiBlock[], header: string) {
  const system = /(?<![\w.])coordinate[ _]?system[ \t]*[=:][ \t"]*(geographic|(?:geo)?magnetic)/i.exec(header)?.[1];
  const declinationDeg = findNumberAfter("decl(?:ination)?", header);
  const values = { declination: declinationDeg ? formatNumber(declinationDeg) : "DEGREES" };
  if (/magnetic/i.test(system ?? "")) addWarning(file, "EDI_MAGNETIC_NORTH", values);
  else if (!system && declinationDeg) addWarning(file, "DECLINATION_NOT_APPLIED", values);

  const sensorDeg = getChannelAzimuth(measurements, "HX") ?? 0;
  const notedDeg = findNumberAfter("(?:[eh]x?_)?azimuth|rotation(?:[ _]angle)?", header);
  if (sensorDeg === 0 && notedDeg === 0) return;
  const angles = listRotationAngles(data);
  if (isDifferentAngle(sensorDeg, 0) && angles.every((angle) => isDifferentAngle(angle, sensorDeg)))
    addWarning(file, "EDI_ROTATION_DIFFERS_FROM_SENSORS");
  else if (isDifferentAngle(4 * notedDeg, 0) && angles.every((angle) => isDifferentAngle(angle, notedDeg)))
    addWarning(file, "EDI_ROTATION_DIFFERS_FROM_HEADER", { notedDeg });
}
