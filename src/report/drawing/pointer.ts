import { isWithin } from "../geometry.ts";
import { createButton } from "./controls.ts";
import { type Gestures, isDraggable, listActions, type Rendered } from "./gestures.ts";
import { listPanelRows, type Pixel, type Probe, type SvgImage } from "./image.ts";
import { drawStroke, FOREGROUND } from "./shapes.ts";
import type { Tooltip } from "./tooltip.ts";

/** A press that moves fewer CSS pixels than this is a click or a tap. */
const DRAG_THRESHOLDS = { mouse: 5, touch: 10 };

interface Press {
  readonly start: Pixel;
  readonly probe?: Probe;
  /** The value of `dragSetting` at the start. */
  readonly startValue: unknown;
  last: Pixel;
  isDragging: boolean;
}

/** The data in the box that has the opposite corners `from` and `to`. */
const findDataInBox = ({ panels = [] }: SvgImage, from: Pixel, to: Pixel): Probe[] =>
  panels
    .flatMap((panel) => listPanelRows(panel).flat())
    .filter(({ datum, pixel }) => datum && pixel.every((value, axis) => isWithin(value, [from[axis], to[axis]])));

/**
 * Dispatches the pointer events on `container` to `gestures`, and shows the probe under the pointer in `tooltip`.
 * A finger cannot hover, so a tap only shows the tooltip, with a button for each action.
 */
export function trackPointer(
  container: HTMLElement,
  tooltip: Tooltip,
  getRendered: () => Rendered | undefined,
  gestures: Gestures,
): void {
  const { onDrag, onMask, onMove, dragSetting } = gestures;
  const selectionBox = drawStroke("", 1, { fill: FOREGROUND, "fill-opacity": 0.08, "stroke-dasharray": "4 3" });
  let press: Press | undefined;
  const getDevice = ({ pointerType }: PointerEvent) => (pointerType === "mouse" ? "mouse" : "touch");
  const locatePointer = (event: PointerEvent): { pixel: Pixel; probe?: Probe } => {
    const current = getRendered();
    if (!current) return { pixel: [0, 0] };
    const box = current.element.getBoundingClientRect();
    const zoom = current.image.width / box.width;
    const pixel = [zoom * (event.clientX - box.left), zoom * (event.clientY - box.top)] as const;
    return { pixel, probe: current.image.probe?.(...pixel) };
  };
  const showHover = (event: PointerEvent): void => {
    const { pixel, probe } = locatePointer(event);
    tooltip.show({ device: "mouse", text: probe?.text ?? "", pixel });
    const isClickable = probe && (probe.datum || probe.site !== undefined) && listActions(gestures, probe).length > 0;
    container.style.cursor = isClickable ? "pointer" : "";
  };
  const showTap = (probe: Probe, pixel: Pixel): void => {
    const footer = listActions(gestures, probe).map(({ label, run }) =>
      createButton(label, () => {
        tooltip.hide();
        run(probe);
      }),
    );
    tooltip.show({ device: "touch", text: probe.text, pixel, markers: [probe.pixel ?? pixel], footer });
  };
  const endPress = (): void => {
    press = undefined;
    selectionBox.remove();
  };
  const cancelPress = (): void => {
    if (press?.isDragging) dragSetting?.set(press.startValue);
    endPress();
  };
  const continuePress = (current: Press, event: PointerEvent): void => {
    const { pixel, probe } = locatePointer(event);
    if (!current.isDragging) {
      const [distanceX, distanceY] = pixel.map((value, axis) => Math.abs(value - current.start[axis]));
      if (Math.hypot(distanceX, distanceY) <= DRAG_THRESHOLDS[getDevice(event)]) return;
      // The browser sends a few moves before it takes over a vertical swipe as a scroll.
      if (getDevice(event) === "touch" && distanceY >= distanceX) {
        endPress();
        return;
      }
      current.isDragging = true;
    }
    if (current.probe && probe) onDrag?.(current.probe, probe);
    onMove?.(pixel[0] - current.last[0], pixel[1] - current.last[1]);
    current.last = pixel;
    if (!onMask) return;
    selectionBox.setAttribute("d", `M${current.start}H${pixel[0]}V${pixel[1]}H${current.start[0]}Z`);
    getRendered()?.element.append(selectionBox);
  };
  container.addEventListener("pointerdown", (event) => {
    // A second finger starts a pinch.
    cancelPress();
    if (event.button !== 0 || !event.isPrimary) return;
    const { pixel, probe } = locatePointer(event);
    press = { start: pixel, last: pixel, probe, startValue: dragSetting?.value, isDragging: false };
    if (isDraggable(gestures)) container.setPointerCapture(event.pointerId);
  });
  container.addEventListener("pointermove", (event) => {
    if (press) continuePress(press, event);
    if (getDevice(event) === "mouse") showHover(event);
  });
  container.addEventListener("pointerup", (event) => {
    const [ended, rendered] = [press, getRendered()];
    endPress();
    if (!ended || !rendered) return;
    if (ended.isDragging) onMask?.(findDataInBox(rendered.image, ended.start, ended.last));
    else if (ended.probe && getDevice(event) === "touch") showTap(ended.probe, ended.start);
    else if (ended.probe) listActions(gestures, ended.probe)[0]?.run(ended.probe);
    if (getDevice(event) === "mouse") showHover(event);
  });
  container.addEventListener("pointercancel", cancelPress);
  container.addEventListener("pointerleave", () => tooltip.device === "mouse" && tooltip.hide());
}
