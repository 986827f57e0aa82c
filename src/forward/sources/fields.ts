import * as z from "zod";
import { checkArguments } from "../../core/arguments.ts";
import { createInfo, createWarning, type DiagnosticReport, reportDiagnostics } from "../../core/diagnostics.ts";
import { parseOptions } from "../../core/options.ts";
import { getRange } from "../../core/statistics.ts";
import type { Engine } from "../../engine/interface.ts";
import { type BlockModel, isTriaxialModel, type Model } from "../../model/block-model.ts";
import { GRID_AXES, type Grid, type GriddedModel } from "../../model/grid.ts";
import { getLength } from "../../model/interval.ts";
import type { OperatorKind } from "../../model/mesh/operator.ts";
import {
  createReceiver,
  type Dipole,
  FIELD_COMPONENTS,
  type FieldComponent,
  getEndpoints,
  isOnSource,
} from "../../survey/dipoles.ts";
import { MU0, type Position } from "../../survey/survey.ts";
import { checkLayers, rejectInput, TRIAXIAL_RESISTIVITY } from "../checks.ts";
import type { CallOptions } from "../interface.ts";
import { meshOptions } from "../meshing.ts";
import { solverOptions } from "../specification.ts";
import { computeSpectra } from "./spectra.ts";
import { createTransientTransform, WAVEFORMS, type Waveform } from "./transient.ts";

export const fieldOptions = z.object({
  ...meshOptions.shape,
  ...solverOptions.shape,
  cell: meshOptions.shape.cell.meta({
    description: "cell width in the blocks, in metres (default: from the model)",
    value: "M",
  }),
  cellZ: meshOptions.shape.cellZ.meta({ description: "cell thickness in the blocks, in metres", value: "M" }),
  tolerance: solverOptions.shape.tolerance.meta({
    description: "relative residual of each solve (default: 1e-6)",
    value: "T",
  }),
  components: z.array(z.enum(FIELD_COMPONENTS)).min(1).optional().meta({
    description: "components to compute, such as ex,hy (default: all six)",
    value: "LIST",
  }),
});

export type FieldOptions = z.input<typeof fieldOptions> & CallOptions;

/** Every source is measured at every receiver, either at frequencies or at times after a change of the current. */
export type FieldSurvey = { readonly sources: readonly Dipole[]; readonly receivers: readonly Position[] } & (
  | { readonly frequenciesHz: ArrayLike<number> }
  | { readonly timesSeconds: ArrayLike<number>; readonly waveform: Waveform }
);

export interface FieldResult extends DiagnosticReport {
  /** [frequency][source][receiver][component][real, imaginary], or [time][source][receiver][component]. In SI. */
  readonly values: Float64Array;
  readonly components: readonly FieldComponent[];
  readonly operator: OperatorKind | "layered";
  readonly grid?: Grid;
  /** Applications of a Green's operator, over all solves. */
  readonly products: number;
}

function checkSeries(name: string, values: ArrayLike<number>, unit: string, [min, max]: readonly number[]): void {
  if (!(values?.length > 0)) rejectInput("NO_DATA", `the survey needs at least one ${name}`);
  const index = Array.from(values).findIndex((value) => !(value >= min && value <= max));
  const range = `${min.toExponential()} to ${max.toExponential()} ${unit}`;
  if (index >= 0) rejectInput("BAD_SURVEY", `a ${name} must be in the range ${range}, got ${values[index]}`);
}

function checkDipoles({ sources, receivers }: FieldSurvey): void {
  if (!(sources?.length > 0 && receivers?.length > 0))
    rejectInput("NO_DATA", "the survey needs at least one source and one receiver");
  const isValidPosition = ({ xM, yM, zM }: Position): boolean => [xM, yM, zM].every((value) => Math.abs(value) <= 1e9);
  const invalidIndex = receivers.findIndex((receiver) => !isValidPosition(receiver));
  if (invalidIndex >= 0) rejectInput("BAD_SURVEY", `receiver ${invalidIndex + 1} needs xM, yM and zM in metres`);
  for (const [n, source] of sources.entries()) {
    const { type, azimuthDeg, dipDeg, lengthM = 0 } = source;
    const isValidType = type === "electric" ? lengthM >= 0 : type === "magnetic" && lengthM === 0;
    if (!isValidType || !isValidPosition(source) || !Number.isFinite(azimuthDeg + dipDeg + lengthM))
      rejectInput("BAD_SURVEY", `source ${n + 1} needs a type, a position, two angles, and a length only if electric`);
    const index = receivers.findIndex((receiver) => isOnSource(source, receiver));
    if (index < 0) continue;
    const { xM, yM, zM } = receivers[index];
    const cause = `receiver ${index + 1} at (${xM}, ${yM}, ${zM}) lies on source ${n + 1}, where the field is infinite`;
    rejectInput("RECEIVER_ON_SOURCE", `${cause}; move or remove it`);
  }
}

