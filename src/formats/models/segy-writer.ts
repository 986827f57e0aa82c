/** A model as a SEG-Y volume along the map's axes, or as a section along a line. */

import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError, createOptionError } from "../../core/errors.ts";
import { VERSION } from "../../core/version.ts";
import { ColumnSampler } from "../../model/ground.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import { encodeSegy, MAX_SAMPLE_COUNT, MAX_SAMPLE_INTERVAL } from "../binary/segy-writer.ts";
import type { WriteResult } from "../format.ts";
import type { CoreExtent } from "../results/run-summary.ts";
import { type ExportOptions, selectExportBox } from "./export-options.ts";
import {
  checkValueCount,
  computeMapBounds,
  createMapGrid,
  createSteps,
  measureCells,
  roundUpSize,
  sampleMapGrid,
} from "./map-grid.ts";
import type { MapProjection } from "./map-projection.ts";
import type { PlacedModel } from "./placed-model.ts";

const LIMITS = { defaultCount: 50_000_000, maxCount: 200_000_000 };
/** A trace's header takes as much room as this many samples. */
const HEADER_SAMPLE_COUNT = 60;
const DEFAULT_INTERVALS = [1, 2, 5, 10, 20, 25];
const DEFAULT_SAMPLE_COUNT = 1000;
/** The traces of a section are this fraction of a cell's width apart. */
const SECTION_SPACING = 0.25;

/** The depths of the samples below sea level, in the map's unit. */
function designSamples(model: PlacedModel, { unit, metresPerUnit }: MapProjection, box: CoreExtent, cellZM?: number) {
  const [top, bottom] = box.zM.map((zM) => (zM - (getDatumElevationM(model) ?? 0)) / metresPerUnit);
  const defaultInterval = DEFAULT_INTERVALS.find((step) => step * DEFAULT_SAMPLE_COUNT >= bottom - top) ?? 25;
  const sampleInterval = cellZM ? Math.round((1000 * cellZM) / metresPerUnit) / 1000 : defaultInterval;
  const maxM = MAX_SAMPLE_INTERVAL * metresPerUnit;
  if (!(sampleInterval > 0 && sampleInterval <= MAX_SAMPLE_INTERVAL))
    throw createOptionError("{option:cellZ}: SEG-Y's samples are 0.001 to {maxM} m apart, got {cellZM}", {
      maxM,
      cellZM: cellZM ?? 0,
    });
  const firstDepth = Math.floor(Math.floor(top / sampleInterval) * sampleInterval);
  const sampleCount = Math.floor((bottom - firstDepth) / sampleInterval) + 1;
  const template =
    "SEG-Y holds 32,767 samples per trace, from within 32,767 {unit} of sea level, and the export needs {sampleCount} from {firstDepth} {unit}; set a smaller {option:maxDepth}";
  if (sampleCount > MAX_SAMPLE_COUNT || Math.abs(firstDepth) > MAX_SAMPLE_COUNT)
    throw createInputError("TOO_LARGE", template, { unit, sampleCount, firstDepth });
  return { firstDepth, sampleInterval, sampleCount };
}

/** The positions of the traces. An inline has `crosslineCount` of them. */
type Traces = ReturnType<typeof sampleMapGrid> & {
  readonly crosslineCount: number;
  readonly diagnostics: Diagnostic[];
};

function sampleVolume(
  model: PlacedModel,
  map: MapProjection,
  box: CoreExtent,
  levelCount: number,
  cellM?: number,
): Traces {
  const grid = createMapGrid(model, map, box, { cellM, levelCount, limits: LIMITS });
  return {
    ...sampleMapGrid(model, map, grid),
    crosslineCount: grid.eastings.length - 1,
    diagnostics: grid.diagnostics,
  };
}

