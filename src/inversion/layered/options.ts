import * as z from "zod";
import { NEWTON_VARIANTS, type NewtonVariant } from "../../optimize/newton.ts";
import { assertOption } from "../assert-option.ts";
import { MISFIT_KINDS, RESPONSE_KINDS } from "./curve.ts";
import { PARAMETER_KINDS } from "./objective.ts";

const MAX_LAYERS = 2000;
const resistivity = z.number().min(1e-6).max(1e9);
const DEPTHS_RULE = "must be ascending depths above 0 m, such as 50,100,300";
const depths = z
  .array(z.number(DEPTHS_RULE).min(1e-3, DEPTHS_RULE).max(1e8, DEPTHS_RULE), DEPTHS_RULE)
  .refine((values) => values.every((value, k) => k === 0 || value > values[k - 1]), DEPTHS_RULE);
const SMOOTHING_RULE = "must be three weights that are not all zero, such as 0,1,0";
const smoothing = z
  .array(z.number(SMOOTHING_RULE).min(0, SMOOTHING_RULE).max(1e6), SMOOTHING_RULE)
  .refine((weights) => weights.length === 3 && weights.some((weight) => weight >= 1e-6), SMOOTHING_RULE);
const method = z.enum(["lmqnb", "gauss-newton", ...NEWTON_VARIANTS]);

export const invert1dOptions = z.object({
  method: method
    .default("lmqnb")
    .meta({ description: "the optimiser; the last six use finite differences and no bounds" }),
  response: z.enum(RESPONSE_KINDS).default("determinant").meta({ description: "the part of the impedance to fit" }),
  misfit: z.enum(MISFIT_KINDS).optional().meta({
    description: "fit the complex impedance, ln rho and phase, or ln rho alone (default: from the data type)",
  }),
  targetRms: z.number().min(1e-6).max(1e6).default(1).meta({ description: "the RMS to choose λ for", value: "RMS" }),
  lambda: z.number().min(0).max(1e20).optional().meta({
    description: "weight of the stabiliser (default: the largest that reaches the target RMS)",
    value: "WEIGHT",
  }),
  layers: z.int().min(2).max(MAX_LAYERS).optional().meta({
    description: "number of layers, evenly spaced in log depth (default: 10 per decade of the sensed depth range)",
    value: "COUNT",
  }),
  depths: depths.min(1).max(MAX_LAYERS).optional().meta({
    description: "depths of the layer boundaries in metres, instead of {option:layers}",
    value: "LIST",
  }),
  start: resistivity.optional().meta({
    description: "resistivity of the start model (default: each site's mean apparent resistivity)",
    value: "OHM_M",
  }),
  minResistivity: resistivity
    .optional()
    .meta({ description: "lower bound (default: 0.01, or less if the data need it)", value: "OHM_M" }),
  maxResistivity: resistivity
    .optional()
    .meta({ description: "upper bound (default: 1e5, or more if the data need it)", value: "OHM_M" }),
  smoothing: smoothing.default([0, 1, 0]).meta({
    description: "weights of the departure from the start, and of its first and second differences",
    value: "W0,W1,W2",
  }),
  parameters: z
    .enum(PARAMETER_KINDS)
    .default("log")
    .meta({ description: "the unknowns: log conductivity, or conductivity" }),
  pairs: z.int().min(1).max(1000).default(20).meta({ description: "correction pairs of lmqnb", value: "COUNT" }),
  precondition: z.boolean().default(true).meta({ description: "start lmqnb's inverse Hessian from the stabiliser's" }),
  maxEvaluations: z.int().min(1).default(20_000).meta({ description: "maximum evaluations per site", value: "N" }),
});

export type LayeredOptions = z.output<typeof invert1dOptions>;

export const isNewtonVariant = (method: LayeredOptions["method"]): method is NewtonVariant =>
  NEWTON_VARIANTS.includes(method as NewtonVariant);

/** Rejects options that are individually valid but incompatible. */
export function checkLayeredOptions(options: LayeredOptions): void {
  const { method, parameters, misfit = "impedance", minResistivity: min = 0, maxResistivity: max = Infinity } = options;
  const { start = min } = options;
  assertOption(!options.layers || !options.depths, "{option:layers} and {option:depths} conflict; set one of them");
  const order = "{option:minResistivity} must be below {option:maxResistivity}, got {min} and {max} Ωm";
  assertOption(min < max, order, { min, max });
  assertOption(start >= min && start <= max, "{option:start}: must be within the bounds, got {start}", { start });
  if (!isNewtonVariant(method)) return;
  const [subject, hint] = [`{option:method=${method}}`, "omit that, or choose lmqnb or gauss-newton"];
  assertOption(min === 0 && max === Infinity, `${subject} takes no bounds; ${hint}`);
  assertOption(parameters === "log", `${subject} cannot use {option:parameters=${parameters}}; ${hint}`);
  assertOption(misfit === "impedance", `${subject} cannot use {option:misfit=${misfit}}; ${hint}`);
}
