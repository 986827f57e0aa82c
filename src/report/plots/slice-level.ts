/** Where a slice cuts a model: through one layer, or at one depth below the ground. */
import { findCellIndex } from "../../model/grid.ts";
import { formatLength } from "../formatting.ts";
import type { Range } from "../geometry.ts";
import type { Scene } from "./scene.ts";
import {
  describeLevel,
  formatLevels,
  getLayerRange,
  getVerticalAxis,
  hasDepthAxis,
  type VerticalAxis,
} from "./vertical.ts";

/** The index of a layer, or a depth below the land surface or the seafloor. */
export type SliceLevel = number | { readonly depthM: number };

/** The axis of levels that count from each column's ground, in place of z. */
export const GROUND_AXIS: VerticalAxis = { name: "Depth", note: "Below the ground", convert: (depthM) => depthM };

/** The z of the face on top of a column's subsurface. Plots draw whole cells, so this stands for the ground in them. */
export const getSubsurfaceTopZM = ({ model, topography }: Scene, column: number): number =>
  model.grid.zM[topography.subsurface[column]];

/** Such as "1.2 km below the ground". Undefined where z is the depth already, and above the ground. */
export function describeDepth(scene: Scene, column: number, zM: number): string | undefined {
  const depthM = zM - getSubsurfaceTopZM(scene, column);
  const ground = scene.topography.subsurface[column] > scene.topography.surface[column] ? "seafloor" : "ground";
  return !hasDepthAxis(scene) && depthM >= 0 ? `${formatLength(depthM)} below the ${ground}` : undefined;
}

export interface ResolvedLevel {
  readonly title: string;
  readonly note: string;
  /** The range that the slice stands for: of z, or of the depth if `followsGround`. */
  readonly depthsM: Range;
  readonly followsGround: boolean;
  getZM(column: number): number;
  /** -1 below the model. */
  getLayer(column: number): number;
  /** The vertical position in a column, in the terms that the title does not give. */
  describe(column: number): string | undefined;
}

/** A slice that follows the ground shows the overlays within this factor of its depth. */
const DEPTH_WINDOW = 1.25;

export function resolveLevel(scene: Scene, level: SliceLevel): ResolvedLevel {
  const [{ zM }, vertical] = [scene.model.grid, getVerticalAxis(scene)];
  if (typeof level === "number") {
    const [depthsM, middleM] = [getLayerRange(scene, level), (zM[level] + zM[level + 1]) / 2];
    const heading = { title: `${vertical.name} ${formatLevels(vertical, depthsM)}`, note: vertical.note };
    const describe = (column: number) => describeDepth(scene, column, middleM);
    return { ...heading, depthsM, followsGround: false, getZM: () => middleM, getLayer: () => level, describe };
  }
  const { depthM } = level;
  const getZM = (column: number): number => getSubsurfaceTopZM(scene, column) + depthM;
  return {
    title: `Depth ${formatLength(depthM)}`,
    note: scene.topography.hasSea ? "Below the ground or the seafloor" : GROUND_AXIS.note,
    depthsM: [depthM / DEPTH_WINDOW, depthM * DEPTH_WINDOW],
    followsGround: true,
    getZM,
    getLayer: (column) => (getZM(column) < zM[zM.length - 1] ? findCellIndex(zM, getZM(column)) : -1),
    describe: (column) => describeLevel(vertical, getZM(column)),
  };
}
