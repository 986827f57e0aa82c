import * as z from "zod";
import type { WriteResult } from "../../formats/format.ts";
import type { OutputFormat } from "../../formats/registry.ts";
import { cellSizeSchema } from "../../forward/meshing.ts";
import { surveyOptions } from "../../survey/options.ts";
import { loadOptions } from "../input/data.ts";
import {
  createOutputOption,
  createPathOption,
  createSwitchOption,
  datumElevationOption,
  outputProjectionOption,
  overwriteOption,
} from "../options.ts";

const SECTION = "must be the easting and northing of two or more points";

const createLevelsOption = (description: string) =>
  z.array(z.number()).min(1).optional().meta({ description, value: "LIST" });

/** The options that apply only to a model. */
export const modelConversionOptions = z.object({
  sites: createPathOption("mesh a block model for the sites and periods of this data file"),
  cell: cellSizeSchema.optional().meta({
    description:
      "cell width for meshing a block model (default: as for forward), or of a resampled export (default: half the model's)",
    value: "M",
  }),
  cellZ: cellSizeSchema.optional().meta({
    description: "maximum layer thickness among the blocks, or the vertical spacing in a table of blocks or in SEG-Y",
    value: "M",
  }),
  depths: createLevelsOption(
    "depths in metres below the ground of a GeoTIFF's slices (default: a slice in every layer)",
  ),
  elevations: createLevelsOption("elevations in metres above sea level of a GeoTIFF's horizontal slices"),
  section: z
    .array(z.number(SECTION), SECTION)
    .refine(({ length }) => length >= 4 && length % 2 === 0, SECTION)
    .optional()
    .meta({ description: "write a SEG-Y section through these points, in the projection's unit", value: "E,N,E,N" }),
  resistivity: z
    .number()
    .positive()
    .optional()
    .meta({ description: "resistivity of an isosurface, which encloses lower values", value: "OHM_M" }),
  bound: z
    .enum(["lower", "upper"])
    .optional()
    .meta({ description: "write this end of the 90% interval, in a format with one value per cell" }),
  maxDepth: z
    .number()
    .positive()
    .optional()
    .meta({ description: "omit what lies deeper than this below the lowest ground", value: "M" }),
  datumElevation: datumElevationOption,
  ubcValues: z
    .enum(["conductivity", "resistivity"])
    .optional()
    .meta({ description: "quantity in a UBC model that is read (default: conductivity)" }),
  extent: z
    .enum(["core", "all"])
    .optional()
    .meta({ description: "part of a model to write (default: all, but the core where it is resampled)" }),
});

const ORIGIN = "must be LATITUDE,LONGITUDE in degrees";

export const convertOptions = z.object({
  output: createOutputOption("file to write, or a directory for EDI or XML files", "OUT"),
  to: z.string().optional().meta({
    description:
      "the format, if OUT's extension does not give it. Data: table (.csv), modem (.dat), wsinv3dmt (.data), edi, emtf-xml (.xml). Models: modem (.rho, .ws), wsinv3dmt, ubc (.msh), covariance (.cov), vtr, vts, netcdf (.nc), geotiff (.tif), table (.csv), block-table, segy (.sgy), tsurf (.ts), obj",
    value: "FORMAT",
  }),
  overwrite: overwriteOption,
  keepRotation: createSwitchOption("leave a table's data in their stored axes, and list the angles"),
  ...loadOptions.shape,
  ...surveyOptions.shape,
  projection: outputProjectionOption,
  origin: z
    .array(z.number(ORIGIN), ORIGIN)
    .refine((degrees) => degrees.length === 2 && Math.abs(degrees[0]) <= 90 && Math.abs(degrees[1]) <= 360, ORIGIN)
    .optional()
    .meta({ description: "position of x = y = 0, for a model or for sites that have only x and y", value: "LAT,LON" }),
  ...modelConversionOptions.shape,
});
export type ConvertSettings = z.output<typeof convertOptions>;

/** A conversion that is ready to be written. */
export interface Conversion extends WriteResult {
  readonly format: OutputFormat;
  readonly inputs: readonly string[];
}
