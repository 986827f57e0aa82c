import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage, formatMessage } from "../core/messages.ts";
import { formatList, formatNumber } from "../core/text-format.ts";
import { checkDatumAtOrigin } from "../geodesy/projection.ts";
import { checkSiteElevations } from "./checks.ts";
import { chooseMapping, type SurveyGeometry } from "./coordinates.ts";
import { getBoundingBox, isInBox, type Topography } from "./elevation-data.ts";
import { createPointSurface, createSurface, type Surface } from "./interpolation.ts";

/** The topography surface in a survey's frame. */
export interface ElevationField {
  /** Metres above sea level. In a void and outside the data, the nearest elevation is used. */
  getElevation(xM: number, yM: number): number;
  /** The sources and their coordinates, the readers' assumptions, and mismatches with the sites' elevations. */
  readonly diagnostics: Diagnostic[];
}

/** The elevations of one file, or of one window of it, in a survey's frame. */
type Tile = ReturnType<typeof createTile>;

function createTile(topography: Topography, survey: SurveyGeometry) {
  const { heights } = topography;
  const box = getBoundingBox(heights);
  const surface = createSurface(heights);
  const { mapping, coverageError } = chooseMapping(topography, box, survey, surface.extrapolate);
  const [{ xM, yM }] = survey.sites;
  const [origin, north, east] = [mapping.toFile(xM, yM), mapping.toFile(xM + 1, yM), mapping.toFile(xM, yM + 1)];
  const metresPerUnit = origin.map((value, axis) => 1 / Math.hypot(north[axis] - value, east[axis] - value));
  const [widthM, lengthM] = box.map(([min, max], axis) => (max - min) * metresPerUnit[axis]);
  const spacingM = Math.sqrt((widthM * lengthM) / heights.elevationsM.length);
  return { ...surface, ...topography, mapping, box, metresPerUnit, spacingM, coverageError };
}

function computeDistanceToTile({ mapping, box, metresPerUnit }: Tile, xM: number, yM: number): number {
  const offsets = mapping.toFile(xM, yM).map((value, axis) => Math.max(0, box[axis][0] - value, value - box[axis][1]));
  return Math.hypot(...offsets.map((offset, axis) => metresPerUnit[axis] * offset));
}

/** The elevation from the finest tile with data at a point. `tiles` are ordered from fine to coarse. */
function sampleTiles(tiles: readonly Tile[], xM: number, yM: number): number {
  const sampleTile = (tile: Tile, method: keyof Surface) =>
    tile[method](...(tile.mapping.toFile(xM, yM) as [number, number]));
  if (tiles.length === 1) return sampleTile(tiles[0], "extrapolate");
  let isAtSeaLevel = false;
  for (const tile of tiles) {
    const elevationM = sampleTile(tile, "interpolate");
    // Land elevation models store 0 over the sea, where a coarser file may have bathymetry.
    if (elevationM === 0) isAtSeaLevel = true;
    else if (!Number.isNaN(elevationM)) return isAtSeaLevel ? Math.min(0, elevationM) : elevationM;
  }
  if (isAtSeaLevel) return 0;
  const distances = tiles.map((tile) => computeDistanceToTile(tile, xM, yM));
  return sampleTile(tiles[Math.max(0, distances.indexOf(Math.min(...distances)))], "extrapolate");
}

const countVoids = ({ heights, voids = 0 }: Topography): number =>
  heights.elevationsM.reduce((sum, elevationM) => sum + Number(Number.isNaN(elevationM)), voids);

function describeTiles(tiles: readonly Tile[]): Diagnostic {
  const files = [...Map.groupBy(tiles, ({ source }) => source).values()];
  const voidCount = files.reduce((sum, windows) => sum + Math.max(...windows.map(countVoids)), 0);
  const fill = `${voidCount === 1 ? "is" : "are"} filled from ${files.length > 1 ? "a coarser file or " : ""}the nearest heights`;
  const voids = voidCount > 0 ? ` {voidCount:count void} ${fill}.` : "";
  if (files.length === 1) {
    const values = { source: tiles[0].source, coordinates: tiles[0].mapping.description, voidCount };
    const template = `Heights come from {source}, whose coordinates are read as {coordinates}.${voids}`;
    return createInfo("TOPOGRAPHY_FILE", template, values);
  }
  const labels = files.map(
    ([{ source, mapping, spacingM }]) =>
      `${source} (every ${formatNumber(Number(spacingM.toPrecision(2)))} m, by ${mapping.description})`,
  );
  const values = { sources: formatList(labels, 4), voidCount };
  return createInfo("TOPOGRAPHY_FILES", `Heights come from the finest file that has them: {sources}.${voids}`, values);
}

/** Maps the elevations of one or more files to a survey's frame. Ambiguous coordinates are read so as to cover the sites. */
export function createElevationField(files: readonly Topography[], survey: SurveyGeometry): ElevationField {
  const tiles = files.map((topography) => createTile(topography, survey));
  tiles.sort((a, b) => a.spacingM - b.spacingM);
  if (tiles.every(({ coverageError }) => coverageError)) throw tiles[0].coverageError;
  const getElevation = (xM: number, yM: number) => sampleTiles(tiles, xM, yM);
  const isCovered = (xM: number, yM: number) => tiles.some(({ box, mapping }) => isInBox(box, mapping.toFile(xM, yM)));
  const readerWarnings = tiles.flatMap(({ source, projection, diagnostics = [] }) => [
    ...diagnostics.map((detail) => createWarning("FILE", "{files}: {detail}", { files: source, detail })),
    ...(survey.frame && projection ? checkDatumAtOrigin(survey.frame, projection, source) : []),
  ]);
  const diagnostics = [
    describeTiles(tiles),
    // The windows of one raster repeat its warnings.
    ...new Map(readerWarnings.map((warning) => [formatMessage(warning), warning])).values(),
    ...checkSiteElevations(survey.sites, getElevation, isCovered),
  ];
  return { getElevation, diagnostics };
}

/** The surface through the sites' elevations: linear between them, and constant outwards from their convex hull. */
export function interpolateSiteElevations({ sites, frame }: SurveyGeometry): ElevationField {
  const datumM = frame?.datumElevationM ?? 0;
  const points = sites.map((site) => ({ ...site, elevationM: site.elevationM ?? datumM - site.zM }));
  // Files store an unknown elevation as 0, which is detectable if no other site is near sea level.
  const isZeroUnknown = points.every(({ elevationM }) => elevationM === 0 || Math.abs(elevationM) > 100);
  const { known, unknown } = Object.groupBy(points, (site) =>
    isZeroUnknown && site.elevationM === 0 ? "unknown" : "known",
  );
  if (!known) {
    const template =
      "{option:topography=sites} needs the sites' elevations, and the data have none; supply them with {option:positions}, or use an elevation file";
    throw new InputError("BAD_TOPOGRAPHY", createMessage(template));
  }
  const template = "Heights come from the elevations of {count:count site}, and are linear between them.";
  const diagnostics = [createInfo("TOPOGRAPHY_FROM_SITES", template, { count: known.length })];
  if (unknown) {
    const template = "The elevation is missing or 0 at {sites}, so the surface there follows the other sites.";
    diagnostics.push(createWarning("ELEVATION_MISSING", template, { sites: unknown.map(({ name }) => name) }));
  }
  return { getElevation: createPointSurface(known).extrapolate, diagnostics };
}
