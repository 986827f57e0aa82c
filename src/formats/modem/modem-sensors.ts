/** Sensors in the air and base stations in ModEM's data, which have a field only for the base of an inter-site tensor. */

import { hasImpedance } from "../../survey/magnetic.ts";
import type { Sounding } from "../../survey/sounding.ts";
import type { Sensor } from "../../survey/survey.ts";
import { readFiniteNumbers } from "../text/numbers.ts";
import type { TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

export type SensorInfo = Pick<Sensor, "heightM" | "base">;

const COMMENT_PREFIX = "; sensors:";

const formatSensor = ({ heightM = 0, base }: SensorInfo): string =>
  [heightM, ...(base ? [base.xM, base.yM, base.zM] : [])].map((metres) => Number(metres.toFixed(3))).join(" ");

/**
 * The comment after the column names, which ModEM ignores: entries of a code, a height, and optionally the X, Y and Z
 * of a base. The code * is the default for sites without an entry.
 */
export function formatSensorComment(sensors: ReadonlyMap<string, SensorInfo>): string {
  const texts = [...sensors].map(([code, sensor]) => [code, formatSensor(sensor)]);
  if (texts.every(([, text]) => text === "0")) return "";
  const [[mostFrequent]] = [...Map.groupBy(texts, ([, text]) => text)].sort((a, b) => b[1].length - a[1].length);
  const entries = [["*", mostFrequent], ...texts.filter(([, text]) => text !== mostFrequent)];
  return `${COMMENT_PREFIX} ${entries.map((entry) => entry.join(" ")).join("; ")}`;
}

/** The height and the base of each code, if the file has such a comment. */
export function readSensorComment(file: TextFile): ((code: string) => SensorInfo) | undefined {
  const offset = file.text.indexOf(`Error${COMMENT_PREFIX}`);
  if (offset < 0) return undefined;
  const entries = file.text.slice(offset + `Error${COMMENT_PREFIX}`.length, file.findNextLine(offset)).split(";");
  const sensors = new Map<string, SensorInfo>();
  for (const [code, ...tokens] of entries.map((entry) => entry.trim().split(/\s+/))) {
    if (code === "") continue;
    const [heightM, xM, yM, zM] = readFiniteNumbers(file, offset, tokens, tokens.length, "a sensor's height or base");
    const cause = "an entry of the sensors is not a code, a height and optionally a base's X Y Z; correct it";
    if (![1, 4].includes(tokens.length) || heightM < 0) throw file.createError(offset, cause);
    sensors.set(code, { heightM, ...(tokens.length === 4 && { base: { xM, yM, zM } }) });
  }
  return (code) => sensors.get(code) ?? sensors.get("*") ?? {};
}

/**
 * Other programs give an airborne sensor only a Z. It is read as a height if the surface is evidently flat at Z = 0: if
 * all impedance sites and bases are at Z = 0, or if all sensors are at one level.
 */
export function inferHeightsFromZ(file: TextFile, soundings: readonly Sounding[]): readonly Sounding[] {
  const getDepth = ({ position }: Sounding) => position?.zM ?? 0;
  const groundDepths = soundings.flatMap((site) => [
    ...(hasImpedance(site) ? [getDepth(site)] : []),
    ...(site.base ? [site.base.zM] : []),
  ]);
  const isLevel = soundings.length > 1 && soundings.every((site) => getDepth(site) === getDepth(soundings[0]));
  const isFlat = groundDepths.length > 0 ? groundDepths.every((zM) => zM === 0) : isLevel;
  if (!isFlat || !soundings.some((site) => getDepth(site) < 0)) return soundings;
  addWarning(file, "MODEM_HEIGHTS_INFERRED");
  return soundings.map((site) => ({
    ...site,
    ...file.assumptions,
    ...(site.position && getDepth(site) < 0 && { position: { ...site.position, zM: 0 }, heightM: -getDepth(site) }),
  }));
}
