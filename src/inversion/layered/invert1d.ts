import type { z } from "zod";
import { DEGREES_PER_RADIAN } from "../../core/angles.ts";
import { checkArguments } from "../../core/arguments.ts";
import type { Diagnostic, DiagnosticReport } from "../../core/diagnostics.ts";
import { createInfo, createWarning, reportDiagnostics } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import { parseOptions } from "../../core/options.ts";
import { computeSum } from "../../core/statistics.ts";
import { IMPEDANCE_SIZE } from "../../survey/data-types.ts";
import { DEFAULT_FLOOR } from "../../survey/options.ts";
import type { Site, Survey } from "../../survey/survey.ts";
import { RESPONSE_SIZE } from "../../survey/survey.ts";
import { STOPS, type Stop } from "../termination.ts";
import type { CurvePoint, MisfitKind, ResponseKind } from "./curve.ts";
import { getSiteCurve, hasPointData } from "./curve.ts";
import { convertCurvesToSurvey, isImpedance, predictCurve, type SiteCurve } from "./curve-survey.ts";
import { type CurveInversion, invertCurve, type LayeredIteration } from "./invert-curve.ts";
import { computeSkinDepthRangeM, createLogSpacedTopsM, DEFAULT_RESISTIVITY_OHM_M } from "./mean-curve.ts";
import { checkLayeredOptions, invert1dOptions, isNewtonVariant, type LayeredOptions } from "./options.ts";

export type Invert1dOptions = z.input<typeof invert1dOptions> & {
  /** Called after each iteration, and once more with the model that was chosen. `site` indexes the result's sites. */
  readonly onIteration?: (record: LayeredIteration & { readonly site: number }) => void;
  readonly onSite?: (result: SiteInversion, index: number, count: number) => void;
  /** An abort keeps the best models so far. Unprocessed sites keep their start model. */
  readonly signal?: AbortSignal;
};

export interface SiteInversion extends CurveInversion {
  readonly site: Site;
  readonly response: ResponseKind;
}

export interface Invert1dResult extends DiagnosticReport {
  /** The sites that have data to fit, in the survey's order. All have the same layer tops. */
  readonly sites: readonly SiteInversion[];
  /** The data and errors that were fitted, and the models' responses, as the tensors of layered earths. */
  readonly observed: Survey;
  readonly predicted: Survey;
  /** Over all sites. */
  readonly rms: number;
  readonly startRms: number;
  /** The most severe stop among the sites. "schedule-finished" is the minimum at a fixed λ. */
  readonly stop: Stop;
}

const LAYERS_PER_DECADE = 10;
/** The base of the mantle. Only a static shift puts a skin depth below it. */
const MAX_DEPTH_M = 2.9e6;

const MISFIT_DESCRIPTIONS: Record<MisfitKind, string> = {
  impedance: "the complex impedance",
  "rho-phase": "log apparent resistivity and phase",
  rho: "log apparent resistivity alone",
};

/** The point as the misfit uses it, with the default floor in place of an unknown error. */
function preparePoint(point: CurvePoint, misfit: MisfitKind): CurvePoint {
  return {
    ...point,
    phaseDeg: misfit === "rho" ? NaN : point.phaseDeg,
    resistivityError: point.resistivityError > 0 ? point.resistivityError : 2 * DEFAULT_FLOOR,
    phaseErrorDeg: point.phaseErrorDeg > 0 ? point.phaseErrorDeg : DEFAULT_FLOOR * DEGREES_PER_RADIAN,
  };
}

/** Each site's curve. An invariant falls back to a single mode at a site that has only that mode. */
function selectCurves(survey: Survey, options: LayeredOptions, misfit: MisfitKind, diagnostics: Diagnostic[]) {
  const { response: requested, method } = options;
  const isComplete = (point: CurvePoint) => Number.isFinite(point.resistivityOhmM + point.phaseDeg);
  const kinds: ResponseKind[] = requested === "xy" || requested === "yx" ? [requested] : [requested, "xy", "yx"];
  const all = survey.sites.map((site, index): SiteCurve => {
    for (const response of kinds) {
      const points = getSiteCurve(survey, index, response).map((point) => preparePoint(point, misfit));
      const curve = points.filter(isNewtonVariant(method) ? isComplete : hasPointData);
      if (curve.length > 0) return { site, response, curve };
    }
    return { site, response: requested, curve: [] };
  });
  const curves = all.filter(({ curve }) => curve.length > 0);
  if (curves.length === 0) {
    const template =
      "no site has the {requested} response in a form that {option:method=$method} and {option:misfit=$misfit} can fit";
    throw new InputError("NO_DATA", createMessage(template, { requested, method, misfit }));
  }
  const checkSites = (code: string, template: string, isAffected: (site: SiteCurve) => boolean): void => {
    const names = all.filter(isAffected).map(({ site }) => site.name);
    if (names.length > 0) diagnostics.push(createWarning(code, template, { names, requested }));
  };
  checkSites("RESPONSE_MISSING", "Left out, with no {requested} response: {names}.", ({ curve }) => !curve.length);
  const singleMode = "Fitted on their one mode, since the {requested} response needs both: {names}.";
  checkSites("SINGLE_MODE_FITTED", singleMode, ({ response }) => response !== requested);
  const phaseOnly = `Phases alone do not constrain the level, so it stays near {option:start} (by default ${DEFAULT_RESISTIVITY_OHM_M} Ωm) at: {names}.`;
  const lacksAmplitude = (point: CurvePoint) => Number.isNaN(point.resistivityOhmM);
  checkSites("PHASE_ONLY_SITES", phaseOnly, ({ curve }) => curve.length > 0 && curve.every(lacksAmplitude));
  const outOfQuadrant = "No layered earth has a phase outside 0° to 90°, as there is at: {names}.";
  checkSites("PHASE_NOT_LAYERED", outOfQuadrant, ({ curve }) => curve.some((p) => p.phaseDeg < 0 || p.phaseDeg > 90));
  return curves;
}

