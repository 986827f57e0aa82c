import type { TextFile } from "./text.ts";

/** The line of cell counts: Nx Ny Nz, the number of indexed resistivities, and the scale of the values. */
export const MODEL_COUNTS = /^(\d+)[\s,;]+(\d+)[\s,;]+(\d+)(?:[\s,;]+(\d+))?(?:[\s,;]+([a-z]\w*))?[\s,;]*(?:[!#].*)?$/i;

/** Whether the widths that follow the cell counts end at a line with only the layer number 1, as in Mackie's format. */
function hasLayerNumber(file: TextFile, [counts, ...lines]: readonly string[]): boolean {
  let widthCount = file.split(counts).reduce((sum, token) => sum + Number(token), 0);
  for (const text of lines) {
    if (widthCount <= 0) return widthCount === 0 && text === "1";
    widthCount -= file.split(text).length;
  }
  return false;
}

type GridFormat = "modem-model" | "modem-covariance" | "ubc-mesh" | "ubc-model" | "winglink-model";

/** ModEM and UBC grids have no signature, but differ in the numbers that follow their cell counts. */
export function detectGrid(file: TextFile): GridFormat | undefined {
  const lines = [...file.lines()].map((line) => line.text).filter((text) => !/^[!#]/.test(text));
  const isNumeric = (text: string) => /^[-+.,]?\d[-+\d.,;*\sed]*(?:!.*)?$/i.test(text);
  const countTokens = (text = "") => file.split(text.replace(/!.*/, "")).length;
  if (lines.slice(0, 5).some((text) => /^(?:\d+[\s,;]+){4}(?:VAL(?:UES)?|MAP)\b/i.test(text))) return "winglink-model";
  const start = lines.findIndex((text) => isNumeric(text) || MODEL_COUNTS.test(text));
  if (start < 0 || start > 50) return undefined;
  const counts = MODEL_COUNTS.exec(lines[start]);
  if (!counts) {
    const isColumn = lines.slice(start, start + 200).every((text) => isNumeric(text) && countTokens(text) === 1);
    return start < 4 && isColumn ? "ubc-model" : undefined;
  }
  if (counts[4] !== undefined || counts[5] !== undefined) return "modem-model";
  if (start === 0 && hasLayerNumber(file, lines)) return "winglink-model";
  if (start >= 8 || /^\+-|^\|/m.test(file.text)) return "modem-covariance";
  return countTokens(lines[start + 1]) === 3 ? "ubc-mesh" : "modem-model";
}
