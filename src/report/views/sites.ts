import { clamp } from "../../core/clamp.ts";
import { computeSkinDepthM } from "../../model/layers.ts";
import { getResistivityCurve, type TensorElement } from "../curves.ts";
import type { ModelData, ReportData, SiteData } from "../data.ts";
import { RED, SUSPECT_COLOUR } from "../drawing/colours.ts";
import { createButton, createCheckbox, createControls, createSelect } from "../drawing/controls.ts";
import { createHtml, createSvg } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { createSiteAction } from "../drawing/gestures.ts";
import type { SvgImage } from "../drawing/image.ts";
import { formatPosition } from "../drawing/map.ts";
import { drawCircle, FOREGROUND } from "../drawing/shapes.ts";
import { formatFixed, formatLatitude, formatLongitude, joinText } from "../formatting.ts";
import { getAngleDeg } from "../geometry.ts";
import { drawLayers, getLayers } from "../plots/layers.ts";
import { type DrawSymbol, drawSiteMap, type MapLayout } from "../plots/site-map.ts";
import { drawSounding } from "../plots/sounding.ts";
import { drawAllSoundings, drawCoverage } from "../plots/survey.ts";
import { observe, type Setting, type ViewState } from "../state.ts";
import { createMaskView } from "./mask.ts";
import type { DataContext } from "./page.ts";

const createSiteSelector = (selected: Setting<number>) => createSiteAction("Select the site", selected.set);

function createLocatorMap({ layout, masking, selected }: DataContext): HTMLElement {
  const draw = (width: number): SvgImage => {
    const suspects = new Set(masking.suggestions.map(({ site }) => site));
    const drawDot: DrawSymbol = (site, spacing) => {
      const style = suspects.has(site) ? { fill: SUSPECT_COLOUR, stroke: FOREGROUND } : { fill: "#6b7685" };
      const hollow = layout.sites[site].unused && { fill: "#fff", stroke: "#6b7685" };
      return createSvg("circle", { r: clamp(spacing / 4, 2, 3), "stroke-width": 0.6 }, style, hollow);
    };
    const symbols = [drawDot, (site: number) => site === selected.value && drawCircle(5.5, RED, 1)];
    const subtitle = suspects.size > 0 ? "Yellow sites have points that look bad" : "";
    return drawSiteMap(layout, { title: "Sites", subtitle, width, maxHeight: Math.min(420, width + 40), symbols });
  };
  return createFigure({
    name: "sites",
    hint: "Click a site to select it.",
    watch: [selected],
    watchLazily: [masking.mask, layout.overlays],
    draw,
    click: createSiteSelector(selected),
  });
}

function describeSite({ site, distortion }: SiteData, { placement, extent }: MapLayout): HTMLElement[] {
  const { latitudeDeg, longitudeDeg, elevationM } = site;
  const position = [
    `At ${formatPosition(site, { rotationDeg: placement.rotationDeg }, extent)}`,
    latitudeDeg !== undefined &&
      longitudeDeg !== undefined &&
      `${formatLatitude(latitudeDeg, 4)}\u00a0${formatLongitude(longitudeDeg, 4)}`,
    elevationM !== undefined && `elevation ${formatFixed(elevationM, 0)} m`,
  ];
  const notes = [joinText("; ", ...position)];
  if (distortion) {
    const [xx, xy, yx, yy] = distortion;
    const rotationDeg = getAngleDeg(xx + yy, yx - xy);
    notes.push(
      `The predicted curves include the distortion C. It scales apparent resistivity by about ${formatFixed(xx ** 2)} (xy) and ` +
        `${formatFixed(yy ** 2)} (yx), and rotates the electric field by ${formatFixed(Math.abs(rotationDeg), 1)}° ${rotationDeg < 0 ? "anticlockwise" : "clockwise"}.`,
    );
  }
  return notes.map((note) => createHtml("p.note", note));
}

