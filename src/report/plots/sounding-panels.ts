import { range } from "d3";
import { getRange } from "../../core/statistics.ts";
import {
  ELEMENTS,
  getPhaseCurve,
  getPhaseTensorCurve,
  getResistivityCurve,
  getTipperCurve,
  type SoundingPoint,
  type TensorElement,
} from "../curves.ts";
import type { DatumIndex } from "../data.ts";
import { type Axis, createLogAxis } from "../drawing/chart.ts";
import { AMBER, BLUE, GREEN, PINK, RED } from "../drawing/colours.ts";
import { isOmitted, type Masking, type Status } from "../masking/masking.ts";
import { removeLogOutliers, removeOutliers } from "../outliers.ts";

interface CurveStyle {
  readonly colour: string;
  readonly symbol: "circle" | "square";
}

export interface MarkedPoint extends SoundingPoint {
  readonly datum: DatumIndex;
  readonly status: Status;
}

export interface Curve extends CurveStyle {
  readonly name: string;
  readonly points: readonly MarkedPoint[];
}

export interface Panel {
  readonly axis: Axis;
  readonly unit: string;
  readonly curves: readonly Curve[];
}

export const ELEMENT_STYLES: Readonly<Record<TensorElement, CurveStyle>> = {
  xx: { colour: AMBER, symbol: "circle" },
  xy: { colour: RED, symbol: "circle" },
  yx: { colour: BLUE, symbol: "square" },
  yy: { colour: "#56b4e9", symbol: "square" },
};
const PART_STYLES = {
  real: { colour: GREEN, symbol: "circle" },
  imaginary: { colour: PINK, symbol: "square" },
} as const;

/** The values to fit an axis to: each curve's predictions, and its data in use after `trim` removes outliers. */
function getAxisValues(curves: readonly Curve[], trim: (values: number[]) => number[]): number[] {
  const inUse = curves.map(({ points }) => points.filter(({ status }) => !isOmitted(status)));
  return (inUse.some((points) => points.length > 0) ? inUse : curves.map(({ points }) => points))
    .flatMap((points) => [...trim(points.map(({ observed }) => observed)), ...points.map(({ predicted }) => predicted)])
    .filter(Number.isFinite);
}

/** From 0° to 90°, widened in steps of 45° to hold every value. */
export function createPhaseAxis(values: readonly number[], label = "Phase (°)"): Axis {
  const [min, max] = getRange([0, 90, ...values]);
  const domain = [45 * Math.floor(min / 45), 45 * Math.ceil(max / 45)] as const;
  const step = domain[1] - domain[0] <= 90 ? 15 : domain[1] - domain[0] <= 225 ? 45 : 90;
  return { label, domain, ticks: range(step * Math.ceil(domain[0] / step), domain[1] + 1, step) };
}

/** A panel of a dimensionless quantity, whose linear axis covers `values`. */
function createLinearPanel(label: string, curves: readonly Curve[], values: readonly number[]): Panel {
  const [min, max] = getRange(values);
  return { axis: { label, domain: [min - 0.12 * (max - min), max + 0.12 * (max - min)] }, unit: "", curves };
}

/** Over a layered earth the xy and yx curves are the same, and one would only hide the other. */
function mergeIdenticalCurves(panels: Curve[][]): Curve[][] {
  const isClose = (a: number, b: number): boolean => Object.is(a, b) || Math.abs(a - b) <= 1e-4 * (1 + Math.abs(a));
  const areIdentical = ([xy, yx, other]: Curve[]): boolean =>
    yx?.name === "yx" &&
    !other &&
    xy.points.every(
      ({ observed, predicted }, n) =>
        isClose(observed, yx.points[n].observed) &&
        isClose(predicted, yx.points[n].predicted) &&
        xy.points[n].status === yx.points[n].status,
    );
  const markBoth = (point: MarkedPoint): MarkedPoint => ({ ...point, datum: { ...point.datum, components: [1, 2] } });
  if (!panels.every(areIdentical)) return panels;
  return panels.map(([xy]) => [{ ...xy, name: "xy and yx", colour: BLUE, points: xy.points.map(markBoth) }]);
}

/** The panels that a site has data for, in columns. The panels of a column share one legend. */
export function createPanelColumns(masking: Masking, site: number, diagonal: boolean): Panel[][] {
  const data = masking.sites[site];
  const createCurves = (name: string, style: CurveStyle, curve: SoundingPoint[], components: number[]): Curve[] => {
    const points = curve.map((point) => {
      const datum = { site, row: point.row, components };
      return { ...point, datum, status: masking.getStatus(datum) };
    });
    return points.length > 0 ? [{ name, ...style, points }] : [];
  };
  const getImpedanceCurves = (elements: readonly TensorElement[], read: typeof getPhaseCurve): Curve[] =>
    elements.flatMap((name) => createCurves(name, ELEMENT_STYLES[name], read(data, name), [ELEMENTS.indexOf(name)]));
  const offDiagonal = ["xy", "yx"] as const;
  const elements = diagonal || getImpedanceCurves(offDiagonal, getPhaseCurve).length === 0 ? ELEMENTS : offDiagonal;
  const impedances = [getResistivityCurve, getPhaseCurve].map((read) => getImpedanceCurves(elements, read));
  const [rho, phase] = mergeIdenticalCurves(impedances);
  const phaseLabel = phase.some(({ name }) => name === "yx") ? "Phase (°), yx + 180°" : "Phase (°)";
  const tippers = (["x", "y"] as const).map((axis, n) =>
    (["real", "imaginary"] as const).flatMap((part) =>
      createCurves(part, PART_STYLES[part], getTipperCurve(data, axis, part), [4 + n]),
    ),
  );
  // Each element of a phase tensor depends on all four of the impedance.
  const phaseTensor = ELEMENTS.flatMap((name) =>
    createCurves(`Φ${name}`, ELEMENT_STYLES[name], getPhaseTensorCurve(data, name), [0, 1, 2, 3]),
  );
  const getLinearValues = (curves: Curve[], minWidth: number): number[] =>
    getAxisValues(curves, (values) => removeOutliers(values, minWidth));
  const rhoValues = getAxisValues(rho, (values) => removeLogOutliers(values, 1));
  const [tensorValues, tipperValues] = [getLinearValues(phaseTensor, 1), getLinearValues(tippers.flat(), 0.3)];
  return [
    [
      { axis: createLogAxis("Apparent resistivity (Ωm)", rhoValues, 2), unit: " Ωm", curves: rho },
      { axis: createPhaseAxis(getLinearValues(phase, 45), phaseLabel), unit: "°", curves: phase },
    ],
    [createLinearPanel("Phase tensor", phaseTensor, [0, 1, ...tensorValues])],
    tippers.map((curves, n) => createLinearPanel(`Tipper Tz${"xy"[n]}`, curves, [-0.1, 0.1, ...tipperValues])),
  ]
    .map((column) => column.filter(({ curves }) => curves.length > 0))
    .filter((column) => column.length > 0);
}
