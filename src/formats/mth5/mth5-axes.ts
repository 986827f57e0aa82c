/** MTH5 stores no angle with a transfer function, so its axes follow from the station and from what produced it. */
import { toRadians } from "../../core/angles.ts";
import { formatNumber } from "../../core/text-format.ts";
import { rotateSounding } from "../../survey/rotation.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { findDataset, type Group, listGroups, readAttributes } from "../binary/hdf5.ts";
import { completeSensorAzimuths, isDifferentAngle } from "../sites/sensor-axes.ts";
import { computeSkew } from "../sites/site-fields.ts";
import { parseNumber } from "../text/numbers.ts";
import type { TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

export type Attributes = ReturnType<typeof readAttributes>;

export const getText = (attributes: Attributes, key: string): string => String(attributes.get(key) ?? "");

export function getNumber(attributes: Attributes, key: string): number | undefined {
  const value = parseNumber(getText(attributes, key));
  return Number.isNaN(value) ? undefined : value;
}

/** A transfer function's station, with the attributes of the file, the station and the transfer function. */
export interface TransferFunctionContext {
  readonly station: Group;
  readonly fileAttributes: Attributes;
  readonly stationAttributes: Attributes;
  readonly attributes: Attributes;
}

/** The channels of the first run that the transfer function names, or else of the station's first. */
function readChannels({ station, attributes }: TransferFunctionContext) {
  const runs = listGroups(station).filter((group) => findDataset(group, "hx"));
  const isProcessed = (run: Group) =>
    getText(attributes, "runs_processed").includes(`"${run.path.replace(/.*\//, "")}"`);
  const run = runs.find(isProcessed) ?? runs[0];
  const channels = ["hx", "hy", "ex", "ey"].map((name) => readAttributes(findDataset(run, name)));
  const measured = channels.map((channel) => getNumber(channel, "measurement_azimuth"));
  const stated = channels.map((channel, index) => getNumber(channel, "translated_azimuth") ?? measured[index]);
  const hasTimeSeries = (findDataset(run, "hx")?.shape?.[0] ?? 0) > 1;
  return { exists: !!run, isTranslated: stated[0] !== measured[0], hasTimeSeries, ...completeSensorAzimuths(stated) };
}

type Channels = ReturnType<typeof readChannels>;

function setAxes(sounding: Sounding, azimuthDeg: number, fields?: Partial<Sounding>): Sounding {
  const createAngles = () => sounding.periodsSeconds.map(() => azimuthDeg);
  return { ...sounding, ...fields, impedanceRotationDeg: createAngles(), tipperRotationDeg: createAngles() };
}

/**
 * Inverts mt_metadata's transform Z' = Eᵀ Z H⁻ᵀ, where the rows of E and H are the channels' directions. It equals the
 * physical one, E⁻¹ Z H, only for orthogonal channels.
 */
function restoreChannelResponses({ responses }: Sounding, azimuthsDeg: readonly number[]): Float64Array {
  const [hx, hy, ex, ey] = azimuthsDeg.map((degrees) => [Math.cos, Math.sin].map((f) => f(toRadians(degrees))));
  const determinant = ex[0] * ey[1] - ex[1] * ey[0];
  const inverse = [
    [ey[1], -ey[0]],
    [-ex[1], ex[0]],
  ].map((row) => row.map((value) => value / determinant));
  return responses.map((_, index) => {
    const [start, output, input] = [index - (index % 12) + (index % 2), (index % 12) >> 2, index % 4 < 2 ? hx : hy];
    const project = (row: number) => responses[start + 4 * row] * input[0] + responses[start + 4 * row + 2] * input[1];
    return output === 2 ? project(2) : inverse[output][0] * project(0) + inverse[output][1] * project(1);
  });
}

/**
 * As in a Z-file itself, the azimuths count from magnetic north. From mth5 0.6, which needs mt_metadata 1.0, the values
 * are rotated to that north, while the covariances, the errors and the azimuths remain those of the channels.
 */
function orientZFile(file: TextFile, stored: Sounding, channels: Channels, declinationDeg: number, version: string) {
  const { azimuthsDeg, maxSkewDeg } = channels;
  const fields = { ...computeSkew(file, azimuthsDeg), declinationApplied: declinationDeg !== 0 };
  const inChannelAxes = setAxes(stored, azimuthsDeg[0] + declinationDeg, fields);
  if (maxSkewDeg === 0 && !isDifferentAngle(azimuthsDeg[0], 0)) return inChannelAxes;
  const isRotated = !/^0\.[0-5]\./.test(version);
  const azimuth = formatNumber(declinationDeg + (isRotated ? azimuthsDeg[0] : 0));
  addWarning(file, isRotated ? "MTH5_Z_FILE_ROTATED" : "MTH5_Z_FILE_UNROTATED", { azimuth });
  if (!isRotated) return inChannelAxes;
  if (fields.skew)
    return rotateSounding(
      { ...inChannelAxes, responses: restoreChannelResponses(stored, azimuthsDeg) },
      declinationDeg,
    );
  return { ...rotateSounding(inChannelAxes, declinationDeg), responses: stored.responses };
}

/** Gives `stored`, whose angles are 0, the axes that its values lie in. */
export function orientSounding(file: TextFile, stored: Sounding, context: TransferFunctionContext): Sounding {
  const { fileAttributes, stationAttributes, attributes } = context;
  const statedDeg = getNumber(stationAttributes, "orientation.angle_to_geographic_north");
  const isSiteLayout = /site_?layout/i.test(getText(stationAttributes, "orientation.value"));
  if (statedDeg !== undefined && !isSiteLayout) return setAxes(stored, statedDeg);

  const channels = readChannels(context);
  const { azimuthsDeg, maxSkewDeg } = channels;
  const declinationDeg = getNumber(stationAttributes, "location.declination.value") ?? 0;
  const software = getText(stationAttributes, "provenance.software.name");
  if (!channels.exists) addWarning(file, "ORIENTATION_MISSING", { field: "angle or channel at a station" });
  if (software === "EMTF")
    return orientZFile(file, stored, channels, declinationDeg, getText(fileAttributes, "mth5.software.version"));

  // Processing leaves its result in the channels' own axes. An imported EDI file has lost its ZROT, and is rarely skewed.
  const isInChannelAxes =
    isSiteLayout || channels.hasTimeSeries || /aurora/i.test(software + getText(attributes, "software.name"));
  const frames = getText(stationAttributes, "orientation.reference_frame") + getText(attributes, "coordinate_system");
  const isMagnetic = /magnetic/i.test(frames) && !channels.isTranslated;
  const declinationApplied = isMagnetic && isInChannelAxes && declinationDeg !== 0;
  const declination = declinationDeg ? formatNumber(declinationDeg) : "DEGREES";
  if (declinationApplied) addWarning(file, "MTH5_DECLINATION_APPLIED", { declination });
  else if (isMagnetic) addWarning(file, "MTH5_MAGNETIC_NORTH", { declination });
  else if (declinationDeg !== 0 && azimuthsDeg[0] === 0) addWarning(file, "DECLINATION_NOT_APPLIED", { declination });
  if (!isSiteLayout && isDifferentAngle(azimuthsDeg[0], 0)) addWarning(file, "MTH5_CHANNEL_AXES_ASSUMED");
  if (!isSiteLayout && maxSkewDeg > 0) addWarning(file, isInChannelAxes ? "MTH5_SKEW_CORRECTED" : "MTH5_SKEW_IGNORED");
  const fields = {
    ...(isInChannelAxes && computeSkew(file, azimuthsDeg)),
    ...(declinationApplied && { declinationApplied }),
  };
  return setAxes(stored, azimuthsDeg[0] + (declinationApplied ? declinationDeg : 0), fields);
}
