import { formatLength, formatLengthRange } from "../formatting.ts";
import type { Range } from "../geometry.ts";
import type { Scene } from "./scene.ts";

/** How a model's z is displayed: as depth or, with topography, as elevation. */
export interface VerticalAxis {
  readonly name: "Depth" | "Elevation" | "Height";
  /** The reference level, or "" if it is obvious. */
  readonly note: string;
  /** Converts z to the displayed value. It is its own inverse. */
  convert(zM: number): number;
}

/** Whether the model's top is the ground everywhere, at z = 0, so that z is displayed as the depth below it. */
export const hasDepthAxis = ({ model, topography }: Scene): boolean =>
  !topography.hasAir && !topography.hasSea && Math.abs(model.grid.zM[0]) <= 1e-3;

export function getVerticalAxis(scene: Scene): VerticalAxis {
  const { model, topography, placement } = scene;
  const datum = placement.datumElevationM;
  if (topography.hasAir && datum !== undefined)
    return { name: "Elevation", note: "Above sea level", convert: (zM) => datum - zM };
  if (topography.hasAir && model.grid.zM[0] < 0)
    return { name: "Height", note: "Above the model's datum", convert: (zM) => 0 - zM };
  if (topography.hasSea && !topography.hasAir && model.grid.zM[0] === 0)
    return { name: "Depth", note: "Below sea level", convert: (zM) => zM };
  return { name: "Depth", note: hasDepthAxis(scene) ? "" : "Below the model's datum", convert: (zM) => zM };
}

/** A bare "Depth" counts from the ground, so any other depth names its reference. */
export const formatAxisName = ({ name, note }: VerticalAxis): string =>
  name === "Depth" && note ? `${name} ${note.toLowerCase()}` : name;

/** Such as "elevation 300 m". */
export const describeLevel = (vertical: VerticalAxis, zM: number): string =>
  `${formatAxisName(vertical).toLowerCase()} ${formatLength(vertical.convert(zM))}`;

/** Such as "1.2 to 1.5 km", from the top down. */
export const formatLevels = ({ convert }: VerticalAxis, [topM, bottomM]: Range): string =>
  formatLengthRange(convert(topM), convert(bottomM));

export const getLayerRange = ({ model: { grid } }: Scene, layer: number): Range => [grid.zM[layer], grid.zM[layer + 1]];
