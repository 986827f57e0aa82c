import { line } from "@observablehq/plot";
import { quantile } from "d3";
import type { Layer } from "../../model/layers.ts";
import type { ModelData } from "../data.ts";
import { createLengthAxis, createLogAxis, drawChart } from "../drawing/chart.ts";
import { createLineEntry } from "../drawing/legend.ts";
import { FOREGROUND } from "../drawing/shapes.ts";
import { formatDigits, formatLength, formatLengthRange } from "../formatting.ts";
import { isWithin } from "../geometry.ts";

export interface LayersOptions {
  readonly width: number;
  readonly title: string;
  /** The greatest depth to show. */
  readonly bottomM: number;
  readonly logDepth: boolean;
  /** Other sites' models, which are drawn faintly behind. */
  readonly others: readonly (readonly Layer[])[];
}

const FAINT = "#d0d6de";

/** The first column of a gridded model. */
export function getLayers({ grid, resistivityOhmM }: ModelData): Layer[] {
  return Array.from(grid.zM.subarray(0, -1), (top, k) => ({ top, resistivity: resistivityOhmM[k] }));
}

/** The vertices of a step curve, as resistivity and depth. */
function getStepVertices(layers: readonly Layer[], topM: number, bottomM: number): number[][] {
  return layers
    .filter(({ top }) => top < bottomM)
    .flatMap(({ top, resistivity }, k) => [
      [resistivity, Math.max(topM, top)],
      [resistivity, Math.max(topM, layers[k + 1]?.top ?? bottomM)],
    ]);
}

/** The resistivity of a layered earth against depth. */
export function drawLayers(layers: readonly Layer[], { width, title, bottomM, logDepth, others }: LayersOptions) {
  const firstInterfaceM = layers.find(({ top }) => top > 0)?.top ?? bottomM;
  const topM = logDepth ? Math.min(firstInterfaceM / 2, bottomM / 10) : layers[0].top;
  const [vertices, ...rest] = [layers, ...others].map((model) => getStepVertices(model, topM, bottomM));
  const probe = (_: number, depthM: number) => {
    const k = layers.findLastIndex(({ top }) => top <= depthM);
    if (k < 0 || !isWithin(depthM, [topM, bottomM])) return undefined;
    const [{ top }, next] = [layers[k], layers[k + 1]];
    const depths = next ? formatLengthRange(top, next.top) : `below ${formatLength(top)}`;
    return { text: `${formatDigits(layers[k].resistivity, 4)} Ωm · depth ${depths}` };
  };
  const background = rest.flatMap((corners, model) => corners.map((corner) => [...corner, model]));
  const quantiles = [0.05, 0.95].map((fraction) => quantile(background, fraction, ([ohmM]) => ohmM) ?? Number.NaN);
  return drawChart({
    title,
    width,
    height: width < 340 ? 420 : 505,
    x: createLogAxis("Resistivity (Ωm)", [...vertices.map(([ohmM]) => ohmM), ...quantiles]),
    y: { ...createLengthAxis("Depth", [bottomM, topM], [0, logDepth ? 300 * topM : bottomM]), log: logDepth },
    marks: [
      line(background, { x: "0", y: "1", z: "2", stroke: FAINT, strokeWidth: 0.7 }),
      line(vertices, { stroke: FOREGROUND, strokeWidth: 2, strokeLinejoin: "miter" }),
    ],
    probe,
    legend: others.length > 0 && [createLineEntry("This site", FOREGROUND), createLineEntry("Other sites", FAINT)],
  });
}
