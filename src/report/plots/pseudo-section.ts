import { max, range } from "d3";
import { getRange } from "../../core/statistics.ts";
import { computeResidual, describeValues, type Quantity, type Response, type SoundingPoint, UNITS } from "../curves.ts";
import { type FloatArray, hasPredictions } from "../data.ts";
import { type ChartPoint, drawChart, type Scale } from "../drawing/chart.ts";
import { createColourScale, RESIDUAL_LABEL } from "../drawing/colour-scale.ts";
import { getSignedColour, OMITTED_COLOUR } from "../drawing/colours.ts";
import { createSvg } from "../drawing/dom.ts";
import { drawHeading, drawRow, measureText, type SvgImage, stackImages } from "../drawing/image.ts";
import { createSwatch, drawLegend } from "../drawing/legend.ts";
import { drawCells } from "../drawing/shapes.ts";
import { formatFixed, joinText } from "../formatting.ts";
import { isWithin } from "../geometry.ts";
import { isOmitted, type Masking } from "../masking/masking.ts";
import { createQuantityScale } from "./response-map.ts";

export interface PseudoSectionOptions {
  readonly width: number;
  readonly response: Response;
  /** Site indices from left to right, and a description of that order. */
  readonly order: readonly number[];
  readonly orderName: string;
}

interface Cell extends SoundingPoint, ChartPoint {
  readonly site: number;
  readonly periods: readonly [shortest: number, longest: number];
  readonly isOmitted: boolean;
}

/** A cell extends halfway to the next period, but by at most this factor, so that missing periods stay empty. */
const MAX_CELL_FACTOR = 10 ** 0.55;

function getCellPeriods(periods: FloatArray, row: number): [number, number] {
  const [below, above] = [periods[row] / periods[row - 1], periods[row + 1] / periods[row]].map(Math.sqrt);
  const getFactor = (factor: number, other: number): number =>
    Math.min(MAX_CELL_FACTOR, factor || other || MAX_CELL_FACTOR);
  return [periods[row] / getFactor(below, above), periods[row] * getFactor(above, below)];
}

function createCells(masking: Masking, quantity: Quantity, { order, response }: PseudoSectionOptions): Cell[] {
  return order.flatMap((site, column) => {
    const data = masking.sites[site];
    return quantity
      .getCurve(data)
      .filter(({ observed }) => Number.isFinite(observed))
      .map((point): Cell => {
        const datum = { site, row: point.row, components: response.components };
        const residual = computeResidual(quantity, point);
        const values = describeValues(data.site.name, UNITS[quantity.kind], point);
        const residualText = Number.isFinite(residual) && `residual ${formatFixed(residual, 1)}`;
        const position = { x: column, y: point.periodSeconds, periods: getCellPeriods(data.periodsSeconds, point.row) };
        const text = joinText(" · ", ...values, residualText, masking.describe(datum));
        return {
          ...point,
          ...position,
          curve: point.row,
          site,
          datum,
          isOmitted: isOmitted(masking.getStatus(datum)),
          text,
        };
      });
  });
}

/** Vertical names under the columns: all of them, or evenly spaced ones if they would overlap. */
function drawNames(names: readonly string[], x: Scale, top: number): SVGElement[] {
  const stride = Math.ceil(9 / (x(1) - x(0)));
  return range(0, names.length, stride).map((column) => {
    const transform = `translate(${(x(column) + 3).toFixed(1)},${top + 4}) rotate(-90)`;
    return createSvg("text", { transform, "text-anchor": "end", "font-size": 9 }, names[column]);
  });
}

const MAX_NAME_LENGTH = 14;
type GetFill = (cell: Cell) => string | undefined;

function drawPanel(width: number, title: string, cells: Cell[], names: string[], getFill: GetFill): SvgImage {
  const labels = names.map((name) => (name.length > MAX_NAME_LENGTH ? `…${name.slice(1 - MAX_NAME_LENGTH)}` : name));
  const [pixels, bottom] = [width < 420 ? 160 : 200, 10 + (max(labels, (name) => measureText(name, "9px")) ?? 0)];
  const [shortest, longest] = getRange(cells.flatMap(({ periods }) => periods));
  const drawUnder = (x: Scale, y: Scale): SVGElement =>
    drawCells((add) => {
      for (const cell of cells) {
        const colour = cell.isOmitted ? OMITTED_COLOUR : getFill(cell);
        add(colour, x(cell.x - 0.5), y(cell.periods[0]), x(cell.x + 0.5), y(cell.periods[1]));
      }
    });
  return drawChart({
    title,
    width,
    height: 4 + pixels + bottom,
    margins: { top: 4, bottom },
    grid: false,
    x: { domain: [-0.5, names.length - 0.5], ticks: [] },
    y: { label: "Period (s)", domain: [longest, shortest], log: true },
    drawUnder,
    drawOver: (x) => drawNames(labels, x, 4 + pixels),
    points: cells,
    probe: (x, period) => cells.find((cell) => cell.x === Math.round(x) && isWithin(period, cell.periods)),
  });
}

const RESIDUAL_COLOURS = createColourScale({ label: RESIDUAL_LABEL, domain: [-6, 6] }, getSignedColour);

/** Sites across and periods down: the data and, for a run, the model's responses and the residuals. */
export function drawPseudoSection(masking: Masking, options: PseudoSectionOptions): SvgImage {
  const { width, response, order, orderName } = options;
  const names = order.map((site) => masking.sites[site].site.name);
  const cellLists = response.quantities.map((quantity) => createCells(masking, quantity, options));
  if (cellLists.some((cells) => cells.length === 0)) return drawHeading(width, "No site here has such data");
  const predicted = hasPredictions(masking.sites);
  const createColumn = (quantity: Quantity, n: number) => (panelWidth: number) => {
    const colours = createQuantityScale(quantity, masking.used);
    const draw = (prefix: string, getFill: GetFill): SvgImage =>
      drawPanel(panelWidth, `${prefix} ${quantity.name}`, cellLists[n], names, getFill);
    return stackImages(
      draw("Observed", (cell) => colours.getColour(cell.observed)),
      predicted && draw("Predicted", (cell) => colours.getColour(cell.predicted)),
      colours.drawBar(panelWidth),
      predicted && draw("Residual of", (cell) => RESIDUAL_COLOURS.getColour(computeResidual(quantity, cell))),
      predicted && RESIDUAL_COLOURS.drawBar(panelWidth),
    );
  };
  return stackImages(
    drawRow(width, 400, response.quantities.map(createColumn)),
    cellLists[0].some(({ isOmitted }) => isOmitted) &&
      drawLegend(width, [createSwatch("Masked or excluded", OMITTED_COLOUR)]),
    drawHeading(width, "", `One column for each site, ${orderName}.`, "middle"),
  );
}
