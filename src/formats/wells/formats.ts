import { defineFormat, detectText, type FileSample } from "../format.ts";
import { findHeader } from "../text/csv.ts";

/** A table of wells is detected by its exact column names, which no other table has together. */
const isWellTable = ({ file }: FileSample): boolean =>
  /well/i.test(file.text.slice(0, 4096)) &&
  !!findHeader(file, (keys) => keys.includes("well") && keys.some((key) => /^(?:resistivity|inclination)/.test(key)));

export const WELL_FORMATS = [
  defineFormat("wells", "las", "LAS well log", ["las"], {
    detector: detectText(10, /^[ \t]*~V[^~]{0,2000}?^[ \t]*VERS[ \t]*\./im),
    read: async ({ content, name }) => (await import("./las.ts")).readLas(content, name),
  }),
  defineFormat("wells", "well-table", "table of wells", ["csv"], {
    detector: { order: 49, test: isWellTable },
    read: async ({ content, name }) => (await import("./well-table.ts")).readWellTable(content, name),
  }),
];
