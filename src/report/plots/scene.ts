import { interpolateLab, quantileSorted, sum } from "d3";
import { wrapAxialDegrees } from "../../core/angles.ts";
import { findCellRange } from "../../model/grid.ts";
import { findSurfaceLayers, type SurfaceLayers } from "../../model/surface-layers.ts";
import type { Site } from "../../survey/survey.ts";
import { type FloatArray, getCoreColumns, type ModelData, type Placement } from "../data.ts";
import { drawColourBar, quantise, roundLogRange } from "../drawing/colour-scale.ts";
import {
  getFactorColour,
  getRatioColour,
  getResistivityColour,
  getSignedColour,
  type Ramp,
  SEA_COLOUR,
} from "../drawing/colours.ts";
import { type SvgImage, stackImages } from "../drawing/image.ts";
import { createSwatch, drawLegend, type LegendEntries } from "../drawing/legend.ts";
import { formatDigits, joinText } from "../formatting.ts";
import type { GeologyData } from "../geology.ts";
import type { Range } from "../geometry.ts";
import { createSetting } from "../state.ts";
import type { MapContext, StyledOverlay } from "./overlays.ts";

/** A 3D model with its surroundings: what slices and sections are cut from. */
export interface Scene extends MapContext {
  readonly model: ModelData;
  readonly topography: SurfaceLayers;
  readonly sites: readonly Site[];
  /** Distinguishes it from the other scenes of a page. */
  readonly label?: string;
  /** Its cells hold the ratio of two models' resistivities. */
  readonly isRatio?: boolean;
  /** The ratio is of one model's resistivities along y and along x. */
  readonly isAnisotropy?: boolean;
  /** Cells are coloured by the factor of their interval. */
  readonly isFactor?: boolean;
  /** The model does not change along x. */
  readonly isProfile?: boolean;
  /** Positions of magnetic readings, which may be too many to label. */
  readonly readings?: readonly Site[];
  /** The name of the ratio's denominator, if it is not run A. */
  readonly ratioTo?: string;
  readonly geology?: GeologyData;
}

export interface Colouring {
  readonly rangeOhmM: Range;
  /** Cells of a lower relative sensitivity fade to grey. Zero fades nothing. */
  readonly fadeBelow: number;
}

export function createScene(model: ModelData, sites: readonly Site[], placement: Placement): Scene {
  const overlays = createSetting<readonly StyledOverlay[]>([]);
  return { model, topography: findSurfaceLayers(model), sites, placement, overlays };
}

/** A labelled copy of a scene with other cell values. */
export function deriveScene(scene: Scene, label: string | undefined, resistivityOhmM: FloatArray): Scene {
  return { ...scene, label, model: { ...scene.model, resistivityOhmM, uncertainty: undefined } };
}

export function createRatioScene(scene: Scene, label: string | undefined, values: FloatArray, base: FloatArray): Scene {
  const ratios = values.map((ohmM, cell) => ohmM / base[cell]);
  return { ...deriveScene(scene, label, ratios), isRatio: true };
}

export const formatTitle = ({ label }: Scene, title: string): string => (label ? `${label} · ${title}` : title);

/** Several views need the values of the main scene, and sorting millions of them takes long. */
const subsurfaceValues = new WeakMap<Scene, number[]>();

/** The values of the core's subsurface cells, ascending. */
export const getSubsurfaceValues = (scenes: readonly Scene[]): number[] =>
  scenes.length === 1
    ? subsurfaceValues.getOrInsertComputed(scenes[0], () => sortSubsurfaceValues(scenes))
    : sortSubsurfaceValues(scenes);

function sortSubsurfaceValues(scenes: readonly Scene[]): number[] {
  const values = new Float32Array(sum(scenes, ({ model }) => model.resistivityOhmM.length));
  let count = 0;
  for (const { model, topography } of scenes) {
    const [nz, [, end]] = [model.grid.zM.length - 1, findCellRange(model.grid.zM, model.core.zM)];
    for (const column of getCoreColumns(model)) {
      for (let cell = column * nz + topography.subsurface[column]; cell < column * nz + end; cell++)
        if (model.resistivityOhmM[cell] > 0) values[count++] = model.resistivityOhmM[cell];
    }
  }
  // d3's quantiles take any list, whatever their types say.
  return values.subarray(0, count).sort() as unknown as number[];
}

const DEFAULT_FADE = 0.01;

/**
 * A colour range that covers nearly all of the core's subsurface. It includes small bodies, unless that needs so many
 * decades that the rest would lose contrast.
 */
export function getDefaultColouring(scenes: readonly Scene[]): Colouring {
  const sorted = getSubsurfaceValues(scenes);
  return {
    rangeOhmM: roundLogRange((fraction) => quantileSorted(sorted, fraction), 0.001, 0.003, 0.01),
    fadeBelow: scenes.some(({ model }) => model.sensitivity) ? DEFAULT_FADE : 0,
  };
}

const getAnisotropyColour: Ramp = (fraction) => getSignedColour(quantise(fraction));

const getSteppedFactorColour: Ramp = (fraction) => getFactorColour(quantise(fraction));

