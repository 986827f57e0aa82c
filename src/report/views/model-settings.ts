import { greatest, median, range, sum, ticks } from "d3";
import { clamp } from "../../core/clamp.ts";
import { findCellRange, getBounds } from "../../model/grid.ts";
import { getCoreColumns } from "../data.ts";
import { getMidpoint, type MapExtent, type MapPoint, toPoints } from "../geometry.ts";
import { findStrongestStructure } from "../plots/anomalies.ts";
import { FACTOR_COLOURING, getDefaultColouring, getSubsurfaceValues, type Scene } from "../plots/scene.ts";
import type { DepthScale } from "../plots/section.ts";
import { getLayerRange } from "../plots/vertical.ts";
import { isDrawable, type SectionLine } from "../section-line.ts";
import { isAscending, mapSetting, type ViewState } from "../state.ts";
import { findNearestDepth, listRoundDepths, summariseGround } from "./level-controls.ts";

export function createLineAcross({ xM, yM }: MapExtent, along: "x" | "y", through?: MapPoint): SectionLine {
  const middle = through ?? { xM: getMidpoint(xM), yM: getMidpoint(yM) };
  const getEnd = (n: number): MapPoint => (along === "x" ? { ...middle, xM: xM[n] } : { ...middle, yM: yM[n] });
  return [getEnd(0), getEnd(1)];
}

/** The line across the middle half of the core that passes close to most sites. */
function findLineNearSites({ model, sites }: Scene, along: "x" | "y"): SectionLine {
  const crossAxis = along === "x" ? "yM" : "xM";
  const [min, max] = model.core[crossAxis];
  const [middle, toleranceM] = [(min + max) / 2, (max - min) / 30];
  const scorePosition = (position: number): number =>
    sum(sites, (site) => Math.max(0, 1 - ((site[crossAxis] - position) / toleranceM) ** 2)) -
    Math.abs(position - middle) / (4 * toleranceM);
  const best = greatest(ticks(middle - (max - min) / 4, middle + (max - min) / 4, 60), scorePosition) ?? middle;
  return createLineAcross(model.core, along, { xM: best, yM: best });
}

/** The core layers that are mostly subsurface, and in which over 20% of the cells have sensitivity ≥ `fadeBelow`. */
export function getSensitiveLayers({ model, topography }: Scene, fadeBelow: number): number[] {
  const [columns, nz] = [getCoreColumns(model), model.grid.zM.length - 1];
  const [subsurfaceCounts, sensitiveCounts] = [new Int32Array(nz), new Int32Array(nz)];
  for (const column of columns) {
    for (let k = 0; k < nz; k++) {
      if (k >= topography.subsurface[column]) subsurfaceCounts[k]++;
      if ((model.sensitivity?.[column * nz + k] ?? 1) >= fadeBelow) sensitiveCounts[k]++;
    }
  }
  const all = range(...findCellRange(model.grid.zM, model.core.zM));
  const sensitive = all.filter(
    (k) => subsurfaceCounts[k] / columns.length > 0.5 && sensitiveCounts[k] / columns.length > 0.2,
  );
  return sensitive.length > 0 ? sensitive : all;
}

export const getSensitiveDepthM = (scene: Scene, fadeBelow: number): number =>
  scene.model.grid.zM[(getSensitiveLayers(scene, fadeBelow).at(-1) ?? 0) + 1];

/** A round factor that nearly all of a scene's ratios lie within. */
function getDefaultRatio(scene: Scene | undefined): number {
  const sorted = scene ? getSubsurfaceValues([scene]) : [];
  const [low = 1, high = 1] = [0.005, 0.995].map((fraction) => sorted[Math.floor(fraction * sorted.length)]);
  return RATIOS.find((ratio) => ratio >= Math.max(high, 1 / low)) ?? RATIOS[RATIOS.length - 1];
}

export const RATIOS = [1.25, 2, 3, 10, 30, 100];
export const FADES = [0, 1e-5, 1e-4, 3e-4, 0.001, 0.003, 0.01, 0.03, 0.1];

