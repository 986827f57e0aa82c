import type { WithheldMisfit } from "../appraisal/ensemble.ts";
import type { Diagnostic } from "../core/diagnostics.ts";
import type { HistoryRow } from "../formats/results/run-history.ts";
import type { CoreExtent, RunSummary } from "../formats/results/run-summary.ts";
import type { TestSummary } from "../formats/results/test-summary.ts";
import type { Outlier } from "../inversion/data/data-set.ts";
import type { Grid, GriddedModel, Terrain } from "../model/grid.ts";
import { findCellRange } from "../model/grid.ts";
import type { Layer } from "../model/layers.ts";
import type { MaskEntry } from "../survey/selection.ts";
import type { TemFitPoint } from "../survey/static-shifts.ts";
import type { Frame, Site } from "../survey/survey.ts";
import type { GeologyData } from "./geology.ts";
import { MAP_AXES, type MapPoint, type Range } from "./geometry.ts";

export type FloatArray = Float32Array | Float64Array;

/** One kind of data at one site, by period, laid out as in `Survey`. NaN is a missing value. */
export interface Series {
  readonly observed: FloatArray;
  readonly errors: FloatArray;
  readonly predicted?: FloatArray;
}

/** The data of one site. Each has its own periods, because the files of a raw survey rarely share them. */
export interface SiteData {
  readonly site: Site;
  readonly periodsSeconds: FloatArray;
  /** Impedance and tipper: twelve values and six errors per period. */
  readonly responses?: Series;
  /** Four values and four errors per period. */
  readonly phaseTensor?: Series;
  readonly rhoPhase?: Series;
  /** Cxx, Cxy, Cyx, Cyy. */
  readonly distortion?: readonly number[];
  /** The site's model, in a layered run. */
  readonly layers?: readonly Layer[];
  /** The points that options such as `exclude` omit, each as `6 * row + component`. They are drawn in grey. */
  readonly excluded?: FloatArray;
  /** The whole site is omitted. Its position may be wrong, so it does not affect the extent of a map. */
  readonly unused?: boolean;
}

/** The data of one plot symbol: components, as indices into `COMPONENTS`, at one period of a site. */
export interface DatumIndex {
  readonly site: number;
  readonly row: number;
  readonly components: readonly number[];
}

/** A point of an overlay, such as an earthquake or a well. */
export interface OverlayPoint extends MapPoint {
  readonly name?: string;
  /** Depth below the model's datum. Defaults to the surface. */
  readonly zM?: number;
  /** Length of a well below the surface. */
  readonly lengthM?: number;
  readonly magnitude?: number;
}

/** The faults, wells or earthquakes of one file, in the frame of the maps. */
export interface OverlayData {
  readonly name: string;
  readonly points: readonly OverlayPoint[];
  /** Each line is x, y, x, y and so on. */
  readonly lines: readonly FloatArray[];
}

/** Controlled-source data. The arrays have one entry for each datum, or its real and imaginary part. */
export interface FieldSeries extends Series {
  readonly sourceCount: number;
  readonly receivers: readonly Site[];
  /** Indices into the sources, the receivers and `FIELD_COMPONENTS`. */
  readonly source: FloatArray;
  readonly receiver: FloatArray;
  readonly component: FloatArray;
  readonly frequenciesHz: FloatArray;
  readonly offsetsM: FloatArray;
}

/** Airborne tippers and inter-site tensors. Readings may be many, so they are kept in columns. */
export interface MagneticData {
  readonly names: readonly string[];
  readonly xM: FloatArray;
  readonly yM: FloatArray;
  readonly heightsM: FloatArray;
  readonly bases: readonly MapPoint[];
  readonly periodsSeconds: FloatArray;
  /** The components with data, such as "tzx": two values and an error at `period * readingCount + reading`. */
  readonly components: readonly (Series & { readonly name: string })[];
}

export interface StaticShiftData {
  /** One for each known gain. `axis` is 0 for Ex and 1 for Ey, and `error` is relative. */
  readonly gains: readonly { site: string; axis: number; known: number; error: number; fitted?: number }[];
  readonly temFits: readonly TemFitPoint[];
}

/** The data that a robust misfit down-weighted: their counts, and those with the largest residuals. */
export interface OutlierSummary {
  readonly count: number;
  readonly siteCount: number;
  readonly worst: readonly Outlier[];
}