function getRamp({ isRatio, isAnisotropy, isFactor }: Scene): Ramp {
  if (isFactor) return getSteppedFactorColour;
  return isAnisotropy ? getAnisotropyColour : isRatio ? getRatioColour : getResistivityColour;
}

/** The same for every run, so that reports can be compared. Sensitivity fades nothing, since the factors include it. */
export const FACTOR_COLOURING: Colouring = { rangeOhmM: [1, 100], fadeBelow: 0 };

/** The bearing of best conduction in a cell whose resistivity along y is `ratio` times that along x. */
const formatBestBearing = ({ placement }: Scene, ratio: number): string =>
  `${formatDigits(wrapAxialDegrees(placement.rotationDeg + (ratio > 1 ? 0 : 90)), 4)}°`;

function formatValue(scene: Scene, value: number): string {
  if (!scene.isAnisotropy)
    return `${formatDigits(value, 4)}${scene.isRatio ? ` times ${scene.ratioTo ?? "A"}'s resistivity` : " Ωm"}`;
  const ratio = formatDigits(Math.max(value, 1 / value));
  return ratio === "1" ? "Isotropic" : `Ratio ${ratio}, conducting best towards ${formatBestBearing(scene, value)}`;
}

/** Cells of low sensitivity fade to this grey, which is not on the scale. */
const FADE_COLOUR = "#d4d4d4";
/** Fading is complete this many decades of sensitivity below where it starts. */
const FADE_DECADES = 1;
/** Fading has few steps, so that cells of one colour can share a path. */
const FADE_STEPS = 8;
const MAX_FADE = 0.85;

/** The colour of each cell. Air has none, and nor has a cell that lies outside one of two compared models. */
export function createScenePainter(scene: Scene, { rangeOhmM: [min, max], fadeBelow }: Colouring) {
  const { model, topography } = scene;
  const nz = model.grid.zM.length - 1;
  const ramp = getRamp(scene);
  const values = (scene.isFactor && model.uncertainty) || model.resistivityOhmM;
  const fades = new Map<string, Ramp>();
  return (column: number, k: number): string | undefined => {
    if (k < topography.subsurface[column]) return k < topography.surface[column] ? undefined : SEA_COLOUR;
    const value = values[column * nz + k];
    if (Number.isNaN(value)) return undefined;
    const colour = ramp(Math.log(value / min) / Math.log(max / min));
    const sensitivity = model.sensitivity?.[column * nz + k] ?? 1;
    if (!(sensitivity < fadeBelow)) return colour;
    const fade = fades.getOrInsertComputed(colour, () => interpolateLab(colour, FADE_COLOUR));
    const fraction = Math.min(1, Math.log10(fadeBelow / sensitivity) / FADE_DECADES);
    return fade((MAX_FADE * Math.round(FADE_STEPS * fraction)) / FADE_STEPS);
  };
}

export function describeCell(scene: Scene, column: number, k: number): string {
  const { model, topography } = scene;
  if (k < topography.surface[column]) return "Air";
  const cell = column * (model.grid.zM.length - 1) + k;
  if (Number.isNaN(model.resistivityOhmM[cell])) return k < topography.subsurface[column] ? "Sea" : "Outside the model";
  const value = formatValue(scene, model.resistivityOhmM[cell]);
  if (k < topography.subsurface[column]) return `Sea, ${value}`;
  const [ohmM, factor] = [model.resistivityOhmM[cell], model.uncertainty?.[cell]];
  return joinText(
    " · ",
    value,
    factor && `90% interval ${formatDigits(ohmM / factor, 2)} to ${formatDigits(ohmM * factor, 2)} Ωm`,
    factor && scene.isFactor && `factor ${formatDigits(factor, 2)}`,
    model.sensitivity && `sensitivity ${formatDigits(model.sensitivity[cell], 2)}`,
  );
}

/** The colour bar and, under it, `entries` followed by those that slices and sections share. */
export function drawModelLegend(width: number, scene: Scene, colouring: Colouring, entries: LegendEntries): SvgImage {
  const [{ model, topography, isRatio, isAnisotropy, ratioTo }, { rangeOhmM, fadeBelow }] = [scene, colouring];
  const modelRatio = ratioTo ? `over that of ${ratioTo}` : "of B over that of A";
  const ratioLabel = isAnisotropy ? "along y over that along x" : modelRatio;
  const isFaded = model.sensitivity && fadeBelow > 0;
  const label = scene.isFactor ? "Factor of the 90% interval" : `Resistivity ${isRatio ? ratioLabel : "(Ωm)"}`;
  return stackImages(
    drawColourBar(width, { label, domain: rangeOhmM, log: true }, getRamp(scene)),
    drawLegend(width, [
      ...(isAnisotropy ? [0.15, 0.85] : []).map((fraction) =>
        createSwatch(`Best towards ${formatBestBearing(scene, 2 * fraction)}`, getSignedColour(fraction)),
      ),
      ...entries,
      topography.hasSea && createSwatch("Sea", SEA_COLOUR),
      topography.hasAir && createSwatch("Air", "#fff"),
      isFaded && createSwatch(`Faded: sensitivity below ${formatDigits(fadeBelow)}`, FADE_COLOUR),
    ]),
  );
}
