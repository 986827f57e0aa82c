import { formatNumber } from "../../core/text-format.ts";
import { listResponses } from "../curves.ts";
import { getUsedSites, type SiteData } from "../data.ts";
import { createCheckbox, createControls, createSelect, createSlider } from "../drawing/controls.ts";
import { createHtml } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { formatDigits, formatLength } from "../formatting.ts";
import { getPeriodSteps } from "../periods.ts";
import { drawPseudoSection } from "../plots/pseudo-section.ts";
import { drawResponseMaps } from "../plots/response-map.ts";
import { drawRoses } from "../plots/rose.ts";
import type { Scene } from "../plots/scene.ts";
import { findSitesAlong, getMaxOffsetM } from "../plots/section.ts";
import type { MapLayout } from "../plots/site-map.ts";
import { drawTensorMaps } from "../plots/tensor-map.ts";
import type { SectionLine } from "../section-line.ts";
import { type Options, type Setting, toOptions } from "../state.ts";
import { getEllipse, getTipper } from "../tensors.ts";
import { createShowSiteAction, type DataContext } from "./page.ts";

function createResponseSelect({ state, layout }: DataContext, key: string) {
  const responses = listResponses(layout.sites);
  const keys = responses.map((response) => response.key);
  const selected = state.bindIndex(key, keys);
  const options = responses.map(({ name }, n) => [n, name] as const);
  const node = responses.length > 0 && createSelect("Response", options, selected);
  return { selected, getResponse: () => responses[selected.value], node };
}

function createPeriodSlider({ state, layout }: DataContext, key: string, label: string) {
  const { periodsSeconds, tolerance } = getPeriodSteps(getUsedSites(layout.sites));
  const step = state.bindIndex(key, periodsSeconds.map(formatNumber), (periodsSeconds.length - 1) >> 1);
  const labels = periodsSeconds.map((period) => `${formatDigits(period)} s`);
  return {
    step,
    getStep: () => ({ periodSeconds: periodsSeconds[step.value], tolerance }),
    getLabel: () => labels[step.value],
    node: labels.length > 1 && createSlider(label, labels, step),
  };
}

/** Pseudo-sections of one response, with the sites in an order of the user's choice, such as along `profile`. */
export function createPseudoSectionView(context: DataContext, profile?: { scene: Scene; line: Setting<SectionLine> }) {
  const { state, layout, masking } = context;
  const { selected, getResponse, node } = createResponseSelect(context, "pseudo");
  if (!node) return undefined;
  const positions = layout.sites.map(({ site }) => site);
  const isRotated = layout.placement.rotationDeg % 360 !== 0;
  const orders: Options<"y" | "x" | "file" | "section"> = [
    ["y", isRotated ? "along y" : "from west to east"],
    ["x", isRotated ? "along x" : "from south to north"],
    ["file", "in the order of the files"],
    ...(profile ? [["section", "along the section A–A′"] as const] : []),
  ];
  const [alongX, alongY] = [layout.extent.xM, layout.extent.yM].map(([min, max]) => max - min);
  const order = state.bindOption("order", orders, alongX > 1.5 * alongY && !profile?.scene.isProfile ? "x" : "y");
  const orderSites = () => {
    const orderName = orders.find(([value]) => value === order.value)?.[1] ?? "";
    if (order.value === "section" && profile) {
      const maxOffsetM = getMaxOffsetM(profile.scene, profile.line.value);
      const near = findSitesAlong(positions, profile.line.value, maxOffsetM);
      const suffix = Number.isFinite(maxOffsetM) ? ` and within ${formatLength(maxOffsetM)} of it` : "";
      return { order: near.map(({ index }) => index), orderName: orderName + suffix };
    }
    const getSortKey = (site: number): number =>
      order.value === "file" ? site : positions[site][order.value === "x" ? "xM" : "yM"];
    return { order: [...positions.keys()].sort((a, b) => getSortKey(a) - getSortKey(b)), orderName };
  };
  const onSection = {
    onChange: (redraw: () => void) => profile?.line.onChange(() => order.value === "section" && redraw()),
  };
  const plot = createFigure({
    name: "pseudo-section",
    getSuffix: () => getResponse().key,
    hint: "Point at a cell for its values, click it to see its site's curves, or drag over cells to mask them.",
    watch: [selected, order],
    watchLazily: [masking.mask, onSection],
    draw: (width) => drawPseudoSection(masking, { width, response: getResponse(), ...orderSites() }),
    click: createShowSiteAction(context),
    onMask: context.toggleMask,
  });
  return createHtml("div", createControls(node, createSelect("Order", orders, order)), plot);
}

