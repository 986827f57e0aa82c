import type { TierRecovery } from "../../appraisal/checkerboard.ts";
import type { CoreExtent } from "./run-summary.ts";

export const TEST_FORMAT_VERSION = 1;

interface TestSummaryBase {
  readonly formatVersion: typeof TEST_FORMAT_VERSION;
  readonly command: "test";
  readonly version: string;
  /** The tested run directory, as the user specified it. */
  readonly run: string;
  /** The recomputed RMS of the run's model. */
  readonly baseRms: number;
  readonly dataCount: number;
  /** The verdict in sentences. */
  readonly verdict: string;
  readonly seconds: number;
  readonly warnings: readonly string[];
}

/** The termination of a test's inversion. */
export interface TestInversion {
  readonly stop: string;
  readonly stopReason?: string;
  readonly evaluations: number;
}

export interface SiteChange {
  readonly site: string;
  readonly baseRms: number;
  readonly rms: number;
  readonly refitRms?: number;
  readonly limitRms: number;
}

export interface BoxSummary extends TestSummaryBase {
  readonly test: "box";
  /** The cell faces that enclose the replaced cells, in the model's frame. Absent if the box lies below the model. */
  readonly box?: CoreExtent;
  /** The requested range: of depths below the ground, or else of elevations. */
  readonly depthsM?: readonly [top: number, bottom: number];
  readonly elevationsM?: readonly [min: number, max: number];
  readonly cells: number;
  /** The geometric mean resistivity in the box before `resistivityOhmM` replaced it. */
  readonly beforeOhmM?: number;
  readonly resistivityOhmM: number;
  readonly rms: number;
  readonly refitRms?: number;
  readonly refit?: TestInversion;
  /** The maximum RMS that is statistically equivalent to `baseRms`. */
  readonly limitRms: number;
  /** Whether the data reject the changed model, or the refitted one if there is one. */
  readonly needed: boolean;
  /** The sites that individually reject the model, in descending order of degradation. */
  readonly worseSites: readonly string[];
  readonly siteResults: readonly SiteChange[];
}

export interface CheckerboardSummary extends TestSummaryBase {
  readonly test: "checkerboard";
  readonly contrast: number;
  readonly seed: number;
  /** The RMS against the synthetic data of the checkerboard model, the run's model and the recovered model. */
  readonly noiseRms: number;
  readonly startRms: number;
  readonly rms: number;
  /** A tier is detectable if the RMS without it exceeds this value. */
  readonly limitRms: number;
  readonly inversion: TestInversion;
  readonly tiers: readonly TierRecovery[];
  /** The bottom depths of the deepest resolved tier, and of the deepest partially recovered tier. */
  readonly resolvedDepthM: number | null;
  readonly faintDepthM: number | null;
}

/** The summary.json that `tellurion test` writes. */
export type TestSummary = BoxSummary | CheckerboardSummary;
