import { computeSum } from "../../core/statistics.ts";
import { CorrectedSimulation, type DefectCorrection } from "../../forward/corrected.ts";
import type { Simulation } from "../../forward/simulation.ts";
import { addScaled, scale } from "../../optimize/vectors.ts";
import type { EvaluationContext, MisfitEvaluation } from "../problem.ts";
import type { Jacobian } from "../sensitivity.ts";
import type { DataSet, DataSetFit, DatumResidual, MisfitJacobian, Outlier } from "./data-set.ts";
import { createLoss, type MisfitSettings, OUTLIER_WEIGHT } from "./loss.ts";

/** A list of data sets with their simulations, as one misfit of ln σ per cell. */
export class JointData implements Disposable {
  readonly sets: readonly DataSet[];
  private readonly simulations: readonly Simulation[];
  /** Each set's fraction of the total data count. Every real-valued datum has the same weight, regardless of kind. */
  private readonly fractions: readonly number[];
  private readonly settings: MisfitSettings;
  private cached?: MisfitSettings & { readonly misfits: ReturnType<DataSet["createMisfit"]>[] };

  constructor(sets: readonly DataSet[], createSimulation: (set: DataSet) => Simulation, settings: MisfitSettings) {
    this.sets = sets;
    this.settings = settings;
    const dataCount = computeSum(sets, ({ count, isAuxiliary }) => (isAuxiliary ? 0 : count));
    this.simulations = sets.map(createSimulation);
    this.fractions = sets.map(({ count }) => count / dataCount);
  }

  /** The number of applications of the Green's operator so far. */
  get matvecCount(): number {
    return computeSum(this.simulations, ({ counts }) => counts.products);
  }

  /** Whether any simulation uses coarse solves, which need `computeCorrections`. */
  get isEstimated(): boolean {
    return this.simulations.some((simulation) => simulation instanceof CorrectedSimulation);
  }

  async computeCorrections(model: Float64Array, context: EvaluationContext, interim = false) {
    this.applyContext(context);
    const parts: (DefectCorrection | null)[] = [];
    for (const [n, simulation] of this.simulations.entries()) {
      const kept = interim ? undefined : (context.corrections?.[n] ?? undefined);
      const isCorrected = simulation instanceof CorrectedSimulation;
      parts.push(isCorrected ? await simulation.computeCorrection(model, { kept, interim }, context) : null);
    }
    return parts;
  }

  /** The RMS without distortion correction, from a forward solve alone. */
  async computeUncorrectedRms(model: Float64Array, context: EvaluationContext): Promise<number> {
    const [misfits, parts] = [this.applyContext({ ...context, residualScale: undefined }), [] as DataSetFit[]];
    for (const [n, simulation] of this.simulations.entries())
      parts.push(misfits[n](await simulation.predict(model, context)));
    return this.combineFits(parts).rms;
  }

  async evaluate(model: Float64Array, context: EvaluationContext): Promise<MisfitEvaluation> {
    const [misfits, parts] = [this.applyContext(context), [] as DataSetFit[]];
    // A simulation returns a new gradient, so the first one holds the sum.
    let gradient: Float64Array = new Float64Array();
    for (const [n, simulation] of this.simulations.entries()) {
      const result = await simulation.gradient(model, misfits[n], context);
      const { gradient: _, ...part } = result.misfit;
      parts.push(part);
      if (n === 0) gradient = scale(result.gradient, this.fractions[n]);
      else addScaled(gradient, this.fractions[n], result.gradient);
    }
    return { ...this.combineFits(parts), gradient };
  }

  /** The Jacobians of the data sets, stacked vertically. */
  async linearise(model: Float64Array, context: EvaluationContext): Promise<Jacobian> {
    const { signal } = context;
    this.applyContext(context);
    const blocks: { simulation: Simulation; rows: MisfitJacobian; first: number; weight: number }[] = [];
    let size = 0;
    for (const [n, simulation] of this.simulations.entries()) {
      const responses = await simulation.predict(model, { signal });
      const rows = this.sets[n].createJacobian(this.getSettings(context), responses);
      blocks.push({ simulation, rows, first: size, weight: Math.sqrt(this.fractions[n]) });
      size += rows.size;
    }
    return {
      size,
      async apply(step) {
        const out = new Float64Array(size);
        for (const { simulation, rows, first, weight } of blocks)
          out.set(scale(rows.apply(await simulation.jvec(model, step, { signal })), weight), first);
        return out;
      },
      async adjoint(weights) {
        const out = new Float64Array(model.length);
        for (const { simulation, rows, first, weight } of blocks) {
          const blockWeights = rows.adjoint(weights.subarray(first, first + rows.size));
          addScaled(out, weight, await simulation.jtvec(model, blockWeights, { signal }));
        }
        return out;
      },
    };
  }

  listResiduals({ parts }: MisfitEvaluation): DatumResidual[] {
    return this.sets.flatMap((set, n) => set.listResiduals(parts[n]));
  }

  /** The down-weighted data among `residuals`. */
  findOutliers(residuals: readonly DatumResidual[], context: EvaluationContext): Outlier[] {
    const loss = createLoss(this.getSettings(context));
    return residuals.flatMap(({ parts, ...datum }) => {
      const residual = parts.reduce((largest, part) => (Math.abs(part) > Math.abs(largest) ? part : largest));
      const weight = loss.computeWeight(residual);
      return weight < OUTLIER_WEIGHT ? [{ ...datum, residual, weight }] : [];
    });
  }

  [Symbol.dispose](): void {
    for (const simulation of this.simulations) simulation.dispose();
  }

  private getSettings({ residualScale }: EvaluationContext): MisfitSettings {
    return { ...this.settings, residualScale };
  }

  /** Applies `context` to the simulations, and returns the misfit function of each data set. */
  private applyContext(context: EvaluationContext) {
    const { residualScale, tolerance, corrections } = context;
    if (tolerance !== undefined) for (const simulation of this.simulations) simulation.setTolerance(tolerance);
    for (const [n, simulation] of this.simulations.entries())
      if (corrections?.[n] && simulation instanceof CorrectedSimulation) simulation.setCorrection(corrections[n]);
    if (!this.cached || this.cached.residualScale !== residualScale) {
      const settings = this.getSettings(context);
      this.cached = { ...settings, misfits: this.sets.map((set) => set.createMisfit(settings)) };
    }
    return this.cached.misfits;
  }

  private combineFits(parts: readonly DataSetFit[]): Omit<MisfitEvaluation, "gradient"> {
    const sumParts = (select: (part: DataSetFit, set: DataSet) => number): number =>
      parts.reduce((sum, part, n) => sum + this.fractions[n] * select(part, this.sets[n]), 0);
    return {
      value: sumParts((part) => part.value),
      rms: Math.sqrt(sumParts((part, set) => (set.isAuxiliary ? 0 : part.rms ** 2))),
      phiD: parts.find((part) => Number.isFinite(part.phiD))?.phiD ?? Number.NaN,
      parts,
    };
  }
}
