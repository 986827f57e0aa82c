import { type GriddedModel, getBounds, mapResistivities } from "../../model/grid.ts";
import { forEachCell } from "../../model/rasterise.ts";
import { sampleLogLinear, sampleSurfaceDepthM } from "../../model/sample-point.ts";
import { getFreeMask } from "./frozen.ts";
import type { PreviousRun } from "./previous-run.ts";

/**
 * Changes a run's model so that it fits the same data with all gains multiplied by `gain`. Over layers, dividing depths
 * by it and resistivities by its square divides every impedance by it. An inversion cannot make that change, because
 * the distortion absorbs it.
 */
export function rescalePreviousRun(previous: PreviousRun, gain: number): PreviousRun {
  const { model, covariance, background } = previous;
  const { grid } = model;
  const [free, [, bottomM]] = [getFreeMask(covariance), getBounds(grid.zM)];
  const rescaleValues = (values: Float64Array): Float64Array => {
    const rescaled = values.slice();
    forEachCell(grid, (cell, ...indices) => {
      if (!free[cell]) return;
      const [xM, yM, zM] = [grid.xM, grid.yM, grid.zM].map(
        (faces, n) => (faces[indices[n]] + faces[indices[n] + 1]) / 2,
      );
      const surfaceM = sampleSurfaceDepthM(model, xM, yM);
      const sourceM = Math.min(surfaceM + gain * Math.max(zM - surfaceM, 0), bottomM);
      rescaled[cell] = sampleLogLinear(model, values, xM, yM, sourceM) / gain ** 2 || values[cell];
    });
    return rescaled;
  };
  const rescaledModel: GriddedModel = mapResistivities(model, rescaleValues);
  // The layers of a run with air or sea include those, and the gain does not apply to them.
  if (free.includes(0)) return { ...previous, model: rescaledModel };
  const layers = background?.map(({ top, resistivity }) => ({ top: top / gain, resistivity: resistivity / gain ** 2 }));
  return { ...previous, model: rescaledModel, background: layers };
}
