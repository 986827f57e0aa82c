import type { ReportData } from "../data.ts";
import { createHtml } from "../drawing/dom.ts";
import { getAxisNames } from "../drawing/map.ts";
import { formatDigits, formatFixed, joinText } from "../formatting.ts";
import { createRatioScene, deriveScene, type Scene } from "../plots/scene.ts";
import type { ViewState } from "../state.ts";
import { createConductanceView, createDepthPanelView } from "./depth-views.ts";
import { createHorizonPart } from "./horizon.ts";
import { createModelView } from "./model.ts";
import { createModelSettings } from "./model-settings.ts";
import type { Part } from "./page.ts";
import { createUncertaintyPart } from "./uncertainty.ts";
import { createVolumeView } from "./volume.ts";

/** The sharp model and the smooth one that it came from, or the one model that there is. */
function getMainScenes(scene: Scene): Scene[] {
  const { smoothOhmM } = scene.model;
  return smoothOhmM ? [{ ...scene, label: "Sharp" }, deriveScene(scene, "Smooth", smoothOhmM)] : [scene];
}

/** The resistivities along x and along y, and the second over the first. There are none if the model is isotropic. */
function createAnisotropyScenes(scene: Scene): Scene[] {
  const { resistivityXOhmM: x, resistivityYOhmM: y } = scene.model;
  if (!x || !y) return [];
  return [
    deriveScene(scene, "Along x", x),
    deriveScene(scene, "Along y", y),
    { ...createRatioScene(scene, "Ratio", y, x), isAnisotropy: true },
  ];
}

function describeModel({ model, isProfile, placement }: Scene, { summary }: ReportData): string | undefined {
  const smoothRms = summary?.smoothRms ? ` at RMS ${formatFixed(summary.smoothRms)}` : "";
  const notes = [
    isProfile &&
      `The model does not change along the strike of ${formatDigits(placement.rotationDeg)}°, so the section shows all of it. The sites are moved onto the section along the strike.`,
    model.smoothOhmM &&
      `The sharp model is model.rho, and the smooth one${smoothRms} is model-smooth.rho. They share one colour scale. Trust what both show; the data seldom constrain how sharp an edge is.`,
    model.resistivityXOhmM && "The resistivity is the geometric mean of the two horizontal ones.",
  ];
  return joinText(" ", ...notes) || undefined;
}

/** The parts of a report that show a 3D model or a profile, and the settings that they share. */
export function createModelParts(scene: Scene, data: ReportData, state: ViewState) {
  const [main, anisotropic] = [getMainScenes(scene), createAnisotropyScenes(scene)];
  const settings = createModelSettings([...main, ...anisotropic], state);
  const { x, y } = getAxisNames(scene.placement);
  const axes = scene.placement.rotationDeg % 360 === 0 ? "x is north and y is east" : `The axes are ${x}, and ${y}`;
  const is3d = !scene.isProfile;
  const bodies = is3d && [createConductanceView, createVolumeView].map((create) => create(scene, settings, state));
  const anisotropyNote = `The resistivities along the grid's two axes, and their ratio. ${axes}. Thin sheets that the cells cannot resolve look the same as an anisotropic rock.`;
  const parts: Part[] = [
    ["model", scene.isProfile ? "Profile" : "Model", createModelView(main, settings), describeModel(scene, data)],
    ["anisotropy", "Anisotropy", anisotropic.length > 0 && createModelView(anisotropic, settings), anisotropyNote],
    createUncertaintyPart(scene, data, settings, state),
    ...(is3d ? [createHorizonPart(scene, settings, state)] : []),
    ["depths", "Depth slices", is3d && createDepthPanelView(scene, settings, state)],
    ["bodies", "Conductance and 3D view", bodies && createHtml("div.columns.narrow-first", bodies)],
  ];
  return { parts, settings };
}
