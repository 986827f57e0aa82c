import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type GriddedModel, getGridShape } from "../../../src/model/grid.ts";
import { RESPONSE_SIZE, type Survey } from "../../../src/survey/survey.ts";
import { type Complex, invertTensor, multiplyTensors, type Tensor } from "../impedance.ts";
import { getPathFromEnvironment } from "../prerequisites.ts";
import { type Timing, timeProcess } from "../timing.ts";
import { createMpirunArguments, PEER_ENVIRONMENT } from "./launch.ts";

export interface Giem2gJob {
  /** Emptied first. */
  readonly directory: string;
  /** Horizontally uniform cells, in a half-space. */
  readonly model: GriddedModel;
  readonly halfSpaceOhmM: number;
  /** Its sites must lie over cell centres, which is where GIEM2G gives fields. */
  readonly survey: Survey;
  readonly tolerance: number;
  /** GMRES steps in each step of the outer, flexible GMRES. */
  readonly innerIterations: number;
}

export const getGiem2gPath = () => getPathFromEnvironment("GIEM2G_BIN", "GIEM2G's giem2g program");

function writeInput({ directory, model, halfSpaceOhmM, survey, tolerance, innerIterations }: Giem2gJob): void {
  const { xM, yM, zM } = model.grid;
  const [nx, ny, nz] = getGridShape(model.grid);
  const conductivities: number[] = [];
  for (let j = 0; j < ny; j++) {
    for (let i = 0; i < nx; i++) {
      for (let k = 0; k < nz; k++) conductivities.push(1 / model.resistivityOhmM[(i * ny + j) * nz + k]);
    }
  }
  const input = {
    "Save Solution": false,
    Background: { Conductivity: [1 / halfSpaceOhmM, 1 / halfSpaceOhmM], Thickness: [2 * zM[nz]] },
    Anomaly: {
      Nx: nx,
      Ny: ny,
      Nz: nz,
      dx: xM[1] - xM[0],
      dy: yM[1] - yM[0],
      zborders: [...zM],
      Conductivity: "sigma.dat",
    },
    Frequencies: [...survey.periodsSeconds].map((period) => 1 / period),
    Recievers: [{ xshift: 0, yshift: 0, depth: 0 }],
    FGMRES: { OuterBufferSize: 15, InnerBufferSize: innerIterations, MaxRestart: 300, Tolerance: tolerance },
  };
  writeFileSync(join(directory, "sigma.dat"), `${conductivities.join("\n")}\n`);
  writeFileSync(join(directory, "giem2g_input.json"), JSON.stringify(input, null, 1));
}

/** Column indices in a field file. For a total field, that of its real part. */
const COLUMN = { x: 0, y: 1, frequency: 3, ex: 16, ey: 18, hx: 22, hy: 24 };

function readFields(directory: string, polarisation: "PX" | "PY"): number[][] {
  return readdirSync(directory)
    .filter((name) => name.startsWith(`${polarisation}_F`))
    .flatMap((name) => readFileSync(join(directory, name), "utf8").trimEnd().split("\n").slice(1))
    .map((line) => line.trim().split(/\s+/).map(Number));
}

/** Z = E·H⁻¹ from the two polarisations, conjugated because GIEM2G has exp(−iωt). */
function readImpedances({ directory, model, survey }: Giem2gJob): Survey {
  const files = [readFields(directory, "PX"), readFields(directory, "PY")];
  const responses = survey.responses.map(() => Number.NaN);
  for (let row = 0; row < responses.length / RESPONSE_SIZE; row++) {
    const site = survey.sites[row % survey.sites.length];
    const period = survey.periodsSeconds[Math.floor(row / survey.sites.length)];
    const [x, y] = [site.xM - model.grid.xM[0], site.yM - model.grid.yM[0]];
    const matchesRow = (line: number[]) =>
      Math.hypot(line[COLUMN.x] - x, line[COLUMN.y] - y) < 0.1 && Math.abs(line[COLUMN.frequency] * period - 1) < 1e-6;
    const [first, second] = files.map((lines) => lines.find(matchesRow));
    if (!first || !second) throw new Error(`GIEM2G gave no fields for site ${site.name} at ${period} s`);
    const readComplex = (line: number[], column: number): Complex => [line[column], -line[column + 1]];
    const readTensor = (a: number, b: number): Tensor => [
      readComplex(first, a),
      readComplex(second, a),
      readComplex(first, b),
      readComplex(second, b),
    ];
    responses.set(
      multiplyTensors(readTensor(COLUMN.ex, COLUMN.ey), invertTensor(readTensor(COLUMN.hx, COLUMN.hy))).flat(),
      RESPONSE_SIZE * row,
    );
  }
  return { ...survey, responses };
}

/** Runs on two ranks, the minimum that GIEM2G accepts. */
export async function runGiem2gForward(job: Giem2gJob): Promise<{ timing: Timing; predicted: Survey }> {
  const args = [...createMpirunArguments(2), getGiem2gPath()];
  rmSync(job.directory, { recursive: true, force: true });
  mkdirSync(job.directory, { recursive: true });
  writeInput(job);
  const timing = await timeProcess({
    program: "mpirun",
    args,
    directory: job.directory,
    environment: PEER_ENVIRONMENT,
  });
  return { timing, predicted: readImpedances(job) };
}