/** From a tenth of the minimum skin depth to 1.5 times the maximum. */
function chooseTopsM(curves: readonly SiteCurve[], { depths, layers }: LayeredOptions): Float64Array {
  if (depths) return Float64Array.of(0, ...depths);
  const ranges = curves.map(({ curve }) => computeSkinDepthRangeM(curve));
  const firstM = Math.min(...ranges.map(([min]) => min)) / 10;
  const lastM = Math.min(1.5 * Math.max(...ranges.map(([, max]) => max)), Math.max(MAX_DEPTH_M, 10 * firstM));
  return createLogSpacedTopsM(firstM, lastM, layers ?? 2 + Math.ceil(LAYERS_PER_DECADE * Math.log10(lastM / firstM)));
}

function describeSettings(options: LayeredOptions, misfit: MisfitKind, topsM: Float64Array): Diagnostic[] {
  const { method, response, lambda, targetRms } = options;
  const fit = "Each site is inverted separately with {method}, on {quantity} of the {response} response.";
  const layers = "There are {layerCount:count layer}, with boundaries from {firstM} to {lastM} m deep.";
  return [
    createInfo("LAYERED_METHOD", fit, { method, quantity: MISFIT_DESCRIPTIONS[misfit], response }),
    createInfo("LAYERING", layers, { layerCount: topsM.length, firstM: topsM[1], lastM: topsM[topsM.length - 1] }),
    lambda === undefined
      ? createInfo("LAMBDA_SEARCH", "λ is the largest that fits to an RMS of {targetRms}.", { targetRms })
      : createInfo("LAMBDA_FIXED", "λ is {lambda}.", { lambda }),
  ];
}

/** Finds a smooth layered earth beneath each site of a survey. */
export async function invert1d(survey: Survey, userOptions: Invert1dOptions = {}): Promise<Invert1dResult> {
  checkArguments("invert1d(survey, options)", { survey, options: userOptions });
  const { onIteration, onSite, signal, ...values } = userOptions;
  const options = parseOptions(invert1dOptions.meta({ otherKeys: ["onIteration", "onSite", "signal"] }), values);
  checkLayeredOptions(options);
  const hasImpedance = survey.responses.some(
    (value, index) => index % RESPONSE_SIZE < IMPEDANCE_SIZE && Number.isFinite(value),
  );
  const misfit = options.misfit ?? (hasImpedance || isNewtonVariant(options.method) ? "impedance" : "rho-phase");
  const diagnostics: Diagnostic[] = [];
  const curves = selectCurves(survey, options, misfit, diagnostics);
  const topsM = chooseTopsM(curves, options);
  diagnostics.push(...describeSettings(options, misfit, topsM));

  const sites: SiteInversion[] = [];
  for (const [index, { site, response, curve }] of curves.entries()) {
    const onSiteIteration = onIteration && ((record: LayeredIteration) => onIteration({ ...record, site: index }));
    const result = await invertCurve(curve, { ...options, misfit, topsM, signal, onIteration: onSiteIteration });
    sites.push({ site, response, ...result });
    onSite?.(sites[index], index, curves.length);
  }
  const stalled = sites.filter(({ stop }) => stop === "stalled");
  const entries = stalled.map(({ site, rms }) => createMessage("{name} ({rms})", { name: site.name, rms }));
  const template =
    "The RMS levels off above the target at {entries}. The data may not be layered, or their errors too small.";
  if (stalled.length > 0) diagnostics.push(createWarning("TARGET_NOT_REACHED", template, { entries }));

  const dataCount = computeSum(sites, (site) => site.dataCount);
  const computeOverallRms = (field: "rms" | "startRms") =>
    Math.sqrt(computeSum(sites, (site) => site.dataCount * site[field] ** 2) / dataCount);
  const asImpedance = misfit === "impedance" && curves.every(({ curve }) => curve.every(isImpedance));
  const observed = convertCurvesToSurvey(curves, asImpedance, survey);
  const responses = curves.map((site, index) => ({ ...site, curve: predictCurve(site.curve, sites[index].layers) }));
  return {
    sites,
    observed,
    predicted: { ...convertCurvesToSurvey(responses, asImpedance, survey), errors: observed.errors },
    rms: computeOverallRms("rms"),
    startRms: computeOverallRms("startRms"),
    stop: STOPS.find((stop) => sites.some((site) => site.stop === stop)) ?? "target-reached",
    ...reportDiagnostics(diagnostics),
  };
}
