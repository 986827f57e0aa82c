import type { z } from "zod";
import type { Diagnostic } from "../../core/diagnostics.ts";
import type { Engine } from "../../engine/interface.ts";
import type { BlockModel } from "../../model/block-model.ts";
import type { Constraints } from "../../model/constraints.ts";
import type { CovarianceSettings } from "../../model/covariance.ts";
import type { GridAxis, GriddedModel } from "../../model/grid.ts";
import type { Interval } from "../../model/interval.ts";
import type { Layer } from "../../model/layers.ts";
import type { OperatorCriteria } from "../../model/mesh/operator.ts";
import type { SurfaceInputs } from "../../model/sample-terrain.ts";
import type { Topography } from "../../model/terrain.ts";
import type { Well } from "../../model/wells.ts";
import type { Dipole } from "../../survey/dipoles.ts";
import type { FieldData } from "../../survey/field-data.ts";
import type { StaticShift, TemFitPoint } from "../../survey/static-shifts.ts";
import type { Site, Survey } from "../../survey/survey.ts";
import type { domainSchema } from "../checkpoint/common-schemas.ts";
import type { InversionSettings } from "../options.ts";
import { isAnisotropic } from "../options.ts";

/** The inputs of an inversion that are not plain values. */
export interface ModelInputs {
  /** A resistivity in Ωm, a block model, or a gridded model with the grid to use. Default: a fitted layered model. */
  readonly start?: number | BlockModel | GriddedModel;
  /** The reference model of the stabiliser; the start by default. */
  readonly prior?: number | BlockModel | GriddedModel;
  /** The layers beyond a uniform grid, and outside the `region`; by default those of the start. */
  readonly background?: number | readonly Layer[];
  /** Regions, frozen cells and smoothing, on the grid of a gridded start. */
  readonly covariance?: CovarianceSettings;
  /** Not allowed with a gridded start, which defines its own surface. */
  readonly topography?: Topography;
  /** Inter-site tensors and airborne tippers from `prepareSurvey`, fitted jointly with the MT data or alone. */
  readonly magnetic?: Survey;
  /** Controlled-source data, fitted jointly with the MT data or alone. Positions are in the frame of the MT sites. */
  readonly fields?: FieldData;
}

export type ModelBox = Readonly<Record<GridAxis, Interval>>;

/** The grid of an inversion, with its start model. */
export type Domain = Readonly<z.output<typeof domainSchema>>;

/** The constraints that anisotropy and profile mode put on the choice of operator. */
export const getOperatorConstraints = (settings: InversionSettings): OperatorCriteria => ({
  triaxial: isAnisotropic(settings),
  profile: settings.profile,
});

/** A domain during planning, with the sites placed on its surface. */
export interface PlacedDomain extends Domain {
  readonly sites: readonly Site[];
}

/** Where and at which periods the data were measured. */
export interface Extent {
  readonly sites: readonly Site[];
  readonly dipoles: readonly Dipole[];
  readonly periodsSeconds: readonly number[];
}

/** The model inputs, with the sea that the application adds to them. */
export type DomainInputs = ModelInputs &
  SurfaceInputs & {
    /** Resistivities that replace those of `start` in the free cells, whatever the grid. */
    readonly startValues?: GriddedModel;
    readonly wells?: readonly Well[];
    /** The standard error of log10 ρ of a log's mean within a cell. */
    readonly wellError?: number;
    readonly constraints?: Constraints;
    /** At least one, each with the name of a site of the survey and with its azimuth. */
    readonly staticShifts?: readonly StaticShift[];
    /** The fits from which TEM soundings gave some of `staticShifts`. */
    readonly temFits?: readonly TemFitPoint[];
  };

export const hasSurface = ({ topography, seaDepth }: SurfaceInputs): boolean => !!(topography ?? seaDepth);

/** The inputs of domain design. */
export interface DomainRequest {
  readonly engine: Engine;
  readonly extent: Extent;
  readonly inputs: DomainInputs;
  readonly settings: InversionSettings;
  /** Accumulates the diagnostics of the plan. */
  readonly diagnostics: Diagnostic[];
}

/** The start model, which defaults to the prior. */
export const getStartModel = ({ start, prior }: ModelInputs): ModelInputs["start"] => start ?? prior;

export const isGridded = (model: ModelInputs["start"]): model is GriddedModel =>
  typeof model === "object" && "grid" in model;

export const toBlockModel = (model: number | BlockModel): BlockModel =>
  typeof model === "number" ? { layers: [{ top: 0, resistivity: model }], blocks: [] } : model;

/** The start model as blocks; undefined if there is none, or if it is gridded. */
export function getStartBlocks(inputs: ModelInputs): BlockModel | undefined {
  const start = getStartModel(inputs);
  return start === undefined || isGridded(start) ? undefined : toBlockModel(start);
}
