import * as z from "zod";
import { checkArguments } from "../core/arguments.ts";
import { createInfo, type DiagnosticReport, reportDiagnostics } from "../core/diagnostics.ts";
import { parseOptions, pickOptions } from "../core/options.ts";
import type { Engine } from "../engine/interface.ts";
import type { BlockModel, Model } from "../model/block-model.ts";
import { drapeBlockModel } from "../model/drape.ts";
import { type Grid, type GriddedModel, getPrincipalResistivities, logConductivity } from "../model/grid.ts";
import type { OperatorKind } from "../model/mesh/operator.ts";
import { createPeriodMeshes, describeMeshes } from "../model/mesh/periods/index.ts";
import { MESH_RULES } from "../model/mesh/periods/rule.ts";
import { rasterise } from "../model/rasterise.ts";
import { seaOptions } from "../model/sample-terrain.ts";
import type { Topography } from "../model/terrain.ts";
import { IMPEDANCE_SIZE } from "../survey/data-types.ts";
import { type Layout, listBases, listSensors } from "../survey/layout.ts";
import { RESPONSE_SIZE } from "../survey/survey.ts";
import { checkSpecification, rejectInput } from "./checks.ts";
import type { CallOptions } from "./interface.ts";
import { toConductivity } from "./kernel-simulation.ts";
import { removeLayeringError } from "./layering-error.ts";
import { NO_ROOM_FOR_MESHES, needsModelGrid, RUNTIME_BYTES } from "./memory.ts";
import { gradingOptions, isGraded, meshBlockModel, meshDrapedModel, meshGriddedModel, meshOptions } from "./meshing.ts";
import { createPlaneWaveSimulation } from "./simulation.ts";
import { getResponseSize, planSimulationMemory, solverMeshOptions, solverOptions } from "./specification.ts";
import { rotateLayout, rotateTopography, unrotateResponses } from "./strike.ts";
import { computeTransferFunctions } from "./transfer-functions.ts";

export const forwardOptions = z.object({
  ...meshOptions.shape,
  ...gradingOptions.shape,
  ...seaOptions.shape,
  strike: z.number().min(-360).max(360).optional().meta({
    description: "rotate the model's x axis this many degrees clockwise from the sites' x axis (usually north)",
    value: "DEGREES",
  }),
  ...solverMeshOptions.shape,
  ...solverOptions.shape,
});

export type ForwardOptions = z.input<typeof forwardOptions> &
  CallOptions & {
    /** The surface elevation in the sites' frame. A block model is draped under it, and the sites are placed on it. */
    readonly topography?: Topography;
    /** Receives the number of solved periods: at the start, at the end, and after each batch of a large job. */
    readonly onProgress?: (solved: number, periods: number) => void;
  };

export interface ForwardResult extends DiagnosticReport {
  /** Laid out like `Survey.responses`, relative to a site's base if it has one. An airborne sensor has NaN for Z. */
  readonly responses: Float64Array;
  /** If any site has a base: the same layout, with the inter-site magnetic tensor instead of Z. */
  readonly interSite?: Float64Array;
  /** The sites, with the depths that were used. */
  readonly sites: Layout["sites"];
  readonly operator: OperatorKind;
  readonly grid: Grid;
  /** Applications of a Green's operator, over all periods. */
  readonly products: number;
}

/** The number of per-cell arrays that the caller and the simulation hold. */
const MODEL_COPIES = 10;
/** Above this cell count, a period takes long enough to justify solving in batches to report progress. */
const PROGRESS_MIN_CELLS = 3e5;

type Settings = z.output<typeof forwardOptions>;

/** Discretises a model on the grid that is solved. */
function meshModel(engine: Engine, model: Model, layout: Layout, settings: Settings, topography?: Topography) {
  if (!("blocks" in model)) {
    if (isGraded(settings))
      rejectInput("BAD_OPTION", "a gridded model has its own mesh; remove {option:growth} and {option:padding}");
    const hint = "remove {option:topography}, or use a block model";
    if (topography) rejectInput("BAD_OPTION", `a gridded model has its own surface; ${hint}`);
    return meshGriddedModel(model, layout, settings);
  }
  const meshing = topography
    ? meshDrapedModel(model, layout, topography, settings)
    : meshBlockModel(model, layout, settings);
  // Reject a grid that exceeds the memory limit before its cells are allocated.
  planSimulationMemory(engine, { ...meshing.specification, once: true }, pickOptions(solverOptions, settings));
  const { grid } = meshing.specification;
  const { terrain } = grid;
  return { ...meshing, model: terrain ? drapeBlockModel(model, { ...grid, terrain }) : rasterise(model, grid) };
}

