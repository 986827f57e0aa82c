/** The layout of a run directory. */

import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { CHECKPOINT_FILES, exists, isDirectory, isFile } from "../files/input-files.ts";
import { fileSystem, join } from "../files/node/platform.ts";

/** The tables of inter-site tensors and airborne tippers. */
export const MAGNETIC_FILES = { observed: "observed-magnetic.csv", predicted: "predicted-magnetic.csv" } as const;
export const FIELD_FILES = { observed: "observed-fields.csv", predicted: "predicted-fields.csv" } as const;
/** The optional files from which a report shows the excluded data, and saves a mask for the next run. */
export const SELECTION_FILES = { mask: "used-mask.csv", excluded: "left-out.csv", names: "site-names.csv" } as const;
/** The results of an ensemble, and the factors of uncertainty.rho before its spread widened them. */
export const ENSEMBLE_FILES = {
  withheld: "withheld.csv",
  singleRunUncertainty: "uncertainty-single-run.rho",
} as const;
/** For each of these options, the run's copy of its input: in the run's frame, and valid as that option's value. */
export const INPUT_COPIES = {
  wells: "used-wells.csv",
  constraints: "used-constraints.json",
  staticShifts: "used-static-shifts.csv",
} as const;
/** The TEM and MT curves from which `tem` estimated the static shifts. */
export const TEM_FIT_FILE = "tem-fits.csv";
/** The files that are written only when a run ends. */
export const RESULT_FILES = [
  ...Object.values(ENSEMBLE_FILES),
  "sensitivity.rho",
  "uncertainty.rho",
  "outliers.csv",
  "report.html",
  "model.vtr",
];

/** Users keep files of these names too. If the directory has one already, the run's own gets the second name. */
export const START_FILES = {
  covariance: ["model.cov", "run-model.cov"],
  background: ["background.json", "run-background.json"],
} as const;

/** The name of the run's own file of one of `START_FILES`. */
export const getStartFileName = (directory: string, [name, ownName]: readonly string[]): string =>
  exists(join(directory, ownName)) ? ownName : name;

/** Every file that a run may replace. */
const RUN_FILES = [
  ...["summary.json", "config.json", "history.csv", "observed.dat", "predicted.dat", "distortion.csv"],
  ...["model.rho", "model-smooth.rho", "model-x.rho", "model-y.rho", "model.csv", "ground.json"],
  ...[MAGNETIC_FILES, FIELD_FILES, SELECTION_FILES, INPUT_COPIES].flatMap(Object.values),
  ...Object.values(START_FILES).map(([, ownName]) => ownName),
  TEM_FIT_FILE,
  ...RESULT_FILES,
  ...CHECKPOINT_FILES,
];

/** The run directory of a member, counted from 1, within its run's. Its sites depend on `memberCount`. */
export const getMemberDirectory = (member: number, memberCount: number): string =>
  join("ensemble", `member-${member}-of-${memberCount}`);

export const isRunDirectory = (path: string): boolean => isFile(join(path, "summary.json"));

export const hasCheckpoint = (directory: string): boolean =>
  CHECKPOINT_FILES.some((name) => exists(join(directory, name)));

/** Where a run writes a file while another program has the file itself open, which on Windows prevents replacing it. */
export const getFallbackPath = (path: string): string => path.replace(/\.\w+$/, ".while-open$&");

/** The path of the latest version of a run's file. */
export function getLatestPath(directory: string, name: string): string {
  const path = join(directory, name);
  return exists(getFallbackPath(path)) ? getFallbackPath(path) : path;
}

/** The files with the data and errors that a run fitted. */
export const listObservedFiles = (directory: string): string[] =>
  ["observed.dat", MAGNETIC_FILES.observed, FIELD_FILES.observed].map((name) => join(directory, name)).filter(exists);

/** The files that the run itself reads or writes. A table that is derived from the run must not replace one. */
export const listRunFiles = (directory: string): string[] =>
  [...RUN_FILES, ...Object.values(START_FILES).flat()].map((name) => join(directory, name)).filter(exists);

/** The files of a run that no report may replace. */
export const listProtectedFiles = (directory: string): string[] =>
  (isRunDirectory(directory) ? fileSystem.listDirectory(directory) : [])
    .filter((name) => !name.endsWith(".html"))
    .map((name) => join(directory, name));

/** Rejects a directory in which a new run would replace a file. */
export function checkRunDirectory(directory: string, { canResume = false } = {}): void {
  if (exists(directory) && !isDirectory(directory))
    throw new InputError("BAD_OUTPUT", `${directory}: this is a file; name a directory for the results`);
  const name = RUN_FILES.find((name) => exists(join(directory, name)));
  if (!name) return;
  const hint = canResume && hasCheckpoint(directory) ? ", or set {option:resume} to continue that run" : "";
  const template = `{directory}: this directory holds another run's {name}; choose another directory${hint}`;
  throw new InputError("OUTPUT_EXISTS", createMessage(template, { directory, name }));
}
