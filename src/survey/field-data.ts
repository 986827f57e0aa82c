import * as z from "zod";
import { createInfo } from "../core/diagnostics.ts";
import { createRandom } from "../core/random.ts";
import type { Dipole, FieldComponent } from "./dipoles.ts";
import type { Position } from "./survey.ts";

/** One complex component of the field of a controlled source, in V/m or A/m for a unit moment, with exp(+iωt). */
export interface FieldDatum {
  readonly frequencyHz: number;
  /** An index into `FieldData.sources`. */
  readonly source: number;
  readonly receiver: Position;
  readonly component: FieldComponent;
  readonly re: number;
  readonly im: number;
  /** The standard deviation of each part, or NaN if it is not known. */
  readonly error: number;
}

export interface FieldData {
  readonly sources: readonly Dipole[];
  readonly data: readonly FieldDatum[];
}

/** The key of a datum's row in a table. */
export const getRowKey = ({ frequencyHz, source, receiver: { xM, yM, zM } }: FieldDatum): string =>
  `${frequencyHz} ${source} ${xM} ${yM} ${zM}`;

/** The minimum reference amplitude as a fraction of the vector's norm, for components that symmetry nearly cancels. */
const MIN_COMPONENT_FRACTION = 0.1;

/** For each datum, the amplitude that a relative error refers to. */
function computeReferenceAmplitudes(data: readonly FieldDatum[]): number[] {
  const getVectorKey = (datum: FieldDatum): string => `${getRowKey(datum)} ${datum.component[0]}`;
  // Sorting makes the rounding of a norm independent of the order of the rows.
  const computeNorm = (vector: FieldDatum[]): number =>
    Math.sqrt(
      Float64Array.from(vector, ({ re, im }) => re * re + im * im)
        .sort()
        .reduce((sum, square) => sum + square),
    );
  const norms = new Map(Array.from(Map.groupBy(data, getVectorKey), ([key, vector]) => [key, computeNorm(vector)]));
  return data.map((datum) =>
    Math.max(Math.hypot(datum.re, datum.im), MIN_COMPONENT_FRACTION * (norms.get(getVectorKey(datum)) ?? 0)),
  );
}

export const noiseFloorOptions = z.object({
  electricFloor: z.number().min(0).optional().meta({
    description: "minimum error of a controlled source's electric field, for a unit moment, such as 1e-15",
    value: "V/M",
  }),
  magneticFloor: z.number().min(0).optional().meta({ description: "the same for its magnetic field", value: "A/M" }),
});

type NoiseFloors = z.output<typeof noiseFloorOptions>;

const getNoiseFloor = ({ component }: FieldDatum, { electricFloor = 0, magneticFloor = 0 }: NoiseFloors): number =>
  component[0] === "e" ? electricFloor : magneticFloor;

/** Synthetic data: Gaussian noise on each real and imaginary part, with its standard deviation as their error. */
export function addFieldNoise(clean: FieldData, relativeError: number, seed: number, floors: NoiseFloors = {}) {
  const random = createRandom(seed);
  const amplitudes = computeReferenceAmplitudes(clean.data);
  const data = clean.data.map((datum, n) => {
    const error = Math.max(relativeError * amplitudes[n], getNoiseFloor(datum, floors));
    return { ...datum, re: datum.re + error * random.normal(), im: datum.im + error * random.normal(), error };
  });
  return { ...clean, data };
}

/** Merges data sets, and deduplicates their sources. */
export function mergeFieldData(parts: readonly FieldData[]): FieldData {
  const sources = new Map(parts.flatMap((part) => part.sources.map((source) => [JSON.stringify(source), source])));
  const sourceIndices = new Map(Array.from(sources.keys(), (key, index) => [key, index]));
  const data = parts.flatMap((part) => {
    const renumbered = part.sources.map((source) => sourceIndices.get(JSON.stringify(source)) ?? 0);
    return part.data.map((datum) => ({ ...datum, source: renumbered[datum.source] }));
  });
  return { sources: [...sources.values()], data };
}

/** The relative error of a datum whose error is missing. */
const DEFAULT_RELATIVE_ERROR = 0.05;

/** Raises errors to their floors. A datum that is zero by symmetry and has no error is dropped. */
export function applyFieldFloors(fields: FieldData, floors: NoiseFloors & { readonly floor?: number }) {
  const amplitudes = computeReferenceAmplitudes(fields.data);
  const floored = fields.data.map((datum, n) => {
    const relativeError = floors.floor ?? (datum.error > 0 ? 0 : DEFAULT_RELATIVE_ERROR);
    return { ...datum, error: Math.max(datum.error || 0, relativeError * amplitudes[n], getNoiseFloor(datum, floors)) };
  });
  const data = floored.filter(({ error }) => error > 0);
  const count = floors.floor === undefined ? fields.data.filter(({ error }) => !(error > 0)).length : 0;
  const values = { count, percent: 100 * DEFAULT_RELATIVE_ERROR };
  const template = "Gave {count:count field value} with no error one of {percent}%; {option:floor} sets it.";
  const zeroCount = floored.length - data.length;
  const diagnostics = [
    count > 0 && createInfo("FIELD_ERRORS_ASSUMED", template, values),
    zeroCount > 0 && createInfo("ZERO_FIELDS_DROPPED", "Dropped {zeroCount:count field value} of zero.", { zeroCount }),
  ].filter((diagnostic) => diagnostic !== false);
  return { fields: { ...fields, data }, diagnostics };
}
