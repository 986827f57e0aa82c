import { median } from "d3";
import { clamp } from "../../core/clamp.ts";
import { findCellIndex, findCellRange } from "../../model/grid.ts";
import type { Site } from "../../survey/survey.ts";
import { createLengthAxis, drawChart, MARGINS, type Scale } from "../drawing/chart.ts";
import { type Child, createSvg } from "../drawing/dom.ts";
import { measureText, type Probe, type SvgImage, stackImages } from "../drawing/image.ts";
import type { LegendEntries } from "../drawing/legend.ts";
import { formatPosition } from "../drawing/map.ts";
import { SCREEN_ONLY } from "../drawing/save.ts";
import { drawCells, drawStroke, FOREGROUND } from "../drawing/shapes.ts";
import { formatDigits, formatLength, formatLocaleCount, joinText } from "../formatting.ts";
import { getAngleDeg, isWithin, type Range } from "../geometry.ts";
import {
  crossColumns,
  getLineLengthM,
  getLinePoint,
  getSegments,
  getVertexName,
  projectOnLine,
  type SectionLine,
} from "../section-line.ts";
import { createConstraintEntries, createSectionWells, drawSectionConstraints } from "./geology.ts";
import { createReadingEntry, drawReadingDots } from "./model-map.ts";
import { createOverlayEntry, createSectionOverlays } from "./overlays.ts";
import { type Colouring, createScenePainter, describeCell, drawModelLegend, formatTitle, type Scene } from "./scene.ts";
import { describeDepth, getSubsurfaceTopZM, resolveLevel, type SliceLevel } from "./slice-level.ts";
import { describeLevel, formatAxisName, getVerticalAxis } from "./vertical.ts";

/** "fit" stretches depth to fill the plot, "true" does not stretch it, and "log" expands the shallow layers. */
export type DepthScale = "fit" | "true" | "log";

/** Shapes over the cells of a section, with their readout by column and their legend. */
export interface SectionLayer {
  draw(project: (alongM: number, zM: number) => [x: number, y: number]): Child;
  describe(column: number): string;
  readonly entries: LegendEntries;
}

export interface SectionOptions {
  readonly width: number;
  readonly line: SectionLine;
  readonly colouring: Colouring;
  readonly depthsM: Range;
  readonly depthScale: DepthScale;
  /** The level that a slice beside the section shows. */
  readonly markedLevel?: SliceLevel;
  readonly siteNames?: boolean;
  readonly layer?: SectionLayer;
}

type NearSite = ReturnType<typeof findSitesAlong>[number];

const drawSiteTriangle = (x: number, y: number): SVGElement =>
  createSvg("path", { d: `M${x},${y}l-4,-7h8Z`, fill: FOREGROUND, stroke: "#fff", "stroke-width": 0.6 });

/** The maximum offset of a point on the section: a cell width or 1/40 of its length. Unlimited for a profile. */
export function getMaxOffsetM({ model, isProfile }: Scene, line: SectionLine): number {
  if (isProfile && line.every(({ xM }) => xM === line[0].xM)) return Number.POSITIVE_INFINITY;
  const { xM, yM } = model.grid;
  const ny = yM.length - 1;
  const cellM = median(crossColumns(model.grid, line), ({ column }) => {
    const [i, j] = [Math.floor(column / ny), column % ny];
    return Math.min(xM[i + 1] - xM[i], yM[j + 1] - yM[j]);
  });
  return Number(Math.max(cellM ?? 0, getLineLengthM(line) / 40).toPrecision(2));
}

/** The sites within `maxOffsetM` of a line, in their order along it. */
export function findSitesAlong(sites: readonly Site[], line: SectionLine, maxOffsetM: number) {
  return sites
    .map((site, index) => ({ site, index, ...projectOnLine(line, site) }))
    .filter(({ alongM, offsetM }) => offsetM <= maxOffsetM && isWithin(alongM, [0, getLineLengthM(line)]))
    .sort((a, b) => a.alongM - b.alongM);
}

