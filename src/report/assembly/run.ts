import type { WithheldMisfit } from "../../appraisal/ensemble.ts";
import type { Diagnostic } from "../../core/diagnostics.ts";
import { checkGeoreference, type PlacedModel } from "../../formats/models/placed-model.ts";
import { createModemCodes } from "../../formats/modem/modem-data-writer.ts";
import type { HistoryRow } from "../../formats/results/run-history.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import type { SiteDistortion } from "../../formats/tables/distortion.ts";
import type { Outlier } from "../../inversion/data/data-set.ts";
import type { Layer } from "../../model/layers.ts";
import { FIELD_COMPONENTS } from "../../survey/dipoles.ts";
import type { FieldData } from "../../survey/field-data.ts";
import type { MaskEntry } from "../../survey/selection.ts";
import type { Sounding } from "../../survey/sounding.ts";
import type { StaticShift, TemFitPoint } from "../../survey/static-shifts.ts";
import { getGridAzimuth, type Site } from "../../survey/survey.ts";
import type { FieldSeries, OutlierSummary, ReportData, SiteData } from "../data.ts";
import { listCoveredPoints, listPoints } from "../masking/points.ts";
import { findNearestPeriod } from "../periods.ts";
import { createGeologyData, type GeologyRecord } from "./geology.ts";
import { createMagneticData } from "./magnetic.ts";
import { createModelData } from "./model.ts";
import { createPlacement } from "./placement.ts";
import { createSiteData, fillMissingData } from "./sites.ts";
import { createStaticShiftData } from "./static-shifts.ts";

