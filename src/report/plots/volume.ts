import { pairs, ticks } from "d3";
import * as THREE from "three";
import { SVGRenderer } from "three/addons/renderers/SVGRenderer.js";
import { toDegrees, toRadians } from "../../core/angles.ts";
import type { CoreExtent } from "../../formats/results/run-summary.ts";
import type { BodyOptions } from "../../model/bodies.ts";
import { type Child, createSvg } from "../drawing/dom.ts";
import { drawHeading, type SvgImage, stackImages } from "../drawing/image.ts";
import { createDotEntry, createSwatch, drawLegend } from "../drawing/legend.ts";
import { getAxisNames } from "../drawing/map.ts";
import { drawHaloText, drawStroke, FOREGROUND, formatPath } from "../drawing/shapes.ts";
import { chooseUnit, formatDigits, joinText } from "../formatting.ts";
import { containsPoint, findColumn, getMidpoint, type MapPoint, type Range, toPoints } from "../geometry.ts";
import { createOverlayEntry, drawOverlay } from "./overlays.ts";
import type { Scene } from "./scene.ts";
import { formatAxisName, getVerticalAxis } from "./vertical.ts";

export interface VolumeOptions extends BodyOptions {
  readonly width: number;
  /** From `extractBodies`. */
  readonly triangles: readonly number[];
  /** The camera's azimuth, clockwise from north, and its elevation above the horizon. */
  readonly bearingDeg: number;
  readonly tiltDeg: number;
}

type Point3d = readonly [xM: number, yM: number, zM: number];
type Pixel = [x: number, y: number];

const BODY_COLOURS = { below: "#e0523a", above: "#4f86c6" } as const;
const MARGIN = { x: 50, y: 24 };

/** A box with a smaller ratio of height to width is exaggerated vertically. */
const MIN_ASPECT = 0.35;

function getExaggeration({ xM, yM, zM }: CoreExtent): number {
  const factor = (MIN_ASPECT * Math.max(xM[1] - xM[0], yM[1] - yM[0])) / (zM[1] - zM[0]);
  return factor < 1.5 ? 1 : Number(factor.toPrecision(1));
}

/** An orthographic view of the box. The world axes are the model's y, up and −x, and the box's diagonal is 1. */
function createView({ box, width, bearingDeg, tiltDeg }: VolumeOptions, rotationDeg: number) {
  const [centreX, centreY, centreZ] = [box.xM, box.yM, box.zM].map(getMidpoint);
  const [size, exaggeration] = [Math.hypot(box.xM[1] - box.xM[0], box.yM[1] - box.yM[0]), getExaggeration(box)];
  const toWorld = ([xM, yM, zM]: Point3d): THREE.Vector3 =>
    new THREE.Vector3(yM - centreY, exaggeration * (centreZ - zM), centreX - xM).divideScalar(size);
  const [azimuth, tilt] = [bearingDeg - rotationDeg, tiltDeg].map(toRadians);
  const [sine, cosine] = [Math.sin(tilt), Math.cos(tilt)];
  const towardsViewer = new THREE.Vector3(Math.sin(azimuth) * cosine, sine, -Math.cos(azimuth) * cosine);
  // The scale does not depend on the bearing, so that the box keeps its size as it is rotated.
  const tall = (exaggeration * (box.zM[1] - box.zM[0])) / size;
  const height = Math.min(550, Math.round(0.8 * width));
  const scale = Math.min(width - 2 * MARGIN.x, (height - 2 * MARGIN.y) / (sine + tall * cosine));
  const [right, top] = [width / scale / 2, height / scale / 2];
  const camera = new THREE.OrthographicCamera(-right, right, top, -top, 0.1, 20 + 2 * tall);
  camera.position.copy(towardsViewer).multiplyScalar(10 + tall);
  camera.lookAt(0, 0, 0);
  camera.updateMatrixWorld();
  const toPixel = (point: Point3d): Pixel => {
    const { x, y } = toWorld(point).project(camera);
    return [(width * (1 + x)) / 2, (height * (1 - y)) / 2];
  };
  return { width, height, camera, toWorld, toPixel, towardsViewer, exaggeration };
}
type View = ReturnType<typeof createView>;

