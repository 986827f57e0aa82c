import * as z from "zod";
import { checkArguments } from "../core/arguments.ts";
import { type DiagnosticReport, reportDiagnostics } from "../core/diagnostics.ts";
import { createInputError, InputError } from "../core/errors.ts";
import type { PlacedModel } from "../formats/models/placed-model.ts";
import { createProjection } from "../geodesy/projection.ts";
import { sampleResistivityOhmM, sampleSurfaceDepthM } from "../model/sample-point.ts";
import type { RunRecord } from "../report/assembly/run.ts";
import { applyRunTerrain, readRun } from "../run/reader.ts";
import type { Sounding } from "../survey/sounding.ts";
import type { Frame, LatLon, Position } from "../survey/survey.ts";
import { parsePaths } from "./context.ts";
/** The content of a run directory. A part whose file is missing or damaged is undefined, and `diagnostics` says why. */
export interface Run extends Omit<RunRecord, "diagnostics">, DiagnosticReport {
  readonly directory: string;
}

/** Reads a run directory of `runInversion` or `runLayeredInversion`, finished or not. */
export async function openRun(directory: string): Promise<Run> {
  parsePaths("openRun(directory)", [directory]);
  return completeRun(directory, readRun(directory));
}

/** Adds the terrain and the sites' full names to what `readRun` returns. */
export function completeRun(directory: string, record: RunRecord): Run {
  const model = record.model && applyRunTerrain(directory, record.model);
  const restoreNames = (soundings?: readonly Sounding[]) =>
    soundings?.map((sounding) => ({ ...sounding, name: record.siteNames?.get(sounding.name) ?? sounding.name }));
  const [observed, predicted] = [record.observed, record.predicted].map(restoreNames);
  return { directory, ...record, model, observed, predicted, ...reportDiagnostics(record.diagnostics) };
}

/** The 3D model of a run. Throws with the reason if it has none. */
export function requireRunModel({ directory, model, summary, diagnostics }: Run): PlacedModel {
  if (model) return model;
  const hint = summary.command === "invert1d" ? "its layers are in model.csv" : "it has not saved one yet";
  throw createInputError("NO_MODEL", "{directory}: this run has no 3D model; {cause}", {
    directory,
    cause: diagnostics[0] ?? hint,
  });
}

/** A horizontal position in the model's frame or in degrees, with a depth below the surface or a z in the model's frame. */
export type SamplePoint = (Pick<Position, "xM" | "yM"> | LatLon) &
  ({ readonly depthM: number } | { readonly zM: number });

const POINT = "must have xM and yM, or latitudeDeg and longitudeDeg, and either depthM or zM, as finite numbers";
const pointSchema = z
  .xor([z.object({ xM: z.number(), yM: z.number() }), z.object({ latitudeDeg: z.number(), longitudeDeg: z.number() })])
  .and(z.xor([z.object({ depthM: z.number() }), z.object({ zM: z.number() })]));

const isRun = (value: unknown): value is Run => "summary" in Object(value);

const projections = new WeakMap<Frame, ReturnType<typeof createProjection>>();

/**
 * Returns the resistivity in Ωm of a run's model, or of any gridded model, at a point. It is interpolated linearly in log
 * resistivity between cell centres, and is NaN outside the grid. `depthM` counts from the ground or the seafloor.
 */
export function sampleModel(source: Run | PlacedModel, point: SamplePoint): number {
  const call = "sampleModel(source, point)";
  const model = isRun(source) ? source.model : source;
  if (!model) throw new InputError("NO_MODEL", `${call}: there is no model; see the run's diagnostics`);
  checkArguments(call, { griddedModel: model });
  if (!pointSchema.safeParse(point).success) throw new InputError("BAD_ARGUMENT", `${call}: point ${POINT}`);
  const { frame } = model;
  const projectPoint = ({ latitudeDeg, longitudeDeg }: LatLon) => {
    if (frame) return projections.getOrInsertComputed(frame, createProjection).toLocal(latitudeDeg, longitudeDeg);
    throw new InputError("NO_FRAME", `${call}: the model has no georeference; give xM and yM`);
  };
  const { xM, yM } = "xM" in point ? point : projectPoint(point);
  const zM = "zM" in point ? point.zM : sampleSurfaceDepthM(model, xM, yM) + point.depthM;
  return sampleResistivityOhmM(model, xM, yM, zM);
}
