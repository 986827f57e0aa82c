/** The members of an ensemble, and what they show together: docs/ensembles.md. */

import { createInfo } from "../core/diagnostics.ts";
import { createOptionError } from "../core/errors.ts";
import { createRandom } from "../core/random.ts";
import { computeSum } from "../core/statistics.ts";
import { openDataSet, type StoredData } from "../inversion/data/index.ts";
import type { Domain } from "../inversion/domain/domain.ts";
import type { InversionSettings } from "../inversion/options.ts";
import type { InversionPlan } from "../inversion/plan.ts";
import type { LoopState } from "../inversion/problem.ts";
import { getGridShape, mapResistivities } from "../model/grid.ts";
import { forEachCell } from "../model/rasterise.ts";
import { pickData } from "../survey/sounding.ts";
import type { Site, Survey } from "../survey/survey.ts";
import { assignFolds, groupStations } from "./folds.ts";
import { distortResponses } from "./synthetic.ts";

/** The RMS over the free cells of the change in ln ρ of a member's start. */
const START_PERTURBATION = Math.log(2);

/** For each data set of a plan and each of its sites, the index of the member that withholds it, or -1 for none. */
export type MemberAssignment = readonly (readonly number[])[];

const listSites = (stored: StoredData): readonly Site[] => ("survey" in stored ? stored.survey.sites : []);

/** Assigns the sites to members by position alone. A data set that one member would lose whole is kept by all. */
export function assignMembers({ data }: InversionPlan, memberCount: number): MemberAssignment {
  const stations = groupStations(data.flatMap(listSites));
  const template =
    "{option:ensemble=$memberCount} withholds sites from each member, and the data have sites at {stationCount:count position}; give at most that many members";
  if (stations.length < memberCount) throw createOptionError(template, { memberCount, stationCount: stations.length });
  const folds = assignFolds(stations, memberCount);
  return data
    .map((stored) => folds.splice(0, listSites(stored).length))
    .map((members) => (new Set(members).size > 1 ? members : members.fill(-1)));
}

/** Marks the data of some sites as missing. The sites stay, so that their responses are still computed. */
function removeSiteData(survey: Survey, isRemoved: (site: number) => boolean): Survey {
  const siteCount = survey.sites.length;
  const rows = Array.from({ length: siteCount * survey.periodsSeconds.length }, (_, row) =>
    isRemoved(row % siteCount) ? -1 : row,
  );
  return { ...survey, ...pickData(survey, rows) };
}

/**
 * Multiplies the free cells of the start by a smooth random field: the constant and the lowest cosine along each axis,
 * and their products. Members 2n and 2n + 1 get reciprocal factors, so that the starts average to the run's own.
 */
function perturbStart(domain: Domain, memberIndex: number): Domain {
  const { start, free } = domain;
  const random = createRandom(1 + (memberIndex >> 1));
  const coefficients = Array.from({ length: 8 }, () => random.normal());
  const [x, y, z] = getGridShape(start.grid).map((count) =>
    Array.from({ length: count }, (_, n) => Math.cos((Math.PI * (n + 0.5)) / count)),
  );
  const field = new Float64Array(free.length);
  let [squareSum, freeCount] = [0, 0];
  forEachCell(start.grid, (cell, i, j, k) => {
    if (!free[cell]) return;
    for (let mode = 0; mode < coefficients.length; mode++)
      field[cell] += coefficients[mode] * (mode & 1 ? x[i] : 1) * (mode & 2 ? y[j] : 1) * (mode & 4 ? z[k] : 1);
    squareSum += field[cell] ** 2;
    freeCount++;
  });
  const scale = ((memberIndex % 2 ? -1 : 1) * START_PERTURBATION) / Math.sqrt(squareSum / freeCount);
  const applyField = (values: Float64Array) => values.map((ohmM, cell) => ohmM * Math.exp(scale * field[cell]));
  return { ...domain, start: { ...start, ...mapResistivities(start, applyField) } };
}