function drawColumns(scene: Scene, options: SectionOptions, x: Scale, y: (depthM: number) => number): Child {
  const [{ grid }, { line, depthsM, markedLevel }] = [scene.model, options];
  const crossings = crossColumns(grid, line);
  const faces = grid.zM.map((depthM) => y(clamp(depthM, ...depthsM)));
  const [first, end] = findCellRange(grid.zM, depthsM);
  const getColour = createScenePainter(scene, options.colouring);
  const cells = drawCells((add) => {
    for (const { fromM, toM, column } of crossings)
      for (let k = first; k < end; k++) add(getColour(column, k), x(fromM), faces[k], x(toM), faces[k + 1]);
  });
  const traceLevel = (getZM: (column: number) => number): string =>
    crossings
      .map(
        ({ fromM, toM, column }, n) =>
          `${n > 0 ? "L" : "M"}${x(fromM)},${y(clamp(getZM(column), ...depthsM))}H${x(toM)}`,
      )
      .join("");
  const bends = getSegments(line).slice(1);
  const markerStyle = { class: SCREEN_ONLY, "stroke-dasharray": "2 4" };
  return [
    cells,
    drawStroke(
      traceLevel((column) => getSubsurfaceTopZM(scene, column)),
      0.8,
    ),
    bends.map(({ startM }) => drawStroke(`M${x(startM)},0V${y(depthsM[1])}`, 1, { class: "bend" })),
    markedLevel !== undefined && drawStroke(traceLevel(resolveLevel(scene, markedLevel).getZM), 1, markerStyle),
  ];
}

/** Vertical names above the frame, omitting any that would overlap the previous one. */
function drawNames(near: readonly NearSite[], x: Scale, base: number, verticesM: readonly number[]): SVGElement[] {
  let last = x(0);
  return near.flatMap(({ site, alongM }) => {
    if (x(alongM) - last < 10 || verticesM.some((vertexM) => Math.abs(x(vertexM) - x(alongM)) < 10)) return [];
    last = x(alongM);
    const transform = `translate(${last + 3},${base}) rotate(-90)`;
    return [createSvg("text", { transform, "text-anchor": "start", "font-size": 9 }, site.name)];
  });
}

/** The depth range, the frame's height in pixels, and a label for the depth scale. */
function computeDepthLayout(scene: Scene, { width, line, depthScale, depthsM }: SectionOptions) {
  const [{ model }, [top, bottom]] = [scene, depthsM];
  const fitted = Math.round(Math.min(360, 0.6 * width));
  const shallowest = (model.grid.zM.find((depth) => depth > 0) ?? bottom) / 2;
  if (depthScale === "log" && shallowest < bottom && getVerticalAxis(scene).name === "Depth")
    return { depthsM: [shallowest, bottom] as Range, log: true, pixels: fitted, scaleLabel: "logarithmic depth" };
  const unstretched = ((width - MARGINS.left - MARGINS.right) * (bottom - top)) / getLineLengthM(line);
  // A section that nearly fits as it is looks better true to scale than slightly distorted.
  const isTrue = depthScale === "true" || Math.abs(Math.log(unstretched / fitted)) < 0.25;
  const pixels = isTrue ? clamp(unstretched, 12, 1200) : fitted;
  const scaleLabel =
    pixels === unstretched ? "true scale" : `vertical exaggeration ${formatDigits(pixels / unstretched, 2)}`;
  return { depthsM, log: false, pixels, scaleLabel };
}

function formatDirection(line: SectionLine, rotationDeg: number): string {
  if (line.length > 2) return `with ${formatLocaleCount(line.length - 2, "bend")}`;
  const [a, b] = line;
  return `towards ${Math.round(getAngleDeg(b.xM - a.xM, b.yM - a.yM) + rotationDeg + 720) % 360}°`;
}

