/** The resistivity of one column of a model against depth, with its interval. */

import { areaX, line } from "@observablehq/plot";
import { findCellIndex } from "../../model/grid.ts";
import { sampleSurfaceDepthM } from "../../model/sample-point.ts";
import { toGriddedModel } from "../data.ts";
import { createLengthAxis, createLogAxis, drawChart } from "../drawing/chart.ts";
import { INTERVAL_COLOUR, MODEL_COLOUR } from "../drawing/colours.ts";
import type { SvgImage } from "../drawing/image.ts";
import { createLineEntry, createSwatch } from "../drawing/legend.ts";
import { formatLength } from "../formatting.ts";
import { findColumn, isWithin, type MapPoint } from "../geometry.ts";
import { describeCell, type Scene } from "./scene.ts";

export interface DepthProfileOptions {
  readonly width: number;
  readonly title: string;
  readonly point: MapPoint;
  /** The greatest z to show. */
  readonly bottomM: number;
  readonly logDepth: boolean;
}

export function drawDepthProfile(
  scene: Scene,
  { width, title, point, bottomM, logDepth }: DepthProfileOptions,
): SvgImage {
  const { model, topography } = scene;
  const [{ zM }, column] = [model.grid, findColumn(model.grid, point)];
  const [layerCount, firstLayer] = [zM.length - 1, Math.min(topography.subsurface[column], zM.length - 2)];
  const groundM = sampleSurfaceDepthM(toGriddedModel(model), point.xM, point.yM);
  const getBaseM = (k: number): number => Math.max(zM[k + 1] - groundM, 1);
  const maxDepthM = Math.max(bottomM - groundM, getBaseM(firstLayer));
  const minDepthM = logDepth ? getBaseM(firstLayer) / 2 : 0;
  const vertices: { depthM: number; ohmM: number; lowerOhmM: number; upperOhmM: number }[] = [];
  for (let [k, topM] = [firstLayer, minDepthM]; k < layerCount && topM < maxDepthM; topM = getBaseM(k++)) {
    const [ohmM, factor] = [
      model.resistivityOhmM[column * layerCount + k],
      model.uncertainty?.[column * layerCount + k] ?? 1,
    ];
    for (const depthM of [topM, getBaseM(k)])
      vertices.push({ depthM, ohmM, lowerOhmM: ohmM / factor, upperOhmM: ohmM * factor });
  }
  const probe = (_: number, depthM: number) => {
    const layer = Math.max(findCellIndex(zM, groundM + depthM), firstLayer);
    const text = `${describeCell(scene, column, layer)} · depth ${formatLength(depthM)}`;
    return isWithin(depthM, [minDepthM, maxDepthM]) ? { text } : undefined;
  };
  const depthAxis = createLengthAxis("Depth below the ground", [maxDepthM, minDepthM]);
  return drawChart({
    title,
    width,
    height: 420,
    x: createLogAxis(
      "Resistivity (Ωm)",
      vertices.flatMap(({ lowerOhmM, upperOhmM }) => [lowerOhmM, upperOhmM]),
    ),
    y: { ...depthAxis, log: logDepth },
    marks: [
      areaX(vertices, { y: "depthM", x1: "lowerOhmM", x2: "upperOhmM", fill: INTERVAL_COLOUR }),
      line(vertices, { x: "ohmM", y: "depthM", stroke: MODEL_COLOUR, strokeWidth: 1.8, strokeLinejoin: "miter" }),
    ],
    probe,
    legend: [createLineEntry("Model", MODEL_COLOUR), createSwatch("90% interval", INTERVAL_COLOUR)],
  });
}
