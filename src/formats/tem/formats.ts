import { defineFormat, detectText } from "../format.ts";
import { findHeader } from "../text/csv.ts";
import { isTemHeader } from "./tem-columns.ts";

export const TEM_FORMATS = [
  defineFormat("tem", "usf", "USF file of TEM soundings", ["usf"], {
    detector: detectText(19, /^[ \t]*\/(?:\/[ \t]*(?:USF|SOUNDINGS)|LOOP_SIZE)[ \t]*:/im),
    read: async ({ content, name }) => (await import("./usf.ts")).readUsf(content, name),
  }),
  defineFormat("tem", "tem-table", "table of TEM soundings", ["csv"], {
    detector: { order: 29, test: ({ file }) => /loop|tx_?area/i.test(file.text) && !!findHeader(file, isTemHeader) },
    read: async ({ content, name }) => (await import("./tem-table.ts")).readTemTable(content, name),
  }),
];
