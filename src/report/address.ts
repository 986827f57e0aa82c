/** Keeps the view of a standalone page in its URL fragment. */
import { greatest } from "d3";
import { ViewState } from "./state.ts";

/** Browsers throttle `history.replaceState`, which a drag would call many times a second. */
const DEBOUNCE_MS = 120;

function getVisibleHeight(element: Element): number {
  const { top, bottom } = element.getBoundingClientRect();
  return Math.min(bottom, innerHeight) - Math.max(top, 0);
}

/** Scrolls to the section in the fragment, and then stores the section that the user last scrolled to or used. */
function trackSection(view: HTMLElement, state: ViewState, signal: AbortSignal): void {
  const sections = [...view.querySelectorAll<HTMLElement>(":scope > section")];
  const ids = sections.map(({ id }) => id);
  const anchor = state.bindIndex("at", ids, -1);
  const initial = sections[anchor.value];
  // The figures get their size in the first frame.
  requestAnimationFrame(() => requestAnimationFrame(() => initial?.scrollIntoView()));
  const setSection = (section?: HTMLElement): void => {
    if (section !== sections[anchor.value]) anchor.set(section ? sections.indexOf(section) : -1);
  };
  for (const section of sections)
    for (const type of ["pointerdown", "focusin", "keydown", "input"])
      section.addEventListener(type, () => setSection(section));
  const handleScrollEnd = (): void => {
    const current = sections[anchor.value];
    // A short section never fills most of the viewport, so it stays while most of it is visible.
    if (scrollY === 0) setSection(undefined);
    else if (!current || getVisibleHeight(current) < Math.min(current.offsetHeight, innerHeight) / 2)
      setSection(greatest(sections, getVisibleHeight));
  };
  addEventListener("scrollend", handleScrollEnd, { signal });
}

/** Mounts a view in the document body, with its state in the URL fragment. A new fragment renders it again. */
export function mountView(createView: (state: ViewState) => HTMLElement): void {
  let timer = 0;
  const storeFragment = (text: string): void => {
    clearTimeout(timer);
    timer = window.setTimeout(() => history.replaceState(null, "", `#${text}`), DEBOUNCE_MS);
  };
  const [state, controller] = [new ViewState(location.hash, storeFragment), new AbortController()];
  const view = document.body.appendChild(createView(state));
  trackSection(view, state, controller.signal);
  const remountView = (): void => {
    controller.abort();
    view.remove();
    clearTimeout(timer);
    mountView(createView);
  };
  addEventListener("hashchange", remountView, { signal: controller.signal });
}
