import { InputError } from "../../core/errors.ts";
import { formatCount } from "../../core/text-format.ts";
import { createSoundingReader, createWriter, defineFormat, type FileSample, MAP_OPTIONS } from "../format.ts";
import { LIMITS } from "../limits.ts";
import { findHeader } from "../text/csv.ts";
import { detectGrid } from "../text/grid-detection.ts";
import { TextFile } from "../text/text.ts";
import { findResponseHeader, isPositionHeader, POSITION_SCHEMA, resolveElevationColumns } from "./headers.ts";
import { listSchemaColumns } from "./schema.ts";
import { findCurveHeader } from "./sounding-curve.ts";

/** The lines up to the last mention of a period or a frequency: the header of a table of data is among them. */
function selectDataHeaderLines(file: TextFile): TextFile {
  const text = file.text.toLowerCase();
  const offset = Math.max(...["per", "freq", "f_", "f (", "t_s", "t (s"].map((token) => text.lastIndexOf(token)));
  return new TextFile(offset < 0 ? "" : file.text.slice(0, file.findNextLine(offset)), "");
}

/** Detects a table whose header passes `accept`. The comments of a grid file may name axes too, and do not count. */
const matchHeader = (accept: (keys: readonly string[]) => boolean) => (sample: FileSample) => {
  const start = sample.file.text.slice(0, 4096);
  if (!/resistivity|lat|east|utm|elev|height|depth|x/i.test(start)) return false;
  const text = sample.compute(detectGrid) ? start.replace(/^\s*[#!|].*/gm, "") : start;
  return findHeader(new TextFile(text, ""), accept) !== undefined;
};

const matchColumns = (names: readonly string[]) => matchHeader((keys) => names.every((name) => keys.includes(name)));

const hasPositionColumns = (keys: readonly string[]): boolean =>
  isPositionHeader(keys) && 2 * listSchemaColumns(POSITION_SCHEMA, keys).length >= keys.length;

const hasElevationColumns = (keys: readonly string[]): boolean =>
  keys.length <= 8 && resolveElevationColumns(keys)?.height.name === "elevation_m";

export const TABLE_FORMATS = [
  defineFormat("data", "table", "response table", ["csv"], {
    detector: { order: 31, test: (sample) => !!findResponseHeader(sample.compute(selectDataHeaderLines)) },
    read: async ({ content, name }) => (await import("./response-reader.ts")).readResponseTable(content, name),
    writer: createWriter("table", "table", async ({ soundings, order, projection }) =>
      (await import("./response-writer.ts")).writeResponseTable(soundings, order, projection),
    ),
  }),
  defineFormat("data", "curve", "sounding curve", [], {
    detector: { order: 30, test: (sample) => !!findCurveHeader(sample.compute(selectDataHeaderLines)) },
    read: createSoundingReader(async () => (await import("./sounding-curve.ts")).readSoundingCurve),
  }),
  defineFormat("model", "model-table", "table of model cells", ["csv", "xyz"], {
    detector: { order: 50, test: matchColumns(["x_m", "y_m", "z_m", "resistivity_ohm_m"]) },
    async read({ content, name }) {
      return { kind: "gridded", model: (await import("../models/xyz-reader.ts")).readXyzTable(content, name) };
    },
    writer: createWriter(
      "table",
      "gridded",
      async ({ model, map, options }) => (await import("../models/xyz-writer.ts")).encodeXyzTable(model, map, options),
      { always: MAP_OPTIONS },
    ),
  }),
  defineFormat("model", "layer-table", "table of layers", ["csv"], {
    detector: { order: 51, test: matchColumns(["top_m", "resistivity_ohm_m"]) },
    async read({ content, name }) {
      const file = new TextFile(content, name);
      const sites = (await import("./layers.ts")).readSiteLayers(file);
      if (sites.length === 1)
        return { kind: "block", model: { layers: sites[0].layers, blocks: [] }, ...file.assumptions };
      const cause = `the table has the layers of ${formatCount(sites.length, "site")}`;
      throw new InputError("BAD_MODEL", `${name}: ${cause}; keep the rows of one`);
    },
  }),
  defineFormat("positions", "position-table", "table of site positions", ["csv"], {
    maxBytes: LIMITS.decompressedBytes,
    detector: { order: 52, test: matchHeader(hasPositionColumns) },
    read: async ({ content, name }) => (await import("./positions.ts")).readPositionTable(content, name),
  }),
  defineFormat("topography", "height-table", "table of heights", ["csv", "xyz"], {
    maxBytes: LIMITS.decompressedBytes,
    detector: { order: 53, test: matchHeader(hasElevationColumns) },
    async read({ content, name, sidecars }) {
      return (await import("../raster/topography.ts")).readTopography(content, name, sidecars?.[0]?.content);
    },
  }),
];
