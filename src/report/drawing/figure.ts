import type { Watchable } from "../state.ts";
import { createButton } from "./controls.ts";
import { createHtml } from "./dom.ts";
import { type Gestures, isDraggable, type Rendered } from "./gestures.ts";
import { type SvgImage, toSvg } from "./image.ts";
import { trackKeyboard } from "./keyboard.ts";
import { trackPointer } from "./pointer.ts";
import { savePlot } from "./save.ts";
import { Tooltip } from "./tooltip.ts";

export interface FigureOptions extends Gestures {
  /** A short fixed name. It starts the name of a saved file. */
  readonly name: string;
  /** The rest of a saved file's name, such as the depth shown. */
  getSuffix?(): string;
  /** Shown below the figure. */
  readonly hint?: string;
  /** The figure is redrawn whenever one of these changes. */
  readonly watch?: readonly Watchable[];
  /** Like `watch`, but debounced while the figure is outside the viewport. For settings of other sections. */
  readonly watchLazily?: readonly Watchable[];
  draw(width: number): SvgImage;
}

const DEBOUNCE_MS = 600;

function isInViewport(element: Element): boolean {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

/** A responsive figure with a tooltip for mouse, touch and keyboard, and buttons to save it as SVG or PNG. */
export function createFigure(options: FigureOptions): HTMLElement {
  const widthProbe = createHtml("div");
  // Screen readers pass the arrow keys on only to an element of this role.
  const container = createHtml("div.image", { tabindex: 0, role: "application" });
  let [rendered, timer, width] = [undefined as Rendered | undefined, 0, 0];
  const tooltip = new Tooltip(() => rendered);
  const updateCursor = trackKeyboard(container, tooltip, options);
  const getTitle = (): string => `${options.name} ${options.getSuffix?.() ?? ""}`;
  const redraw = (): void => {
    clearTimeout(timer);
    if (width === 0) return;
    const image = options.draw(Math.max(280, width));
    rendered = { image, element: toSvg(image) };
    container.replaceChildren(rendered.element);
    container.ariaLabel = `Plot: ${getTitle().replaceAll("-", " ").trim()}`;
    updateCursor(rendered);
  };
  const redrawSoon = (): void => {
    clearTimeout(timer);
    if (isInViewport(container)) redraw();
    else timer = window.setTimeout(redraw, DEBOUNCE_MS);
  };
  // `widthProbe` has no height, so drawing never resizes the observed element.
  // The width comes from the observer, because measuring it would lay out the page again after each figure.
  new ResizeObserver(([{ contentRect }]) => {
    width = Math.round(contentRect.width);
    redraw();
  }).observe(widthProbe);
  for (const watched of options.watch ?? []) watched.onChange(redraw);
  for (const watched of options.watchLazily ?? []) watched.onChange(redrawSoon);
  trackPointer(container, tooltip, () => rendered, options);
  const buttons = (["SVG", "PNG"] as const).map((format) => {
    const save = () => rendered && savePlot(rendered.element, getTitle(), format);
    return createButton(format, save, `Save as ${format}`);
  });
  const caption = createHtml("figcaption", createHtml("div", options.hint), buttons);
  const attributes = { "data-figure": options.name, class: isDraggable(options) ? "drawable" : undefined };
  return createHtml("figure", attributes, widthProbe, tooltip.node, container, caption);
}

/** A figure without interaction beyond its readout. */
export const createStaticFigure = (name: string, draw: FigureOptions["draw"]) => createFigure({ name, draw });
