/** The run directory of a layered inversion. */

import { getRange } from "../core/statistics.ts";
import { VERSION } from "../core/version.ts";
import { writeModemData } from "../formats/modem/modem-data-writer.ts";
import { writeModemModel } from "../formats/modem/modem-model.ts";
import { type HistoryRow, writeRunHistory } from "../formats/results/run-history.ts";
import { RUN_FORMAT_VERSION, type RunSummary, writeRunSummary } from "../formats/results/run-summary.ts";
import { writeLayeredTable } from "../formats/tables/layers.ts";
import type { Invert1dResult } from "../inversion/layered/invert1d.ts";
import type { GriddedModel } from "../model/grid.ts";
import type { RunProvenance } from "./recorder.ts";
import { formatConfig, type RunWriter } from "./writer.ts";

const computeGeometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** The sites' geometric mean as one column of cells under all of them. Its last cell represents the half-space. */
function createMeanColumn({ sites }: Invert1dResult): GriddedModel {
  const topsM = sites[0].layers.map((layer) => layer.top);
  const maxDepthM = topsM[topsM.length - 1];
  const [xM, yM] = (["xM", "yM"] as const)
    .map((axis) => getRange(sites.map(({ site }) => site[axis])))
    .map(([min, max]) => Float64Array.of(min - maxDepthM, max + maxDepthM));
  return {
    grid: { xM, yM, zM: Float64Array.of(...topsM, 2 * maxDepthM) },
    resistivityOhmM: Float64Array.from(topsM, (_, k) =>
      computeGeometricMean(sites.map(({ layers }) => layers[k].resistivity)),
    ),
  };
}

interface LayeredRun {
  /** The fields of summary.json that the result lacks. */
  readonly fields: RunProvenance & Pick<RunSummary, "targetRms" | "seconds">;
  readonly history: readonly HistoryRow[];
  readonly config: object;
}

/** Writes everything but the report. summary.json comes last, and marks the run as complete. */
export function writeLayeredRun(writer: RunWriter, result: Invert1dResult, { fields, history, config }: LayeredRun) {
  const { sites, observed, predicted, rms, startRms, stop } = result;
  const column = createMeanColumn(result);
  const { xM, yM, zM } = column.grid;
  const summary: RunSummary = {
    formatVersion: RUN_FORMAT_VERSION,
    command: "invert1d",
    version: VERSION,
    rms,
    startRms,
    evaluations: sites.reduce((sum, site) => sum + site.evaluations, 0),
    iterations: sites.reduce((sum, site) => sum + site.iterations, 0),
    lambda: sites.map((site) => site.lambda).sort((a, b) => a - b)[sites.length >> 1],
    stop,
    backend: "javascript",
    backendReason: "a layered earth needs no compiled engine",
    grid: "layered",
    gridReason: "each site is inverted by itself",
    cells: [1, 1, zM.length - 1],
    core: { xM: getRange(xM), yM: getRange(yM), zM: getRange(zM) },
    frame: observed.frame,
    sites: sites.length,
    periods: observed.periodsSeconds.length,
    ...fields,
    siteResults: sites.map(({ site, layers: _, ...figures }) => ({ site: site.name, ...figures })),
  };
  writer.writeFiles({
    "config.json": formatConfig(config),
    "model.csv": writeLayeredTable(sites.map(({ site, layers }) => ({ site: site.name, layers }))),
    "model.rho": writeModemModel(column, "Geometric mean of the layered models"),
    "observed.dat": writeModemData(observed, "Data fitted by layered models"),
    "predicted.dat": writeModemData(predicted, "Responses of the layered models"),
    "history.csv": writeRunHistory(history),
    "summary.json": writeRunSummary(summary),
  });
}
