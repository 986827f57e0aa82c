import { cpSync, existsSync, globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, createServer } from "vite";
import { beforeAll, describe, expect, inject, onTestFinished, test } from "vitest";
import { launchChromium } from "../../scripts/chromium.ts";
import { resolveProjectPath } from "../../scripts/project.ts";
import { getFixturePath } from "../support/cli.ts";
import { writeSmallSurvey } from "../support/small-survey.ts";
import { serveDirectory } from "../support/web-server.ts";
import {
  createProject,
  evaluateModule,
  findInstalledAddon,
  installPackage,
  invertSurvey,
  NPM_VERSIONS,
  runProgram,
} from "./consumer.ts";

const temporaryDirectory = inject("temporaryDirectory");
const tarball = inject("tarball");
const withoutCompiler = inject("environmentWithoutCompiler");
const surveyDirectory = join(temporaryDirectory, "edi");
const resolveTool = (name) => resolveProjectPath("node_modules/.bin", name);

beforeAll(() => writeSmallSurvey(surveyDirectory));

async function expectInversion(project, environment, backend, reasonPattern) {
  const { summary, report } = await invertSurvey(project, surveyDirectory, environment);
  const backendReason = expect.stringMatching(reasonPattern);
  expect(summary).toMatchObject({ backend, backendReason, stop: "target-reached" });
  expect(summary.startRms).toBeGreaterThan(2);
  expect(report).toContain("report-data");
}

const PRINT_BACKEND = 'console.log((await (await import("tellurion")).loadEngine()).backend)';

test.each(NPM_VERSIONS)("the tarball installs on npm %i without a warning, and loads its addon", async (version) => {
  const project = createProject(temporaryDirectory);
  expect(await installPackage(project, version, [tarball], withoutCompiler)).toEqual([]);
  expect(await evaluateModule(project, PRINT_BACKEND)).toBe("native");
});

