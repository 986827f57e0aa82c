import { extent, median } from "d3";
import { getPositions, type SiteData } from "../data.ts";
import type { Captions } from "../drawing/chart.ts";
import { type Child, createSvg } from "../drawing/dom.ts";
import type { SvgImage } from "../drawing/image.ts";
import { drawLegend } from "../drawing/legend.ts";
import { drawMap, fitMap, formatPosition, type Project, widenRange } from "../drawing/map.ts";
import { getDistanceM, type MapExtent, type MapPoint, type Range } from "../geometry.ts";
import { createMapOverlays, createOverlayEntry, type MapContext } from "./overlays.ts";
import type { Scene } from "./scene.ts";
import { getTerrain, type TerrainLayer } from "./terrain.ts";

/** The median distance from a point to its nearest neighbour, or 0 for a single point. */
function computeSpacingM(points: readonly MapPoint[]): number {
  const stride = Math.ceil(points.length / 200);
  const getNearestDistance = (a: MapPoint): number =>
    points.reduce((best, b) => Math.min(best, getDistanceM(a, b) || Infinity), Infinity);
  const sample = points.filter((_, n) => n % stride === 0);
  return median(sample.map(getNearestDistance).filter(Number.isFinite)) ?? 0;
}

/** The bounds of `points`, with a margin for their symbols. */
export function getMapExtent(points: readonly MapPoint[]): MapExtent {
  const [xM, yM] = [extent(points, (p) => p.xM) as Range, extent(points, (p) => p.yM) as Range];
  const longer = Math.max(xM[1] - xM[0], yM[1] - yM[0]);
  const margin = 2 * Math.max(0.1 * longer, Math.min(computeSpacingM(points), 0.3 * longer)) || 1000;
  return { xM: widenRange(xM, xM[1] - xM[0] + margin), yM: widenRange(yM, yM[1] - yM[0] + margin) };
}

/** The sites, extent and background layers that all data maps share. */
export interface MapLayout extends MapContext {
  readonly sites: readonly SiteData[];
  readonly extent: MapExtent;
  readonly spacingM: number;
  readonly terrain: readonly TerrainLayer[];
}

/** `scene` provides the terrain, if the page has a 3D model. */
export function layOutSites(sites: readonly SiteData[], { placement, overlays }: MapContext, scene?: Scene): MapLayout {
  const [positions, terrain] = [getPositions(sites), scene ? getTerrain(scene) : []];
  return { sites, placement, extent: getMapExtent(positions), spacingM: computeSpacingM(positions), terrain, overlays };
}

/** Draws a shape about (0, 0) for a site. `spacing` is the result of `getSpacingPixels`. */
export type DrawSymbol = (site: number, spacing: number) => SVGElement | false | undefined;

export interface SiteMapOptions extends Captions {
  readonly width: number;
  readonly maxHeight: number;
  /** A shape under all the rest. */
  drawBackground?(project: Project, spacing: number): SVGElement;
  /** Each is drawn at every site, over the one before. */
  readonly symbols: readonly DrawSymbol[];
  /** The readout of a site, after its name. Defaults to its position. */
  describe?(site: number): string;
}

/** The median distance between neighbouring sites, in pixels, on a map of this size. */
export function getSpacingPixels({ extent, placement, spacingM }: MapLayout, width: number, maxHeight: number) {
  return spacingM * fitMap({ width, maxHeight, extent, placement }).scale || width / 4;
}

/** A map with a symbol at each site. */
export function drawSiteMap(layout: MapLayout, { drawBackground, symbols, describe, ...options }: SiteMapOptions) {
  const { sites, placement, extent, terrain } = layout;
  const spacing = getSpacingPixels(layout, options.width, options.maxHeight);
  const drawShapes = (project: Project): Child => [
    createSvg("g", { opacity: 0.55 }, ...terrain.map((lines) => lines.drawTint?.(project))),
    drawBackground?.(project, spacing),
    createSvg("g", { opacity: 0.55 }, ...terrain.map((lines) => lines.draw(project))),
    createSvg("g", { opacity: 0.6 }, ...createMapOverlays(layout.overlays.value).draw(project)),
    ...symbols.flatMap((drawSymbol) =>
      sites.flatMap(({ site }, index) => {
        const shape = drawSymbol(index, spacing);
        const transform = `translate(${project(site).map((pixels) => pixels.toFixed(2))})`;
        return shape ? [createSvg("g", { "data-site": index, transform }, shape)] : [];
      }),
    ),
  ];
  const points = sites.map(({ site }, index) => ({
    point: site,
    site: index,
    // For the keyboard, the sites form rows of one site spacing, from the top down.
    curve: Math.round(-site.xM / (layout.spacingM || 1)),
    text: `${site.name} · ${describe?.(index) ?? formatPosition(site, placement, extent)}`,
  }));
  return drawMap({ ...options, extent, placement, drawShapes, points });
}

/** The legend of the overlays of `drawSiteMap`, if it has any. */
export const drawOverlayLegend = ({ overlays }: MapLayout, width: number): SvgImage | false =>
  overlays.value.length > 0 && drawLegend(width, overlays.value.map(createOverlayEntry));