/** The run's plan with the member's start, and without the data of its sites. Every other choice is kept. */
export function createMemberPlan(
  plan: InversionPlan,
  assignment: MemberAssignment,
  memberIndex: number,
): InversionPlan {
  const isWithheld = (set: number, site: number): boolean => assignment[set][site] === memberIndex;
  const data = plan.data.map((stored, set) =>
    "survey" in stored ? { ...stored, survey: removeSiteData(stored.survey, (site) => isWithheld(set, site)) } : stored,
  );
  const names = plan.data.flatMap((stored, set) => listSites(stored).filter((_, site) => isWithheld(set, site)));
  const template =
    "This is member {member} of an ensemble. Its start is perturbed, and it withholds {sites:count site}: {sites}.";
  const description = createInfo("ENSEMBLE_MEMBER", template, {
    member: memberIndex + 1,
    sites: names.map(({ name }) => name),
  });
  return { ...plan, data, domain: perturbStart(plan.domain, memberIndex), diagnostics: [description] };
}

/** The misfit of a site to the model of the member that withheld it. */
export interface WithheldMisfit {
  readonly site: string;
  readonly xM: number;
  readonly yM: number;
  /** Counted from 1. */
  readonly member: number;
  /** The number of real-valued data. */
  readonly dataCount: number;
  readonly rms: number;
}

/** The inverses of the 2 × 2 matrices in `matrices`. */
const invertMatrices = (matrices: Float64Array): Float64Array =>
  matrices.map((_, n) => {
    const [a, b, c, d] = matrices.subarray(n & ~3);
    return [d, -b, -c, a][n & 3] / (a * d - b * c);
  });

/**
 * Compares a member's last responses with the data that it withheld from `plan`. No model predicts a site's galvanic
 * distortion, so that is fitted to each site as in the run.
 */
export function computeWithheldMisfits(
  plan: InversionPlan,
  settings: InversionSettings,
  assignment: MemberAssignment,
  { memberIndex, state }: { readonly memberIndex: number; readonly state: LoopState },
): WithheldMisfit[] {
  const misfitSettings = { ...settings, outlierThreshold: plan.outlierThreshold, residualScale: state.residualScale };
  return plan.data.flatMap((stored, set) => {
    const withheld = listSites(stored).filter((_, site) => assignment[set][site] === memberIndex);
    if (withheld.length === 0) return [];
    const { predicted, distortion } = state.fit.parts[set];
    const responses = distortResponses(predicted, listSites(stored).length, distortion && invertMatrices(distortion));
    const dataSet = openDataSet(stored);
    const residuals = Map.groupBy(
      dataSet.listResiduals(dataSet.createMisfit(misfitSettings)(responses)),
      ({ site }) => site,
    );
    return withheld.flatMap(({ name: site, xM, yM }) => {
      const values = (residuals.get(site) ?? []).flatMap(({ parts }) => parts);
      const rms = Math.sqrt(computeSum(values, (value) => value ** 2) / values.length);
      return values.length > 0 ? { site, xM, yM, member: memberIndex + 1, dataCount: values.length, rms } : [];
    });
  });
}

/** The RMS over all data of `misfits`. */
export const combineMisfits = (misfits: readonly WithheldMisfit[]): number =>
  Math.sqrt(
    computeSum(misfits, ({ rms, dataCount }) => dataCount * rms ** 2) /
      computeSum(misfits, ({ dataCount }) => dataCount),
  );

/** The sample standard deviation of ln ρ in each cell, by Welford's method, so that one model is in memory at a time. */
export function computeLogSpread(models: Iterable<Float64Array>, cellCount: number): Float64Array {
  const [means, squareSums] = [new Float64Array(cellCount), new Float64Array(cellCount)];
  let modelCount = 0;
  for (const resistivityOhmM of models) {
    modelCount++;
    for (let cell = 0; cell < cellCount; cell++) {
      const deviation = Math.log(resistivityOhmM[cell]) - means[cell];
      means[cell] += deviation / modelCount;
      squareSums[cell] += deviation ** 2 * (1 - 1 / modelCount);
    }
  }
  return squareSums.map((sum) => Math.sqrt(sum / (modelCount - 1)));
}