describe("the tarball, installed with no scripts and no compiler", () => {
  const project = createProject(temporaryDirectory);
  beforeAll(() => installPackage(project, NPM_VERSIONS[0], ["--ignore-scripts", tarball], withoutCompiler));

  test("passes publint", () => runProgram(resolveProjectPath(), resolveTool("publint"), ["run", tarball, "--strict"]));

  test("has no install script, and neither has any dependency", () => {
    const { packages } = JSON.parse(readFileSync(join(project, "package-lock.json"), "utf8"));
    expect(Object.keys(packages).filter((name) => packages[name].hasInstallScript)).toEqual([]);
    expect(existsSync(join(project, "node_modules/tellurion/binding.gyp"))).toBe(false);
  });

  test("inverts on the addon", () => expectInversion(project, withoutCompiler, "native", /prebuilds/));

  test("inverts on WASM if the addon is truncated, and fails with --backend native", async () => {
    const path = findInstalledAddon(project);
    const bytes = readFileSync(path);
    onTestFinished(() => writeFileSync(path, bytes));
    writeFileSync(path, bytes.subarray(0, bytes.length >> 1));
    await expectInversion(project, withoutCompiler, "wasm", /cut short|truncated/);
    await expect(
      invertSurvey(project, surveyDirectory, withoutCompiler, ["--backend", "native"]),
    ).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: the native addon did not load .*--backend wasm.*\n$/m),
    });
  });

  test.each(["native", "wasm"])("survives a worker that is terminated during a solve on %s", async (backend) => {
    cpSync(getFixturePath("faults/end-solve.mjs"), join(project, "end-solve.mjs"));
    const output = await runProgram(project, "node", ["end-solve.mjs", backend, "terminate"]);
    expect(output).toEqual({ stdout: "alive\n", stderr: "" });
  });

  test("lets a process exit that never disposes of its WASM simulation", async () => {
    const source = `import { loadEngine, prepareSimulation } from "tellurion";
      const faces = Float64Array.of(0, 100, 200);
      const simulation = prepareSimulation(await loadEngine({ backend: "wasm" }), {
        grid: { xM: faces, yM: faces, zM: faces },
        background: [{ top: 0, resistivity: 1 }],
        survey: { sites: [{ xM: 90, yM: 90, zM: 0 }], periodsSeconds: [1, 2] },
      });
      console.log((await simulation.predict(new Float64Array(8))).length);`;
    expect(await evaluateModule(project, source)).toBe("24");
  });

  // The declarations of the package are checked too, without @types/node and for an older target than their own.
  describe("in a strict TypeScript project", () => {
    const flags = ["--noEmit", "--strict", "--exactOptionalPropertyTypes", "--target", "es2023"];
    const checkTypes = (...args) => runProgram(project, resolveTool("tsc"), [...flags, ...args]);

    test("the examples compile", async () => {
      cpSync(join(project, "node_modules/tellurion/examples"), join(project, "examples"), { recursive: true });
      await checkTypes("--module", "nodenext", ...globSync("examples/*.ts", { cwd: project }));
    });

    test("every entry point has types, which reject invalid arguments", async () => {
      const source = `import { loadEngine } from "tellurion";
        import { readData } from "tellurion/formats";
        import { openRun } from "tellurion/node";
        import { minimize } from "tellurion/optimize";
        // @ts-expect-error
        loadEngine({ backend: "gpu" });
        // @ts-expect-error
        readData(1);
        // @ts-expect-error
        openRun(1);
        // @ts-expect-error
        minimize(() => 1, new Float64Array(1));`;
      writeFileSync(join(project, "invalid-arguments.ts"), source);
      await checkTypes("--module", "preserve", "invalid-arguments.ts");
    });
  });

  describe("in Chromium", () => {
    const site = join(project, "site");
    const createScript = (toSpecifier) => `import { forward, loadEngine } from "${toSpecifier("index")}";
      import { readBlockModel } from "${toSpecifier("formats")}";
      import { minimize } from "${toSpecifier("optimize")}";
      globalThis.result = (async () => {
        const model = readBlockModel('{"layers":[{"top":0,"resistivity":100}],"blocks":[{"x":[0,400],"y":[0,400],"z":[100,300],"resistivity":10}]}');
        const layout = { sites: [{ xM: 150, yM: 50, zM: 0 }], periodsSeconds: [0.1, 1] };
        const engine = await loadEngine({ backend: "wasm" });
        const { responses } = await forward(engine, model, layout, { cell: 100 });
        const { x } = await minimize(([x]) => ({ value: (x - 3) ** 2, gradient: Float64Array.of(2 * x - 6) }), new Float64Array(1));
        return JSON.stringify([Math.round(x[0]), ...Array.from(responses, (value) => value.toFixed(6))]);
      })();`;
    const toPackageSpecifier = (entry) => (entry === "index" ? "tellurion" : `tellurion/${entry}`);
    const viteConfig = { root: site, configFile: false, logLevel: "warn" };
    let browser;
    let nodeResult;

    beforeAll(async () => {
      mkdirSync(site);
      writeFileSync(
        join(site, "index.html"),
        '<link rel="icon" href="data:,"><script type="module" src="main.js"></script>',
      );
      writeFileSync(join(site, "main.js"), createScript(toPackageSpecifier));
      nodeResult = await evaluateModule(site, 'await import("./main.js"); console.log(await result)');
      expect(JSON.parse(nodeResult)).toHaveLength(25);
      browser = await launchChromium();
      return () => browser.close();
    });

    async function readPageResult(url) {
      const page = await browser.newPage();
      onTestFinished(() => page.close());
      await page.goto(url);
      return (await page.waitForFunction("globalThis.result", undefined, { timeout: 120_000 })).jsonValue();
    }

    test("the library runs unbundled, and gives the same result as in Node", async () => {
      const script = createScript((entry) => `./node_modules/tellurion/dist/browser/${entry}.js`);
      writeFileSync(join(project, "index.html"), `<script type="module">${script}</script>`);
      expect(await readPageResult((await serveDirectory(project)).url)).toBe(nodeResult);
    });

    test("the library runs bundled by Vite", async () => {
      await build(viteConfig);
      expect(await readPageResult((await serveDirectory(join(site, "dist"))).url)).toBe(nodeResult);
    });

    test("the library runs under Vite's development server", async () => {
      const server = await createServer({
        ...viteConfig,
        server: { host: "127.0.0.1", port: 0, fs: { allow: [project] } },
      });
      onTestFinished(() => server.close());
      expect(await readPageResult((await server.listen()).resolvedUrls.local[0])).toBe(nodeResult);
    });
  });
});

// npm 12 refuses git URLs without --allow-git. The addon is compiled only once, since that takes a minute.
describe("the last commit, installed from its git URL", () => {
  const args = ["--allow-git=root", `git+${pathToFileURL(resolveProjectPath())}`];

  test("on npm 12 inverts on the addon, and on WASM once the addon is removed", async () => {
    const project = createProject(temporaryDirectory);
    expect(await installPackage(project, 12, args)).toEqual([]);
    await expectInversion(project, {}, "native", /prebuilds/);
    rmSync(findInstalledAddon(project));
    await expectInversion(project, {}, "wasm", /no build for/);
  });

  test("on npm 11 installs without a compiler, and runs on WASM", async () => {
    const project = createProject(temporaryDirectory);
    expect(await installPackage(project, 11, args, withoutCompiler)).toEqual([]);
    expect(await evaluateModule(project, PRINT_BACKEND, withoutCompiler)).toBe("wasm");
  });
});
