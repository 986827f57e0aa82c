import { createWriter, defineFormat, detectClass, detectText, type HonouredOptions, MAP_OPTIONS } from "../format.ts";
import { LIMITS } from "../limits.ts";
import { detectGrid } from "../text/grid-detection.ts";
import type { SurfaceFormat } from "./surface-writer.ts";

const NETCDF_MAGIC = ["CDF\x01", "CDF\x02", "CDF\x05", "\x89HDF"];

/** A grid that cannot be rotated is resampled for a projection. */
const RECTILINEAR_OPTIONS: HonouredOptions = { always: MAP_OPTIONS, withProjection: ["cell"] };

const createIsosurfaceWriter = (format: SurfaceFormat) =>
  createWriter(
    format,
    "mapped",
    async ({ model, map, options }) =>
      (await import("./isosurface-writer.ts")).writeIsosurface(format, model, map, options),
    { always: [...MAP_OPTIONS, "resistivity", "bound"] },
  );

export const MODEL_FORMATS = [
  defineFormat("model", "block-model", "block model", ["json"], {
    ownsExtensions: true,
    maxBytes: LIMITS.siteFileBytes,
    detector: detectText(21, /^\s*\{.*"(?:layers|blocks)"\s*:/s),
    async read({ content, name }) {
      return { kind: "block", model: (await import("./block-model.ts")).readBlockModel(content, name) };
    },
    writer: createWriter("blocks", "block", async ({ model }) =>
      (await import("./block-model.ts")).writeBlockModel(model),
    ),
  }),
  defineFormat("model", "winglink-model", "WinGLink model", ["out"], {
    detector: detectClass(60, detectGrid, "winglink-model"),
    async read({ content, name }) {
      return { kind: "gridded", model: (await import("./winglink.ts")).readWinglinkModel(content, name) };
    },
  }),
  defineFormat("model", "vtr", "VTK rectilinear grid", ["vtr"], {
    writer: createWriter(
      "vtr",
      "gridded",
      async ({ model: source, map, options }) => {
        const { model, diagnostics } = (await import("./map-model.ts")).alignWithMap(source, map, options);
        return {
          files: [{ content: (await import("./vtk-writer.ts")).formatVtkRectilinear(model, map) }],
          diagnostics,
        };
      },
      RECTILINEAR_OPTIONS,
    ),
  }),
  defineFormat("model", "vts", "VTK structured grid", ["vts"], {
    writer: createWriter(
      "vts",
      "mapped",
      async ({ model, map, options }) => (await import("./vtk-writer.ts")).writeVtkStructured(model, map, options),
      { always: MAP_OPTIONS },
    ),
  }),
  defineFormat("model", "netcdf", "NetCDF", ["nc"], {
    detector: { order: 2, test: ({ magic }) => NETCDF_MAGIC.includes(magic.slice(0, 4)) },
    async read({ content, name }) {
      const { readNetcdf } = await import("./netcdf-reader.ts");
      return { kind: "gridded", model: await readNetcdf(content as Uint8Array, name) };
    },
    async openRaster(source, callback, sidecars) {
      const { openNetcdf } = await import("../binary/netcdf-reader.ts");
      const { openNetcdfRaster } = await import("../raster/netcdf.ts");
      return openNetcdf(source, async (file) => callback(await openNetcdfRaster(file, source.name, sidecars)));
    },
    writer: createWriter(
      "netcdf",
      "gridded",
      async ({ model: source, map, options }) => {
        if (map) (await import("./map-projection.ts")).requireEpsgCode(map, "NetCDF");
        const { model, diagnostics } = (await import("./map-model.ts")).alignWithMap(source, map, options);
        return { files: [{ content: (await import("./netcdf-writer.ts")).encodeNetcdf(model, map) }], diagnostics };
      },
      RECTILINEAR_OPTIONS,
    ),
  }),
  defineFormat("model", "block-table", "table of equal blocks", [], {
    writer: createWriter(
      "block-table",
      "mapped",
      async ({ model, map, options }) => (await import("./block-table-writer.ts")).writeBlockTable(model, map, options),
      { always: [...MAP_OPTIONS, "cell", "cellZ"] },
    ),
  }),
  defineFormat("model", "segy", "SEG-Y", ["sgy", "segy"], {
    writer: createWriter(
      "segy",
      "mapped",
      async ({ model, map, options }) => (await import("./segy-writer.ts")).writeSegy(model, map, options),
      { always: [...MAP_OPTIONS, "cell", "cellZ", "section", "bound"] },
    ),
  }),
  defineFormat("model", "tsurf", "GOCAD TSurf", ["ts", "tsurf"], { writer: createIsosurfaceWriter("tsurf") }),
  defineFormat("model", "obj", "Wavefront OBJ", ["obj"], { writer: createIsosurfaceWriter("obj") }),
];
