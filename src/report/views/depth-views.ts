/** The maps of a model at typed levels: slices side by side, and the conductance between two levels. */
import { range } from "d3";
import { formatNumber } from "../../core/text-format.ts";
import { findCellIndex, getBounds } from "../../model/grid.ts";
import { createControls } from "../drawing/controls.ts";
import { createHtml } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { createLengthUnits, parseNumberList } from "../drawing/number-parser.ts";
import { createRangeInputs, createTextInput } from "../drawing/text-inputs.ts";
import { chooseUnit } from "../formatting.ts";
import { isWithin, type Range } from "../geometry.ts";
import type { Scene } from "../plots/scene.ts";
import { drawConductance, drawSlices } from "../plots/slice.ts";
import { GROUND_AXIS } from "../plots/slice-level.ts";
import { formatLevels, getVerticalAxis } from "../plots/vertical.ts";
import { isAscending, type ViewState } from "../state.ts";
import { createLevelSwitch, getDepthRange, summariseGround } from "./level-controls.ts";
import { getSensitiveDepthM, getSensitiveLayers, type ModelSettings } from "./model-settings.ts";

/** The axis of a view's levels, their range, and its description for an input's error message. */
function describeLevels(scene: Scene, followsGround: boolean) {
  const [{ grid, core }, vertical] = [scene.model, followsGround ? GROUND_AXIS : getVerticalAxis(scene)];
  const [boundsM, unit] = [followsGround ? getDepthRange(scene) : getBounds(grid.zM), chooseUnit(core.zM)];
  const span = formatLevels(vertical, [followsGround ? 0 : core.zM[0], boundsM[1]]);
  const example = unit.name === "km" ? "500 m" : "0.5 km";
  return { vertical, boundsM, unit, accepted: `from ${span}, in ${unit.name} or with a unit, as in ${example}` };
}

const [DEFAULT_SLICES, MAX_SLICES] = [6, 12];

/** Round levels that spread over the layers to which the data are sensitive. */
function chooseSliceLevels(scene: Scene, fadeBelow: number, followsGround: boolean): number[] {
  const [{ zM }, layers] = [scene.model.grid, getSensitiveLayers(scene, fadeBelow)];
  const { convert } = followsGround ? GROUND_AXIS : getVerticalAxis(scene);
  const offsetM = followsGround ? summariseGround(scene).medianZM : 0;
  const spread = range(DEFAULT_SLICES).map((n) => layers[Math.floor((layers.length * (n + 0.9)) / DEFAULT_SLICES)]);
  // A slice that follows the ground near a layer's face would step in and out of it along a contour.
  const maxShift = followsGround ? 0.2 : 0.5;
  const getRoundLevel = (k: number): number => {
    const middleM = (zM[k] + zM[k + 1]) / 2 - offsetM;
    const levels = [1, 2, 3].map((digits) => convert(Number(convert(middleM).toPrecision(digits))));
    return levels.find((levelM) => Math.abs(levelM - middleM) < maxShift * (zM[k + 1] - zM[k])) ?? middleM;
  };
  return [...new Set(spread.map(getRoundLevel))].filter((levelM) => !followsGround || levelM >= 0);
}

/** Several slices side by side. */
export const createDepthPanelView = (scene: Scene, settings: ModelSettings, state: ViewState): HTMLElement =>
  createLevelSwitch(scene, "Slices by", state.bindFlag("panel-follows", true), (followsGround, select) => {
    const { vertical, boundsM, unit, accepted } = describeLevels(scene, followsGround);
    const { name, convert } = vertical;
    const isValid = (levels: readonly number[]): boolean =>
      levels.length <= MAX_SLICES && levels.every((levelM) => isWithin(levelM, boundsM));
    const defaults = chooseSliceLevels(scene, settings.fadeBelow.value, followsGround);
    const levelsM = state.bindNumbers<readonly number[]>(followsGround ? "ground-depths" : "depths", defaults, isValid);
    const format = (levels: readonly number[]) =>
      levels.map((levelM) => formatNumber(convert(levelM) / unit.metres)).join(", ");
    const requirement = `give at most ${MAX_SLICES} values ${accepted}`;
    const input = createTextInput(`${name}s of the slices`, levelsM, { isValid, requirement }, format, (text) =>
      parseNumberList(text, createLengthUnits(unit.metres)).map((level) => convert(level * unit.metres)),
    );
    const listLevels = () =>
      levelsM.value.map((depthM) => (followsGround ? { depthM } : findCellIndex(scene.model.grid.zM, depthM)));
    const plot = createFigure({
      name: "depth-panel",
      hint: "The colours are those of the slice above. Point at a cell for its value.",
      watch: [levelsM],
      watchLazily: settings.styleSettings,
      draw: (width) => drawSlices(scene, listLevels(), { width, ...settings.getStyle(scene) }),
    });
    return createHtml("div", createControls(select, createHtml("label", `${name}s`, input, unit.name)), plot);
  });

/** A map of the conductance between two levels. */
export const createConductanceView = (scene: Scene, settings: ModelSettings, state: ViewState): HTMLElement =>
  createLevelSwitch(scene, "Limits by", state.bindFlag("conductance-follows", true), (followsGround, select) => {
    const { vertical, boundsM, unit, accepted } = describeLevels(scene, followsGround);
    const [[topM, bottomM], sensitiveM] = [boundsM, getSensitiveDepthM(scene, settings.fadeBelow.value)];
    const isValid = (ends: readonly number[]): boolean => isAscending(ends) && ends[0] < bottomM && ends[1] > topM;
    const defaults: Range = followsGround
      ? [0, sensitiveM - summariseGround(scene).minZM]
      : [scene.model.core.zM[0], sensitiveM];
    const levelsM = state.bindNumbers(followsGround ? "ground-conductance" : "conductance", defaults, isValid);
    const toDisplay = (levelM: number): number => vertical.convert(levelM) / unit.metres;
    const toLevel = (value: number): number => Math.min(bottomM, vertical.convert(value * unit.metres));
    const names = ["Top of the conductance", "Bottom of the conductance"];
    const constraint = {
      isValid,
      requirement: `give a top and then a bottom ${accepted}`,
      units: createLengthUnits(unit.metres),
    };
    const ends = createRangeInputs(names, levelsM, constraint, toDisplay, toLevel);
    const plot = createFigure({
      name: "conductance",
      getSuffix: () => formatLevels(vertical, levelsM.value),
      hint: "Point at a column for its value.",
      watch: [levelsM],
      watchLazily: settings.styleSettings,
      draw: (width) => drawConductance(scene, levelsM.value, { width, followsGround, ...settings.getStyle(scene) }),
    });
    return createHtml("div", createControls(select, createHtml("span", vertical.name, ends, unit.name)), plot);
  });