/** Drawn as SVG and not by WebGL, so that it needs no graphics card and saves like every other plot. */
function drawBodies({ triangles, side }: VolumeOptions, { width, height, camera, toWorld }: View): SVGElement {
  const corners = new THREE.Float32BufferAttribute(triangles, 3);
  for (let n = 0; n < corners.count; n++)
    corners.setXYZ(n, ...toWorld([corners.getX(n), corners.getY(n), corners.getZ(n)]).toArray());
  const geometry = new THREE.BufferGeometry().setAttribute("position", corners);
  const light = new THREE.DirectionalLight("#fff", 1.25);
  light.position.set(-0.72, 0.5, 0.48).applyQuaternion(camera.quaternion);
  const bodies = new THREE.Mesh(geometry, new THREE.MeshLambertMaterial({ color: BODY_COLOURS[side] }));
  const renderer = new SVGRenderer();
  renderer.setSize(width, height);
  renderer.setPrecision(1);
  renderer.render(new THREE.Scene().add(bodies, light, new THREE.AmbientLight("#757575")), camera);
  const transform = `translate(${width / 2},${height / 2})`;
  return createSvg("g.bodies", { transform }, [...renderer.domElement.children]);
}

/** The far walls and the floor, which go behind the bodies, and the rim and the axes, which go in front. */
function drawBox(scene: Scene, box: CoreExtent, { toPixel, towardsViewer, width }: View) {
  const [nearX, farX] = towardsViewer.z < 0 ? box.xM.toReversed() : box.xM;
  const [nearY, farY] = towardsViewer.x > 0 ? box.yM.toReversed() : box.yM;
  const [top, bottom] = box.zM;
  const getCorners = (zM: number): Point3d[] => [
    [nearX, nearY, zM],
    [nearX, farY, zM],
    [farX, farY, zM],
    [farX, nearY, zM],
  ];
  const [upper, lower] = [getCorners(top), getCorners(bottom)];
  const nearCorner = toPixel(lower[0]);
  const walls = [lower, ...[1, 2].map((n) => [upper[n], upper[n + 1], lower[n + 1], lower[n]])].map((corners) =>
    createSvg("path", { d: `${formatPath(corners.map(toPixel))}Z`, fill: "#f4f6f8", stroke: "#b9c1cc" }),
  );
  const [names, vertical] = [getAxisNames(scene.placement), getVerticalAxis(scene)];
  const drawAxis = (name: string, ends: Range, getPoint: (m: number) => Point3d, inner: Point3d, upright = false) => {
    const unit = chooseUnit(ends);
    const [[x0, y0], [x1, y1], [xInner, yInner]] = [getPoint(ends[0]), getPoint(ends[1]), inner].map(toPixel);
    const pixelLength = Math.hypot(x1 - x0, y1 - y0);
    if (pixelLength < 40) return [];
    const side = Math.sign((y1 - y0) * (x0 - xInner) - (x1 - x0) * (y0 - yInner)) || 1;
    const [outX, outY] = [(side * (y1 - y0)) / pixelLength, (-side * (x1 - x0)) / pixelLength];
    const labels = ticks(...ends, Math.max(2, pixelLength / (upright ? 45 : 75))).flatMap((value) => {
      const [x, y] = toPixel(getPoint(value));
      // Two axes meet at the near corner, where their labels would touch.
      if (!upright && Math.hypot(x - nearCorner[0], y - nearCorner[1]) < 14) return [];
      const position = { x: x + (7 + 9 * Math.abs(outX)) * outX + 2 * outX, y: y + 12 * outY + 4, "font-size": 11 };
      const label = drawHaloText(formatDigits(value / unit.metres, 6), position);
      return [drawStroke(`M${x},${y}l${4 * outX},${4 * outY}`), label];
    });
    const slopeDeg = upright ? -90 : toDegrees(Math.atan((y1 - y0) / (x1 - x0)));
    const labelOffset = 27 + 12 * Math.abs(outX);
    const transform = `translate(${(x0 + x1) / 2 + labelOffset * outX},${(y0 + y1) / 2 + labelOffset * outY}) rotate(${slopeDeg})`;
    const line = drawStroke(formatPath(ends.map((end) => toPixel(getPoint(end)))));
    return [line, ...labels, drawHaloText(`${name} (${unit.name})`, { transform, y: 4 })];
  };
  const [leftX, leftY] = [upper[1], upper[3]].find((corner) => toPixel(corner)[0] <= width / 2) ?? upper[1];
  const levels = [vertical.convert(top), vertical.convert(bottom)] as const;
  const front = [
    drawStroke(`${formatPath(upper.map(toPixel))}Z`, 1, { stroke: "#8a94a3" }),
    ...drawAxis(names.x, box.xM, (xM) => [xM, nearY, bottom], lower[2]),
    ...drawAxis(names.y, box.yM, (yM) => [nearX, yM, bottom], lower[2]),
    ...drawAxis(formatAxisName(vertical), levels, (level) => [leftX, leftY, vertical.convert(level)], upper[2], true),
  ];
  return { walls, front };
}

