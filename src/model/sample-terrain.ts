/** Samples a topography onto the terrain lattice of a grid, and classifies its basins as sea or dry land. */

import * as z from "zod";
import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { computeMean, getRange } from "../core/statistics.ts";
import type { Layout } from "../survey/layout.ts";
import type { SeaDepth } from "../topography/coast.ts";
import { computeCellWidths, findCellIndex, type Grid, type Terrain } from "./grid.ts";
import type { Interval } from "./interval.ts";
import { computeSiteRanges } from "./mesh/sites.ts";
import type { Topography } from "./terrain.ts";

/** Options for topography below sea level. */
export const seaOptions = z.object({
  sea: z.enum(["open", "all", "none"]).optional().meta({
    description:
      "basins to flood: those joined to the open sea or over 450 m deep, all, or none, which also omits the world's sea depths (default: open)",
  }),
  seaResistivity: z.number().positive().default(0.3).meta({
    description: "resistivity of the sea above topography that is below sea level",
    value: "OHM_M",
  }),
});

export type SeaSettings = z.output<typeof seaOptions>;

/** The surface of a model. */
export interface SurfaceInputs {
  /** Flat at sea level by default. */
  readonly topography?: Topography;
  /** If defined, it alone determines the sea, and `topography` applies to the land, which may be below sea level. */
  readonly seaDepth?: SeaDepth;
  /** The distance from the sites to that sea, which a grid must reach. */
  readonly seaDistanceM?: number;
}

/** Returns the depth of the surface at a position, and of the water that may cover it. */
type SurfaceSampler = (xM: number, yM: number) => readonly [depthM: number, waterM: number];

const createSurfaceSampler =
  ({ topography = () => 0, seaDepth }: SurfaceInputs): SurfaceSampler =>
  (xM, yM) => {
    const waterM = seaDepth?.(xM, yM);
    const depthM = waterM || -topography(xM, yM);
    return [depthM, waterM ?? depthM];
  };

/** No dry land lies deeper than this, in metres. The shore of the Dead Sea is at about 440. */
const MAX_LAND_DEPTH_M = 450;

/** A connected set of nodes below sea level. */
interface Basin {
  readonly nodes: readonly number[];
  readonly deepestM: number;
  /** Whether it reaches a side of the lattice. */
  readonly isOpen: boolean;
}

/** The basins of a lattice with `countY` nodes in a row. `lowestM` is the greatest depth around each node. */
function findBasins(lowestM: Float64Array, countY: number): Basin[] {
  const [countX, visited, basins] = [lowestM.length / countY, new Uint8Array(lowestM.length), [] as Basin[]];
  for (let first = 0; first < lowestM.length; first++) {
    if (visited[first] || !(lowestM[first] > 0)) continue;
    const nodes = [first];
    let [deepestM, isOpen] = [0, false];
    visited[first] = 1;
    for (const node of nodes) {
      deepestM = Math.max(deepestM, lowestM[node]);
      for (let n = 0; n < 9; n++) {
        const [i, j] = [Math.floor(node / countY) + Math.floor(n / 3) - 1, (node % countY) + (n % 3) - 1];
        if (i < 0 || j < 0 || i === countX || j === countY) isOpen = true;
        else if (!visited[i * countY + j] && lowestM[i * countY + j] > 0) {
          visited[i * countY + j] = 1;
          nodes.push(i * countY + j);
        }
      }
    }
    basins.push({ nodes, deepestM, isOpen });
  }
  return basins;
}

/** A basin is sea if it may join the open sea, or is too deep to be dry. */
const isSea = ({ isOpen, deepestM }: Basin): boolean => isOpen || deepestM > MAX_LAND_DEPTH_M;

const listFacesAndCentres = (faces: Float64Array): Float64Array =>
  Float64Array.from({ length: 2 * faces.length - 1 }, (_, n) => (faces[n >> 1] + faces[(n + 1) >> 1]) / 2);

/** A Fibonacci lattice of points in a unit square about zero. No two points share an x or a y, so ridges do not alias. */
const createLattice = (count: number, step: number): number[][] =>
  Array.from({ length: count }, (_, n) => [n, (n * step) % count].map((index) => (index + 0.5) / count - 0.5));
