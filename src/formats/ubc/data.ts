/**
 * The MT and ZTEM data of UBC's E3DMT. Positions are easting, northing and elevation, but the field axes are north,
 * east and down, with exp(-iωt) and impedances in ohms.
 */

import { checkArguments } from "../../core/arguments.ts";
import { computeQuantile } from "../../core/statistics.ts";
import { getSensorKey } from "../../survey/magnetic.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { assumeFlatTerrain } from "../../topography/sensor-heights.ts";
import { computeSkew, createSiteName, formatConventions } from "../sites/site-fields.ts";
import { RowCollector, SLOTS } from "../sites/site-rows.ts";
import { type Content, TextFile } from "../text/text.ts";
import { readUbcRows, type UbcRow } from "./rows.ts";
import { hasPositiveTimeSign, type SidecarFile } from "./sidecars.ts";

/** Coils closer than this distance are treated as colocated. */
const COLOCATION_TOLERANCE_M = 5;

/** Removes the rounding error left by averaging a loop's vertices. */
const roundMetres = (metres: number): number => Number(metres.toFixed(4)) + 0;

/** The row's base station, or undefined if it is colocated with the sensor. */
function getRemoteBase({ positionM, baseM }: UbcRow): readonly number[] | undefined {
  const distanceM = baseM ? Math.hypot(...positionM.map((coordinate, axis) => coordinate - baseM[axis])) : 0;
  return distanceM > COLOCATION_TOLERANCE_M ? baseM : undefined;
}

/** Reads observations, predictions or a survey layout. E3DMT version 2 needs its receiver and frequency `sidecars`. */
export function readUbcData(content: Content, name = "UBC data", sidecars: readonly SidecarFile[] = []): Sounding[] {
  checkArguments("readUbcData(content, name, sidecars)", { content });
  const file = new TextFile(content, name);
  const rows = readUbcRows(file, sidecars);
  if (rows.length === 0)
    throw file.createError(undefined, "the file has no MT or ZTEM rows; check that it is complete", "NO_DATA");
  const [collector, rowKeys, siteCounts] = [new RowCollector(file), new Set<string>(), { S: 0, A: 0 }];
  const sign = hasPositiveTimeSign(file, sidecars) ? 1 : -1;
  for (const row of rows) {
    const [[xM, yM, downM], baseM] = [row.positionM.map(roundMetres), getRemoteBase(row)?.map(roundMetres)];
    const base = baseM && { xM: baseM[0], yM: baseM[1], zM: 0 };
    const prefix = row.isTipper ? "A" : "S";
    const { azimuthsDeg = [0, 90, 0, 90] } = row;
    const site = collector.getOrAddSite(prefix, getSensorKey("", { xM, yM, zM: downM }, { base }), row.offset, () => ({
      name: createSiteName(siteCounts[prefix]++, prefix),
      position: { xM, yM, zM: 0 },
      ...(row.isTipper
        ? { sensorElevationM: 0 - downM }
        : { elevationM: 0 - downM, conventions: formatConventions(1, sign < 0) }),
      ...(base && { base }),
      ...computeSkew(file, azimuthsDeg),
      prepared: true,
      isEastingFirst: true,
    }));
    const key = `${site.index} ${row.periodSeconds}`;
    if (rowKeys.has(key)) {
      file.warn("DUPLICATE_ROWS", "some positions occur twice at one frequency; the first row of each is used.");
      continue;
    }
    const slots = collector.addRow(site, row.offset, row.periodSeconds);
    rowKeys.add(key);
    slots[SLOTS.impedanceAngle] = slots[SLOTS.tipperAngle] = azimuthsDeg[0];
    for (const [n, [real, imaginary, error]] of row.data.entries())
      slots.splice(3 * (row.isTipper ? 4 + n : n), 3, real, sign * imaginary, error);
  }
  const surfaceDepthsM = rows.flatMap((row) => (row.isTipper ? (getRemoteBase(row)?.[2] ?? []) : row.positionM[2]));
  const surfaceElevationM = surfaceDepthsM.length > 0 ? -computeQuantile(surfaceDepthsM) : undefined;
  return assumeFlatTerrain(collector.finish().soundings, surfaceElevationM);
}
