/** The choice between levels that follow the ground and horizontal ones, for a model with relief. */
import { least, median, min, range } from "d3";
import { computeCellWidths, findCellIndex, getBounds } from "../../model/grid.ts";
import { getCoreColumns } from "../data.ts";
import { createControls, createSelect, createSlider } from "../drawing/controls.ts";
import { createHtml } from "../drawing/dom.ts";
import { formatLength } from "../formatting.ts";
import type { Range } from "../geometry.ts";
import type { Scene } from "../plots/scene.ts";
import { getSubsurfaceTopZM, type SliceLevel } from "../plots/slice-level.ts";
import { formatAxisName, formatLevels, getLayerRange, getVerticalAxis, hasDepthAxis } from "../plots/vertical.ts";
import { mapSetting, observe, type Setting } from "../state.ts";

/** The z of the core's ground: the highest and the median. */
export function summariseGround(scene: Scene): { minZM: number; medianZM: number } {
  const levelsM = getCoreColumns(scene.model).map((column) => getSubsurfaceTopZM(scene, column));
  return { minZM: min(levelsM) ?? 0, medianZM: median(levelsM) ?? 0 };
}

/** The depths below the ground that some column of the core has. */
export const getDepthRange = (scene: Scene): Range => [
  0,
  getBounds(scene.model.grid.zM)[1] - summariseGround(scene).minZM,
];

const ROUND_FACTORS = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8];

/** Round depths, ten to a decade, from within the thinnest layer to the bottom of the model. */
export function listRoundDepths(scene: Scene): number[] {
  const [thinnestM, [, maxM]] = [min(computeCellWidths(scene.model.grid.zM)) ?? 1, getDepthRange(scene)];
  const depthsM: number[] = [];
  for (let decade = Math.floor(Math.log10(thinnestM / 2)); 10 ** decade < maxM; decade++)
    depthsM.push(...ROUND_FACTORS.map((factor) => Number(`${factor}e${decade}`)));
  return depthsM.filter((depthM) => depthM >= thinnestM / 2 && depthM < maxM);
}

export const findNearestDepth = (depthsM: readonly number[], targetM: number): number =>
  least(depthsM, (depthM) => Math.abs(depthM - targetM)) ?? 0;

/**
 * Shows the view for the current value of `followsGround`, which `createView` builds on first use around a select for
 * that setting. A flat model has only the horizontal view, and no select.
 */
export function createLevelSwitch(
  scene: Scene,
  label: string,
  followsGround: Setting<boolean>,
  createView: (followsGround: boolean, select?: HTMLElement) => HTMLElement,
): HTMLElement {
  if (hasDepthAxis(scene)) return createView(false);
  const names = ["depth below the ground", formatAxisName(getVerticalAxis(scene)).toLowerCase()];
  const [container, views] = [createHtml("div"), new Map<boolean, HTMLElement>()];
  const options = names.map((name, n) => [n === 0, name] as const);
  observe(followsGround, () => {
    const hadFocus = container.contains(document.activeElement);
    const create = (value: boolean) => createView(value, createSelect(label, options, followsGround));
    container.replaceChildren(views.getOrInsertComputed(followsGround.value, create));
    if (hadFocus) container.querySelector("select")?.focus();
  });
  return container;
}

interface SliceSettings {
  readonly layer: Setting<number>;
  readonly depthM: Setting<number>;
  readonly followsGround: Setting<boolean>;
}

/** The slider of a slice: over the layers, or over round depths while the slice follows the ground. */
export function createSliceControl(scene: Scene, { layer, depthM, followsGround }: SliceSettings) {
  const [{ zM }, vertical, depthsM] = [scene.model.grid, getVerticalAxis(scene), listRoundDepths(scene)];
  const steps = range(zM.length - 1).map((k) => formatLevels(vertical, getLayerRange(scene, k)));
  const depthStep = mapSetting(
    depthM,
    (value) => depthsM.indexOf(value),
    (step) => depthsM[step],
  );
  const isFollowing = (): boolean => followsGround.value && !hasDepthAxis(scene);
  const createSliderRow = (follows: boolean, select?: HTMLElement) =>
    createControls(
      follows
        ? createSlider(
            "Depth",
            depthsM.map((value) => formatLength(value)),
            depthStep,
          )
        : createSlider(vertical.name, steps, layer),
      select,
    );
  return {
    node: createLevelSwitch(scene, "Slice by", followsGround, createSliderRow),
    settings: [layer, depthM, followsGround],
    getLevel: (): SliceLevel => (isFollowing() ? { depthM: depthM.value } : layer.value),
    getText: (): string => (isFollowing() ? formatLength(depthM.value) : steps[layer.value]),
    /** Moves the slice to `levelZM` in a column whose ground is at `groundZM`. */
    moveTo(levelZM: number, groundZM: number): void {
      if (isFollowing()) depthM.set(findNearestDepth(depthsM, levelZM - groundZM));
      else layer.set(findCellIndex(zM, levelZM));
    },
  };
}
