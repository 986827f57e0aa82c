/**
 * Derives data/sea-depths.bin from ETOPO5, which is etopo5.cdf in Debian's package ferret-datasets:
 *
 *   node scripts/make-sea-depths.ts /usr/share/ferret-vis/data/etopo5.cdf
 */
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { NetCDFReader } from "netcdfjs";
import { encodeSeaDepths, WORLD_GRID, WORLD_NODE_COUNT } from "../src/topography/world-sea.ts";
import { resolveProjectPath } from "./project.ts";

/** Only the ocean and the Black Sea are this deep. Other basins below sea level are dry, or lakes of unknown salinity. */
const MIN_BASIN_DEPTH_M = 2000;
/** ETOPO5 has polders and deltas at up to this depth. As water they would have under 20 S. */
const MAX_LOWLAND_DEPTH_M = 5;

/** The nodes below sea level that are connected to one deeper than `MIN_BASIN_DEPTH_M`. */
function findSeaNodes(elevationsM: readonly number[]): Uint8Array {
  const { columnCount } = WORLD_GRID;
  const isSea = Uint8Array.from(elevationsM, (elevationM) => Number(elevationM < -MIN_BASIN_DEPTH_M));
  const queue = Array.from(isSea.keys().filter((node) => isSea[node]));
  for (const node of queue) {
    for (let n = 0; n < 9; n++) {
      const row = Math.floor(node / columnCount) + Math.floor(n / 3) - 1;
      const neighbour = row * columnCount + ((node + columnCount + (n % 3) - 1) % columnCount);
      if (isSea[neighbour] || !(elevationsM[neighbour] < 0)) continue;
      isSea[neighbour] = 1;
      queue.push(neighbour);
    }
  }
  return isSea;
}

const elevationsM = new NetCDFReader(readFileSync(process.argv[2])).getDataVariable("ROSE") as number[];
if (elevationsM.length !== WORLD_NODE_COUNT)
  throw new Error(`expected ${WORLD_NODE_COUNT} elevations, got ${elevationsM.length}`);
const isSea = findSeaNodes(elevationsM);
const depthsM = elevationsM.map((elevationM, n) => (isSea[n] && elevationM < -MAX_LOWLAND_DEPTH_M ? -elevationM : 0));
const parts = encodeSeaDepths(depthsM, (bytes) => gzipSync(bytes, { level: 9 }));
writeFileSync(resolveProjectPath("data/sea-depths.bin"), Buffer.concat([...parts]));
