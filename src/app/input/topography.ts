import { createWarning } from "../../core/diagnostics.ts";
import { createInputError, InputError } from "../../core/errors.ts";
import { getRange } from "../../core/statistics.ts";
import { listInputs } from "../../files/input-files.ts";
import { computeSkinDepthM } from "../../model/layers.ts";
import { listTopographyPaths } from "../../run/file-options.ts";
import type { Survey } from "../../survey/survey.ts";
import type { SurveyGeometry } from "../../topography/coordinates.ts";
import type { Topography } from "../../topography/elevation-data.ts";
import {
  createElevationField,
  type ElevationField,
  interpolateSiteElevations,
} from "../../topography/elevation-field.ts";
import { readRasterWindows } from "../../topography/raster-windows.ts";
import { isElevationFile, readElevationFile } from "./elevation-file.ts";

type SurveyExtent = SurveyGeometry & Partial<Pick<Survey, "periodsSeconds">>;

/** A bound on a model's padding distance: three survey widths, or three skin depths in 1,000 Ωm at the longest period. */
function estimatePaddingDistanceM({ sites, periodsSeconds = new Float64Array() }: SurveyExtent): number {
  const widths = (["xM", "yM"] as const)
    .map((axis) => getRange(sites.map((site) => site[axis])))
    .map(([min, max]) => max - min);
  const skinDepthM = computeSkinDepthM(1000, Math.max(0, ...periodsSeconds));
  return Math.min(2e6, Math.max(2e4, 3 * Math.max(...widths), 3 * skinDepthM));
}

/** Expands directories to their elevation files. */
function listElevationFiles(paths: readonly string[]): string[] {
  const files = listInputs(paths).filter(({ path, isExplicit }) => isExplicit || isElevationFile(path));
  if (files.length > 0) return files.map(({ path }) => path);
  const template = "{paths}: there is no elevation file here; give GeoTIFF, NetCDF, ESRI ASCII or table files";
  throw createInputError("NO_DATA", template, { paths });
}

/**
 * Loads the value of the option `topography` into a survey's frame. Of a GeoTIFF or NetCDF file, only the part within
 * `distanceM` of the sites is read.
 */
export async function loadTopography(
  topography: string,
  survey: SurveyExtent,
  distanceM = estimatePaddingDistanceM(survey),
): Promise<ElevationField> {
  const paths = listTopographyPaths(topography);
  if (paths.length === 0) return interpolateSiteElevations(survey);
  const sources: Topography[] = [];
  const unused: { path: string; coverageError?: InputError }[] = [];
  for (const path of listElevationFiles(paths)) {
    const found = await readElevationFile(path, async (raster) => {
      const { source, axes, projection, diagnostics } = raster;
      const { grids, coverageError } = await readRasterWindows(raster, survey, distanceM);
      if (grids.length === 0) unused.push({ path, coverageError });
      return grids.map((heights) => ({ source, axes, projection, diagnostics, heights }));
    });
    sources.push(...[found].flat());
  }
  if (sources.length === 0) {
    const message = `${unused[0].path}: the file has only voids around the survey; give elevations that cover it`;
    throw unused[0].coverageError ?? new InputError("NO_DATA", message);
  }
  const field = createElevationField(sources, survey);
  if (unused.length === 0) return field;
  const template = "Ignored, with no elevations near the survey: {files}.";
  const warning = createWarning("ELEVATION_FILES_IGNORED", template, { files: unused.map(({ path }) => path) });
  return { ...field, diagnostics: [warning, ...field.diagnostics] };
}
