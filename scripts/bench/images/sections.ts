/** Vertical sections through images, side by side on one colour scale. */

import { crc32, deflateSync } from "node:zlib";
import { interpolateSpectral, rgb } from "d3";
import type { Truth, View } from "./earths.ts";
import { POINTS, sampleView } from "./score.ts";

/** Powers of ten, in Ωm, at the ends of the scale, and the colours between them. */
const SCALE = { decades: [0, 3.3], levels: 64 };
const PANEL = { width: 216, height: 144, gap: 10, left: 130, top: 26 };

const toLevel = (decade: number): number => {
  const [{ levels }, [low, high]] = [SCALE, SCALE.decades];
  return Math.min(Math.max(Math.floor((levels * (decade - low)) / (high - low)), 0), levels - 1);
};
const toColour = (level: number) => rgb(interpolateSpectral((level + 0.5) / SCALE.levels));

function encodeChunk(type: string, data: Iterable<number>): Buffer {
  const body = Buffer.concat([Buffer.from(type), Buffer.from([...data])]);
  const bytes = Buffer.concat([Buffer.alloc(4), body, Buffer.alloc(4)]);
  bytes.writeUInt32BE(body.length - type.length);
  bytes.writeUInt32BE(crc32(body), 4 + body.length);
  return bytes;
}

/** The section along x, as a PNG in base 64 with one pixel for each point that is scored. */
export function renderSection(earth: Truth, view: View): string {
  const { across, down } = POINTS;
  const levels = sampleView(earth, view, [view.sectionYM ?? 1]).map(toLevel);
  const rows = Array.from({ length: down }, (_, k) => [0, ...levels.filter((_, n) => n % down === k)]);
  const palette = Array.from({ length: SCALE.levels }, (_, level) => toColour(level)).flatMap(({ r, g, b }) => [
    r,
    g,
    b,
  ]);
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    encodeChunk("IHDR", [0, 0, 0, across, 0, 0, 0, down, 8, 3, 0, 0, 0]),
    encodeChunk("PLTE", palette),
    encodeChunk("IDAT", deflateSync(Buffer.from(rows.flat()))),
    encodeChunk("IEND", []),
  ]).toString("base64");
}

/** Draws one row of sections per case, under the column `titles`. An undefined section leaves its panel empty. */
export function drawSections(
  titles: readonly string[],
  rows: readonly { labels: string[]; sections: (string | undefined)[] }[],
): string {
  const { width, height, gap, left, top } = PANEL;
  const [getPanelX, getPanelY] = [
    (column: number) => left + column * (width + gap),
    (row: number) => top + row * (height + gap),
  ];
  const drawText = (x: number, y: number, content: string): string => `<text x="${x}" y="${y}">${content}</text>`;
  const panels = rows.flatMap(({ labels, sections }, row) => [
    ...labels.map((label, line) => drawText(left / 2, getPanelY(row) + height / 2 + 16 * line, label)),
    ...sections.map((png, column) =>
      png
        ? `<image x="${getPanelX(column)}" y="${getPanelY(row)}" width="${width}" height="${height}" style="image-rendering:pixelated" href="data:image/png;base64,${png}"/>`
        : "",
    ),
  ]);
  const [legendY, step] = [getPanelY(rows.length), width / 32];
  const legend = [
    ...Array.from(
      { length: SCALE.levels },
      (_, level) =>
        `<rect x="${left + level * step}" y="${legendY}" width="${step + 1}" height="12" fill="${toColour(level).formatHex()}"/>`,
    ),
    ...[0, 1, 2, 3].map((decade) => drawText(left + toLevel(decade) * step, legendY + 27, `${10 ** decade} Ωm`)),
  ];
  const [totalWidth, totalHeight] = [getPanelX(titles.length), legendY + 36];
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${totalWidth} ${totalHeight}" width="${totalWidth}" font-family="sans-serif" font-size="13" text-anchor="middle">`,
    '<rect width="100%" height="100%" fill="white"/>',
    ...titles.map((title, column) => drawText(getPanelX(column) + width / 2, top - 8, title)),
    ...panels,
    legend.join(""),
    "</svg>",
  ].join("\n")}\n`;
}