/** Two skin depths at the longest period. A survey's layers extend as deep as its most resistive site needs. */
function getPenetrationM(data: SiteData | undefined): number {
  const longest = data && (getResistivityCurve(data, "xy").at(-1) ?? getResistivityCurve(data, "yx").at(-1));
  return (longest && 2 * computeSkinDepthM(longest.predicted, longest.periodSeconds)) || Number.POSITIVE_INFINITY;
}

/** The layered model of the selected site, or the first column of `model` for a site that has none. */
export function createLayersView({ sites }: ReportData, model: ModelData, state: ViewState, selected: Setting<number>) {
  const logDepth = state.bindFlag("log-depth", true);
  const draw = (width: number): SvgImage => {
    const data: SiteData | undefined = sites[selected.value];
    const others = sites.flatMap((other) => (other !== data && other.layers ? [other.layers] : []));
    const title = others.length > 0 && data.layers ? `Layered model at ${data.site.name}` : "Layered model";
    const bottomM = Math.min(model.core.zM[1], getPenetrationM(data));
    return drawLayers(data?.layers ?? getLayers(model), { width, title, bottomM, logDepth: logDepth.value, others });
  };
  const getSuffix = (): string => sites[selected.value]?.site.name ?? "";
  const hint = "Point at a depth for its value.";
  const node = createFigure({ name: "layers", getSuffix, hint, watch: [selected, logDepth], draw });
  return { node, control: createCheckbox("Logarithmic depth", logDepth) };
}

const hasElements = (sites: readonly SiteData[], ...elements: TensorElement[]): boolean =>
  sites.some((data) => elements.some((element) => getResistivityCurve(data, element).length > 0));

/** The maskable curves of the selected site, after `lead` and beside a map for selecting the site. */
export function createSitesView(context: DataContext, lead?: ReturnType<typeof createLayersView>): HTMLElement {
  const { state, layout, masking, selected, toggleMask, scopeSelect } = context;
  const { sites } = layout;
  const diagonal = state.bindFlag("diagonal");
  const curves = createFigure({
    name: "site",
    getSuffix: () => sites[selected.value].site.name,
    hint: "Click a point, or drag over several, to mask or unmask them. Point at one for its values.",
    watch: [selected, diagonal, masking.mask],
    draw: (width) => drawSounding(masking, selected.value, width, diagonal.value),
    onMask: toggleMask,
  });
  const hasDiagonal = hasElements(sites, "xx", "yy");
  const style = [lead?.control, hasDiagonal && createCheckbox("Diagonal impedances", diagonal), scopeSelect];
  const figures = lead ? createHtml("div.columns", lead.node, curves) : curves;
  const plots = createHtml("div", figures, createMaskView(masking, selected));
  if (sites.length === 1) return createHtml("div", createControls(...style), plots);

  const names = sites.map(({ site }, index) => [index, site.name] as const);
  const createStepper = (by: number) => () => selected.set((selected.value + by + sites.length) % sites.length);
  const notes = createHtml("div");
  observe(selected, () => notes.replaceChildren(...describeSite(sites[selected.value], layout)));
  const steppers = [createButton("Previous", createStepper(-1)), createButton("Next", createStepper(1))];
  const aside = createHtml("div", createLocatorMap(context), notes);
  const controls = createControls(createSelect("Site", names, selected), createHtml("span", steppers), style);
  return createHtml("div", controls, createHtml("div.columns.wide-first", plots, aside));
}

/** An overview of all sites, for inspection before an inversion. */
export function createSurveyView({ masking, selected, toggleMask }: DataContext): HTMLElement {
  const draw = (width: number) => drawCoverage(masking.used, width);
  const coverage = createFigure({ name: "coverage", watchLazily: [masking.mask], draw });
  if (!hasElements(masking.sites, "xy", "yx")) return coverage;
  const all = createFigure({
    name: "all-sites",
    hint: "Click a curve to select its site, or drag over points to mask them.",
    watchLazily: [selected, masking.mask],
    draw: (width) => drawAllSoundings(masking, width, selected.value),
    click: createSiteSelector(selected),
    onMask: toggleMask,
  });
  return createHtml("div.columns.wide-first", all, coverage);
}
