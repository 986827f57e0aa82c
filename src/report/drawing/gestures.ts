import type { Setting } from "../state.ts";
import type { Probe, SvgImage } from "./image.ts";

/** What a click, the Enter key, or a button in the tooltip of a tap does with a probe. */
export interface Action {
  /** The text of that button. */
  readonly label: string;
  isAvailable(probe: Probe): boolean;
  run(probe: Probe): void;
}

/** The input handlers of a figure. At most one of the three drag handlers is set. */
export interface Gestures {
  readonly click?: Action;
  /** Called on every move of a drag, with the probes at its start and at the current position. */
  onDrag?(start: Probe, current: Probe): void;
  /** Called on every move of a drag and on every arrow key, with the displacement in pixels. */
  onMove?(deltaX: number, deltaY: number): void;
  /** Toggles the mask of one point, or of those in the box of a drag or in a keyboard selection. */
  onMask?(probes: readonly Probe[]): void;
  /** The setting that `onDrag` or `onMove` changes. It is restored if the browser cancels the drag. */
  readonly dragSetting?: Setting<unknown>;
}

/** An image and its element in the document. */
export interface Rendered {
  readonly image: SvgImage;
  readonly element: SVGSVGElement;
}

export const isDraggable = ({ onDrag, onMask, onMove }: Gestures): boolean => !!(onDrag ?? onMask ?? onMove);

/** The actions that apply to `probe`. A click and the Enter key run the first. */
export function listActions({ click, onMask }: Gestures, probe: Probe): Action[] {
  const mask: Action | undefined = onMask && {
    label: "Mask or unmask",
    isAvailable: ({ datum }) => datum !== undefined,
    run: (target) => onMask([target]),
  };
  return [click ?? [], mask ?? []].flat().filter((action) => action.isAvailable(probe));
}

/** An action that passes the index of a probe's site to `onSite`. */
export const createSiteAction = (label: string, onSite: (site: number) => void): Action => ({
  label,
  isAvailable: ({ site }) => site !== undefined,
  run: ({ site }) => site !== undefined && onSite(site),
});
