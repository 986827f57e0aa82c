/** The part of a report on the top or base of a conductor. */

import type { HorizonQuery } from "../../appraisal/horizon.ts";
import { createControls, createSelect } from "../drawing/controls.ts";
import { createHtml } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { createLengthUnits } from "../drawing/number-parser.ts";
import { createRangeInputs, createResistivityInput } from "../drawing/text-inputs.ts";
import { chooseUnit } from "../formatting.ts";
import type { Range } from "../geometry.ts";
import {
  drawHorizonMap,
  drawHorizonSection,
  findSceneHorizon,
  formatHorizonName,
  getDefaultQuery,
  HORIZON_QUANTITIES,
  type HorizonQuantity,
  type SceneHorizon,
} from "../plots/horizon.ts";
import type { Scene } from "../plots/scene.ts";
import { isDrawable } from "../section-line.ts";
import { isAscending, toOptions, type ViewState } from "../state.ts";
import type { ModelSettings } from "./model-settings.ts";
import type { Part } from "./page.ts";

const BOUNDARIES = toOptions({ base: "base", top: "top" });

const DEFINITION =
  "The horizon is where the shallowest conductor crosses the chosen resistivity, in depth below the ground.";
const BAND =
  "If the conductor is real, its boundary is shallower than P10 with a probability of 10%, and deeper than P90 with a probability of 10%. The band does not cover the choice of the resistivity, and thickness and conductance have none.";
const NO_BAND = "This model has no intervals, so the horizon has no P10 and P90.";

/** A map and a section of the horizon that the user selects, as the command `horizon` finds it. */
export function createHorizonPart(scene: Scene, settings: ModelSettings, state: ViewState): Part {
  const [{ core, uncertainty }, { line, bottomM, styleSettings }] = [scene.model, settings];
  const quantities = Object.entries(HORIZON_QUANTITIES)
    .filter(([, entry]) => uncertainty || !("needsIntervals" in entry))
    .map(([key, { label }]) => [key as HorizonQuantity, label] as const);
  const isDepthRange = (ends: readonly number[]): boolean => isAscending(ends) && ends[0] >= 0;
  const defaults = getDefaultQuery(scene);
  const boundary = state.bindOption("horizon", BOUNDARIES, defaults.boundary);
  const ohmM = state.bindNumber("horizon-level", defaults.resistivityOhmM, (value) => value > 0);
  const depthsM = state.bindNumbers<Range>("horizon-depths", [defaults.minDepthM, defaults.maxDepthM], isDepthRange);
  const quantity = state.bindOption("horizon-map", quantities);

  let cache: SceneHorizon | undefined;
  const getHorizon = (): SceneHorizon => {
    const [minDepthM, maxDepthM] = depthsM.value;
    const query: HorizonQuery = { boundary: boundary.value, resistivityOhmM: ohmM.value, minDepthM, maxDepthM };
    if (!cache || JSON.stringify(cache.query) !== JSON.stringify(query)) cache = findSceneHorizon(scene, query);
    return cache;
  };
  const getOptions = (width: number) => ({ width, line: line.value, ...settings.getStyle(scene) });
  const getSuffix = (): string => formatHorizonName(getHorizon().query);
  const map = createFigure({
    name: "horizon-map",
    getSuffix,
    hint: "Drag across the map to draw the section. Point at a column for its values.",
    watch: [boundary, ohmM, depthsM, quantity],
    watchLazily: [...styleSettings, line],
    draw: (width) => drawHorizonMap(scene, getHorizon(), quantity.value, getOptions(width)),
    onDrag: ({ point: from }, { point: to }) => from && to && isDrawable([from, to]) && line.set([from, to]),
    dragSetting: line,
  });
  const section = createFigure({
    name: "horizon-section",
    getSuffix,
    watch: [boundary, ohmM, depthsM],
    watchLazily: [...styleSettings, line, bottomM],
    draw: (width) =>
      drawHorizonSection(scene, getHorizon(), {
        ...getOptions(width),
        depthsM: [core.zM[0], bottomM.value],
        depthScale: "fit",
      }),
  });

  const unit = chooseUnit(core.zM);
  const requirement = "give a depth of at least 0, and then a greater one";
  const depthInputs = createRangeInputs(
    ["Start of the horizon search", "End of the horizon search"],
    depthsM,
    { isValid: isDepthRange, requirement, units: createLengthUnits(unit.metres) },
    (depthM) => depthM / unit.metres,
    (value) => value * unit.metres,
  );
  const controls = createControls(
    createSelect("Boundary", BOUNDARIES, boundary),
    createHtml("span", "Conductor below", createResistivityInput("Resistivity of the horizon", ohmM), "Ωm"),
    createHtml("span", "Search from", depthInputs, unit.name),
    createSelect("Map of", quantities, quantity),
  );
  const body = createHtml("div", controls, createHtml("div.columns", map, section));
  return ["horizon", "Horizon", body, `${DEFINITION} ${uncertainty ? BAND : NO_BAND}`];
}