/** The contents of a run directory. An unfinished run may lack any part but the summary. */
export interface RunRecord extends GeologyRecord {
  readonly summary: RunSummary;
  readonly history?: readonly HistoryRow[];
  readonly model?: PlacedModel;
  /** The smooth model that `model` was sharpened from, on the same grid. */
  readonly smoothOhmM?: Float64Array;
  readonly outliers?: readonly Outlier[];
  /** The misfit of each site to the ensemble member that did not fit it. */
  readonly withheld?: readonly WithheldMisfit[];
  /** In the axes of the model, as a run writes them. */
  readonly observed?: readonly Sounding[];
  readonly predicted?: readonly Sounding[];
  readonly observedMagnetic?: readonly Sounding[];
  readonly predictedMagnetic?: readonly Sounding[];
  readonly observedFields?: FieldData;
  readonly predictedFields?: FieldData;
  readonly distortion?: readonly SiteDistortion[];
  readonly layered?: readonly { readonly site: string; readonly layers: readonly Layer[] }[];
  readonly staticShifts?: readonly StaticShift[];
  readonly temFits?: readonly TemFitPoint[];
  readonly mask?: readonly MaskEntry[];
  /** The data that the options `mask` and `exclude` removed from `observed`. */
  readonly leftOut?: readonly Sounding[];
  /** The full names of the sites that have a code in `observed`. */
  readonly siteNames?: ReadonlyMap<string, string>;
  /** Reports of missing or damaged files in the directory. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Indexes rows by full site name, as tables give it, and by the one-token code of ModEM files. */
function indexByCode<Row extends { readonly site: string }>(rows: readonly Row[] = []): Map<string, Row> {
  const codes = createModemCodes(rows.map(({ site }) => site));
  return new Map(rows.flatMap((row, n) => [[row.site, row] as const, [codes[n], row] as const]));
}

/** Marks the points of `added` as excluded, unless the mask covers them. */
function markExcluded(data: SiteData, { mask = [] }: RunRecord, added: Sounding, azimuthDeg: number): SiteData {
  const entries = mask.filter(({ site }) => site.toLowerCase() === data.site.name.toLowerCase());
  const masked = new Set(entries.flatMap((entry) => listCoveredPoints(data, entry, azimuthDeg)));
  const addedData = createSiteData(added);
  const findRow = (row: number): number =>
    findNearestPeriod(data, addedData.periodsSeconds[row], Number.POSITIVE_INFINITY);
  const points = listPoints(addedData).map((point) => 6 * findRow(Math.floor(point / 6)) + (point % 6));
  return { ...data, excluded: Float32Array.from(points.filter((point) => !masked.has(point))) };
}

function createRunSites(run: RunRecord, azimuthDeg: number): SiteData[] {
  const { observed = [], predicted = [], leftOut = [] } = run;
  const predictions = new Map(predicted.map((sounding) => [sounding.name, sounding]));
  const [distortions, models] = [indexByCode(run.distortion), indexByCode(run.layered)];
  const unmatched = new Map(leftOut.map((sounding) => [sounding.name, sounding]));
  const used = observed.map((sounding): SiteData => {
    const [distorted, modelled] = [distortions.get(sounding.name), models.get(sounding.name)];
    const name = run.siteNames?.get(sounding.name) ?? (distorted ?? modelled)?.site ?? sounding.name;
    const added = unmatched.get(name);
    unmatched.delete(name);
    const merged = { ...(added ? fillMissingData(sounding, added) : sounding), name };
    const series = createSiteData(merged, predictions.get(sounding.name));
    const data = { ...series, distortion: distorted?.matrix, layers: modelled?.layers };
    return added ? markExcluded(data, run, added, azimuthDeg) : data;
  });
  const unused = Array.from(used.length > 0 ? unmatched.values() : [], (sounding) =>
    markExcluded({ ...createSiteData(sounding), unused: true }, run, sounding, azimuthDeg),
  );
  return [...used, ...unused];
}

/** Controlled-source data for the page. `prediction` is ignored unless it has as many data as were observed. */
function createFieldSeries({ sources, data }: FieldData, prediction?: FieldData): FieldSeries {
  const indexByKey = new Map<string, number>();
  const receivers: Site[] = [];
  const addReceiver = (position: Omit<Site, "name">) =>
    receivers.push({ name: `Receiver ${receivers.length + 1}`, ...position }) - 1;
  const receiver = Float32Array.from(data, ({ receiver: position }) =>
    indexByKey.getOrInsertComputed(`${position.xM} ${position.yM} ${position.zM}`, () => addReceiver(position)),
  );
  const interleaveParts = (values: FieldData["data"]): Float32Array =>
    Float32Array.from(values.flatMap(({ re, im }) => [re, im]));
  return {
    sourceCount: sources.length,
    receivers,
    receiver,
    source: Float32Array.from(data, (datum) => datum.source),
    component: Float32Array.from(data, (datum) => FIELD_COMPONENTS.indexOf(datum.component)),
    frequenciesHz: Float32Array.from(data, (datum) => datum.frequencyHz),
    offsetsM: Float32Array.from(data, ({ source, receiver: { xM, yM } }) =>
      Math.hypot(xM - sources[source].xM, yM - sources[source].yM),
    ),
    observed: interleaveParts(data),
    errors: Float32Array.from(data, (datum) => datum.error),
    predicted: prediction?.data.length === data.length ? interleaveParts(prediction.data) : undefined,
  };
}

/** A layered run has a row for each iteration at each site, which could dominate the size of the page. */
const MAX_HISTORY_ROWS = 8000;

function decimateHistory(history: readonly HistoryRow[]): HistoryRow[] {
  const stride = Math.ceil(history.length / MAX_HISTORY_ROWS);
  return history.filter(({ iteration }, n) => iteration % stride === 0 || !(history[n + 1]?.iteration > iteration));
}

const MAX_OUTLIERS = 200;

function summariseOutliers(outliers: readonly Outlier[] = []): OutlierSummary | undefined {
  if (outliers.length === 0) return undefined;
  const worst = outliers.toSorted((a, b) => Math.abs(b.residual) - Math.abs(a.residual)).slice(0, MAX_OUTLIERS);
  return { count: outliers.length, siteCount: new Set(outliers.map(({ site }) => site)).size, worst };
}

/** An airborne survey may have far more readings than a map has room for. */
const MAX_WITHHELD_ROWS = 3000;

function decimateWithheld(rows: readonly WithheldMisfit[]): WithheldMisfit[] {
  const stride = Math.ceil(rows.length / MAX_WITHHELD_ROWS);
  return rows.filter((_, n) => n % stride === 0);
}

/** The page data of a run. */
export function createRunReport(title: string, run: RunRecord): ReportData {
  const { summary, observed = [], observedMagnetic = [] } = run;
  const frame = summary.frame ?? observed[0]?.frame;
  const rotationDeg = getGridAzimuth({ ...(observed[0] ?? observedMagnetic[0]), frame });
  const sites = createRunSites(run, rotationDeg);
  const model = run.model && { ...createModelData(run.model, run.smoothOhmM), terrain: run.terrain };
  return {
    title,
    summary,
    history: decimateHistory(run.history ?? []),
    model,
    sites,
    fields: run.observedFields && createFieldSeries(run.observedFields, run.predictedFields),
    magnetic: createMagneticData(observedMagnetic, run.predictedMagnetic),
    outliers: summariseOutliers(run.outliers),
    withheld: run.withheld && decimateWithheld(run.withheld),
    staticShifts: createStaticShiftData(run, sites, rotationDeg),
    geology: createGeologyData(run, model),
    mask: run.mask,
    diagnostics: [...run.diagnostics, ...checkGeoreference(frame, observed)],
    placement: createPlacement(frame, rotationDeg, { sites, model }),
  };
}
