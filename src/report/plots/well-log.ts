import { line, rect } from "@observablehq/plot";
import { getRange } from "../../core/statistics.ts";
import { createLengthAxis, createLogAxis, drawChart } from "../drawing/chart.ts";
import { INTERVAL_COLOUR, MODEL_COLOUR } from "../drawing/colours.ts";
import { drawGrid, type SvgImage, stackImages } from "../drawing/image.ts";
import { createLineEntry, createSwatch, drawLegend } from "../drawing/legend.ts";
import { FOREGROUND } from "../drawing/shapes.ts";
import { formatDigits, formatFixed, formatLengthRange, joinText } from "../formatting.ts";
import type { WellData } from "../geology.ts";

const COLOURS = { samples: "#aab2bd", mean: FOREGROUND, model: MODEL_COLOUR, interval: INTERVAL_COLOUR };
/** The width of a log's panel, in pixels. */
const PANEL_WIDTH = { min: 270, max: 460 };

/** The vertices of a step curve, as resistivity and depth. NaN ends a line where the log has missing values. */
function listSteps({ intervals }: WellData, key: "logOhmM" | "resistivityOhmM"): number[][] {
  return intervals.flatMap((interval, n) => [
    ...(interval.topM > intervals[n - 1]?.baseM + 1 ? [[Number.NaN, Number.NaN]] : []),
    [interval[key], interval.topM],
    [interval[key], interval.baseM],
  ]);
}

function drawWellLog(well: WellData, width: number): SvgImage {
  const { name, intervals, isFitted, rmsLog10, coveredCount } = well;
  const values = intervals.flatMap((entry) => [entry.logOhmM, entry.resistivityOhmM, entry.lowerOhmM, entry.upperOhmM]);
  const bottomM = getRange(intervals.map(({ baseM }) => baseM))[1];
  const samples = Array.from(well.logOhmM, (ohmM, n) => [ohmM, well.depthM[n]]);
  const probe = (_: number, depthM: number) => {
    const interval = intervals.find(({ topM, baseM }) => depthM >= topM && depthM <= baseM);
    if (!interval) return undefined;
    const [log, model, lower, upper] = values.slice(4 * intervals.indexOf(interval)).map((ohmM) => formatDigits(ohmM));
    const limits = coveredCount === undefined ? "" : ` (${lower} to ${upper})`;
    const depths = formatLengthRange(interval.topM, interval.baseM);
    return { text: `log ${log} Ωm · model ${model} Ωm${limits} · depth ${depths}` };
  };
  const coverage = coveredCount !== undefined && `${coveredCount} of ${intervals.length} in the interval`;
  return drawChart({
    title: name,
    subtitle: joinText(
      ", ",
      isFitted ? "Inverted" : "Not inverted",
      `RMS ${formatFixed(rmsLog10)} in log₁₀ ρ`,
      coverage,
    ),
    width,
    height: 480,
    x: createLogAxis("Resistivity (Ωm)", values, 1.5),
    y: createLengthAxis("Depth below the ground", [1.02 * bottomM, 0], [0, bottomM]),
    marks: [
      rect(intervals, { x1: "lowerOhmM", x2: "upperOhmM", y1: "topM", y2: "baseM", fill: COLOURS.interval }),
      line(samples, { stroke: COLOURS.samples, strokeWidth: 0.8 }),
      line(listSteps(well, "logOhmM"), { stroke: COLOURS.mean, strokeWidth: 3, strokeLinejoin: "miter" }),
      line(listSteps(well, "resistivityOhmM"), { stroke: COLOURS.model, strokeWidth: 1.6, strokeLinejoin: "miter" }),
    ],
    probe,
  });
}

/** Each log beside the model and its interval, with one legend. */
export function drawWellLogs(wells: readonly WellData[], maxWidth: number): SvgImage {
  const width = Math.min(maxWidth, PANEL_WIDTH.max * wells.length);
  const panels = wells.map((well) => (panelWidth: number) => drawWellLog(well, panelWidth));
  return stackImages(
    drawGrid(width, PANEL_WIDTH.min, panels),
    drawLegend(width, [
      createLineEntry("Log", COLOURS.samples),
      createLineEntry("Its mean in each cell", COLOURS.mean),
      createLineEntry("Model", COLOURS.model),
      wells.some(({ coveredCount }) => coveredCount !== undefined) && createSwatch("90% interval", COLOURS.interval),
    ]),
  );
}
