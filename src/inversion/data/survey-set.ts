/** The data-set implementation that impedances and inter-site tensors share. */

import * as z from "zod";
import { computeMedian, getRange } from "../../core/statistics.ts";
import { CorrectedSimulation, estimateCorrectedWorkloads } from "../../forward/corrected.ts";
import { toConductivity } from "../../forward/kernel-simulation.ts";
import { createPlaneWaveSimulation } from "../../forward/simulation.ts";
import { createWorkload } from "../../forward/specification.ts";
import type { Grid } from "../../model/grid.ts";
import { computeCellWidths, findCellIndex, getPrincipalResistivities, logConductivity } from "../../model/grid.ts";
import type { Interval } from "../../model/interval.ts";
import {
  computeInvestigationDepthM,
  computeSiteRanges,
  computeSiteSpacingM,
  selectRepresentativeSites,
} from "../../model/mesh/sites.ts";
import { listSiteRows, pickSites } from "../../survey/canonical-order.ts";
import { createPredictedSurvey } from "../../survey/data-types.ts";
import { createRowPicker } from "../../survey/sounding.ts";
import { getComponentNames, RESPONSE_SIZE, type Site, type Survey } from "../../survey/survey.ts";
import { countSchema, createListSchema, float64ArraySchema, positionSchema } from "../checkpoint/common-schemas.ts";
import type { Domain, DomainRequest, ModelBox, PlacedDomain } from "../domain/domain.ts";
import type { DataOutputs, DataSet, DataSetFit, DatumResidual, PlanDefaults } from "./data-set.ts";
import type { MisfitSettings } from "./loss.ts";
import { getRow } from "./mt/distortion.ts";
import { IDENTITY } from "./mt/distortion-prior.ts";
import { createWeightedMisfit, type SurveySettings } from "./mt/misfit.ts";
import { createMisfitJacobian } from "./mt/residual-jacobian.ts";
import { Residuals } from "./mt/residuals.ts";

const realData = z.object({ values: float64ArraySchema, errors: float64ArraySchema }).optional();

const surveySchema: z.ZodType<Survey> = z.looseObject({
  sites: createListSchema(positionSchema.extend({ name: z.string() })),
  periodsSeconds: float64ArraySchema,
  responses: float64ArraySchema,
  errors: float64ArraySchema,
  phaseTensor: realData,
  rhoPhase: realData,
});

export const storedSurveySchema = z.strictObject({
  /** The fitted data, with the sites placed on the model's surface. */
  survey: surveySchema,
  /** For each site of the input, its index in `survey`, which is sorted. If absent, `survey` has the input's order. */
  inputOrder: createListSchema(countSchema).optional(),
  /** Whether each period is solved on a separate mesh. */
  periodMeshes: z.boolean().optional(),
});

type StoredSurvey = z.output<typeof storedSurveySchema>;

/** Places a survey on a domain. `domain.sites` must be the sites of this survey. */
export function positionSurvey(
  survey: Survey,
  domain: PlacedDomain,
  { inputs, settings }: DomainRequest,
): StoredSurvey {
  const frame = inputs.topography && survey.frame ? { ...survey.frame, datumElevationM: 0 } : survey.frame;
  const periodMeshes = domain.operator === "stretched" && settings.solverMesh !== "model";
  return { survey: { ...survey, sites: domain.sites, frame }, periodMeshes };
}

/** Marks the `components` of a survey as missing. */
export const removeComponents = (survey: Survey, components: readonly number[]): Survey => ({
  ...survey,
  responses: survey.responses.map((value, n) => (components.includes((n % RESPONSE_SIZE) >> 1) ? Number.NaN : value)),
});

/** About the site spacing, in cells: sparse sites need interpolation between them, and dense sites need little. */
function chooseSmoothingLength(sites: readonly Site[], grid: Grid): number {
  const [x, y] = [computeCellWidths(grid.xM), computeCellWidths(grid.yM)];
  const widths = sites.map(({ xM, yM }) => Math.sqrt(x[findCellIndex(grid.xM, xM)] * y[findCellIndex(grid.yM, yM)]));
  const spacing = computeSiteSpacingM(sites) / computeMedian(widths);
  return Number.isNaN(spacing) ? 2 : Number(Math.min(Math.max(1.3 * spacing - 0.6, 0.7), 3).toFixed(1));
}

function computeCore(
  { start: { grid }, sites, background }: PlacedDomain,
  periodsSeconds: readonly number[],
): ModelBox {
  const padInterval = (faces: Float64Array, [min, max]: Interval): Interval => [
    faces[Math.max(findCellIndex(faces, min) - 2, 0)],
    faces[Math.min(findCellIndex(faces, max) + 3, faces.length - 1)],
  ];
  const [xM, yM] = computeSiteRanges(sites).map((range, axis) => padInterval(axis === 0 ? grid.xM : grid.yM, range));
  const surfaceM = getRange(sites.map((site) => site.zM))[1];
  const width = Math.max(xM[1] - xM[0], yM[1] - yM[0]);
  const bottom = Math.min(computeInvestigationDepthM({ sites, periodsSeconds }, background), surfaceM + 0.7 * width);
  return { xM, yM, zM: [grid.zM[0], grid.zM[findCellIndex(grid.zM, Math.max(bottom, surfaceM)) + 1]] };
}

