import { dot } from "@observablehq/plot";
import { max, min, rollups } from "d3";
import { FIELD_COMPONENTS } from "../../survey/dipoles.ts";
import type { FieldSeries, FloatArray } from "../data.ts";
import { type Axis, createLengthAxis, createLogAxis, createRule, drawChart } from "../drawing/chart.ts";
import { BLUE, RED } from "../drawing/colours.ts";
import { drawHeading, drawRow, type SvgImage, stackImages } from "../drawing/image.ts";
import { createDotEntry, drawLegend } from "../drawing/legend.ts";
import { FOREGROUND } from "../drawing/shapes.ts";
import { formatDigits, formatFixed, formatLength } from "../formatting.ts";
import { getAngleDeg } from "../geometry.ts";
import { formatComponent, getResidual } from "../magnetic.ts";

export const formatFieldComponent = (component: number): string => formatComponent(FIELD_COMPONENTS[component]);

const getAmplitude = (values: FloatArray, n: number): number => Math.hypot(values[2 * n], values[2 * n + 1]);
const getPhaseDeg = (values: FloatArray, n: number): number => getAngleDeg(values[2 * n], values[2 * n + 1]);

/** The RMS of some of the data; NaN without predictions. */
function computeFieldRms(fields: FieldSeries, selected: readonly number[]): number {
  const addSquares = (sum: number, n: number) =>
    sum + getResidual(fields, 2 * n) ** 2 + getResidual(fields, 2 * n + 1) ** 2;
  return Math.sqrt(selected.reduce(addSquares, 0) / (2 * selected.length));
}

/** More dots would only overlap, and slow the page. */
const MAX_DOTS = 3000;
const OFFSET_BINS = 12;

/** Amplitude, phase and misfit against offset, for data of one component. */
export function drawFields(fields: FieldSeries, selected: readonly number[], width: number): SvgImage {
  const { observed, predicted, offsetsM } = fields;
  if (selected.length === 0) return drawHeading(width, "There are no such data");
  const shown = selected.filter((_, n) => n % Math.ceil(selected.length / MAX_DOTS) === 0);
  const maxOffsetM = max(selected, (n) => offsetsM[n]) || 1;
  const x = createLengthAxis("Offset", [0, 1.04 * maxOffsetM], [0, maxOffsetM]);
  const describe = (n: number): string =>
    `Source ${fields.source[n] + 1} · ${fields.receivers[fields.receiver[n]].name} · ${formatLength(offsetsM[n])} · ${formatDigits(getAmplitude(observed, n))} at ${formatFixed(getPhaseDeg(observed, n), 1)}°`;
  const createPanel = (title: string, y: Axis, getValue: typeof getAmplitude) => (panelWidth: number) => {
    const getPoints = (values: FloatArray) =>
      shown.map((n) => ({ x: offsetsM[n], y: getValue(values, n), text: describe(n) }));
    const marks = [
      dot(getPoints(observed), { x: "x", y: "y", r: 3, fill: BLUE }),
      predicted && dot(getPoints(predicted), { x: "x", y: "y", r: 1.5, fill: RED }),
    ];
    return drawChart({ title, width: panelWidth, height: 280, x, y, marks, points: getPoints(observed) });
  };
  const drawMisfit = (panelWidth: number): SvgImage => {
    const getBin = (n: number) => Math.min(OFFSET_BINS - 1, Math.floor((OFFSET_BINS * offsetsM[n]) / maxOffsetM));
    const bins = rollups(selected, (bin) => computeFieldRms(fields, bin), getBin);
    const getBinCentreM = (bin: number): number => ((bin + 0.5) * maxOffsetM) / OFFSET_BINS;
    const points = bins.map(([bin, y]) => ({ x: getBinCentreM(bin), y, text: `RMS ${formatFixed(y)}` }));
    const y: Axis = { label: "RMS", domain: [0, Math.max(2, 1.1 * (max(points, (point) => point.y) ?? 0))] };
    const marks = [createRule(), dot(points, { x: "x", y: "y", r: 3.5, fill: FOREGROUND })];
    const subtitle = `RMS ${formatFixed(computeFieldRms(fields, selected))}`;
    return drawChart({ title: "Misfit", subtitle, width: panelWidth, height: 280, x, y, marks, points });
  };
  const name = formatFieldComponent(fields.component[selected[0]]);
  const minAmplitude = (min(selected, (n) => fields.errors[n]) ?? 0) / 3;
  const amplitudes = shown.map((n) => Math.max(getAmplitude(observed, n), minAmplitude));
  const panels = [
    createPanel("Amplitude", createLogAxis(`|${name}| (${name[0] === "E" ? "V/m" : "A/m"})`, amplitudes), getAmplitude),
    createPanel("Phase", { label: "Phase (°)", domain: [-190, 190], ticks: [-180, -90, 0, 90, 180] }, getPhaseDeg),
  ];
  return stackImages(
    drawRow(width, 280, predicted ? [...panels, drawMisfit] : panels),
    drawLegend(width, [createDotEntry("Observed", BLUE), predicted && createDotEntry("Predicted", RED)]),
  );
}
