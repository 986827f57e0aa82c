import { createInfo } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import { formatNumber } from "../../core/text-format.ts";
import { computeCellCentres, countCells, type Grid, mapResistivities } from "../../model/grid.ts";
import { forEachCell, rasterise } from "../../model/rasterise.ts";
import { assertOption } from "../assert-option.ts";
import { type DomainRequest, type PlacedDomain, toBlockModel } from "./domain.ts";

/** 1 for each cell whose centre lies in `box`, which is [xMin, xMax, yMin, yMax, zMin, zMax]. */
export function findCellsInBox(grid: Grid, box: readonly number[]): Uint8Array {
  const [x, y, z] = [grid.xM, grid.yM, grid.zM].map((faces, n) =>
    Array.from(computeCellCentres(faces), (centre) => centre >= box[2 * n] && centre <= box[2 * n + 1]),
  );
  const inside = new Uint8Array(countCells(grid));
  forEachCell(grid, (cell, i, j, k) => {
    inside[cell] = x[i] && y[j] && z[k] ? 1 : 0;
  });
  return inside;
}

/** The extent of a grid along x, y and z in metres, for a message. */
export const formatGridExtent = ({ xM, yM, zM }: Grid): string =>
  [xM, yM, zM].map((faces) => `${formatNumber(faces[0])} to ${formatNumber(faces[faces.length - 1])}`).join(", ");

/** Restricts the free cells to the option `region`, and replaces the start model outside it by `background`. */
export function restrictDomain(domain: PlacedDomain, { settings, inputs, diagnostics }: DomainRequest): PlacedDomain {
  const [{ region }, { grid }] = [settings, domain.start];
  const free = region ? findCellsInBox(grid, region).map((inside, cell) => inside & domain.free[cell]) : domain.free;
  if (region) {
    const cellCount = free.reduce((sum, flag) => sum + flag, 0);
    const template = "{option:region} holds no cell to invert; along x, y and z the grid spans {extent} m";
    assertOption(cellCount > 0, template, { extent: formatGridExtent(grid) });
    const applied = "Inverting the {cellCount:count cell} in the region.";
    diagnostics.push(createInfo("REGION_APPLIED", applied, { cellCount }));
  }
  if (inputs.background === undefined) return { ...domain, free };
  assertOption(
    domain.operator === "uniform" || region,
    "{option:background} has no effect on a stretched grid, which is inverted to its edges; add {option:region} or {option:grid=uniform}",
  );
  const background = typeof inputs.background === "number" ? toBlockModel(inputs.background).layers : inputs.background;
  if (domain.operator === "uniform" && Math.abs(background[0].top - grid.zM[0]) > 1e-3) {
    const template =
      "the background begins at a depth of {topM} m and the grid at {gridTopM} m; begin both at the surface, and freeze any upper cells with {option:region}";
    throw new InputError("BAD_BACKGROUND", createMessage(template, { topM: background[0].top, gridTopM: grid.zM[0] }));
  }
  diagnostics.push(createInfo("BACKGROUND_APPLIED", "The inverted cells are embedded in {option:background}."));
  const layered = rasterise({ layers: background, blocks: [] }, grid).resistivityOhmM;
  const start = mapResistivities(domain.start, (values) =>
    values.map((value, n) => (domain.free[n] && !free[n] ? layered[n] : value)),
  );
  return { ...domain, start, free, background };
}
