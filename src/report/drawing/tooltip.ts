import { clamp } from "../../core/clamp.ts";
import { type Child, createHtml } from "./dom.ts";
import type { Rendered } from "./gestures.ts";
import type { Pixel } from "./image.ts";

type InputDevice = "mouse" | "touch" | "keyboard";

interface TooltipContent {
  readonly device: InputDevice;
  readonly text: string;
  /** The position that the tooltip describes, in the pixels of the image. */
  readonly pixel: Pixel;
  /** The positions to draw a ring at. */
  readonly markers?: readonly Pixel[];
  /** Buttons or a hint, below the text. */
  readonly footer?: Child;
}

/** The distance in CSS pixels from a position to its tooltip. A finger covers more than a cursor does. */
const OFFSETS: Readonly<Record<InputDevice, number>> = { mouse: 14, keyboard: 16, touch: 32 };
const VIEWPORT_MARGIN = 6;

/** A figure's readout. It lies next to the position that it describes, and inside the viewport. */
export class Tooltip {
  readonly #output = createHtml("output");
  readonly #footer = createHtml("div");
  readonly #box = createHtml("div.tooltip", this.#output, this.#footer);
  readonly #markers = createHtml("div");
  readonly #getRendered: () => Rendered | undefined;
  /** The origin of the absolute positions. */
  readonly node = createHtml("div.tooltip-layer", this.#markers, this.#box);
  /** The device that opened the tooltip, if it is open. */
  device?: InputDevice;

  constructor(getRendered: () => Rendered | undefined) {
    this.#getRendered = getRendered;
  }

  readonly #hideOnOutsidePress = ({ target }: Event): void => {
    if (!this.#box.contains(target as Node)) this.hide();
  };

  hide(): void {
    this.device = undefined;
    for (const element of [this.#output, this.#footer, this.#markers]) element.replaceChildren();
    document.removeEventListener("pointerdown", this.#hideOnOutsidePress, true);
  }

  show({ device, text, pixel, markers = [], footer }: TooltipContent): void {
    const rendered = this.#getRendered();
    if (!rendered || !text) {
      this.hide();
      return;
    }
    this.device = device;
    document.addEventListener("pointerdown", this.#hideOnOutsidePress, true);
    // A screen reader would otherwise announce every move of the mouse.
    this.#output.ariaLive = device === "mouse" ? "off" : "polite";
    this.#output.textContent = text;
    this.#footer.replaceChildren(...createHtml("div", footer).childNodes);
    const [imageBox, origin] = [rendered.element, this.node].map((element) => element.getBoundingClientRect());
    const zoom = imageBox.width / rendered.image.width;
    const toLocal = ([x, y]: Pixel): Pixel => [
      imageBox.left - origin.left + zoom * x,
      imageBox.top - origin.top + zoom * y,
    ];
    const createMarker = ([x, y]: Pixel) => createHtml("div.marker", { style: `left: ${x}px; top: ${y}px` });
    this.#markers.replaceChildren(...markers.map(toLocal).map(createMarker));
    if (device === "keyboard") this.#markers.lastElementChild?.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.#positionBox(toLocal(pixel), OFFSETS[device]);
  }

  /** Centres the box above a position, or below it if the viewport has no room above. */
  #positionBox([x, y]: Pixel, offset: number): void {
    const { offsetLeft = 0, offsetTop = 0, width = innerWidth } = visualViewport ?? {};
    const { style } = this.#box;
    style.maxWidth = `min(26em, ${width - 2 * VIEWPORT_MARGIN}px)`;
    const [origin, box] = [this.node, this.#box].map((element) => element.getBoundingClientRect());
    const [minLeft, minTop] = [offsetLeft - origin.left + VIEWPORT_MARGIN, offsetTop - origin.top + VIEWPORT_MARGIN];
    style.left = `${clamp(x - box.width / 2, minLeft, minLeft + width - 2 * VIEWPORT_MARGIN - box.width)}px`;
    style.top = `${y - offset - box.height >= minTop ? y - offset - box.height : y + offset}px`;
  }
}
