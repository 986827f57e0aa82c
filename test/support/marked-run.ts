import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { formatModel, getResistivity, MARKED, writeRunDirectory } from "../report/run-directory.ts";
import { createTemporaryDirectory } from "./cli.ts";

/** The ground is a plane that rises to the east. It is 500 m below sea level over the marked cell, and dry there. */
export const getGroundElevationM = (yM) => -500 + 0.09 * (yM - MARKED.yM);

/** The factor of the 90% interval in the marked cell. It is 2 in the others. */
export const MARKED_FACTOR = 3;

/** Writes a run with one conductive cell under sloping ground, a sea in the south-west, and an uncertainty. */
export function writeMarkedRun(frame) {
  const directory = writeRunDirectory(createTemporaryDirectory(), { frame: frame && { ...frame, datumElevationM: 0 } });
  const [xM, yM] = [
    [-9000, -1000, 0, 12000],
    [-6000, 4500],
  ];
  const elevationM = xM.map(() => yM.map(getGroundElevationM));
  const terrain = { formatVersion: 1, seaResistivity: 0.3, xM, yM, elevationM, sea: ["11", "11", "00", "00"] };
  writeFileSync(join(directory, "ground.json"), JSON.stringify(terrain));
  const getFactor = (i, j, k) => (getResistivity(i, j, k) === MARKED.ohmM ? MARKED_FACTOR : 2);
  writeFileSync(join(directory, "uncertainty.rho"), formatModel(getFactor));
  return directory;
}
