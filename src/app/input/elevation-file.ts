import { InputError } from "../../core/errors.ts";
import { detectFileFormat, findSibling, isFile, openByteSource, readInput } from "../../files/input-files.ts";
import { readElevationText } from "../../formats/raster/topography.ts";
import { type FileFormat, findFormatByExtension, getFormat } from "../../formats/registry.ts";
import type { HeightRaster, Topography } from "../../topography/elevation-data.ts";

/** The format of a file. An SRTM tile has no header, so its extension identifies it. */
const identifyFormat = (path: string): FileFormat | undefined =>
  findFormatByExtension(path.replace(/\.gz$/i, "")) === "srtm" ? "srtm" : detectFileFormat(path);

/** Whether a file in a directory holds elevations. Overviews and masks are TIFF files that belong to another. */
export function isElevationFile(path: string): boolean {
  const format = /\.(?:ovr|msk)$/i.test(path) ? undefined : identifyFormat(path);
  return format === "netcdf" || (!!format && getFormat(format).kind === "topography");
}

const openIfFile = (path: string | undefined) => (path && isFile(path) ? openByteSource(path) : undefined);

/**
 * Reads a file of elevations. A binary grid is open only during `readRaster`. Anything else, a pipe included, is an ESRI
 * grid or a table, and is read in full.
 */
export async function readElevationFile<Result>(
  path: string,
  readRaster: (raster: HeightRaster) => Promise<Result>,
): Promise<Result | Topography> {
  const format = identifyFormat(path);
  if (format === "zip")
    throw new InputError("BAD_FILE", `${path}: elevations are not read from an archive; extract it first`);
  const openRaster = format && getFormat(format).openRaster;
  using prj = openIfFile(findSibling(path, [".prj"]));
  using auxiliary = openIfFile(`${path}.aux.xml`);
  if (!openRaster) return readElevationText(readInput(path), path, { prj, auxiliary });
  using source = openByteSource(path);
  using worldFile = openIfFile(findSibling(path, [".tfw", ".tifw", ".tiffw", ".wld"]));
  using mask = openIfFile(`${path}.msk`);
  using overviews = openIfFile(`${path}.ovr`);
  return await openRaster(source, readRaster, { prj, worldFile, auxiliary, mask, overviews });
}
