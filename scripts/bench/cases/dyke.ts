import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeModemModel } from "../../../src/formats/modem/modem-model.ts";
import { computeFacesFromWidths } from "../../../src/model/grid.ts";
import { computeImpedanceError } from "../accuracy.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { formatSeconds, formatTable, formatTimingCells, TIMING_HEADER } from "../markdown.ts";
import { getGiem2gPath, runGiem2gForward } from "../peers/giem2g.ts";
import { rasteriseBlocks } from "../peers/modem-mesh.ts";
import { loadReference } from "../surveys.ts";
import { runFastestInterleaved } from "../timing.ts";
import { type ForwardMeasurement, formatErrorCell, runTellurionOnReference } from "./tellurion-forward.ts";

const ROUNDS = 3;
const CELL_M = 100;
const createFaces = (startM: number, count: number) => computeFacesFromWidths(startM, Array(count).fill(CELL_M));
const GRID = { xM: createFaces(-800, 16), yM: createFaces(-1200, 24), zM: createFaces(0, 8) };

/** Loose solver settings, which still leave each code's median error within 0.1 points of its converged value. */
const OUR_TOLERANCE = 1e-2;
const GIEM2G_SOLVER = { tolerance: 1e-2, innerIterations: 5 };

/** The grid itself costs about 2%. Much more means that an input or an output was misread. */
const ERROR_LIMIT_PERCENT = 3;

interface Data {
  readonly ours: ForwardMeasurement;
  readonly giem2g: ForwardMeasurement;
}

async function measure({ directory, logProgress }: Context): Promise<Data> {
  getGiem2gPath();
  const reference = loadReference("dyke");
  const job = {
    directory: join(directory, "giem2g"),
    model: rasteriseBlocks(reference.model, GRID),
    halfSpaceOhmM: reference.model.layers[0].resistivity,
    survey: reference.survey,
    ...GIEM2G_SOLVER,
  };
  const modelPath = join(directory, "dyke.rho");
  writeFileSync(modelPath, writeModemModel(job.model));
  logProgress(`${ROUNDS} rounds`);
  const [ours, giem2g] = await runFastestInterleaved(
    ROUNDS,
    () =>
      runTellurionOnReference(directory, { ...reference, modelPath }, { grid: "uniform", tolerance: OUR_TOLERANCE }),
    async (): Promise<ForwardMeasurement> => {
      const { timing, predicted } = await runGiem2gForward(job);
      return { timing, error: computeImpedanceError(predicted, reference.survey) };
    },
  );
  for (const [code, result] of Object.entries({ ours, giem2g })) {
    if (result.error.medianPercent > ERROR_LIMIT_PERCENT)
      throw new Error(`the error of ${code} is ${formatErrorCell(result)}%`);
  }
  return { ours, giem2g };
}

const METHOD = `The dipping dyke of Avdeeva's thesis on its grid of 16 × 24 × 8 cells of ${CELL_M} m, at four periods and 168 sites, Green's tensors
included. Both codes solve an integral equation by FFT, and both results are compared with the same reference.
GIEM2G needs two MPI ranks: the CPU time of both counts, and its wall time may use two cores.`;

function describe({ ours, giem2g }: Data): Section {
  const rows = Object.entries({ Tellurion: ours, GIEM2G: giem2g }).map(([code, result]) => [
    code,
    formatErrorCell(result),
    ...formatTimingCells(result.timing),
  ]);
  return {
    headlines: [
      {
        measure: "The dyke on the thesis's grid",
        ours: formatSeconds(ours.timing.cpuSeconds),
        baseline: `GIEM2G ${formatSeconds(giem2g.timing.cpuSeconds)}`,
        ratio: giem2g.timing.cpuSeconds / ours.timing.cpuSeconds,
      },
    ],
    markdown: `${METHOD}\n\n${formatTable(["Code", "Error (%): median / 90th percentile", ...TIMING_HEADER], rows)}`,
  };
}

export const dyke: BenchCase<Data> = { name: "dyke", title: "The dyke against GIEM2G", measure, describe };