/** A vertical section along a line, which is laid out flat where it bends. */
export function drawSection(scene: Scene, options: SectionOptions): SvgImage {
  const { width, line } = options;
  const { model, topography, placement } = scene;
  const crossings = crossColumns(model.grid, line);
  const [total, maxOffsetM] = [getLineLengthM(line), getMaxOffsetM(scene, line)];
  const [near, vertical] = [findSitesAlong(scene.sites, line, maxOffsetM), getVerticalAxis(scene)];
  const { depthsM, log, pixels, scaleLabel } = computeDepthLayout(scene, options);
  const named = options.siteNames ? near : [];
  const top = 12 + Math.min(90, Math.max(12, ...named.map(({ site }) => measureText(site.name, "9px"))));
  const getSurfaceM = (alongM: number): number => {
    const crossing = crossings.find(({ toM }) => toM >= alongM);
    return clamp(crossing ? model.grid.zM[topography.subsurface[crossing.column]] : 0, ...depthsM);
  };
  const overlays = createSectionOverlays(scene.overlays.value, line, maxOffsetM, getSurfaceM);
  const wells = createSectionWells(scene, line, maxOffsetM, options.colouring);
  const verticesM = [...getSegments(line).map(({ startM }) => startM), total];
  const drawUnder = (x: Scale, y: Scale): Child => {
    const projectDepth = (depthM: number): number => y(vertical.convert(log ? Math.max(depthM, depthsM[0]) : depthM));
    const columns = drawColumns(scene, { ...options, depthsM }, x, projectDepth);
    const project = (alongM: number, depthM: number): [number, number] => [x(alongM), projectDepth(depthM)];
    return [
      columns,
      drawSectionConstraints(scene, crossings, project),
      options.layer?.draw(project),
      overlays.draw(project),
      wells.draw(project),
    ];
  };
  const readings = findSitesAlong(scene.readings ?? [], line, maxOffsetM);
  const getLevel = (alongM: number): number => vertical.convert(getSurfaceM(alongM));
  const drawOver = (x: Scale, y: Scale): Child => [
    readings.length > 0 && drawReadingDots(readings.map(({ alongM }) => [x(alongM), y(getLevel(alongM)) - 4])),
    near.map(({ alongM }) => drawSiteTriangle(x(alongM), y(getLevel(alongM)))),
    drawNames(named, x, top - 10, verticesM),
    verticesM.map((m, n) => createSvg("text", { x: x(m), y: top - 10, "font-weight": "bold" }, getVertexName(line, n))),
  ];
  const probe = (distanceM: number, axisM: number, site?: Probe): Probe | undefined => {
    const crossing = crossings.find(({ fromM, toM }) => distanceM >= fromM && distanceM <= toM);
    const depthM = vertical.convert(axisM);
    if (!crossing || !isWithin(depthM, depthsM)) return site;
    const cell = describeCell(scene, crossing.column, findCellIndex(model.grid.zM, depthM));
    const position = formatPosition(getLinePoint(line, distanceM), placement, model.core);
    const levels = [describeLevel(vertical, depthM), describeDepth(scene, crossing.column, depthM)];
    const groundZM = getSubsurfaceTopZM(scene, crossing.column);
    return {
      text: joinText(" · ", cell, ...levels, options.layer?.describe(crossing.column), position, site?.text),
      depthM,
      groundZM,
    };
  };
  const points = [
    ...near.map(({ site, alongM }) => ({ x: alongM, y: getLevel(alongM), text: `site ${site.name}` })),
    ...[...overlays.points, ...wells.points].map(({ alongM, depthM, text }) => ({
      x: alongM,
      y: vertical.convert(depthM),
      text,
    })),
  ];
  const domain = [vertical.convert(depthsM[1]), vertical.convert(depthsM[0])] as const;
  const label = Number.isFinite(maxOffsetM) ? `Site within ${formatLength(maxOffsetM)}` : "Site";
  return stackImages(
    drawChart({
      title: formatTitle(scene, "Section A–A′"),
      subtitle: `${formatLength(total)} ${formatDirection(line, placement.rotationDeg)}, ${scaleLabel}`,
      width,
      height: top + pixels + MARGINS.bottom,
      margins: { top },
      grid: false,
      x: createLengthAxis("Distance from A", [0, total]),
      y: { ...createLengthAxis(formatAxisName(vertical), domain, depthsM), log },
      drawUnder,
      drawOver,
      points,
      probe,
    }),
    drawModelLegend(width, scene, options.colouring, [
      near.length > 0 && { label, symbol: drawSiteTriangle(0, 4), size: 8 },
      readings.length > 0 && createReadingEntry(),
      ...(options.layer?.entries ?? []),
      wells.entry,
      ...createConstraintEntries(scene),
      ...scene.overlays.value.map(createOverlayEntry),
    ]),
  );
}
