import { quantileSorted } from "d3";
import { clamp } from "../../core/clamp.ts";
import { type BodyOptions, extractBodies } from "../../model/bodies.ts";
import { createButton, createControls, createSelect } from "../drawing/controls.ts";
import { createHtml } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { createResistivityInput } from "../drawing/text-inputs.ts";
import { getSubsurfaceValues, type Scene } from "../plots/scene.ts";
import { drawVolume } from "../plots/volume.ts";
import type { ViewState } from "../state.ts";
import { getSensitiveDepthM, type ModelSettings } from "./model-settings.ts";

const SIDES = (["below", "above"] as const).map((side) => [side, side] as const);

const DEGREES_PER_PIXEL = 0.4;
const TILTS_DEG = [0, 89] as const;

/** More nodes per axis would make rotating the view slow. */
const MAX_NODE_COUNT = 48;

/** The x, y and z of each corner of each triangle. */
function listBodyCorners({ model, topography }: Scene, options: BodyOptions): number[] {
  const { vertices, triangles } = extractBodies(model, topography.subsurface, options, MAX_NODE_COUNT);
  return triangles.flatMap((vertex) => vertices.slice(3 * vertex, 3 * vertex + 3));
}

/** Round thresholds that select the most conductive, or the most resistive, 5% of the subsurface. */
function getDefaultLevels(scene: Scene): Record<BodyOptions["side"], number> {
  const sorted = getSubsurfaceValues([scene]);
  const [min, low, middle, high, max] = [0, 0.05, 0.5, 0.95, 1].map((p) => quantileSorted(sorted, p) ?? 100);
  // Where the bodies are small, that quantile is still the background.
  const chooseLevel = (level: number, extreme: number): number =>
    Number((Math.abs(Math.log(level / middle)) > 0.7 ? level : Math.sqrt(extreme * middle)).toPrecision(2));
  return { below: chooseLevel(low, min), above: chooseLevel(high, max) };
}

/** The model's conductors or resistors as solid bodies, which the user can rotate. */
export function createVolumeView(scene: Scene, settings: ModelSettings, state: ViewState): HTMLElement {
  const [{ core }, defaults, side] = [scene.model, getDefaultLevels(scene), state.bindOption("bodies", SIDES)];
  const ohmM = state.bindNumber("level", defaults[side.value], (value) => value > 0);
  const isView = (angles: readonly number[]): boolean =>
    angles.length === 2 && angles[0] >= 0 && clamp(angles[1], ...TILTS_DEG) === angles[1];
  const view = state.bindNumbers("view", [(scene.placement.rotationDeg + 510) % 360, 28], isView);
  side.onChange(() => ohmM.set(defaults[side.value]));
  let cache: { key: string; triangles: number[] } | undefined;
  const draw = (width: number) => {
    const bottomM = Math.min(settings.bottomM.value, getSensitiveDepthM(scene, settings.fadeBelow.value));
    const box = { ...core, zM: [core.zM[0], bottomM] as const };
    const bodies: BodyOptions = { side: side.value, ohmM: ohmM.value, minSensitivity: settings.fadeBelow.value, box };
    const key = JSON.stringify(bodies);
    if (cache?.key !== key) cache = { key, triangles: listBodyCorners(scene, bodies) };
    const [bearingDeg, tiltDeg] = view.value;
    return drawVolume(scene, { ...bodies, width, triangles: cache.triangles, bearingDeg, tiltDeg });
  };
  const rotate = (byDeg: number, tiltByDeg = 0): void => {
    const [bearingDeg, tiltDeg] = [(view.value[0] + byDeg + 720) % 360, clamp(view.value[1] + tiltByDeg, ...TILTS_DEG)];
    view.set([Number(bearingDeg.toFixed(1)), Number(tiltDeg.toFixed(1))]);
  };
  const plot = createFigure({
    name: "volume",
    getSuffix: () => `${side.value} ${ohmM.value}`,
    hint: "Drag, or use the arrow keys, to rotate the view. The section's depth and fading apply here too.",
    watch: [ohmM, view],
    watchLazily: [settings.bottomM, settings.fadeBelow, scene.overlays],
    draw,
    dragSetting: view,
    onMove: (deltaX, deltaY) => rotate(DEGREES_PER_PIXEL * deltaX, DEGREES_PER_PIXEL * deltaY),
  });
  const level = createResistivityInput("Resistivity of the surface", ohmM);
  const buttons = [
    createButton("←", () => rotate(-30), "Rotate left"),
    createButton("→", () => rotate(30), "Rotate right"),
  ];
  const controls = [createSelect("Ground", SIDES, side), createHtml("span", level, "Ωm"), createHtml("span", buttons)];
  return createHtml("div", createControls(controls), plot);
}
