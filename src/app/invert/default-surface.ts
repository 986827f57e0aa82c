/** The surface of an inversion that has no elevation file: the world's sea, and the sites' elevations. */

import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { decompressGzip, loadSeaDepthFile } from "../../files/node/platform.ts";
import { createProjection } from "../../geodesy/projection.ts";
import { isGridded, type ModelInputs } from "../../inversion/domain/domain.ts";
import { extrudeTopography } from "../../inversion/domain/profile.ts";
import {
  computeMeanCurve,
  computeSkinDepthRangeM,
  DEFAULT_RESISTIVITY_OHM_M,
} from "../../inversion/layered/mean-curve.ts";
import type { Interval } from "../../model/interval.ts";
import { computeSkinDepthM } from "../../model/layers.ts";
import { computeSiteSpacingM } from "../../model/mesh/sites.ts";
import type { SurfaceInputs } from "../../model/sample-terrain.ts";
import { listTopographyPaths } from "../../run/file-options.ts";
import { type Frame, MU0, type Survey } from "../../survey/survey.ts";
import { createSurveySea, type SeaDepth, type SurveySea } from "../../topography/coast.ts";
import { interpolateSiteElevations } from "../../topography/elevation-field.ts";
import { assessRelief, checkSitesBelowSeaLevel } from "../../topography/site-relief.ts";
import { decodeSeaDepths, type WorldSea } from "../../topography/world-sea.ts";
import { getSurfaceSurvey, type SurveyData } from "../input/survey.ts";
import type { RunSettings } from "./options.ts";

/** A sea as conductive as the land down to a skin depth matters within this many of them: docs/topography.md. */
const SEA_SKIN_DEPTHS = 3;

let worldSea: WorldSea | undefined;

async function loadSeaInFrame(frame: Frame): Promise<SeaDepth> {
  worldSea ??= decodeSeaDepths(await loadSeaDepthFile(), decompressGzip);
  const [getDepth, { toGeographic }] = [worldSea, createProjection(frame)];
  return (xM, yM) => {
    const { latitudeDeg, longitudeDeg } = toGeographic(xM, yM);
    // The padding of a continental grid can extend beyond the projection's domain.
    return Number.isFinite(latitudeDeg + longitudeDeg) ? getDepth(latitudeDeg, longitudeDeg) : 0;
  };
}

/** The least and the greatest skin depth. Magnetic data have no apparent resistivity. */
function estimateSkinDepthRangeM(survey: Survey): Interval {
  const curve = computeMeanCurve(survey);
  if (curve.length > 0) return computeSkinDepthRangeM(curve);
  const getSkinDepthM = (index: number) =>
    computeSkinDepthM(DEFAULT_RESISTIVITY_OHM_M, survey.periodsSeconds.at(index) ?? Number.NaN);
  return [getSkinDepthM(0), getSkinDepthM(-1)];
}

const NO_SEA: SurveySea = { seafloorSites: [], diagnostics: [] };

async function loadSurveySea(survey: Survey, skinDepthM: number, options: RunSettings): Promise<SurveySea> {
  const { sites, frame, periodsSeconds } = survey;
  if (!frame) return NO_SEA;
  const getDepth = await loadSeaInFrame(frame);
  const landConductanceS = Math.max(...periodsSeconds) / (Math.PI * MU0 * skinDepthM);
  const scales = {
    maxDistanceM: SEA_SKIN_DEPTHS * skinDepthM,
    deepWaterM: options.seaResistivity * landConductanceS,
    resolutionM: computeSiteSpacingM(sites) / 2 || 0,
  };
  const sea = createSurveySea(getDepth, sites, scales);
  if (!options.profile || !sea.getDepth) return sea;
  // A profile has only the sea along its line, whose coast must avoid the sites that are projected onto it.
  const projected = sites.map((site) => ({ ...site, xM: 0 }));
  const { getDepth: getLineDepth, ...rest } = createSurveySea(extrudeTopography(getDepth, sites), projected, scales);
  return { ...rest, getDepth: getLineDepth && ((_, yM) => getLineDepth(0, yM)) };
}

/**
 * Adds the world's sea unless `options` name an elevation file, and the sites' elevations unless they set `topography`.
 * The choices are appended to `diagnostics`.
 */
export async function chooseSurface(
  data: SurveyData,
  models: ModelInputs,
  options: RunSettings,
  diagnostics: Diagnostic[],
): Promise<SurfaceInputs> {
  const hasFiles = options.topography !== undefined && listTopographyPaths(options.topography).length > 0;
  const { topography, fields } = data;
  if (hasFiles) return { topography };
  const survey = getSurfaceSurvey(data);
  const [minSkinDepthM, maxSkinDepthM] = estimateSkinDepthRangeM(survey);
  let sea = options.sea === "none" || fields ? NO_SEA : await loadSurveySea(survey, maxSkinDepthM, options);
  if (sea.getDepth && options.grid === "uniform") {
    const template = "The sea is near enough to affect the data, but {option:grid=uniform} cannot model it.";
    sea = { ...NO_SEA, diagnostics: [createWarning("SEA_OMITTED", template)] };
  }
  const landSites = survey.sites.filter(({ name }) => !sea.seafloorSites.some((site) => site.name === name));
  // The sites' own surface decides about a basin that the world's sea depths lack.
  if (topography && landSites.some(({ xM, yM }) => topography(xM, yM) < 0)) return { topography };
  diagnostics.push(...sea.diagnostics);
  const seaInputs = { seaDepth: sea.getDepth, seaDistanceM: sea.distanceM };
  if (topography) return { ...seaInputs, topography };
  // These inputs count depth from a flat surface.
  const needsFlatLand =
    fields ||
    options.grid === "uniform" ||
    options.region !== undefined ||
    isGridded(models.prior) ||
    data.magnetic?.sites.some(({ heightM }) => heightM);
  const scales = { skinDepthM: minSkinDepthM, spacingM: computeSiteSpacingM(landSites) };
  const relief = options.topography === undefined ? assessRelief(landSites, scales, !needsFlatLand) : undefined;
  if (options.sea !== "none") diagnostics.push(...checkSitesBelowSeaLevel(landSites));
  diagnostics.push(...(relief?.diagnostics ?? []));
  if (relief?.sites) {
    const field = interpolateSiteElevations({ ...survey, sites: relief.sites });
    diagnostics.push(...field.diagnostics);
    return { ...seaInputs, topography: field.getElevation, seaDepth: sea.getDepth ?? (() => 0) };
  }
  // A topography fixes z = 0 at sea level, which holds for flat land only if no site is on it.
  return { ...seaInputs, topography: sea.getDepth && landSites.length === 0 ? () => 0 : undefined };
}
