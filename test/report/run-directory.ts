import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeModemData } from "../../src/formats/modem/modem-data-writer.ts";
import { writeRunHistory } from "../../src/formats/results/run-history.ts";
import { writeRunSummary } from "../../src/formats/results/run-summary.ts";
import { writeDistortionTable } from "../../src/formats/tables/distortion.ts";

/** A grid with no symmetry: a different count and different widths along each axis, off the origin. */
export const FACES = {
  x: [-9000, -4000, -2500, -500, 1000, 3000, 4500, 12000],
  y: [-14000, -6000, -4000, -2500, -500, 1000, 2500, 4000, 7000, 15000],
  z: [-200, 0, 300, 800, 1600, 3000, 9000],
};
export const CORE = { xM: [-4000, 4500], yM: [-6000, 7000], zM: [-200, 3000] };
const SHAPE = [7, 9, 6];

/** The one conductor: in the north, in the west, and in the fourth layer. */
export const MARKED = { i: 5, j: 2, k: 3, ohmM: 1.234, xM: 3750, yM: -3250, zM: 1200 };

/** The east has a hill, so the west has air in its top layer; under that air, the south-west has sea. */
export const isAir = (_, j, k) => k === 0 && j < 6;
export const isSea = (i, j, k) => k === 1 && i < 3 && j < 3;

/** Every subsurface cell has a distinct value, whose digits encode its indices. */
export function getResistivity(i, j, k) {
  if (isAir(i, j, k)) return 1e12;
  if (isSea(i, j, k)) return 0.3;
  return i === MARKED.i && j === MARKED.j && k === MARKED.k ? MARKED.ohmM : 100 * (k + 1) + 10 * i + j;
}

/** The fifth layer has significant sensitivity only in the west. */
export const getSensitivity = (_, j, k) => (k >= 4 && j >= 5 ? 1e-6 : 1 / (k + 1));

/** The factor of the interval, which differs between layers and between east and west. */
export const getFactor = (i, j, k) => (isAir(i, j, k) || isSea(i, j, k) ? 1 : 1.5 + k + j / 10);

export const getCentre = (axis, n) => (FACES[axis][n] + FACES[axis][n + 1]) / 2;
export const findCell = (axis, metres) => FACES[axis].findLastIndex((face) => face <= metres);

/** ModEM's layout, written out here so that a bug shared by our reader and writer cannot hide. */
export function formatModel(getValue) {
  const widths = Object.values(FACES).map((faces) =>
    faces
      .slice(1)
      .map((face, n) => face - faces[n])
      .join(" "),
  );
  const rows = [];
  for (let k = 0; k < SHAPE[2]; k++) {
    for (let j = 0; j < SHAPE[1]; j++) {
      rows.push(Array.from({ length: SHAPE[0] }, (_, n) => getValue(SHAPE[0] - 1 - n, j, k)).join(" "));
    }
  }
  return [
    "# test",
    `${SHAPE.join(" ")} 0`,
    ...widths,
    ...rows,
    `${FACES.x[0]} ${FACES.y[0]} ${FACES.z[0]}`,
    "0",
    "",
  ].join("\n");
}

export const PERIODS = [0.1, 1, 10, 100];
export const POSITIONS = [
  [3000, -4500],
  [-2000, 5500],
  [200, 300],
  [-3000, -1000],
];

/** What each site shows: resistivities in Ωm and phases in degrees, by site and period. */
export const getCurves = (site, period) => ({
  rhoXy: 20 * (site + 1) * (period + 1),
  rhoYx: 700 / (period + 1),
  phaseXy: 30 + period,
  phaseYx: 60 + site,
  tipper: [0.2, -0.05, -0.1, 0.15],
});

const toImpedance = (ohmM, phaseDeg, periodSeconds) => {
  const size = Math.sqrt((8e-7 * Math.PI ** 2 * ohmM) / periodSeconds);
  return [size * Math.cos((phaseDeg * Math.PI) / 180), size * Math.sin((phaseDeg * Math.PI) / 180)];
};

/** Every observed number misses its prediction by this many errors. */
export const getResidual = (site, period, component) => 0.5 * (site + 1) + 0.1 * period + 0.2 * component;

export function createSurveys({ names, positions = POSITIONS, periods = PERIODS, frame }) {
  const rows = periods.flatMap((seconds, period) =>
    positions.map((_, site) => {
      const { rhoXy, rhoYx, phaseXy, phaseYx, tipper } = getCurves(site % 4, period);
      const [xy, yx] = [toImpedance(rhoXy, phaseXy, seconds), toImpedance(rhoYx, phaseYx - 180, seconds)];
      const values = [1e-9, 1e-9, ...xy, ...yx, 1e-9, 1e-9, ...tipper];
      const errors = [xy, xy, yx, yx].map((z) => 0.05 * Math.hypot(...z)).concat(0.03, 0.03);
      const predicted = values.map((value, n) => value - errors[n >> 1] * getResidual(site % 4, period, n >> 1));
      return { values, errors, predicted };
    }),
  );
  const getColumn = (name) => Float64Array.from(rows.flatMap((row) => row[name]));
  const observed = {
    sites: positions.map(([xM, yM], n) => ({ name: names?.[n] ?? `S${n}`, xM, yM, zM: 0 })),
    periodsSeconds: Float64Array.from(periods),
    responses: getColumn("values"),
    errors: getColumn("errors"),
    frame,
  };
  return { observed, predicted: { ...observed, responses: getColumn("predicted") } };
}

export const HISTORY = [9.5, 4.25, 2.5, 1.875].map((rms, n) => ({
  iteration: n,
  evaluations: 2 * n + 1,
  rms,
  phiD: rms ** 2,
  roughness: 12 * n,
  lambda: n < 2 ? 10 : 0.5,
  objective: rms ** 2 + n,
  seconds: 3 * n,
}));

export const SUMMARY = {
  formatVersion: 1,
  command: "invert",
  version: "0.1.0",
  data: ["edi"],
  rms: 1.875,
  startRms: 9.5,
  targetRms: 1,
  evaluations: 7,
  iterations: 3,
  lambda: 0.5,
  stop: "stalled",
  backend: "native",
  backendReason: "the addon loaded",
  grid: "stretched",
  gridReason: "the ground is not flat",
  cells: SHAPE,
  core: CORE,
  sites: 4,
  periods: 4,
  seconds: 9,
  choices: [],
  warnings: [],
  skipped: [],
};

/** Writes a run directory whose every value is known. `alter` changes both surveys before they are written. */
export function writeRunDirectory(
  directory,
  { summary = {}, resistivity = getResistivity, uncertainty, alter = (survey) => survey, ...layout } = {},
) {
  const { observed, predicted } = createSurveys(layout);
  const distortion = observed.sites.map(({ name, xM, yM }, n) => ({
    site: name,
    xM,
    yM,
    matrix: [1.1 + n, 0.2, -0.3, 0.9],
  }));
  const files = {
    "model.rho": formatModel(resistivity),
    "sensitivity.rho": formatModel(getSensitivity),
    ...(uncertainty && { "uncertainty.rho": formatModel(uncertainty) }),
    "observed.dat": writeModemData(alter(observed)),
    "predicted.dat": writeModemData(alter(predicted)),
    "distortion.csv": writeDistortionTable(distortion),
    "history.csv": writeRunHistory(HISTORY),
    "summary.json": writeRunSummary({ ...SUMMARY, frame: layout.frame, ...summary }),
  };
  mkdirSync(directory, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
  return directory;
}