export const getSiteDefaults = (domain: PlacedDomain, { extent }: DomainRequest): PlanDefaults => ({
  core: computeCore(domain, extent.periodsSeconds),
  smoothing: chooseSmoothingLength(selectRepresentativeSites(domain.sites), domain.start.grid),
  depthWeighting: false,
});

const REAL_COMPONENTS = ["ptxx", "ptxy", "ptyx", "ptyy", "rhoxy", "phsxy", "rhoyx", "phsyx"];

/** Each component with its slots among the residuals of a row. */
const listComponentSlots = (survey: Survey) => [
  ...getComponentNames(survey).map((name, n) => [name, [2 * n, 2 * n + 1]] as const),
  ...REAL_COMPONENTS.map((name, n) => [name, [RESPONSE_SIZE + n]] as const),
];

/** The residuals of all data, ordered by site. */
function listSurveyResiduals(residuals: Residuals, predicted: Float64Array): DatumResidual[] {
  const { sites, periodsSeconds } = residuals.survey;
  const components = listComponentSlots(residuals.survey);
  return sites.flatMap(({ name: site }, n) =>
    Array.from(periodsSeconds).flatMap((periodSeconds, period) => {
      const row = period * sites.length + n;
      residuals.computeRow(row, getRow(predicted, row));
      return components.flatMap(([component, slots]) => {
        const parts = slots.filter((slot) => residuals.getWeight(row, slot) > 0).map((slot) => residuals.values[slot]);
        return parts.length > 0 ? [{ site, periodSeconds, component, parts }] : [];
      });
    }),
  );
}

interface SurveyKind extends Pick<DataSet, "resolvedOptions">, Pick<SurveySettings, "gains"> {
  /** Names the outputs, which have the sites in the order of the input. */
  toOutputs(outputs: Pick<DataOutputs, "observed" | "predicted" | "distortion">): Partial<DataOutputs>;
  /** If set, a distortion matrix is fitted for each site. */
  readonly damping?: number;
}

export function openSurvey(
  { survey, periodMeshes, inputOrder = [...survey.sites.keys()] }: StoredSurvey,
  { toOutputs, resolvedOptions, damping, gains }: SurveyKind,
): DataSet {
  const observed = pickSites(survey, inputOrder);
  const pickRows = createRowPicker(listSiteRows(survey, inputOrder));
  const getPredicted = (fit: DataSetFit): Float64Array => pickRows(fit.predicted, RESPONSE_SIZE);
  const addDamping = (settings: MisfitSettings) => ({
    ...settings,
    gains,
    distortionDamping: settings.residualScale ? damping : undefined,
  });
  const isTriaxial = ({ start }: Domain): boolean => getPrincipalResistivities(start).length === 3;
  const specify = ({ start: { grid }, background, operator }: Domain) => ({ grid, background, operator, survey });
  const residuals = new Residuals(observed);
  return {
    count: residuals.count,
    siteCount: survey.sites.length,
    periodsSeconds: Array.from(survey.periodsSeconds),
    usesResidualScale: damping !== undefined,
    getOutputs: (fit) =>
      toOutputs({
        observed,
        predicted: createPredictedSurvey(observed, getPredicted(fit)),
        distortion: fit.distortion && createRowPicker(inputOrder)(fit.distortion, IDENTITY.length),
      }),
    resolvedOptions: { ...resolvedOptions, solverMesh: periodMeshes ? "period" : "model" },
    getWorkloads(engine, domain, userOptions) {
      const [specification, options] = [specify(domain), { ...userOptions, triaxial: isTriaxial(domain) }];
      if (!periodMeshes) return [createWorkload(engine, specification, options)];
      return estimateCorrectedWorkloads(engine, specification, toConductivity(logConductivity(domain.start)), options);
    },
    createSimulation(engine, domain, userOptions, reservedBytes) {
      const specification = { ...specify(domain), reservedBytes };
      const options = { ...userOptions, triaxial: isTriaxial(domain) };
      return periodMeshes
        ? new CorrectedSimulation(engine, specification, options)
        : createPlaneWaveSimulation(engine, specification, options);
    },
    createMisfit: (settings) => createWeightedMisfit(survey, addDamping(settings)),
    createJacobian: (settings, responses) => createMisfitJacobian(survey, addDamping(settings), responses),
    listResiduals: (fit) => listSurveyResiduals(residuals, getPredicted(fit)),
  };
}