/** Equally spaced traces from the first vertex of `section` to its last. */
function sampleSection(
  model: PlacedModel,
  map: MapProjection,
  box: CoreExtent,
  levelCount: number,
  { section = [], cell }: ExportOptions,
): Traces {
  const distances = [0];
  for (let n = 2; n < section.length; n += 2)
    distances.push(
      distances[distances.length - 1] + Math.hypot(section[n] - section[n - 2], section[n + 1] - section[n - 1]),
    );
  const length = distances[distances.length - 1];
  if (length === 0) throw createOptionError("{option:section} has no length; give two different points");
  const maxSpacing = cell
    ? cell / map.metresPerUnit
    : roundUpSize((SECTION_SPACING * measureCells(model, box).widthM) / map.metresPerUnit);
  const columnCount = Math.ceil(length / maxSpacing - 1e-6) + 1;
  checkValueCount(columnCount * levelCount, LIMITS.maxCount);
  const spacing = length / (columnCount - 1);
  const getCentre = (index: number) => {
    const segment = distances.findLastIndex((distance) => distance <= index * spacing && distance < length);
    const fraction = (index * spacing - distances[segment]) / (distances[segment + 1] - distances[segment]);
    const interpolate = (n: number) => section[n] + fraction * (section[n + 2] - section[n]);
    return [interpolate(2 * segment), interpolate(2 * segment + 1)] as const;
  };
  const sampler = new ColumnSampler(model, columnCount, (index) => map.fromMap(...getCentre(index)));
  const outsideCount = sampler.groundZM.filter(Number.isNaN).length;
  if (outsideCount === columnCount) {
    const [eastings, northings] = computeMapBounds(box, map).map((range) => range.map(Math.round).join(" to "));
    const template = "{option:section} misses the model, which spans eastings {eastings} and northings {northings}";
    throw createOptionError(template, { eastings, northings });
  }
  const values = { columnCount, spacing, unit: map.unit, outsideCount };
  const diagnostics = [
    createInfo("EXPORT_SECTION", "The section has {columnCount:count trace}, {spacing} {unit} apart.", values),
  ];
  const template = "The section leaves the model, so {outsideCount} of its {columnCount:count trace} hold only zeros.";
  if (outsideCount > 0) diagnostics.push(createWarning("SECTION_OUTSIDE", template, values));
  return { sampler, columnCount, getCentre, crosslineCount: columnCount, diagnostics };
}

/** Writes resistivities in Ωm against depth below sea level. Air, and anything outside the model, is 0. */
export function writeSegy(model: PlacedModel, map: MapProjection, options: ExportOptions): WriteResult {
  const [box, { unit, metresPerUnit }, datumM] = [selectExportBox(model, options), map, getDatumElevationM(model) ?? 0];
  const axis = designSamples(model, map, box, options.cellZ);
  const { firstDepth, sampleInterval, sampleCount } = axis;
  const levelCount = sampleCount + HEADER_SAMPLE_COUNT;
  const traces = options.section
    ? sampleSection(model, map, box, levelCount, options)
    : sampleVolume(model, map, box, levelCount, options.cell);
  const { sampler, columnCount, getCentre, crosslineCount } = traces;
  const levelsZM = createSteps(firstDepth, sampleInterval, sampleCount).map((depth) => depth * metresPerUnit + datumM);
  const [findCells, samples] = [sampler.createColumnFinder(levelsZM), new Float32Array(sampleCount)];
  const text = [
    `Resistivity in ohm m${options.bound ? `, ${options.bound} end of its 90% interval` : ""}, from Tellurion ${VERSION}`,
    "Air, and anything outside the model, is 0",
    `Depth below sea level in ${unit}: first sample ${firstDepth}, interval ${sampleInterval}, ${sampleCount} samples`,
    "First depth: bytes 109-110. Interval, times 1000: bytes 117-118",
    `Inlines 1 to ${columnCount / crosslineCount}: bytes 189-192. Crosslines 1 to ${crosslineCount}: bytes 193-196`,
    "Easting: bytes 181-184. Northing: bytes 185-188. Scalar: bytes 71-72",
    "Elevation of the ground: bytes 41-44. Scalar: bytes 69-70",
    ...(`Coordinates in ${unit}: ${map.name ?? "the model's y and x"}`.match(/.{1,76}/g) ?? []),
  ];
  const content = encodeSegy({ text, unit, traceCount: columnCount, ...axis }, (index) => {
    const [cells, [easting, northing]] = [findCells(index), getCentre(index)];
    for (let n = 0; n < sampleCount; n++) samples[n] = cells[n] < 0 ? 0 : model.resistivityOhmM[cells[n]];
    const groundElevation = (datumM - sampler.groundZM[index]) / metresPerUnit || 0;
    const [inline, crossline] = [Math.floor(index / crosslineCount) + 1, (index % crosslineCount) + 1];
    return { inline, crossline, easting, northing, groundElevation, samples };
  });
  const template =
    "Each trace has {sampleCount:count sample}, {sampleInterval} {unit} apart, from an elevation of {elevation} {unit}.";
  const info = createInfo("EXPORT_SAMPLES", template, { sampleCount, sampleInterval, unit, elevation: 0 - firstDepth });
  return { files: [{ content }], diagnostics: [...traces.diagnostics, info] };
}
