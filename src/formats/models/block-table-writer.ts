/** A block model as geological modelling programs import it: equal blocks along the map's axes, one to a row. */
import { createInfo } from "../../core/diagnostics.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import type { WriteResult } from "../format.ts";
import { encodeText, TextBuffer } from "../text/text-buffer.ts";
import { computeAnisotropyFields } from "./anisotropy.ts";
import { computeIntervalFields } from "./cell-fields.ts";
import { type ExportOptions, selectExportBox } from "./export-options.ts";
import {
  checkValueCount,
  createMapGrid,
  createSteps,
  measureCells,
  roundUpSize,
  sampleMapGrid,
  snapRange,
} from "./map-grid.ts";
import { formatMapLength, getCoordinateColumns, type MapProjection } from "./map-projection.ts";
import type { PlacedModel } from "./placed-model.ts";

const MAX_BLOCK_COUNT = 10_000_000;
const MIN_DEFAULT_BLOCK_COUNT = 2_000_000;

/** The columns of the blocks, and the elevations of their centres from the top down, in the map's unit. */
function designBlocks(model: PlacedModel, map: MapProjection, options: ExportOptions) {
  const [box, { metresPerUnit }] = [selectExportBox(model, options), map];
  const { cellCount, layerCount, thicknessM } = measureCells(model, box);
  const limits = { defaultCount: Math.max(MIN_DEFAULT_BLOCK_COUNT, 2 * cellCount), maxCount: MAX_BLOCK_COUNT };
  const elevations = box.zM.map((zM) => ((getDatumElevationM(model) ?? 0) - zM) / metresPerUnit).reverse();
  const requested = options.cellZ && options.cellZ / metresPerUnit;
  const levelCount = requested ? snapRange(elevations, requested).count : layerCount;
  const grid = createMapGrid(model, map, box, { cellM: options.cell, levelCount, limits });
  const columnCount = (grid.eastings.length - 1) * (grid.northings.length - 1);
  const maxLevelCount = Math.max(layerCount, Math.min(limits.defaultCount, MAX_BLOCK_COUNT / 2) / columnCount);
  const height =
    requested || roundUpSize(Math.max(thicknessM / metresPerUnit, (elevations[1] - elevations[0]) / maxLevelCount));
  const { start, count } = snapRange(elevations, height);
  checkValueCount(columnCount * count, MAX_BLOCK_COUNT);
  return { grid, height, levels: createSteps(start + height / 2, height, count).reverse() };
}

/** Writes one row for each block whose centre is below the ground, with the values at that centre. */
export function writeBlockTable(model: PlacedModel, map: MapProjection, options: ExportOptions): WriteResult {
  const { unit, metresPerUnit } = map;
  const { grid, height, levels } = designBlocks(model, map, options);
  const { sampler, columnCount, getCentre } = sampleMapGrid(model, map, grid);
  const levelsZM = levels.map((elevation) => (getDatumElevationM(model) ?? 0) - elevation * metresPerUnit);
  const fields = [
    { column: "resistivity_ohm_m", values: model.resistivityOhmM },
    ...computeIntervalFields(model),
    ...(model.sensitivity ? [{ column: "sensitivity", values: model.sensitivity }] : []),
    ...computeAnisotropyFields(model, false),
  ];
  const lengths = ["elevation", "size_east", "size_north", "size_vertical", "depth"].map((name) => `${name}_${unit}`);
  const sizes = [grid.width, grid.width, height].map(formatMapLength).join(",");
  const levelTexts = Array.from(levels, (elevation) => encodeText(`,${formatMapLength(elevation)},${sizes},`));
  const findCells = sampler.createColumnFinder(levelsZM);
  const [buffer, valueBuffer, lineBreak] = [new TextBuffer(), new TextBuffer(), encodeText("\n")];
  let [lastCell, valueBytes] = [-1, lineBreak];
  buffer.append(`${[...getCoordinateColumns(map), ...lengths, ...fields.map(({ column }) => column)].join(",")}\n`);
  for (let column = 0; column < columnCount; column++) {
    const [cells, position] = [findCells(column), encodeText(getCentre(column).map(formatMapLength).join(","))];
    for (let n = 0; n < cells.length; n++) {
      const depth = (levelsZM[n] - sampler.groundZM[column]) / metresPerUnit;
      if (cells[n] < 0 || depth < 0) continue;
      buffer.appendBytes(position);
      buffer.appendBytes(levelTexts[n]);
      buffer.appendDecimal(depth, 1);
      // Blocks are thinner than most cells, so a row often repeats the values of the last.
      if (cells[n] !== lastCell) {
        lastCell = cells[n];
        for (const { values } of fields) valueBuffer.appendCell(values[lastCell]);
        valueBuffer.appendBytes(lineBreak);
        valueBytes = valueBuffer.takeBytes();
      }
      buffer.appendBytes(valueBytes);
    }
  }
  const template =
    "The blocks are {height} {unit} thick, in {levelCount:count level}, and their lowest corner is at {corner}. {option:maxDepth} or {option:cellZ} gives thinner ones.";
  const corner = [grid.eastings[0], grid.northings[0], levels[levels.length - 1] - height / 2]
    .map(formatMapLength)
    .join(", ");
  const info = createInfo("EXPORT_BLOCKS", template, { height, unit, levelCount: levels.length, corner });
  return { files: [{ content: buffer.toBytes() }], diagnostics: [...grid.diagnostics, info] };
}