export interface ModelData {
  readonly grid: Grid;
  readonly resistivityOhmM: FloatArray;
  /** The two horizontal resistivities of an anisotropic model. */
  readonly resistivityXOhmM?: FloatArray;
  readonly resistivityYOhmM?: FloatArray;
  /** The smooth model that a sharp one came from. */
  readonly smoothOhmM?: FloatArray;
  /** Relative sensitivity of each cell, in (0, 1]. */
  readonly sensitivity?: FloatArray;
  /** The factor f of each cell's 90% interval, ρ/f to ρ·f. */
  readonly uncertainty?: FloatArray;
  /** The surface from which depths below the ground count, if the run has topography. */
  readonly terrain?: Terrain;
  readonly core: CoreExtent;
}

/** Latitude and longitude on a square lattice over the maps, so that the page needs no projection library. */
export interface Geography {
  readonly xM: Range;
  readonly yM: Range;
  /** Nodes along each side. Node (i, j) along (x, y) is at `i * size + j`. */
  readonly size: number;
  readonly latitudesDeg: FloatArray;
  /** Continuous across the date line. */
  readonly longitudesDeg: FloatArray;
}

/** The georeference of the maps. */
export interface Placement {
  /** Direction of the x axis, clockwise from north. */
  readonly rotationDeg: number;
  /** Height above sea level of z = 0. */
  readonly datumElevationM?: number;
  readonly frame?: Frame;
  readonly geography?: Geography;
}

/** The data of a report page. A section of the page is drawn only if its data are present. */
export interface ReportData {
  readonly title: string;
  /** Those not already in `summary`. The page shows the warnings. */
  readonly diagnostics: readonly Diagnostic[];
  readonly sites: readonly SiteData[];
  readonly placement: Placement;
  readonly summary?: RunSummary;
  readonly history?: readonly HistoryRow[];
  readonly model?: ModelData;
  readonly fields?: FieldSeries;
  readonly magnetic?: MagneticData;
  readonly outliers?: OutlierSummary;
  readonly withheld?: readonly WithheldMisfit[];
  readonly staticShifts?: StaticShiftData;
  readonly geology?: GeologyData;
  /** The subtitle of a page that shows neither a run nor a survey. */
  readonly subject?: string;
  /** The mask that the data were drawn or inverted with. */
  readonly mask?: readonly MaskEntry[];
  readonly overlays?: readonly OverlayData[];
}

/** Two runs on one map, which is that of the first. */
export interface ComparisonData {
  readonly title: string;
  /** How the second model was aligned with the first, and the warnings of the alignment and of both runs. */
  readonly diagnostics: readonly Diagnostic[];
  /** The second run's sites are moved to the map, but its model is on its own grid. */
  readonly runs: readonly [ReportData, ReportData];
  /** A grid that has the faces of both models, or finer cells than either. */
  readonly grid: Grid;
  readonly core: CoreExtent;
  /** For each run: its column and layer index at each cell centre of `grid`, or -1 outside its model. */
  readonly lookups: readonly { readonly columns: FloatArray; readonly layers: FloatArray }[];
  /** The options in which the runs differ. */
  readonly differences: readonly (readonly [flag: string, first: string, second: string])[];
}

/** A test of a run's model. */
export interface TestData {
  readonly title: string;
  readonly test: TestSummary;
  /** On one grid: the run's model, the changed one and, if there was an inversion, its result. */
  readonly models: readonly ReportData[];
}

export type PageData = ReportData | ComparisonData | TestData;

export const getUsedSites = (sites: readonly SiteData[]): SiteData[] => sites.filter(({ unused }) => !unused);

export const getPositions = (sites: readonly SiteData[]): Site[] => getUsedSites(sites).map(({ site }) => site);

export const listPeriods = (sites: readonly SiteData[]): number[] => sites.flatMap((data) => [...data.periodsSeconds]);

const griddedModels = new WeakMap<ModelData, GriddedModel & { readonly uncertainty?: Float64Array }>();

/** A page's model as the library's functions take it: in double precision, and cut by its terrain. */
export const toGriddedModel = (model: ModelData) =>
  griddedModels.getOrInsertComputed(model, ({ grid, terrain, resistivityOhmM, uncertainty }) => ({
    grid: { ...grid, terrain },
    resistivityOhmM: Float64Array.from(resistivityOhmM),
    uncertainty: uncertainty && Float64Array.from(uncertainty),
  }));

/** The columns of a model's core, each as `i * ny + j`. */
export function getCoreColumns({ grid, core }: ModelData): number[] {
  const [rows, columns] = MAP_AXES.map((axis) =>
    [...grid[axis].keys()].slice(...findCellRange(grid[axis], core[axis])),
  );
  return rows.flatMap((i) => columns.map((j) => i * (grid.yM.length - 1) + j));
}

export const hasPredictions = (sites: readonly SiteData[]): boolean =>
  sites.some((data) => [data.responses, data.phaseTensor, data.rhoPhase].some((series) => series?.predicted));
