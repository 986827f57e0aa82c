import type { OverlayData } from "../data.ts";
import { createCheckbox, createControls } from "../drawing/controls.ts";
import { type Child, createHtml } from "../drawing/dom.ts";
import { type Action, createSiteAction } from "../drawing/gestures.ts";
import type { Masking } from "../masking/masking.ts";
import { assignColours, type StyledOverlay } from "../plots/overlays.ts";
import type { MapLayout } from "../plots/site-map.ts";
import { mapSetting, type Setting, type ViewState } from "../state.ts";
import type { createMaskTool } from "./mask.ts";

/** A section of a page. It is omitted if it has no body. */
export type Part = readonly [id: string, title: string, body: HTMLElement | false | undefined, note?: string];

/** Selects the site with this index, and moves the viewport and the focus to its curves. */
export type ShowSite = (site: number) => void;

export const createShowSiteAction = ({ showSite }: DataContext): Action =>
  createSiteAction("Show the curves", showSite);

/** What the views of a page's data share. */
export interface DataContext extends ReturnType<typeof createMaskTool> {
  readonly state: ViewState;
  readonly layout: MapLayout;
  readonly masking: Masking;
  /** The index of the site whose curves are shown. */
  readonly selected: Setting<number>;
  readonly showSite: ShowSite;
}

export const RMS_NOTE =
  "RMS is √(χ²/N), with real and imaginary parts counted separately. At 1, the model fits the data to within their errors.";

/** The enabled overlays, and a row of checkboxes for them. */
export function createOverlayToggles(data: readonly OverlayData[] | undefined, state: ViewState) {
  const all = assignColours(data);
  const hidden = state.bindNumbers<readonly number[]>("hide", [], () => true);
  const overlays = mapSetting<readonly number[], readonly StyledOverlay[]>(
    hidden,
    (indices) => all.filter((_, n) => !indices.includes(n + 1)),
    (shown) => all.flatMap((overlay, n) => (shown.includes(overlay) ? [] : n + 1)),
  );
  const toggles = all.map((overlay) => {
    const write = (on: boolean) => all.filter((other) => (other === overlay ? on : overlays.value.includes(other)));
    const isShown = mapSetting(overlays, (shown) => shown.includes(overlay), write);
    return createCheckbox(overlay.name, isShown);
  });
  return { overlays, node: all.length > 0 && createControls(createHtml("span", "Overlays"), ...toggles) };
}

/** A page of sections under a header, with links that scroll to them and move the focus there. */
export function createPage(header: Child, parts: readonly Part[], toggles?: Child): HTMLElement {
  const shown = parts.filter(([, , body]) => body);
  const sections = shown.map(([id, title, body, note]) =>
    createHtml("section", { id, tabindex: -1 }, createHtml("h2", title), note && createHtml("p.note", note), body),
  );
  const links = shown.map(([id, title], n) => {
    const link = createHtml("a", { href: `#at=${id}` }, title);
    link.addEventListener("click", (event) => {
      event.preventDefault();
      sections[n].scrollIntoView();
      sections[n].focus({ preventScroll: true });
    });
    return link;
  });
  return createHtml("main", createHtml("header", header), createHtml("nav", links), toggles, sections);
}
