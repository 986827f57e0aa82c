import { createSvg } from "./dom.ts";
import { measureText, type SvgImage } from "./image.ts";
import { drawStroke, FOREGROUND } from "./shapes.ts";

/** A label with its symbol, which is drawn about (0, 0) and is `size` pixels wide. */
export interface LegendEntry {
  readonly label: string;
  readonly symbol: SVGElement;
  readonly size?: number;
}

export type LegendEntries = readonly (LegendEntry | false | undefined)[];

export const createSwatch = (label: string, fill: string): LegendEntry => ({
  label,
  symbol: createSvg("rect", { x: -7, y: -5, width: 14, height: 10, fill, stroke: FOREGROUND, "stroke-width": 0.5 }),
});

export function createDotEntry(label: string, fill: string): LegendEntry {
  return { label, symbol: createSvg("circle", { r: 3.5, fill }), size: 8 };
}

export function createLineEntry(label: string, stroke: string): LegendEntry {
  return { label, symbol: drawStroke("M-9,0H9", 1.6, { stroke }), size: 18 };
}

/** A legend in centred rows. Falsy entries are skipped. */
export function drawLegend(width: number, entries: LegendEntries): SvgImage {
  const rows: { nodes: SVGElement[]; used: number }[] = [];
  for (const { label, symbol, size = 14 } of entries.filter((entry) => !!entry)) {
    const needed = size + 5 + measureText(label) + 16;
    if (rows.length === 0 || rows[rows.length - 1].used + needed > width) rows.push({ nodes: [], used: 0 });
    const row = rows[rows.length - 1];
    row.nodes.push(
      createSvg("g", { transform: `translate(${row.used + size / 2},0)` }, symbol),
      createSvg("text", { x: row.used + size + 5, y: 4 }, label),
    );
    row.used += needed;
  }
  const groups = rows.map(({ nodes, used }, n) => {
    const left = Math.max(2, Math.round((width - used + 16) / 2));
    return createSvg("g", { transform: `translate(${left},${12 + 19 * n})` }, nodes);
  });
  return { node: createSvg("g", ...groups), width, height: 19 * rows.length + 4 };
}