const COARSE_LATTICE = createLattice(8, 5);
const FINE_LATTICE = createLattice(89, 55);

/** The number of nodes beyond the outermost sites that count as among the sites. */
const MARGIN_NODES = 5;

/**
 * The averaging window of each node along an axis. Among the sites it is centred on the node, which preserves constant
 * slopes. Beyond them the windows tile the axis, which preserves the volume of the sea.
 */
function computeNodeWindows(nodes: Float64Array, sites: Interval) {
  const [first, last] = sites.map((position) => findCellIndex(nodes, position));
  const spacings = computeCellWidths(nodes);
  const widest = Math.max(...spacings.subarray(first, last + 1));
  return Array.from(nodes, (position, n) => {
    const [before, after] = [spacings[n - 1] ?? spacings[n], spacings[n] ?? spacings[n - 1]];
    if (n >= first - MARGIN_NODES && n <= last + MARGIN_NODES)
      return { middle: position, width: Math.min(before, after), isWide: false };
    const width = (before + after) / 2;
    return { middle: position + (after - before) / 4, width, isWide: width > 3 * widest };
  });
}

/** The mean depth and the maximum water depth around each node. Averaging prevents unresolved topography from aliasing. */
function averageNodeDepths(xM: Float64Array, yM: Float64Array, sites: Layout["sites"], sample: SurfaceSampler) {
  const [alongX, alongY] = computeSiteRanges(sites).map((range, axis) => computeNodeWindows([xM, yM][axis], range));
  const [depthM, lowestM] = [new Float64Array(xM.length * yM.length), new Float64Array(xM.length * yM.length)];
  for (let node = 0; node < depthM.length; node++) {
    const [x, y] = [alongX[Math.floor(node / yM.length)], alongY[node % yM.length]];
    const sampleWindow = (points: number[][]) =>
      points.map((point) => sample(x.middle + point[0] * x.width, y.middle + point[1] * y.width));
    const coarse = sampleWindow(COARSE_LATTICE);
    // A padding node covers a large area, and the sea depth there controls the currents that reach the sites.
    const hasUnevenSea = coarse.some(([, waterM]) => waterM > 0 && waterM !== coarse[0][1]);
    const samples = (x.isWide || y.isWide) && hasUnevenSea ? sampleWindow(FINE_LATTICE) : coarse;
    const mean = computeMean(samples, ([depth]) => depth);
    if (!Number.isFinite(mean)) {
      const template = "the topography has no elevation near x = {xM} m, y = {yM} m; it must be finite everywhere";
      throw new InputError("BAD_TOPOGRAPHY", createMessage(template, { xM: x.middle, yM: y.middle }));
    }
    // Round to millimetres, as a run directory stores it.
    depthM[node] = Math.round(1000 * mean) / 1000;
    lowestM[node] = Math.max(...samples.map(([, waterM]) => waterM));
  }
  return { depthM, lowestM };
}

/** The nine nodes of the column that contains `position`. */
function listCellNodes({ xM, yM }: Pick<Grid, "xM" | "yM">, position: { xM: number; yM: number }): number[] {
  const [i, j] = [findCellIndex(xM, position.xM), findCellIndex(yM, position.yM)];
  return Array.from({ length: 9 }, (_, n) => (2 * i + Math.floor(n / 3)) * (2 * yM.length - 1) + 2 * j + (n % 3));
}

