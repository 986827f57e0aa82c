import { dot, line, link } from "@observablehq/plot";
import { PERIOD_PER_TIME, type TemFitPoint } from "../../survey/static-shifts.ts";
import type { StaticShiftData } from "../data.ts";
import { createLogAxis, drawChart } from "../drawing/chart.ts";
import { BLUE, RED } from "../drawing/colours.ts";
import type { SvgImage } from "../drawing/image.ts";
import { createDotEntry, createLineEntry } from "../drawing/legend.ts";
import { FOREGROUND } from "../drawing/shapes.ts";
import { formatDigits } from "../formatting.ts";

export const PANEL_HEIGHT = 400;
const AXIS_NAMES = ["Ex", "Ey"];
const AXIS_COLOURS = [RED, BLUE];
const LAYERED_MT_COLOUR = "#009e73";

type Gains = StaticShiftData["gains"];

/** The fitted gains against the known ones, with the errors of those. */
export function drawGains(gains: Gains, width: number): SvgImage {
  const points = gains.map(({ site, axis, known, error, fitted = known }) => ({
    ...{ x: known, y: fitted, min: known / (1 + error), max: known * (1 + error), colour: AXIS_COLOURS[axis] },
    text: `${site} · ${AXIS_NAMES[axis]} · known ${formatDigits(known)} · fitted ${formatDigits(fitted)}`,
  }));
  const x = createLogAxis(
    "Known gain",
    points.flatMap(({ y, min, max }) => [y, min, max]),
    0.5,
  );
  const marks = [
    line(
      x.domain.map((gain) => [gain, gain]),
      { stroke: FOREGROUND, strokeDasharray: "4 3" },
    ),
    link(points, { x1: "min", x2: "max", y1: "y", y2: "y", stroke: "colour", strokeOpacity: 0.4 }),
    dot(points, { x: "x", y: "y", r: 3, fill: "colour" }),
  ];
  const legend = AXIS_NAMES.map((name, axis) => createDotEntry(name, AXIS_COLOURS[axis]));
  const y = { ...x, label: "Fitted gain" };
  return drawChart({
    title: "Gains on the electric fields",
    subtitle: "With the standard errors of the known ones",
    width,
    height: PANEL_HEIGHT,
    x,
    y,
    marks,
    points,
    legend,
  });
}

/** One site's TEM and MT curves, with the responses of the layers that were fitted to both. */
export function drawTemFit(fits: readonly TemFitPoint[], gains: Gains, width: number): SvgImage {
  const [colours, [{ site }]] = [{ tem: FOREGROUND, xy: RED, yx: BLUE }, fits];
  const points = fits.map(({ curve, seconds, observedOhmM, layeredOhmM }) => ({
    ...{ x: curve === "tem" ? PERIOD_PER_TIME * seconds : seconds, y: observedOhmM, layeredOhmM },
    ...{ isTem: curve === "tem", colour: colours[curve] },
    text: `${curve === "tem" ? "TEM" : `ρ${curve}`} · ${formatDigits(seconds)} s · ${formatDigits(observedOhmM)} Ωm`,
  }));
  // Sweeps overlap in time, and each has its own line.
  const starts = points.flatMap(({ x, colour }, n) =>
    points[n - 1]?.colour === colour && points[n - 1].x < x ? [] : n,
  );
  const lines = starts.map((start, n) =>
    line(points.slice(start, starts[n + 1]), {
      x: "x",
      y: "layeredOhmM",
      stroke: points[start].isTem ? FOREGROUND : LAYERED_MT_COLOUR,
    }),
  );
  const estimates = gains
    .filter((gain) => gain.site === site)
    .map(({ axis, known }) => `${AXIS_NAMES[axis]} ${formatDigits(known)}`);
  return drawChart({
    title: `TEM and MT at ${site}`,
    subtitle: estimates.length > 0 ? `Gains: ${estimates.join(", ")}` : "Not used",
    width,
    height: PANEL_HEIGHT,
    x: createLogAxis(
      `Period, or ${PERIOD_PER_TIME} × time (s)`,
      points.map(({ x }) => x),
    ),
    y: createLogAxis(
      "Apparent resistivity (Ωm)",
      points.flatMap(({ y, layeredOhmM }) => [y, layeredOhmM]),
    ),
    marks: [...lines, dot(points, { x: "x", y: "y", r: 3, fill: "colour" })],
    points,
    legend: [
      createDotEntry("TEM, late-time", FOREGROUND),
      createDotEntry("ρxy", RED),
      createDotEntry("ρyx", BLUE),
      createLineEntry("TEM of the layers", FOREGROUND),
      createLineEntry("MT of the layers, without gains", LAYERED_MT_COLOUR),
    ],
  });
}
