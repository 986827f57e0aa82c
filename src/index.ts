/** `tellurion`: the engine, simulations with their derivatives, and inversion. It never prints and opens no files. */

export { EngineError, InputError, TellurionError } from "./core/errors.ts";
export { type Engine, type EngineOptions, loadEngine } from "./engine/engine.ts";
export { type ForwardOptions, type ForwardResult, forward } from "./forward/forward.ts";
export { layeredImpedance } from "./forward/layered/earth.ts";
export {
  type CallOptions,
  type Misfit,
  type MisfitValue,
  prepareSimulation,
  type Simulation,
} from "./forward/simulation.ts";
export { type FieldOptions, type FieldResult, type FieldSurvey, fields } from "./forward/sources/fields.ts";
export type { SimulationOptions, SimulationSpecification } from "./forward/specification.ts";
export { type MisfitOptions, type SurveyMisfit, surveyMisfit } from "./inversion/data/mt/misfit.ts";
export type { ModelInputs } from "./inversion/domain/domain.ts";
export {
  type InversionOptions,
  type InversionResult,
  invert,
  type ResumeOptions,
  resumeInversion,
} from "./inversion/invert.ts";
export { type Invert1dOptions, type Invert1dResult, invert1d } from "./inversion/layered/invert1d.ts";
export type { InversionSnapshot, IterationRecord } from "./inversion/snapshot.ts";
export type { Stabiliser, StabiliserContext } from "./inversion/stabilisers/stabiliser.ts";
export type { Block, BlockModel } from "./model/block-model.ts";
export { type Grid, type GriddedModel, logConductivity } from "./model/grid.ts";
export type { Layer } from "./model/layers.ts";
export { type PreparedSurvey, prepareSurvey } from "./preparation/prepare.ts";
export { estimateStrike, type StrikeEstimate } from "./quality/strike.ts";
export type { Dipole } from "./survey/dipoles.ts";
export type { FieldData, FieldDatum } from "./survey/field-data.ts";
export type { Layout } from "./survey/layout.ts";
export type { SurveyOptions } from "./survey/options.ts";
export type { MaskEntry } from "./survey/selection.ts";
export type { Sounding } from "./survey/sounding.ts";
export { COMPONENTS, type Frame, type Position, RESPONSE_SIZE, type Site, type Survey } from "./survey/survey.ts";
