import { minIndex } from "d3";
import { clamp } from "../../core/clamp.ts";
import { joinText } from "../formatting.ts";
import { createHtml } from "./dom.ts";
import { type Gestures, listActions, type Rendered } from "./gestures.ts";
import { listPanelRows, type Target } from "./image.ts";
import type { Tooltip } from "./tooltip.ts";

const ARROW_KEYS: Readonly<Record<string, readonly [deltaX: number, deltaY: number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** The drag, in pixels, that one arrow key passes to `onMove`. */
const KEY_STEP_PIXELS = 25;

/** A position among the targets of a figure. It is a set of indices, so it stays on its point when the axes change. */
class Cursor {
  #panels: { readonly left: number; listRows(): Target[][] }[] = [];
  #panel = 0;
  #row = 0;
  #column = 0;

  setImage({ panels = [] }: Rendered["image"]): void {
    this.#panels = panels.map((panel) => {
      let rows: Target[][] | undefined;
      return { left: panel.left, listRows: () => (rows ??= listPanelRows(panel)) };
    });
  }

  get #rows(): Target[][] {
    return this.#panels[this.#panel]?.listRows() ?? [];
  }

  /** Clamps the indices, since a new image may have fewer targets. */
  getTarget(): Target | undefined {
    this.#panel = clamp(this.#panel, 0, this.#panels.length - 1);
    this.#row = clamp(this.#row, 0, this.#rows.length - 1);
    this.#column = clamp(this.#column, 0, (this.#rows[this.#row]?.length ?? 0) - 1);
    return this.#rows[this.#row]?.[this.#column];
  }

  moveInRow(step: number): void {
    this.#column += step;
  }

  /** Moves to the adjacent row, which may be in the adjacent panel, and keeps the position along x. */
  moveToRow(step: number): void {
    if (this.#rows[this.#row + step]) this.#moveTo(this.#panel, this.#row + step);
    else this.moveToPanel(step, step > 0 ? 0 : Number.POSITIVE_INFINITY);
  }

  moveToPanel(step: number, row = this.#row): void {
    let panel = this.#panel + step;
    while (this.#panels[panel]?.listRows().length === 0) panel += step;
    if (this.#panels[panel]) this.#moveTo(panel, row);
  }

  #moveTo(panel: number, row: number): void {
    const x = (this.getTarget()?.pixel[0] ?? 0) - this.#panels[this.#panel].left + this.#panels[panel].left;
    this.#panel = panel;
    this.#row = Math.min(row, this.#rows.length - 1);
    this.#column = minIndex(this.#rows[this.#row], ({ pixel }) => Math.abs(pixel[0] - x));
  }
}

/** Returns false if `key` is not a navigation key. */
function moveCursor(cursor: Cursor, key: string): boolean {
  const [deltaX, deltaY] = ARROW_KEYS[key] ?? [];
  if (deltaX) cursor.moveInRow(deltaX);
  else if (deltaY) cursor.moveToRow(deltaY);
  else if (key === "Home" || key === "End") cursor.moveInRow((key === "End" ? 1 : -1) * Number.MAX_SAFE_INTEGER);
  else if (key === "PageUp" || key === "PageDown") cursor.moveToPanel(key === "PageDown" ? 1 : -1);
  else return false;
  return true;
}

/**
 * Moves a cursor over the targets of a figure by keyboard, and dispatches its actions to `gestures`. Returns a function
 * to call with each new image.
 */
export function trackKeyboard(container: HTMLElement, tooltip: Tooltip, gestures: Gestures) {
  const { click, onMask, onMove } = gestures;
  const cursor = new Cursor();
  const selection = new Set<Target>();
  const showCursor = (): void => {
    const target = cursor.getTarget();
    if (!target) return;
    const hint = joinText(
      " · ",
      "Arrows: move",
      click?.isAvailable(target) && `Enter: ${click.label.toLowerCase()}`,
      onMask && `M: mask or unmask${selection.size > 1 ? ` ${selection.size} points` : ""} · Shift+arrows: select`,
    );
    const markers = [...selection, target].map(({ pixel }) => pixel);
    tooltip.show({ device: "keyboard", ...target, markers, footer: createHtml("small", hint) });
  };
  /** Returns false if the key is left to the browser. */
  const handleKey = ({ key, shiftKey }: KeyboardEvent): boolean => {
    if (onMove && key in ARROW_KEYS) {
      onMove(KEY_STEP_PIXELS * ARROW_KEYS[key][0], KEY_STEP_PIXELS * ARROW_KEYS[key][1]);
      return true;
    }
    const target = cursor.getTarget();
    if (!target) return false;
    const isEnter = key === "Enter" || key === " ";
    if (onMask && (key.toLowerCase() === "m" || (isEnter && selection.size > 1))) onMask([...selection.add(target)]);
    else if (isEnter) listActions(gestures, target)[0]?.run(target);
    else if (!moveCursor(cursor, key)) return false;
    else if (shiftKey && onMask) selection.add(target).add(cursor.getTarget() ?? target);
    else selection.clear();
    // An action may have moved the focus to another figure.
    if (document.activeElement === container) showCursor();
    return true;
  };
  const hideCursor = (): void => {
    selection.clear();
    if (tooltip.device === "keyboard") tooltip.hide();
  };
  container.addEventListener("keydown", (event) => {
    if (event.key === "Escape") hideCursor();
    else if (!event.ctrlKey && !event.altKey && !event.metaKey && handleKey(event)) event.preventDefault();
  });
  container.addEventListener("focus", () => container.matches(":focus-visible") && showCursor());
  container.addEventListener("blur", hideCursor);
  return ({ image }: Rendered): void => {
    cursor.setImage(image);
    selection.clear();
    if (tooltip.device === "keyboard") showCursor();
    else tooltip.hide();
  };
}
