import { wrapFileErrors } from "../binary/byte-source.ts";
import { createWriter, defineFormat, detectText, MAP_OPTIONS } from "../format.ts";

export const RASTER_FORMATS = [
  defineFormat("topography", "esri-grid", "ESRI ASCII grid", ["asc"], {
    detector: detectText(22, /^[ \t]*ncols[ \t;]+\d/im),
    async read({ content, name, sidecars }) {
      return (await import("./topography.ts")).readTopography(content, name, sidecars?.[0]?.content);
    },
  }),
  defineFormat("topography", "geotiff", "GeoTIFF", ["tif", "tiff"], {
    detector: { order: 0, test: ({ magic }) => /^(?:II[*+]\0|MM\0[*+])/.test(magic) },
    async openRaster(source, callback, sidecars) {
      return callback(await (await import("./geotiff.ts")).openGeotiffRaster(source, sidecars));
    },
    writer: createWriter(
      "geotiff",
      "mapped",
      async ({ model, map, options }) => (await import("../models/geotiff-writer.ts")).writeSlices(model, map, options),
      { always: [...MAP_OPTIONS, "depths", "elevations"] },
    ),
  }),
  defineFormat("topography", "srtm", "SRTM tile", ["hgt"], {
    ownsExtensions: true,
    detector: { order: 99, test: () => false },
    async openRaster(source, callback) {
      const { openSrtmRaster } = await import("./srtm.ts");
      return callback(await wrapFileErrors(source.name, "SRTM tile", async () => openSrtmRaster(source)));
    },
  }),
  defineFormat("topography", "ubc-topography", "UBC topography", [], {
    detector: detectText(
      54,
      /^(?:\s*!.*\n)*\s*\d+[ \t]*(?:!.*)?\r?\n(?:\s*(?:[-+.\deE]+[ \t]+){2}[-+.\deE]+[ \t]*\r?\n){3}/,
    ),
    read: async ({ content, name }) => (await import("./topography.ts")).readTopography(content, name),
  }),
];
