import { findCellRange, getBounds } from "../../model/grid.ts";
import { createButton, createCheckbox, createControls, createSelect } from "../drawing/controls.ts";
import { type Child, createDetails, createHtml } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { createLengthUnits } from "../drawing/number-parser.ts";
import { createNumberInput, createRangeInputs, RESISTIVITY_UNITS } from "../drawing/text-inputs.ts";
import { chooseUnit, formatDigits } from "../formatting.ts";
import { MAP_AXES, type MapPoint } from "../geometry.ts";
import type { Scene } from "../plots/scene.ts";
import { drawSection } from "../plots/section.ts";
import { drawSlices } from "../plots/slice.ts";
import { formatLevels, getVerticalAxis } from "../plots/vertical.ts";
import { crossColumns, isDrawable, type SectionLine } from "../section-line.ts";
import { createSetting, type Setting, toOptions } from "../state.ts";
import { createSliceControl } from "./level-controls.ts";
import { createLineAcross, FADES, type ModelSettings, RATIOS } from "./model-settings.ts";

function createStyleControls(scenes: readonly Scene[], settings: ModelSettings): HTMLElement {
  const { grid, core } = scenes[0].model;
  const names = ["Lowest resistivity", "Highest resistivity"];
  const limits = createRangeInputs(names, settings.rangeOhmM, {
    isValid: ([min, max]) => min > 0 && min < max,
    requirement: "the lowest resistivity must be above 0, and below the highest",
    units: RESISTIVITY_UNITS,
  });
  const fades = FADES.map((value) => [value, value ? formatDigits(value) : "never"] as const);
  const ratios = RATIOS.map((ratio) => [ratio, `a factor of ${ratio}`] as const);
  const hasPadding = MAP_AXES.some((axis) => findCellRange(grid[axis], core[axis])[0] > 0);
  return createControls(
    createHtml("span", "Colours", limits, "Ωm"),
    scenes.some(({ isRatio }) => isRatio) && createSelect("Ratio up to", ratios, settings.ratio),
    scenes.some((scene) => scene.model.sensitivity) &&
      createSelect("Fade below sensitivity", fades, settings.fadeBelow),
    createCheckbox("Site names", settings.siteNames),
    hasPadding && createCheckbox("Padding", settings.padded),
  );
}

function createDepthControls(scene: Scene, { bottomM, depthScale }: ModelSettings): HTMLElement {
  const [{ model }, vertical] = [scene, getVerticalAxis(scene)];
  const [{ name, convert }, bottomOfGridM] = [vertical, getBounds(model.grid.zM)[1]];
  const unit = chooseUnit(model.core.zM);
  const lowest = createNumberInput(
    name === "Depth" ? "Greatest depth" : `Lowest ${name.toLowerCase()}`,
    bottomM,
    {
      isValid: (depthM) => depthM > model.core.zM[0] && depthM <= 1.001 * bottomOfGridM,
      requirement: `it must lie in the model, which spans ${formatLevels(vertical, [model.core.zM[0], bottomOfGridM])}`,
      units: createLengthUnits(unit.metres),
    },
    (depthM) => convert(depthM) / unit.metres,
    (value) => convert(value * unit.metres),
  );
  const scales = toOptions({ fit: "to fit", true: "true", log: "logarithmic" });
  // A logarithmic axis cannot show cells above the datum.
  const offered = name !== "Depth" || model.grid.zM[0] < 0 ? scales.slice(0, 2) : scales;
  return createControls(
    createHtml("label", "Down to", lowest, unit.name),
    createSelect("Depth scale", offered, depthScale),
  );
}

