import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { decodeSeaDepths, encodeSeaDepths, WORLD_GRID, WORLD_NODE_COUNT } from "../../src/topography/world-sea.ts";

test("sea depths are interpolated across bands, and only the bands in use are decompressed", () => {
  const { columnCount, nodesPerDeg } = WORLD_GRID;
  const getRowDepthM = (row) => (1 + (row % 97)) ** 2;
  const depthsM = new Uint16Array(WORLD_NODE_COUNT);
  for (let row = 0; row < WORLD_GRID.rowCount; row++)
    depthsM.fill(getRowDepthM(row), row * columnCount, (row + 1) * columnCount);
  const decompress = vi.fn((bytes) => gunzipSync(bytes));
  const getDepthM = decodeSeaDepths(Buffer.concat([...encodeSeaDepths(depthsM, gzipSync)]), decompress);
  // The equator is the first row of a band.
  expect(getDepthM(-0.5 / nodesPerDeg, -0.01)).toBeCloseTo((getRowDepthM(1079) + getRowDepthM(1080)) / 2, 6);
  expect(getDepthM(1, 100)).toBeCloseTo(getRowDepthM(1092), 6);
  expect(decompress).toHaveBeenCalledTimes(2);
  expect([getDepthM(-90, 0), getDepthM(90, 0)]).toEqual([getRowDepthM(0), getRowDepthM(2160)]);
});
