/** Reads resistivity logs, and places them in a model's frame. */

import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError } from "../../core/errors.ts";
import { computeSum } from "../../core/statistics.ts";
import { makeNamesUnique, toNameKey } from "../../core/text-format.ts";
import { detectFileFormat, listInputs, readInput } from "../../files/input-files.ts";
import { detectFormat } from "../../formats/registry.ts";
import { readLas } from "../../formats/wells/las.ts";
import type { LogSamples, WellRecord } from "../../formats/wells/well-record.ts";
import { readWellTable } from "../../formats/wells/well-table.ts";
import { createPathSampler, createWell, removeSpikes, type Well, type WellSample } from "../../model/wells.ts";
import { listPathOption } from "../../run/file-options.ts";
import { rotatePosition } from "../../survey/rotation.ts";
import { addFileName } from "../context.ts";
import type { Locator, MapPoint } from "./locator.ts";

export interface WellSelection {
  readonly wells: string | readonly string[];
  readonly wellCurves?: readonly string[];
}

type SourcedRecord = WellRecord & { readonly source: string };

function readRecords(paths: readonly string[], curves: readonly string[] | undefined, diagnostics: Diagnostic[]) {
  const isWellFile = (path: string) => ["las", "well-table"].includes(detectFileFormat(path) ?? "");
  const { used = [], ignored = [] } = Object.groupBy(listInputs(paths), ({ path, isExplicit }) =>
    isExplicit || isWellFile(path) ? "used" : "ignored",
  );
  const template = "Ignored {files:count file} with no log: {files}. Name a table of wellheads to read it.";
  const files = ignored.map(({ path }) => path);
  if (files.length > 0) diagnostics.push(createWarning("FILES_IGNORED", template, { files }));
  return used.flatMap(({ path }): SourcedRecord[] => {
    const content = readInput(path);
    const isLas = /\.las(?:\.gz)?$/i.test(path) || detectFormat(content) === "las";
    const file = isLas ? readLas(content, path, curves) : readWellTable(content, path);
    diagnostics.push(...addFileName(path, file.diagnostics));
    return file.wells.map((well) => ({ ...well, source: path }));
  });
}

const computeLengthM = (samples: readonly WellSample[]): number =>
  computeSum([...samples.keys()].slice(1), (n) => {
    const [a, b] = [samples[n - 1], samples[n]];
    return Math.hypot(b.xM - a.xM, b.yM - a.yM, b.depthM - a.depthM);
  });

/** A table's rows may be in any order, and a well may turn upwards. The shorter of two orders is that along the hole. */
function listPositionedSamples({ depthsM, resistivityOhmM }: LogSamples, points: readonly MapPoint[]): WellSample[] {
  const samples = points.map((point, n) => ({ ...point, depthM: depthsM[n], resistivityOhmM: resistivityOhmM[n] }));
  const sorted = samples.toSorted((a, b) => a.depthM - b.depthM);
  return computeLengthM(sorted) <= computeLengthM(samples) ? sorted : samples;
}

/** The samples of a log along `path`, with depths below the ground at the wellhead. */
function listPathSamples(
  log: LogSamples,
  path: WellRecord["path"],
  wellhead: MapPoint,
  azimuthDeg: number,
): WellSample[] {
  const { depthsM, resistivityOhmM, isVertical, referenceHeightM } = log;
  const samplePath = createPathSampler(path ?? [], isVertical ? "verticalM" : "measuredM");
  return [...depthsM.keys().filter((n) => Number.isFinite(depthsM[n]))]
    .sort((a, b) => depthsM[a] - depthsM[b])
    .map((n) => {
      const { northM, eastM, verticalM } = samplePath(depthsM[n]);
      const offset = rotatePosition({ xM: northM, yM: eastM }, azimuthDeg);
      const [xM, yM] = [wellhead.xM + offset.xM, wellhead.yM + offset.yM];
      return { xM, yM, depthM: verticalM - referenceHeightM, resistivityOhmM: resistivityOhmM[n] };
    });
}

/** A wellhead or a path from a file without a log takes precedence, and then the log's own. */
function placeLog(record: SourcedRecord, log: LogSamples, records: readonly SourcedRecord[], locator: Locator): Well {
  const { name, source } = record;
  if (log.positions) return createWell(name, listPositionedSamples(log, locator.locate(log.positions, source)));
  const namesakes = records.filter((other) => toNameKey(other.name) === toNameKey(name));
  const candidates = [...namesakes.filter((other) => !other.log), record];
  const located = [...candidates, ...namesakes].find(({ wellhead }) => wellhead);
  if (!located?.wellhead) {
    const template =
      "{source}: well {name} has no position; give LATI and LONG, or X and Y, in a LAS header, or add a table with well,lat_deg,lon_deg to {option:wells}";
    throw createInputError("BAD_POSITION", template, { source, name });
  }
  const [wellhead] = locator.locate([located.wellhead], located.source);
  const path = candidates.find((other) => other.path)?.path;
  return createWell(name, listPathSamples(log, path, wellhead, locator.azimuthDeg), path && wellhead);
}

/** One well for each log in the files of `wells`, without isolated spikes. Two logs of one well get different names. */
export function loadWells({ wells, wellCurves }: WellSelection, locator: Locator, diagnostics: Diagnostic[]): Well[] {
  const paths = listPathOption(wells);
  const records = readRecords(paths, wellCurves, diagnostics);
  const placed = records.flatMap((record) => (record.log ? placeLog(record, record.log, records, locator) : []));
  const noLog =
    "{paths}: there is no resistivity log here; give LAS files, or a table with well, a position, depth_m and resistivity_ohm_m";
  if (placed.length === 0) throw createInputError("NO_DATA", noLog, { paths });
  const loggedKeys = new Set(placed.map(({ name }) => toNameKey(name)));
  const names = records.flatMap(({ name }) => (loggedKeys.has(toNameKey(name)) ? [] : name));
  const unmatched = "No log has the name of these wellheads or surveys: {names}.";
  if (names.length > 0) diagnostics.push(createWarning("WELLS_WITHOUT_LOG", unmatched, { names }));
  return makeNamesUnique(placed.map(({ name }) => name)).map((name, n) => {
    const { well, spikeCount } = removeSpikes({ ...placed[n], name });
    const template = "Removed {spikeCount:count spike} of one sample from the log of {name}.";
    if (spikeCount > 0) diagnostics.push(createWarning("LOG_SPIKES_REMOVED", template, { spikeCount, name }));
    return well;
  });
}