const toLine: (numbers: readonly number[]) => SectionLine = toPoints;
const flattenLine = (line: SectionLine): readonly number[] => line.flatMap(({ xM, yM }) => [xM, yM]);

/** Overrides the initial slice, section and ratio range. */
interface InitialView {
  readonly layer?: number;
  /** With relief, the slice starts at this depth below the ground. */
  readonly depthM?: number;
  readonly through?: MapPoint;
  readonly ratio?: number;
}

/** The user's settings for the views of some models on one grid. */
export function createModelSettings(scenes: readonly Scene[], state: ViewState, focus: InitialView = {}) {
  const { model, sites, readings = [], isProfile } = scenes[0];
  const { core, grid } = model;
  const ratios = scenes.find(({ isRatio }) => isRatio);
  const along = !isProfile && core.xM[1] - core.xM[0] > 1.5 * (core.yM[1] - core.yM[0]) ? "x" : "y";
  const defaults = getDefaultColouring(scenes.filter(({ isRatio }) => !isRatio));
  const isLine = (numbers: readonly number[]): boolean => numbers.length % 2 === 0 && isDrawable(toPoints(numbers));
  const strongest = findStrongestStructure(scenes[0], along);
  const getMedianX = (): number => median([...sites, ...readings], ({ xM }) => xM) ?? 0;
  const wellhead = scenes[0].geology?.wells[0]?.intervals[0];
  const through = isProfile ? { xM: clamp(getMedianX(), ...core.xM), yM: 0 } : (focus.through ?? wellhead);
  const firstLine = through
    ? createLineAcross(core, along, through)
    : (strongest?.line ?? findLineNearSites(scenes[0], along));
  const firstLayer = focus.layer ?? strongest?.layer ?? getSensitiveLayers(scenes[0], 0)[0];
  const roundDepthsM = listRoundDepths(scenes[0]);
  const firstDepthM =
    focus.depthM ?? getMidpoint(getLayerRange(scenes[0], firstLayer)) - summariseGround(scenes[0]).medianZM;
  const isBottom = (depthM: number): boolean => depthM > core.zM[0] && depthM <= 1.001 * getBounds(grid.zM)[1];
  /** The settings that every image of a model depends on. */
  const style = {
    rangeOhmM: state.bindNumbers("colours", defaults.rangeOhmM, (ends) => isAscending(ends) && ends[0] > 0),
    ratio: state.bindChoice("ratio", RATIOS, focus.ratio ?? getDefaultRatio(ratios)),
    fadeBelow: state.bindChoice("fade", FADES, defaults.fadeBelow),
    siteNames: state.bindFlag("names"),
    padded: state.bindFlag("padding"),
  };
  return {
    ...style,
    layer: state.bindChoice("layer", range(grid.zM.length - 1), firstLayer),
    /** The slice's depth, which replaces `layer` while it follows the ground. */
    depthM: state.bindChoice("depth", roundDepthsM, findNearestDepth(roundDepthsM, firstDepthM)),
    followsGround: state.bindFlag("follows", focus.depthM !== undefined),
    line: mapSetting(state.bindNumbers("line", flattenLine(firstLine), isLine), toLine, flattenLine),
    bottomM: state.bindNumber("bottom", core.zM[1], isBottom),
    depthScale: state.bindChoice<DepthScale>("scale", ["fit", "true", "log"]),
    styleSettings: [...Object.values(style), scenes[0].overlays],
    getStyle: ({ isRatio, isFactor }: Scene) => ({
      colouring: isFactor
        ? FACTOR_COLOURING
        : {
            rangeOhmM: isRatio ? ([1 / style.ratio.value, style.ratio.value] as const) : style.rangeOhmM.value,
            fadeBelow: style.fadeBelow.value,
          },
      extent: style.padded.value ? { xM: getBounds(grid.xM), yM: getBounds(grid.yM) } : core,
      siteNames: style.siteNames.value,
    }),
  };
}

export type ModelSettings = ReturnType<typeof createModelSettings>;
