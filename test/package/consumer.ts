import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

/** The major versions of npm on which the manual's install commands are tested. */
export const NPM_VERSIONS = [11, 12];

/** A user's environment: without the variables that npm and the test runner set for the checkout. */
const USER_ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_|TELLURION_|VITEST|NODE_ENV$)/.test(name)),
);

/** Resolves to the program's `stdout` and `stderr`. If the program fails, the error's message includes both. */
export async function runProgram(directory, program, args, environment = {}) {
  const options = { cwd: directory, env: { ...USER_ENVIRONMENT, ...environment }, maxBuffer: 2 ** 26 };
  return promisify(execFile)(program, args, options).catch((error) => {
    throw Object.assign(error, { message: `${error.message}\n${error.stdout}` });
  });
}

export async function evaluateModule(directory, source, environment) {
  return (await runProgram(directory, "node", ["--input-type=module", "--eval", source], environment)).stdout.trim();
}

/** Creates an empty npm project in a new subdirectory of `parentDirectory`. */
export function createProject(parentDirectory) {
  const directory = mkdtempSync(join(parentDirectory, "project-"));
  writeFileSync(join(directory, "package.json"), JSON.stringify({ name: "user", private: true, type: "module" }));
  return directory;
}

/** Runs `npm install ...args` on the latest release of npm `version`, and resolves to the warnings that it printed. */
export async function installPackage(project, version, args, environment) {
  const command = ["--yes", "--prefer-offline", `npm@${version}`, "install", "--no-audit", ...args];
  const { stderr } = await runProgram(project, "npx", command, environment);
  return stderr.split("\n").filter((line) => /warn/i.test(line));
}

/** Creates a PATH with Node, npm, git, a shell and the tools of git's scripts, but no compiler, make or Python. */
export async function createPathWithoutCompiler(parentDirectory) {
  const directory = join(parentDirectory, "bin");
  mkdirSync(directory);
  for (const name of "node npm npx sh git git-upload-pack basename sed uname grep dirname".split(" ")) {
    const { stdout } = await runProgram(directory, "sh", ["-c", `command -v ${name}`]);
    symlinkSync(realpathSync(stdout.trim()), join(directory, name));
  }
  return directory;
}

export function findInstalledAddon(project) {
  const directory = join(project, "node_modules/tellurion/prebuilds", `${process.platform}-${process.arch}`);
  return join(directory, readdirSync(directory)[0]);
}

let runCount = 0;

/** Runs `npx tellurion invert` in `project`, and reads the summary and the report. */
export async function invertSurvey(project, surveyDirectory, environment = {}, flags = []) {
  const runDirectory = `run-${++runCount}`;
  const args = ["--no", "--", "tellurion", "invert", surveyDirectory, "-o", runDirectory, ...flags];
  await runProgram(project, "npx", args, environment);
  const readOutput = (name) => readFileSync(join(project, runDirectory, name), "utf8");
  return { summary: JSON.parse(readOutput("summary.json")), report: readOutput("report.html") };
}