/** Maps of apparent resistivity and phase, or of the tipper, by period. */
export function createResponseMapsView(context: DataContext): HTMLElement | undefined {
  const { layout, masking } = context;
  const { selected, getResponse, node } = createResponseSelect(context, "map");
  const period = createPeriodSlider(context, "map-period", "Maps at");
  if (!node) return undefined;
  const plot = createFigure({
    name: "response-maps",
    getSuffix: () => `${getResponse().key} ${period.getLabel()}`,
    hint: "Point at a site for its value, and click to see its curves.",
    watch: [selected, period.step],
    watchLazily: [masking.mask, layout.overlays],
    draw: (width) => drawResponseMaps({ ...layout, sites: masking.used }, getResponse(), period.getStep(), width),
    click: createShowSiteAction(context),
  });
  return createHtml("div", createControls(period.node, node), plot);
}

const hasAny = (sites: readonly SiteData[], find: (data: SiteData, period: number) => unknown): boolean =>
  sites.some((data) => data.periodsSeconds.some((_, period) => find(data, period)));

const hasEllipses = ({ sites }: MapLayout) => hasAny(sites, (data, period) => getEllipse(data, period, "observed"));
const hasArrows = ({ sites }: MapLayout) => hasAny(sites, (data, period) => getTipper(data, period, "observed", 0));

const FILLS = toOptions({ least: "minimum phase", mean: "mean phase", skew: "skew" });
const CONVENTIONS = toOptions({ parkinson: "Parkinson", wiese: "Wiese", none: "none" });
const SIZES = [0.5, 0.75, 1, 1.5, 2, 3].map((size) => [size, `${100 * size}%`] as const);

/** Phase tensors and induction arrows by period; nothing if the data have neither. */
export function createTensorsView(context: DataContext): HTMLElement | undefined {
  const { state, layout, masking } = context;
  const [ellipses, tippers] = [hasEllipses(layout), hasArrows(layout)];
  if (!ellipses && !tippers) return undefined;
  const period = createPeriodSlider(context, "period", "Period");
  const [fill, arrows] = [state.bindOption("fill", FILLS), state.bindOption("arrows", CONVENTIONS)];
  const [imaginary, size] = [state.bindFlag("imaginary"), state.bindOption("size", SIZES, 1)];
  const getStyle = () => ({ fill: fill.value, arrows: arrows.value, imaginary: imaginary.value, size: size.value });
  const plot = createFigure({
    name: "phase-tensors",
    getSuffix: period.getLabel,
    hint: "Point at a site for its values, and click to see its curves.",
    watch: [period.step, fill, arrows, imaginary, size],
    watchLazily: [masking.mask, layout.overlays],
    draw: (width) => drawTensorMaps({ ...layout, sites: masking.used }, { width, ...period.getStep(), ...getStyle() }),
    click: createShowSiteAction(context),
  });
  const row = createControls(
    period.node,
    ellipses && createSelect("Colour", FILLS, fill),
    tippers && createSelect("Arrows", CONVENTIONS, arrows),
    tippers && createCheckbox("Imaginary", imaginary),
    createSelect("Size", SIZES, size),
  );
  return createHtml("div", row, plot);
}

export function createRosesView({ layout, masking }: DataContext): HTMLElement | undefined {
  if (!hasEllipses(layout) && !hasArrows(layout)) return undefined;
  return createFigure({
    name: "roses",
    hint: "R is 1 where all directions agree, and 0 where they are spread evenly. Point at a petal for its count.",
    watchLazily: [masking.mask],
    draw: (width) => drawRoses(masking.used, layout.placement.rotationDeg, width),
  });
}
