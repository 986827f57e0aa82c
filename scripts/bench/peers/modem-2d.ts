/** ModEM's 2D code, which solves a section in y and z with its strike along x. */

import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { GriddedModel } from "../../../src/model/grid.ts";
import { computeCellWidths, getGridShape } from "../../../src/model/grid.ts";
import type { Layout } from "../../../src/survey/layout.ts";
import { RESPONSE_SIZE } from "../../../src/survey/survey.ts";
import { getPathFromEnvironment } from "../prerequisites.ts";
import { timeProcess } from "../timing.ts";
import { PEER_ENVIRONMENT } from "./launch.ts";

/** ModEM's 2D data types, the component name of each, and its offset in Tellurion's responses. */
const TYPES = [
  { type: "TE_Impedance", component: "TE", units: "[V/m]/[A/m]", offset: 2, sign: 1 },
  { type: "TM_Impedance", component: "TM", units: "[V/m]/[A/m]", offset: 4, sign: 1 },
  // Its Hz points up.
  { type: "Tzy_Impedance", component: "Ty", units: "[]", offset: 10, sign: -1 },
];

function formatModel({ grid, resistivityOhmM }: GriddedModel): string {
  const [, ny, nz] = getGridShape(grid);
  const layers = Array.from({ length: nz }, (_, k) =>
    Array.from({ length: ny }, (_, j) => Math.log(resistivityOhmM[j * nz + k])),
  );
  const rows = [[ny, nz, "LOGE"], computeCellWidths(grid.yM), computeCellWidths(grid.zM), [0], ...layers];
  return `${rows.map((row) => row.join(" ")).join("\n")}\n`;
}

/** Positions are relative to `firstM`, the first face of the mesh. */
function formatData({ sites, periodsSeconds }: Layout, firstM: number): string {
  const blocks = TYPES.flatMap(({ type, component, units }) => [
    ...["# Sites", "# Period Code Lat Lon X Y Z Component Real Imag Error"],
    ...[type, "exp(+i\\omega t)", units, "0.0", "0.0 0.0", `${periodsSeconds.length} ${sites.length}`].map(
      (line) => `> ${line}`,
    ),
    ...Array.from(periodsSeconds).flatMap((period) =>
      sites.map(
        (site, n) => `${period.toExponential(6)} S${n} 0.0 0.0 0.0 ${site.yM - firstM} 0.0 ${component} 1.0 1.0 1.0`,
      ),
    ),
  ]);
  return `${blocks.join("\n")}\n`;
}

/** The responses of a model's first section, for sites on flat ground. */
export async function runModem2d(directory: string, model: GriddedModel, layout: Layout): Promise<Float64Array> {
  const program = getPathFromEnvironment("MODEM_2D_BIN", "ModEM's serial Mod2DMT");
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, "model.rho"), formatModel(model));
  writeFileSync(join(directory, "data.dat"), formatData(layout, model.grid.yM[0]));
  await timeProcess({
    program,
    args: ["-F", "model.rho", "data.dat", "predicted.dat"],
    directory,
    environment: PEER_ENVIRONMENT,
  });
  const periods = Array.from(layout.periodsSeconds);
  const responses = new Float64Array(periods.length * layout.sites.length * RESPONSE_SIZE);
  for (const line of readFileSync(join(directory, "predicted.dat"), "utf8").split("\n")) {
    const [period, code, , , , , , component, re, im] = line.trim().split(/\s+/);
    const type = /^S\d+$/.test(code) && TYPES.find((candidate) => candidate.component === component);
    if (!type) continue;
    const row =
      periods.findIndex((candidate) => Math.abs(candidate / Number(period) - 1) < 1e-4) * layout.sites.length +
      Number(code.slice(1));
    responses.set([type.sign * Number(re), type.sign * Number(im)], row * RESPONSE_SIZE + type.offset);
  }
  return responses;
}
