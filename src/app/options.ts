/** Schemas of options that several functions share. */
import * as z from "zod";

export const createPathOption = (description: string, value = "FILE") =>
  z.string().min(1).optional().meta({ description, value });

export const createSwitchOption = (description: string) => z.boolean().default(false).meta({ description });

export const createOutputOption = (description: string, value: string) =>
  z.string("must be the path to write to").min(1).meta({ description, value, short: "o" });

export const outputDirectoryOption = createOutputOption("directory for the results", "DIR");

export const overwriteOption = createSwitchOption("replace output files that exist, but never an input");

export const seedOption = z.int().default(1).meta({ description: "seed of the noise", value: "N" });

export const topographyOption = createPathOption(
  'elevations: GeoTIFF, NetCDF, ESRI ASCII or table files, a directory of them, "sites" or "flat"; below sea level is sea',
  "LIST",
);

export const datumElevationOption = z.number().optional().meta({
  description: "elevation of the model's z = 0 (default: sea level with topography, else the sites' median elevation)",
  value: "M",
});

const PATHS = "must be a path or a list of paths";

/** Files or directories: one path, several separated by commas, or an array. `listPathOption` lists them. */
export const createPathListOption = (description: string) =>
  z
    .union([z.string().min(1), z.array(z.string().min(1)).min(1)], PATHS)
    .optional()
    .meta({ description, value: "LIST" });

export const wellOptions = z.object({
  wells: createPathListOption(
    "resistivity logs: LAS files, or tables with well, a position, depth_m,resistivity_ohm_m",
  ),
  wellCurves: z.array(z.string().min(1)).min(1).optional().meta({
    description: "mnemonics of the LAS curves to use, in order of preference (default: the deepest-reading ones)",
    value: "LIST",
  }),
});

export const outputProjectionOption = z.string().min(1).optional().meta({
  description: 'write positions in this system: "utm", an EPSG name such as EPSG:32611, a PROJ string or WKT',
  value: "CRS",
});
