import { dot, line, type Markish } from "@observablehq/plot";
import { max, min, ticks } from "d3";
import type { HistoryRow } from "../../formats/results/run-history.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import { type Axis, type ChartPoint, createLogAxis, createRule, drawChart } from "../drawing/chart.ts";
import { BLUE, RED } from "../drawing/colours.ts";
import { drawRow, type SvgImage } from "../drawing/image.ts";
import { createLineEntry } from "../drawing/legend.ts";
import { drawHaloText } from "../drawing/shapes.ts";
import { formatDigits, formatDuration, formatLocaleCount } from "../formatting.ts";
import type { Fit } from "./compared-fits.ts";

const QUANTITIES = [
  { field: "rms", title: "Misfit", label: "RMS" },
  { field: "roughness", title: "Roughness of the model", label: "Roughness" },
  { field: "lambda", title: "Regularisation weight", label: "λ" },
] as const;
type Quantity = (typeof QUANTITIES)[number];

/** The target and initial RMS from the run's summary. */
export type RmsLevels = Partial<Pick<RunSummary, "targetRms" | "startRms">>;

/** `startRms`, if it differs from the first row of `history`, which is recorded after any distortion is fitted. */
function getDistinctStartRms(history: readonly HistoryRow[], startRms = Number.NaN): number | undefined {
  return history[0]?.iteration === 0 && Math.abs(history[0].rms / startRms - 1) > 0.002 ? startRms : undefined;
}

/** Logarithmic if the values span more than a factor of 8, or else linear from zero. */
function createValueAxis(label: string, values: readonly number[]): Axis {
  const [minValue = 1, maxValue = 1] = [min(values.filter((value) => value > 0)), max(values)];
  return maxValue > 8 * minValue ? createLogAxis(label, values) : { label, domain: [0, 1.08 * maxValue || 1] };
}

/** An axis of iterations or evaluations, with integer ticks. */
function createCountAxis(label: string, points: readonly { x: number }[], width: number): Axis {
  const last = max(points, ({ x }) => x) || 1;
  return { label, domain: [-0.03 * last, 1.03 * last], ticks: ticks(0, last, Math.min(last, width / 80)) };
}

/** A line through `points`, with dots if they are few enough to tell apart. */
const createHistoryMarks = (points: readonly ChartPoint[], colour: string): Markish => [
  line(points, { x: "x", y: "y", stroke: colour }),
  points.length <= 60 ? dot(points, { x: "x", y: "y", r: 2.2, fill: colour }) : null,
];

function drawPanel(history: readonly HistoryRow[], quantity: Quantity, width: number, levels: RmsLevels): SvgImage {
  const { field, title, label } = quantity;
  const { targetRms, startRms } = field === "rms" ? levels : {};
  const start = getDistinctStartRms(history, startRms);
  const rows = history.map((row) => {
    const value = `${label} ${formatDigits(row[field], 4)} · iteration ${row.iteration}`;
    const text = `${value} · ${formatLocaleCount(row.evaluations, "evaluation")} · ${formatDuration(row.seconds)}`;
    return { x: row.iteration, y: row[field], text };
  });
  const withheld = (field === "rms" ? history : []).flatMap(({ iteration: x, extra }) => {
    const y = extra?.withheld_rms ?? Number.NaN;
    return y > 0 ? { x, y, text: `Withheld RMS ${formatDigits(y, 4)} · iteration ${x}` } : [];
  });
  const values = [...rows, ...withheld].map(({ y }) => y).filter(Number.isFinite);
  const yAxis = createValueAxis(label, [...values, ...[targetRms, start].flatMap((rms) => rms || [])]);
  const points = rows.filter(({ y }) => Number.isFinite(y) && (!yAxis.log || y > 0));
  if (start)
    points.unshift({ x: 0, y: start, text: `RMS ${formatDigits(start, 4)} · start model, before fitting distortion` });
  const targetRule = targetRms ? createRule(targetRms) : null;
  return drawChart({
    title,
    width,
    height: 230,
    x: createCountAxis("Iteration", rows, width),
    y: yAxis,
    marks: [targetRule, createHistoryMarks(withheld, RED), createHistoryMarks(points, BLUE)],
    drawOver: (x, y) => [
      !!targetRms && drawHaloText("target", { x: x(0), y: y(targetRms) - 5, "text-anchor": "start" }),
      !!start && drawHaloText("start model", { x: x(0) + 6, y: y(start) + 4, "text-anchor": "start" }),
    ],
    points: [...points, ...withheld],
    legend: withheld.length > 0 && [createLineEntry("All data", BLUE), createLineEntry("Withheld data", RED)],
  });
}

/** RMS, roughness and λ against the iteration. Quantities that `history` lacks are omitted. */
export function drawConvergence(history: readonly HistoryRow[], width: number, levels: RmsLevels): SvgImage {
  const present = QUANTITIES.filter(
    ({ field }) => field === "rms" || history.some((row) => Number.isFinite(row[field])),
  );
  const panels = present.map((quantity) => (panelWidth: number) => drawPanel(history, quantity, panelWidth, levels));
  return drawRow(width, 240, panels);
}

export function drawComparedConvergence(fits: readonly Fit[], width: number): SvgImage {
  const curves = fits.map(({ name, data: { history = [], summary } }) => {
    const start = getDistinctStartRms(history, summary?.startRms);
    const rows = [...(start ? [{ evaluations: 0, rms: start }] : []), ...history].filter(({ rms }) => rms > 0);
    const formatText = (x: number, y: number) =>
      `${name} · RMS ${formatDigits(y, 4)} · ${formatLocaleCount(x, "evaluation")}`;
    return rows.map(({ evaluations: x, rms: y }) => ({ x, y, text: formatText(x, y) }));
  });
  const points = curves.flat();
  return drawChart({
    title: "Convergence",
    width,
    height: 240,
    x: createCountAxis("Evaluations", points, width),
    y: createValueAxis("RMS", [1, ...points.map(({ y }) => y)]),
    marks: [createRule(), curves.map((series, n) => createHistoryMarks(series, fits[n].colour))],
    points,
    legend: fits.map(({ name, colour }) => createLineEntry(name, colour)),
  });
}