/** Inputs for the ends of the section, so that a line can be set exactly, and without a mouse. */
function createLineControls(scene: Scene, settings: ModelSettings, bending: Setting<boolean>): HTMLElement {
  const [{ line }, unit] = [settings, chooseUnit(scene.model.core.yM)];
  const isRotated = scene.placement.rotationDeg % 360 !== 0;
  const constraint = {
    isValid: (vertices: SectionLine) => isDrawable(vertices) && crossColumns(scene.model.grid, vertices).length > 0,
    requirement: "the section must have a length, and cross the model",
    units: createLengthUnits(unit.metres),
  };
  const ends = (["A", "A′"] as const).map((name) => {
    const getVertex = (): number => (name === "A" ? 0 : line.value.length - 1);
    const inputs = MAP_AXES.map((axis, n) => {
      const label = (isRotated ? ["x", "y"] : ["north", "east"])[n];
      const read = (vertices: SectionLine): number => vertices[getVertex()][axis] / unit.metres;
      const write = (value: number) =>
        line.value.with(getVertex(), { ...line.value[getVertex()], [axis]: value * unit.metres });
      return [label, createNumberInput(`${name} ${label}`, line, constraint, read, write)];
    });
    return createHtml("span", createHtml("b", name), inputs, unit.name);
  });
  const createPreset = (text: string, along: "x" | "y"): HTMLElement =>
    createButton(text, () => line.set(createLineAcross(settings.getStyle(scene).extent, along)));
  const presets = [
    createPreset(isRotated ? "Along y" : "West to east", "y"),
    createPreset(isRotated ? "Along x" : "South to north", "x"),
  ];
  return createControls(ends, createHtml("span", presets), createCheckbox("Click the map to add bends", bending));
}

/**
 * Depth slices and sections of one or more scenes on one grid. All show the same layer, and the same line, which the
 * user draws on any slice.
 */
export function createModelView(scenes: readonly Scene[], settings: ModelSettings): HTMLElement {
  const [first, bending, { line, bottomM, depthScale }] = [scenes[0], createSetting(false), settings];
  const level = createSliceControl(first, settings);
  const getNameSuffix = ({ label }: Scene): string => (label ? `-${label.toLowerCase().replace(/\W+/g, "-")}` : "");
  const setLine = (corners: readonly (MapPoint | undefined)[]): void => {
    if (corners.every((corner) => !!corner) && isDrawable(corners)) line.set(corners);
  };
  const slices = scenes.map((scene) =>
    createFigure({
      name: `slice${getNameSuffix(scene)}`,
      getSuffix: level.getText,
      hint: `${first.isProfile ? "" : "Drag across the map to draw a section. "}Point at a cell for its value.`,
      watch: [...settings.styleSettings, ...level.settings, line],
      draw: (width) => drawSlices(scene, [level.getLevel()], { width, line: line.value, ...settings.getStyle(scene) }),
      onDrag: first.isProfile ? undefined : (from, to) => setLine([from.point, to.point]),
      dragSetting: line,
      click: {
        label: "Add a bend",
        isAvailable: () => bending.value,
        run: ({ point }) => setLine([...line.value, point]),
      },
    }),
  );
  const sections = scenes.map((scene) =>
    createFigure({
      name: `section${getNameSuffix(scene)}`,
      hint: first.isProfile ? "Point at a cell for its value." : "The dotted line is the slice. Click to move it.",
      watch: [...settings.styleSettings, ...level.settings, line, bottomM, depthScale],
      draw: (width) =>
        drawSection(scene, {
          width,
          ...settings.getStyle(scene),
          line: line.value,
          depthsM: [first.model.core.zM[0], bottomM.value],
          depthScale: depthScale.value,
          markedLevel: first.isProfile ? undefined : level.getLevel(),
        }),
      click: {
        label: "Move the slice here",
        isAvailable: ({ depthM }) => depthM !== undefined,
        run: ({ depthM = 0, groundZM = 0 }) => level.moveTo(depthM, groundZM),
      },
    }),
  );
  const createColumns = (figures: HTMLElement[]): Child =>
    scenes.length > 1 ? createHtml(scenes.length > 2 ? "div.columns.three" : "div.columns", figures) : figures;
  const [styleControls, depthControls] = [
    !first.isFactor && createStyleControls(scenes, settings),
    createDepthControls(first, settings),
  ];
  const maps = [level.node, createColumns(slices)];
  if (first.isProfile)
    return createHtml("div", styleControls, depthControls, sections, createDetails("The section on the map", maps));
  const sectionHalf = [depthControls, createColumns(sections), createLineControls(first, settings, bending)];
  const halves = [maps, sectionHalf].map((half) => createHtml("div", half));
  return createHtml("div", styleControls, createHtml(scenes.length > 1 ? "div" : "div.columns", halves));
}
