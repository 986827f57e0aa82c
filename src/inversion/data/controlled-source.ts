import * as z from "zod";
import { createInfo } from "../../core/diagnostics.ts";
import { getMaxPeriodsPerRank } from "../../engine/balance.ts";
import { findActiveCells } from "../../forward/sources/placement.ts";
import { prepareSourceSimulation, SOURCE_TOLERANCE } from "../../forward/sources/simulation.ts";
import { getGridShape } from "../../model/grid.ts";
import { scale } from "../../optimize/vectors.ts";
import { pickItems, sortFieldData } from "../../survey/canonical-order.ts";
import { countSolves, FIELD_COMPONENTS } from "../../survey/dipoles.ts";
import type { FieldData } from "../../survey/field-data.ts";
import { countSchema, createListSchema, floatSchema, positionSchema } from "../checkpoint/common-schemas.ts";
import { computeDipoleCore, createDipoleDomain } from "../domain/for-dipoles.ts";
import type { DataKind } from "./data-set.ts";
import { checkFieldData, DipoleData } from "./dipole-data.ts";
import { createLoss } from "./loss.ts";

/** The adjoint residual is relative to the field at its sources, which far exceeds that in the region of interest. */
const ADJOINT_TOLERANCE = 1e-5;

const sourceType = z.enum(["electric", "magnetic"]);
const sourceSchema = positionSchema.extend({ type: sourceType, azimuthDeg: floatSchema, dipDeg: floatSchema });
const datumSchema = z.object({
  frequencyHz: floatSchema,
  source: z.int(),
  receiver: positionSchema,
  component: z.enum(FIELD_COMPONENTS),
  re: floatSchema,
  im: floatSchema,
  error: floatSchema,
});
const fieldDataSchema: z.ZodType<FieldData> = z.object({
  sources: createListSchema(sourceSchema),
  data: createListSchema(datumSchema),
});

const schema = z.strictObject({
  kind: z.literal("controlled-source"),
  observed: fieldDataSchema,
  /** For each datum of the input, its index in `observed`, which is sorted. If absent, it has the input's order. */
  inputOrder: createListSchema(countSchema).optional(),
});

/** Frequency-domain fields of dipoles and wires. */
export const controlledSourceData: DataKind<z.output<typeof schema>> = {
  name: "controlled-source",
  schema,

  createPlanner({ fields }) {
    if (!fields) return undefined;
    checkFieldData(fields);
    const { observed, inputOrder } = sortFieldData(fields);
    const data = new DipoleData(observed);
    const { layout } = data;
    return {
      extent: { dipoles: layout.dipoles, periodsSeconds: Array.from(layout.frequenciesHz, (hertz) => 1 / hertz) },
      designDomain: (request) => createDipoleDomain(data, request),
      // Controlled sources resolve structure between their receivers, and their targets are thin.
      getDefaults: (domain, { extent }) => ({
        core: computeDipoleCore(layout, extent, domain),
        smoothing: 1,
        depthWeighting: true,
      }),
      prepareData(_, { diagnostics }) {
        const template =
          "Fitting {dataCount:count field value} of {sourceCount:count source}, with {solveCount:count solve} for each model.";
        const solveCount = countSolves(layout);
        const values = { dataCount: observed.data.length, sourceCount: observed.sources.length, solveCount };
        diagnostics.push(createInfo("CONTROLLED_SOURCE_DATA", template, values));
        return { kind: "controlled-source", observed, inputOrder };
      },
    };
  },

  open({ observed, inputOrder = [...observed.data.keys()] }) {
    const restoreOrder = (fields: FieldData): FieldData => ({ ...fields, data: pickItems(fields.data, inputOrder) });
    const data = new DipoleData(observed);
    const { layout, count } = data;
    return {
      count,
      siteCount: new Set(layout.links.map(([, receiver]) => receiver)).size,
      periodsSeconds: Array.from(layout.frequenciesHz, (hertz) => 1 / hertz),
      usesResidualScale: false,
      getWorkloads(engine, { start: { grid }, operator }) {
        const periodCount = getMaxPeriodsPerRank(countSolves(layout), engine.ranks ?? 1);
        return [{ operator, shape: getGridShape(grid), periodCount, precision: "double" }];
      },
      createSimulation(engine, { start, free, background, operator }, options, reservedBytes) {
        const tolerance = Math.min(options.tolerance ?? 1, SOURCE_TOLERANCE);
        const adjointTolerance = Math.min(10 * tolerance, ADJOINT_TOLERANCE);
        const active = findActiveCells(start, background).map((differs, cell) => differs | free[cell]);
        const specification = { grid: start.grid, background, active, layout, operator };
        const solver = { ...options, tolerance, adjointTolerance, reservedBytes };
        return prepareSourceSimulation(engine, specification, solver);
      },
      createMisfit: (settings) => (predicted) => {
        const loss = createLoss(settings);
        const gradient = new Float64Array(predicted.length);
        let [value, chiSquared] = [0, 0];
        data.forEachResidual(predicted, (offset, residual, error) => {
          value += loss.computeCost(residual);
          chiSquared += residual * residual;
          gradient[offset] += (2 * loss.computeWeight(residual) * residual) / error;
        });
        const rms = Math.sqrt(chiSquared / count);
        return { value: value / count, gradient: scale(gradient, 1 / count), rms, predicted };
      },
      createJacobian(settings, responses) {
        const loss = createLoss(settings);
        // The second derivative of the loss in each response, with the robust weights held fixed.
        const curvatures = new Float64Array(responses.length);
        data.forEachResidual(responses, (offset, residual, error) => {
          curvatures[offset] += (2 * loss.computeWeight(residual)) / error ** 2;
        });
        const roots = curvatures.map((curvature) => Math.sqrt(curvature / count));
        const applyWeights = (values: Float64Array): Float64Array => values.map((value, n) => value * roots[n]);
        return { size: roots.length, apply: applyWeights, adjoint: applyWeights };
      },
      getOutputs: (fit) => ({
        fields: { observed: restoreOrder(observed), predicted: restoreOrder(data.toFieldData(fit.predicted)) },
      }),
      listResiduals: (fit) => pickItems(data.listResiduals(fit.predicted), inputOrder),
    };
  },
};