/** Designs the grid and the per-period meshes in the model's axes, without solving. Throws if memory is insufficient. */
export function planForward(engine: Engine, model: Model, layout: Layout, options: ForwardOptions) {
  const { topography, signal: _signal, onProgress: _onProgress, ...userOptions } = options;
  const schema = forwardOptions.meta({ otherKeys: ["topography", "signal", "onProgress"] });
  const settings = parseOptions(schema, userOptions);
  const { strike = 0, solverMesh } = settings;
  const rotatedTopography = topography && rotateTopography(topography, strike);
  const meshing = meshModel(engine, model, rotateLayout(layout, strike), settings, rotatedTopography);
  const { grid, survey } = meshing.specification;
  checkSpecification(meshing.specification);
  const cells = logConductivity(meshing.model);
  // A mesh with an explicit growth or padding is solved directly by default.
  const meshKind = solverMesh ?? (isGraded(settings) && !topography ? "model" : "period");
  const periodMeshes =
    meshing.operator === "stretched" && meshKind === "period"
      ? createPeriodMeshes(grid, toConductivity(cells), survey, MESH_RULES.finest)
      : undefined;
  const componentCount = getPrincipalResistivities(meshing.model).length;
  const anisotropy = { anisotropic: componentCount === 2, triaxial: componentCount === 3 };
  const solver = { ...pickOptions(solverOptions, settings), ...anisotropy };
  const specify = (usePeriodMeshes: boolean) => ({
    ...meshing.specification,
    meshes: usePeriodMeshes ? periodMeshes : undefined,
    hasSubsurfaceValues: topography !== undefined,
    once: true,
    reservedBytes: RUNTIME_BYTES.max + MODEL_COPIES * cells.byteLength,
  });
  const isFallback = !solverMesh && needsModelGrid((use) => planSimulationMemory(engine, specify(use), solver));
  const specification = specify(!isFallback);
  const diagnostics = [...meshing.diagnostics];
  const rotation = "The model's x axis points {strike}° clockwise from that of the sites and their responses.";
  if (strike !== 0) diagnostics.push(createInfo("MODEL_ROTATED", rotation, { strike }));
  if (specification.meshes) diagnostics.push(describeMeshes(grid, specification.meshes));
  if (isFallback) diagnostics.push(NO_ROOM_FOR_MESHES);
  return { ...planSimulationMemory(engine, specification, solver), specification, solver, cells, diagnostics };
}

/** The responses of a block model, which is meshed first, or of a gridded one. */
export async function forward(
  engine: Engine,
  model: BlockModel | GriddedModel,
  layout: Layout,
  options: ForwardOptions = {},
): Promise<ForwardResult> {
  checkArguments("forward(engine, model, layout, options)", { engine, model, layout, options });
  const { signal, onProgress, strike = 0 } = options;
  const { specification, solver, cells, workload, diagnostics } = planForward(engine, model, layout, options);
  const { grid, survey, meshes } = specification;
  const periods = Array.from(survey.periodsSeconds);
  const batch = onProgress && cells.length > PROGRESS_MIN_CELLS ? engine.threads * (engine.ranks ?? 1) : periods.length;
  const responses = new Float64Array(getResponseSize(survey));
  const interSite = listBases(survey.sites).length > 0 ? responses.slice() : undefined;
  let products = 0;
  for (let first = 0; first < periods.length; first += batch) {
    onProgress?.(first, periods.length);
    const periodsSeconds = periods.slice(first, first + batch);
    const part = { survey: { ...survey, periodsSeconds }, meshes: meshes?.slice(first, first + batch) };
    const offset = first * survey.sites.length * RESPONSE_SIZE;
    using simulation = createPlaneWaveSimulation(engine, { ...specification, ...part }, solver, (fields) =>
      interSite?.set(computeTransferFunctions(fields, listSensors(survey.sites), true).responses, offset),
    );
    responses.set(await simulation.predict(cells, { signal }), offset);
    products += simulation.counts.products;
  }
  onProgress?.(periods.length, periods.length);
  if (!survey.interSite) {
    if ("blocks" in model && workload.operator === "stretched") removeLayeringError(responses, specification);
    for (let offset = 0, row = 0; offset < responses.length; offset += RESPONSE_SIZE, row++)
      if (survey.sites[row % survey.sites.length].heightM) responses.fill(Number.NaN, offset, offset + IMPEDANCE_SIZE);
  }
  const solvedSites = rotateLayout(survey, -strike).sites;
  return {
    responses: unrotateResponses(responses, strike),
    ...(interSite && { interSite: unrotateResponses(interSite, strike) }),
    sites: layout.sites.map(({ xM, yM }, n) => ({ ...solvedSites[n], xM, yM })),
    operator: workload.operator,
    grid,
    products,
    ...reportDiagnostics(diagnostics),
  };
}