/** The sites and the overlays. They are drawn over the bodies, so that none is hidden. */
function drawLandmarks({ model, topography, sites, overlays }: Scene, box: CoreExtent, { toPixel }: View): Child {
  const getSurfaceM = (point: MapPoint): number => model.grid.zM[topography.subsurface[findColumn(model.grid, point)]];
  const isInBox = (point: MapPoint): boolean => containsPoint(box, point) && findColumn(model.grid, point) >= 0;
  const project = (point: MapPoint, zM = getSurfaceM(point)): Pixel =>
    toPixel([point.xM, point.yM, Math.min(zM, box.zM[1])]);
  const shapes = overlays.value.map((overlay) => {
    const points = overlay.points.filter((point) => isInBox(point) && (point.zM ?? box.zM[0]) <= box.zM[1]);
    const traces = overlay.lines.flatMap((line) => pairs(toPoints(line)).filter((ends) => ends.every(isInBox)));
    const wells = points.flatMap((well) =>
      well.lengthM ? [[project(well), project(well, getSurfaceM(well) + well.lengthM)]] : [],
    );
    const lines = [...traces.map((ends) => ends.map((end) => project(end))), ...wells];
    const symbols = points.map((point) => [point, project(point, point.zM)] as const);
    return drawOverlay(overlay, lines, symbols);
  });
  const dots = sites.filter(isInBox).map((site) => {
    const [cx, cy] = project(site);
    return createSvg("circle", { cx, cy, r: 2, fill: FOREGROUND, stroke: "#fff", "stroke-width": 0.6 });
  });
  return [...shapes, createSvg("g.sites", ...dots)];
}

/** The cells below or above a threshold resistivity, as solid bodies in a box. */
export function drawVolume(scene: Scene, options: VolumeOptions): SvgImage {
  const { width, box, side, ohmM, triangles, minSensitivity } = options;
  const view = createView(options, scene.placement.rotationDeg);
  const { walls, front } = drawBox(scene, box, view);
  const bodies = triangles.length > 0 && drawBodies(options, view);
  const node = createSvg("g", { "text-anchor": "middle" }, walls, bodies, drawLandmarks(scene, box, view), front);
  const details = [
    `Seen from ${Math.round(options.bearingDeg) % 360}°`,
    view.exaggeration === 1 ? "true scale" : `vertical exaggeration ${view.exaggeration}`,
    scene.model.sensitivity && minSensitivity > 0 && `where the sensitivity is above ${formatDigits(minSensitivity)}`,
  ];
  const thresholdLabel = `${side} ${formatDigits(ohmM)} Ωm`;
  return stackImages(
    drawHeading(width, `${bodies ? "Ground" : "No ground"} ${thresholdLabel}`, joinText(", ", ...details)),
    { node, width, height: view.height },
    drawLegend(width, [
      createSwatch(`Resistivity ${thresholdLabel}`, BODY_COLOURS[side]),
      scene.sites.length > 0 && createDotEntry("Site", FOREGROUND),
      ...scene.overlays.value.map(createOverlayEntry),
    ]),
  );
}
