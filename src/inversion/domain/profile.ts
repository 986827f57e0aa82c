/** A model that is invariant along x. Its domain is designed in 3D for collinear sites, then sliced to a section. */

import { toDegrees, toRadians } from "../../core/angles.ts";
import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { computeMean } from "../../core/statistics.ts";
import { fitSiteLine } from "../../geodesy/site-line.ts";
import { applyTerrain } from "../../model/drape.ts";
import type { Grid, GriddedModel, Terrain } from "../../model/grid.ts";
import { computeCellWidths, findCellIndex, getGridShape } from "../../model/grid.ts";
import { getLength } from "../../model/interval.ts";
import { padFaces, roundSize } from "../../model/mesh/axis.ts";
import { computeSiteRanges, createCoreFaces } from "../../model/mesh/sites.ts";
import { resampleCells, resampleModel } from "../../model/rasterise.ts";
import { createStrikeFaces } from "../../model/strike.ts";
import { getStaircase, getSurfaceDepthM, isFlooded, type Topography } from "../../model/terrain.ts";
import { assignDepths, listSensors } from "../../survey/layout.ts";
import type { Site } from "../../survey/survey.ts";
import { assertOption } from "../assert-option.ts";
import type { DomainRequest, ModelBox, PlacedDomain } from "./domain.ts";
import { resampleCovariance } from "./gridded.ts";

/** The cross-strike extent of the sites over the line length: an error below `min`, a warning below `recommended`. */
const CROSS_STRIKE_FRACTION = { min: 0.1, recommended: 0.5 };
/** The maximum number of cells along x among the sites, in the output model. */
const MAX_OUTPUT_CELLS = 12;

/** The topography along the best-fit line through the sites, extruded along strike. */
export function extrudeTopography(topography: Topography, sites: readonly Site[]): Topography {
  const [x, y] = [computeMean(sites, ({ xM }) => xM), computeMean(sites, ({ yM }) => yM)];
  const slope = computeMean(sites, ({ xM, yM }) => (xM - x) * (yM - y)) / computeMean(sites, ({ yM }) => (yM - y) ** 2);
  const [first, last] = computeSiteRanges(sites)[1];
  return (_, yM) => topography(x + (slope || 0) * (Math.min(Math.max(yM, first), last) - y), yM);
}

/** The request with its sites and bases moved along strike to their mean x. */
export function projectOntoProfile(request: DomainRequest): DomainRequest {
  const { extent, inputs } = request;
  const acrossM = getLength(computeSiteRanges(extent.sites)[1]);
  const template =
    "the sites lie along the strike, so they do not sample variation across it; change {option:strike}, or omit {option:profile}";
  assertOption(acrossM >= CROSS_STRIKE_FRACTION.min * (fitSiteLine(extent.sites).lengthM || 0), template);
  const xM = computeMean(extent.sites, (site) => site.xM);
  const sites = extent.sites.map((site) => ({ ...site, xM, ...(site.base && { base: { ...site.base, xM } }) }));
  const topography = inputs.topography && extrudeTopography(inputs.topography, extent.sites);
  return { ...request, extent: { ...extent, sites }, inputs: { ...inputs, topography } };
}

function sliceTerrain(terrain: Terrain, xM: number): Terrain {
  const nodesYM = [...terrain.yM, ...terrain.yM];
  return {
    ...terrain,
    xM: createStrikeFaces().filter((face) => face !== 0),
    depthM: Float64Array.from(nodesYM, (yM) => getSurfaceDepthM(terrain, xM, yM)),
    flooded: Uint8Array.from(nodesYM, (yM) => Number(isFlooded(terrain, xM, yM))),
  };
}

/** Cells along x that cover the sites, with as much padding as there is along y. */
function createOutputFaces({ yM }: Grid, sites: readonly Site[]): Float64Array {
  const [along] = computeSiteRanges(listSensors(sites).sensors);
  const cell = Math.max(Math.min(...computeCellWidths(yM)), roundSize(getLength(along) / MAX_OUTPUT_CELLS) || 0);
  return padFaces(createCoreFaces(along, cell), 2, (yM[yM.length - 1] - yM[0]) / 2);
}

