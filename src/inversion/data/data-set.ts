import * as z from "zod";
import type { Diagnostic } from "../../core/diagnostics.ts";
import type { Engine } from "../../engine/engine.ts";
import type { Misfit, MisfitValue, Simulation } from "../../forward/simulation.ts";
import type { SimulationOptions } from "../../forward/specification.ts";
import type { Workload } from "../../model/mesh/operator.ts";
import type { FieldData } from "../../survey/field-data.ts";
import type { Survey } from "../../survey/survey.ts";
import { float64ArraySchema, floatSchema } from "../checkpoint/common-schemas.ts";
import type { Domain, DomainInputs, DomainRequest, Extent, ModelBox, PlacedDomain } from "../domain/domain.ts";
import type { MisfitSettings } from "./loss.ts";

/** The residual of one real or complex datum. */
export interface DatumResidual extends Pick<Outlier, "site" | "periodSeconds" | "component"> {
  /** (predicted - observed) / error of each of its real numbers. */
  readonly parts: readonly number[];
}

/** A datum whose weight was reduced below half. For a complex datum, the part with the larger residual is reported. */
export interface Outlier {
  readonly site: string;
  readonly periodSeconds: number;
  readonly component: string;
  /** (predicted - observed) / error. */
  readonly residual: number;
  /** The remaining fraction of its weight. */
  readonly weight: number;
}

/** The fit of one data set. `value` is the mean loss per datum, and `rms` the ordinary RMS. */
export const dataSetFitSchema = z.strictObject({
  value: floatSchema,
  rms: floatSchema,
  /** The trace misfit, where there are impedances. */
  phiD: floatSchema.optional(),
  /** The responses as the misfit compares them with the data. */
  predicted: float64ArraySchema,
  distortion: float64ArraySchema.optional(),
  /** The logarithm of the gain that the sites share, where distortion is solved for. */
  commonLogGain: floatSchema.optional(),
});

export type DataSetFit = Readonly<z.output<typeof dataSetFitSchema>>;

/** The matrix R for which RᵀR is a misfit's Gauss-Newton Hessian with respect to the responses. It has `size` rows. */
export interface MisfitJacobian {
  readonly size: number;
  apply(change: Float64Array): Float64Array;
  adjoint(weights: Float64Array): Float64Array;
}

/** The contribution of the data sets to the snapshots of an inversion. */
export interface DataOutputs {
  /** The fitted data, and the model's responses including distortion. */
  readonly observed: Survey;
  readonly predicted: Survey;
  /** Cxx, Cxy, Cyx and Cyy of each site, where they are solved for. */
  readonly distortion?: Float64Array;
  /** The same pair for inter-site tensors and airborne tippers, where there are any. */
  readonly magnetic?: { readonly observed: Survey; readonly predicted: Survey };
  /** The same pair for controlled sources, where there are any. */
  readonly fields?: { readonly observed: FieldData; readonly predicted: FieldData };
}

/** Data of one kind on a domain. An inversion sums over a list of these, and uses no other interface to its data. */
export interface DataSet {
  /** The number of real-valued data. */
  readonly count: number;
  /** The number of sites or receivers, if it has any. */
  readonly siteCount?: number;
  /** Set if its data add to the misfit, but are counted neither in its mean nor in the RMS. */
  readonly isAuxiliary?: boolean;
  readonly periodsSeconds: readonly number[];
  /** Whether the misfit depends on `residualScale`. */
  readonly usesResidualScale: boolean;
  /** The automatically resolved options of this data set. */
  readonly resolvedOptions?: object;
  /** The workloads of one process. */
  getWorkloads(engine: Engine, domain: Domain, options: SimulationOptions & { maxEvaluations?: number }): Workload[];
  createSimulation(engine: Engine, domain: Domain, options: SimulationOptions, reservedBytes: number): Simulation;
  createMisfit(settings: MisfitSettings): Misfit<DataSetFit & MisfitValue>;
  createJacobian(settings: MisfitSettings, responses: Float64Array): MisfitJacobian;
  getOutputs(fit: DataSetFit): Partial<DataOutputs>;
  listResiduals(fit: DataSetFit): DatumResidual[];
  /** Warns of the inputs that the final fit contradicts. */
  checkFit?(fit: DataSetFit): Diagnostic[];
}

/** Defaults for one kind of data. In a joint inversion, the last kind in DATA_KINDS determines them. */
export interface PlanDefaults {
  /** The part of the grid that the data constrain. */
  readonly core: ModelBox;
  /** The smoothing length, in cells. */
  readonly smoothing: number;
  /** Whether the regularisation weakens with depth. */
  readonly depthWeighting: boolean;
}

/** Plans one kind of data before the domain exists. */
interface DataPlanner<Stored> {
  readonly extent: Partial<Extent>;
  /** Designs a domain for the extent of all data. Not called for a gridded start model. */
  designDomain(request: DomainRequest): Promise<PlacedDomain>;
  getDefaults(domain: PlacedDomain, request: DomainRequest): PlanDefaults;
  /** `domain.sites` holds only the sites of this kind of data. */
  prepareData(domain: PlacedDomain, request: DomainRequest): Stored;
}

/** A kind of data. `Stored` is the form of a data set in a plan and in a checkpoint. */
export interface DataKind<Stored extends { readonly kind: string }> {
  readonly name: Stored["kind"];
  readonly schema: z.ZodType<Stored>;
  /** Undefined if there are no data of this kind. */
  createPlanner(inputs: DomainInputs & { readonly survey?: Survey }): DataPlanner<Stored> | undefined;
  open(stored: Stored): DataSet;
}