/** `seafloorSites` are the sites in flooded basins. */
function diagnoseSea(
  basins: readonly Basin[],
  seaBasins: ReadonlySet<Basin>,
  seafloorSites: readonly { name: string; basinDepthM: number }[],
  { sea, seaResistivity }: SeaSettings,
): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  const siteCount = seafloorSites.length;
  if (seaBasins.size > 0) {
    const template = `The sea has {seaResistivity} Ωm${siteCount ? ", with {siteCount:count site} on the seafloor" : ""}.`;
    diagnostics.push(createInfo("SEA_ADDED", template, { seaResistivity, siteCount }));
  }
  const dryDepths = basins.flatMap((basin) => (!seaBasins.has(basin) && basin.deepestM >= 1 ? basin.deepestM : []));
  if (dryDepths.length > 0) {
    const template =
      sea === "none"
        ? "The surface is dry down to {depthM} m below sea level."
        : "Left {basinCount:count basin} dry, down to {depthM} m below sea level, with no connection to the open sea; {option:sea=all} floods every basin.";
    const values = { basinCount: dryDepths.length, depthM: Math.round(getRange(dryDepths)[1]) };
    diagnostics.push(createInfo("BASINS_DRY", template, values));
  }
  const names = seafloorSites.filter(({ basinDepthM }) => basinDepthM <= MAX_LAND_DEPTH_M).map(({ name }) => name);
  if (sea === undefined && names.length > 0) {
    const template =
      "The surface is below sea level at {sites:count site} ({sites}) and out to the edge of the topography, so it is treated as seafloor. If it is dry land, use {option:sea=none}, or topography that extends beyond the basin.";
    diagnostics.push(createWarning("SEA_AMBIGUOUS", template, { sites: names }));
  }
  return diagnostics;
}

/**
 * Samples the surface at the corners, edge midpoints and centres of a grid's columns. Near a shore, the column of a
 * land site is raised out of the sea, and that of a seafloor site is lowered below sea level.
 */
export function sampleTerrain(
  grid: Pick<Grid, "xM" | "yM">,
  sites: Layout["sites"],
  surface: SurfaceInputs,
  userSettings: SeaSettings,
) {
  const settings = surface.seaDepth ? { ...userSettings, sea: "all" as const } : userSettings;
  const [xM, yM] = [grid.xM, grid.yM].map(listFacesAndCentres);
  const sample = createSurfaceSampler(surface);
  const { depthM, lowestM } = averageNodeDepths(xM, yM, sites, sample);
  const siteSamples = sites.map((site) => sample(site.xM, site.yM));
  const siteDepths = sites.map(({ heightM, elevationM }, n) =>
    heightM ? undefined : elevationM && !surface.seaDepth ? -elevationM : siteSamples[n][0],
  );
  const getCentreNode = (n: number): number => listCellNodes(grid, sites[n])[4];
  for (const [n, siteDepth] of siteDepths.entries())
    if (siteDepth && siteSamples[n][1] > 0) lowestM[getCentreNode(n)] = Math.max(lowestM[getCentreNode(n)], 1e-3);
  const basins = findBasins(lowestM, yM.length);
  const { sea = "open" } = settings;
  const seaBasins = new Set(basins.filter((basin) => sea === "all" || (sea === "open" && isSea(basin))));
  const seaByNode = new Map([...seaBasins].flatMap((basin) => basin.nodes.map((node) => [node, basin])));
  const flooded = new Uint8Array(depthM.length);
  for (const node of seaByNode.keys()) flooded[node] = 1;
  const seafloorSites: { name: string; basinDepthM: number }[] = [];
  const siteBasins = sites.map((_, n) => seaByNode.get(getCentreNode(n)));
  for (const [n, siteDepth] of siteDepths.entries()) {
    if (siteDepth === undefined) continue;
    const isDry = siteDepth <= 0 || (surface.seaDepth && siteSamples[n][1] === 0);
    const basin = isDry ? undefined : siteBasins[n];
    if (basin) seafloorSites.push({ name: sites[n].name ?? `${n + 1}`, basinDepthM: basin.deepestM });
    for (const node of listCellNodes(grid, sites[n])) {
      if (basin && depthM[node] <= 0) [depthM[node], flooded[node]] = [Math.round(1000 * siteDepth) / 1000, 1];
      if (isDry && flooded[node]) [depthM[node], flooded[node]] = [Math.min(depthM[node], 0), Number(siteDepth <= 0)];
    }
  }
  const terrain: Terrain = { xM, yM, depthM, flooded, seaOhmM: settings.seaResistivity };
  return { terrain, diagnostics: diagnoseSea(basins, seaBasins, seafloorSites, settings) };
}