function describeProfile(start: GriddedModel, section: GriddedModel, { extent, diagnostics }: DomainRequest): void {
  const [[, ny, nz], { lengthM }] = [getGridShape(start.grid), fitSiteLine(extent.sites)];
  const acrossM = getLength(computeSiteRanges(extent.sites)[1]);
  const grid =
    "Using a section of {ny} × {nz} cells that is constant along x. The sites span {acrossM} m across the strike.";
  // The first info describes the 3D grid, which the section replaces.
  const gridIndex = diagnostics.findIndex(({ severity }) => severity === "info");
  diagnostics[gridIndex] = createInfo("PROFILE_GRID", grid, { ny, nz, acrossM });
  const isChanged = (value: number, n: number) => Math.abs(value / section.resistivityOhmM[n % (ny * nz)] - 1) > 1e-3;
  const sliced = "The start model changes along strike, and its section under the middle of the sites is used.";
  if (!start.grid.terrain && start.resistivityOhmM.some(isChanged))
    diagnostics.push(createWarning("START_VARIES_ALONG_STRIKE", sliced));
  const angleDeg = Math.round(toDegrees(Math.asin(acrossM / lengthM)));
  const oblique =
    "The line of sites runs within {angleDeg}° of the strike, so the section is far shorter than the line. Check {option:strike}.";
  if (acrossM < CROSS_STRIKE_FRACTION.recommended * lengthM)
    diagnostics.push(createWarning("PROFILE_OBLIQUE", oblique, { angleDeg }));
}

/** The x faces of two thin cells at `sectionXM`, which sample a section from a model. */
export const createSectionFaces = (sectionXM: number): Float64Array =>
  Float64Array.of(sectionXM, sectionXM + 1e-3, sectionXM + 2e-3);

/** The section of a domain under its line of sites. `request` holds their unprojected positions. */
export function toProfileDomain(domain: PlacedDomain, request: DomainRequest): PlacedDomain {
  const [{ start, covariance }, { sites }] = [domain, request.extent];
  const [{ yM, zM, terrain }, sectionXM] = [start.grid, domain.sites[0].xM];
  const cut = { xM: createSectionFaces(sectionXM), yM, zM };
  const bare = { ...resampleModel(start, cut), grid: { xM: createStrikeFaces(), yM, zM } };
  const section = terrain ? applyTerrain(bare, sliceTerrain(terrain, sectionXM)) : bare;
  describeProfile(start, section, request);
  const stairs = getStaircase(section.grid);
  const subsurface = getStaircase(start.grid)?.extendUpwards(Float64Array.from(domain.free)) ?? domain.free;
  const free = Uint8Array.from(resampleCells(start.grid, subsurface, cut));
  const placed = domain.sites.map((site, n) => {
    const { xM, base } = sites[n];
    return { ...site, xM, ...(site.base && base && { base: { ...site.base, xM: base.xM } }) };
  });
  return {
    ...domain,
    start: section,
    free: stairs?.fillAirAndSea(free, 0, 0) ?? free,
    covariance: covariance && resampleCovariance(covariance, start.grid, cut),
    sites: stairs ? assignDepths(placed, (site) => stairs.getStepDepthM(site)) : placed,
    shownXM: createOutputFaces(section.grid, sites),
  };
}

/** The core of a profile, widened along strike to contain the sites. */
export function widenProfileCore(core: ModelBox, { shownXM, sites }: PlacedDomain): ModelBox {
  if (!shownXM) return core;
  const [first, last] = computeSiteRanges(sites)[0].map((coordinateM) => findCellIndex(shownXM, coordinateM));
  return { ...core, xM: [shownXM[first - 1], shownXM[last + 2]] };
}

/** Warns if a 3D inversion has only one line of sites. */
export function checkSingleLine(sites: readonly Site[]): Diagnostic[] {
  const MIN_SITES = 5;
  const { isLine, lengthM, azimuthDeg } = fitSiteLine(sites);
  if (sites.length < MIN_SITES || !isLine) return [];
  const angle = toRadians(azimuthDeg);
  const along = Float64Array.from(sites, ({ xM, yM }) => xM * Math.cos(angle) + yM * Math.sin(angle)).sort();
  // Two distant clusters are not a profile.
  if (along.some((coordinateM, n) => coordinateM - along[n - 1] > lengthM / 2)) return [];
  const template =
    "The sites lie on one line, and constrain a 3D model only under it: a body beside the line may be imaged on either side or under it, and further out the model stays at its start. If the earth changes little along a strike, {option:profile} is more accurate and faster.";
  return [createWarning("SINGLE_LINE", template)];
}
