import { createHtml } from "./dom.ts";

/** PNG pixels per pixel on the screen: a plot of 600 pixels prints 20 cm wide at 300 dots per inch. */
const PNG_SCALE = 4;

/** Elements of this class are omitted from saved plots. */
export const SCREEN_ONLY = "screen-only";

function createSvgBlob(element: SVGSVGElement): Blob {
  const copy = element.cloneNode(true) as SVGSVGElement;
  for (const node of copy.querySelectorAll(`.${SCREEN_ONLY}`)) node.remove();
  const text = new XMLSerializer().serializeToString(copy);
  return new Blob(['<?xml version="1.0" encoding="UTF-8"?>\n', text], { type: "image/svg+xml" });
}

async function createPngBlob(element: SVGSVGElement): Promise<Blob> {
  const image = createHtml("img", { src: URL.createObjectURL(createSvgBlob(element)) });
  await image.decode();
  const [width, height] = [PNG_SCALE * image.naturalWidth, PNG_SCALE * image.naturalHeight];
  const canvas = createHtml("canvas", { width, height });
  canvas.getContext("2d")?.drawImage(image, 0, 0, width, height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve, reject) =>
    canvas.toBlob((blob) => (blob ? resolve(blob) : reject(new Error("the browser could not make a PNG file")))),
  );
}

/** Downloads `content` as the file `name`. */
export function saveFile(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  createHtml("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function savePlot(element: SVGSVGElement, name: string, format: "SVG" | "PNG"): Promise<void> {
  const stem = name.replace(/[^\p{L}\p{N}.]+/gu, "-").replace(/-$/, "");
  saveFile(format === "SVG" ? createSvgBlob(element) : await createPngBlob(element), `${stem}.${format.toLowerCase()}`);
}