function linkAllPairs({ sources, receivers }: FieldSurvey, components: readonly FieldComponent[]) {
  const receiverDipoles = receivers.flatMap((point) => components.map((name) => createReceiver(point, name)));
  const links = sources.flatMap((_, source) => receiverDipoles.map((_, n) => [source, sources.length + n] as const));
  return { dipoles: [...sources, ...receiverDipoles], links };
}

/** An electric dipole in the air accumulates charge without bound under a steady current. */
function checkSteadyState(model: Model, { sources, receivers }: FieldSurvey, components: readonly string[]): void {
  const surface = "blocks" in model ? model.layers[0].top : model.grid.zM[0];
  const isInAir = (point: Position): boolean => point.zM < surface;
  const source = sources.findIndex((dipole) => dipole.type === "electric" && getEndpoints(dipole).some(isInAir));
  const receiver = components.some((component) => component[0] === "e") ? receivers.findIndex(isInAir) : -1;
  if (source < 0 || receiver < 0) return;
  const template =
    "electric source {source} and receiver {receiver} are both in the air, where a steady current has no finite electric field; move either to the surface, use frequencies, or restrict {option:components} to hx, hy and hz";
  rejectInput("NO_STEADY_FIELD", template, { source: source + 1, receiver: receiver + 1 });
}

/** The diffusion time μσL² for the maximum conductivity σ and the survey's diagonal L. */
function estimateDiffusionTimeSeconds(model: Model, dipoles: readonly Dipole[]): number {
  const resistivities =
    "blocks" in model ? [...model.layers, ...model.blocks].map((part) => part.resistivity) : model.resistivityOhmM;
  const intervals = GRID_AXES.map((axis) => getRange(dipoles.flatMap(getEndpoints).map((end) => end[axis])));
  const diagonalM = Math.hypot(...intervals.map(getLength));
  return (MU0 * diagonalM ** 2) / getRange(resistivities)[0];
}

/** The electric and magnetic fields of dipoles and wires, anywhere in or above a model. */
export async function fields(
  engine: Engine,
  model: BlockModel | GriddedModel,
  survey: FieldSurvey,
  options: FieldOptions = {},
): Promise<FieldResult> {
  checkArguments("fields(engine, model, survey, options)", { engine, model, fieldSurvey: survey, options });
  const hint = "remove resistivityX and resistivityY";
  if (isTriaxialModel(model))
    rejectInput("BAD_MODEL", `controlled sources do not support ${TRIAXIAL_RESISTIVITY}; ${hint}`);
  const { signal, ...userOptions } = options;
  const schema = fieldOptions.meta({ otherKeys: ["signal"] });
  const { components: requested = FIELD_COMPONENTS, ...settings } = parseOptions(schema, userOptions);
  const components = FIELD_COMPONENTS.filter((component) => requested.includes(component));
  if ("blocks" in model) checkLayers(model.layers);
  checkDipoles(survey);
  const linked = linkAllPairs(survey, components);
  if ("frequenciesHz" in survey) {
    const { frequenciesHz } = survey;
    checkSeries("frequency", frequenciesHz, "Hz", [1e-12, 1e10]);
    const finestHz = getRange(frequenciesHz)[1];
    const result = await computeSpectra(engine, model, { ...linked, frequenciesHz }, { ...settings, finestHz, signal });
    return { ...result, components, ...reportDiagnostics(result.diagnostics) };
  }
  checkSeries("time", survey.timesSeconds, "s", [1e-9, 1e9]);
  if (!WAVEFORMS.includes(survey.waveform))
    rejectInput("BAD_SURVEY", `waveform must be one of ${WAVEFORMS.join(", ")}`);
  checkSteadyState(model, survey, components);
  const times = Array.from(survey.timesSeconds);
  const transform = createTransientTransform(
    times,
    survey.waveform,
    estimateDiffusionTimeSeconds(model, linked.dipoles),
  );
  const dielectric = "blocks" in model && model.layers.some((layer) => layer.relativePermittivity);
  const diffusive = dielectric
    ? { ...model, layers: model.layers.map(({ relativePermittivity: _, ...layer }) => layer) }
    : model;
  const layout = { ...linked, frequenciesHz: transform.frequenciesHz };
  const finestHz = 0.2 / getRange(times)[0];
  const result = await computeSpectra(engine, diffusive, layout, { ...settings, finestHz, signal });
  const { diagnostics } = result;
  const template = "The transients are computed from {frequencyCount} frequencies.";
  diagnostics.push(createInfo("TRANSIENT_FREQUENCIES", template, { frequencyCount: layout.frequenciesHz.length }));
  const warning = "Transients are quasi-static, so relativePermittivity has no effect.";
  if (dielectric) diagnostics.push(createWarning("PERMITTIVITY_IGNORED", warning));
  return { ...result, components, values: transform.apply(result.values), ...reportDiagnostics(diagnostics) };
}
