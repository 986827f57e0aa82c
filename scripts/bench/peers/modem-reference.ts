import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeModemData } from "../../../src/formats/modem/modem-data-writer.ts";
import { writeModemModel } from "../../../src/formats/modem/modem-model.ts";
import { findCellIndex, type GriddedModel, getGridShape } from "../../../src/model/grid.ts";
import { RESPONSE_SIZE, type Survey } from "../../../src/survey/survey.ts";
import { computeImpedanceError, type ImpedanceError } from "../accuracy.ts";
import { addSurfaceSheet } from "../impedance.ts";
import type { Reference } from "../surveys.ts";
import type { Timing } from "../timing.ts";
import { type ModemSolver, runModemForward } from "./modem.ts";
import { createModemMesh, type MeshRecipe } from "./modem-mesh.ts";

export type ModemSettings = MeshRecipe & Omit<ModemSolver, "adjointTolerance">;

export interface ModemMeasurement {
  readonly timing: Timing;
  readonly error: ImpedanceError;
  readonly cells: readonly number[];
  /** Cell count, including air, times iteration count: a deterministic proxy for CPU time. */
  readonly work: number;
}

/** Matrices and boundary values for one solve take about as long as this many iterations. */
const SET_UP_ITERATIONS = 15;

/**
 * ModEM interpolates H between the centres of the lowest air cell (height g) and the top earth cell (depth h), across
 * the kink at the surface. That loses the current in the top a = h·g / 2(h + g) of the ground, a first-order error in Z.
 * Putting a sheet of conductance σ·a back takes it out. Flat ground only.
 */
function correctSurfaceField(predicted: Survey, model: GriddedModel, solver: ModemSolver): Survey {
  const { grid } = model;
  const [, ny, nz] = getGridShape(grid);
  const topM = grid.zM[1] - grid.zM[0];
  const airM = topM * ((solver.airHeightM / topM) ** (1 / solver.airLayers) - 1);
  const lostM = (topM * airM) / (2 * (topM + airM));
  const responses = predicted.responses.slice();
  for (let row = 0; row < responses.length / RESPONSE_SIZE; row++) {
    const { xM, yM } = predicted.sites[row % predicted.sites.length];
    const resistivity = model.resistivityOhmM[(findCellIndex(grid.xM, xM) * ny + findCellIndex(grid.yM, yM)) * nz];
    const z = responses.subarray(RESPONSE_SIZE * row);
    const corrected = addSurfaceSheet(
      [
        [z[0], z[1]],
        [z[2], z[3]],
        [z[4], z[5]],
        [z[6], z[7]],
      ],
      lostM / resistivity,
    );
    z.set(corrected.flat());
  }
  return { ...predicted, responses };
}

/** Meshes a reference model for ModEM, runs it, and computes the error of its corrected responses. */
export async function runModemOnReference(
  directory: string,
  reference: Reference,
  settings: ModemSettings,
): Promise<ModemMeasurement> {
  const model = createModemMesh(reference.model, reference.survey.sites, settings);
  const [modelPath, dataPath] = [join(directory, "mesh.rho"), join(directory, "sites.dat")];
  writeFileSync(modelPath, writeModemModel(model));
  writeFileSync(dataPath, writeModemData({ ...reference.survey, errors: reference.survey.errors.map(() => 1) }));
  const job = { directory: join(directory, "modem"), modelPath, dataPath, solver: settings };
  const { timing, predicted, solverIterations } = await runModemForward(job);
  const error = computeImpedanceError(correctSurfaceField(predicted, model, settings), reference.survey);
  const [nx, ny, nz] = getGridShape(model.grid);
  const iterations = solverIterations.reduce((sum, count) => sum + count + SET_UP_ITERATIONS, 0);
  return { timing, error, cells: [nx, ny, nz], work: nx * ny * (nz + settings.airLayers) * iterations };
}
