import { loadEngine } from "../../../src/engine/engine.ts";
import type { InversionOptions } from "../../../src/inversion/invert.ts";
import { rasterise } from "../../../src/model/rasterise.ts";
import { createCoarseBlocks, createFineBlocks } from "../cases/thesis-models.ts";
import { createConvergencePanel, createRunRow } from "../cases/thesis-report.ts";
import {
  addThesisNoise,
  computeCleanData,
  computeImageError,
  createStartModel,
  runCase,
  type ThesisRun,
} from "../cases/thesis-runs.ts";
import type { Experiment, Row } from "../experiment.ts";
import { createSectionPanel, createTopLayerPanel, drawModels } from "../model-figures.ts";

/** The thesis lowers λ by hand, and does not give its values for this model. */
export const BLOCKS_LAPLACIAN: InversionOptions = { stabiliser: "laplacian", lambdas: [100, 10, 1, 0.1] };
export const BLOCKS_STOPPING = { targetPhiD: 0.3, maxEvaluations: 60 };

export const thesisBlocks: Experiment = {
  id: "thesis-blocks",
  title: "Thesis 4.2.4: two adjacent blocks",
  baseline: "Thesis",
  async run() {
    const engine = await loadEngine();
    const [coarse, scattered] = [await createCoarseBlocks(400), createFineBlocks(500, [30, 100, 300, 1000])];
    const cases = [
      {
        name: "4 km cells, 400 sites",
        thesisCase: coarse,
        thesis: { phiD: 9.7, evaluations: 430, text: "φd 9.7 after 50 hours, about 430" },
      },
      {
        name: "2 km cells, 1444 sites, 3 periods",
        thesisCase: createFineBlocks(1444, [30, 100, 300]),
        thesis: { phiD: 47 },
      },
      { name: "The same at 30 and 100 s", thesisCase: createFineBlocks(1444, [30, 100]), thesis: { phiD: 53 } },
      { name: "The same at 100 s", thesisCase: createFineBlocks(1444, [100]), thesis: { phiD: 75 } },
      { name: "The same at 300 s", thesisCase: createFineBlocks(1444, [300]), thesis: { phiD: 33 } },
      {
        name: "2 km cells, 500 sites, 4 periods",
        thesisCase: scattered,
        thesis: { text: "erratic between the sites" },
      },
      { name: "The same, inverted in 4 km blocks", thesisCase: scattered, coarsen: [2, 2, 1] },
    ];
    const runs: ThesisRun[] = [];
    for (const { thesisCase, coarsen } of cases) {
      const observed = addThesisNoise(await computeCleanData(engine, thesisCase));
      runs.push(await runCase(engine, thesisCase, observed, { ...BLOCKS_LAPLACIAN, ...BLOCKS_STOPPING, coarsen }));
    }
    const panels = [
      createSectionPanel("True", rasterise(coarse.truth, coarse.grid)),
      ...[0, 1, 3, 5].map((n) => createSectionPanel(cases[n].name, runs[n].image)),
      createTopLayerPanel("500 sites: the top layer", runs[5].image, scattered.sitePositions),
    ];
    return {
      setup: `Blocks of 1 and 100 Ωm side by side, in 10 km of 10 Ωm over 100 Ωm. The grids are 20 × 20 × 9 cells of 4 km and 40 × 40 × 5 of 2 km,
and the start is 50 Ωm inside the true layers. The stabiliser is the weak Laplacian with \`--lambdas 100,10,1,0.1\`, and each run
stops at φd 0.3 or 60 evaluations. The error is over the top 10 km, where the start has ${computeImageError(coarse, createStartModel(coarse)).toFixed(2)}. The next section has the 80 sites.
As in the thesis, the resistive block comes out too resistive: the data hardly limit it at depth, and the weak Laplacian lets a slope run on.`,
      rows: cases.map(({ name, thesis }, n) => createRunRow(name, runs[n], thesis)),
      figures: [
        {
          name: "thesis-blocks",
          caption: "Sections through the middle, and one map (the thesis's figures 4.36 to 4.51).",
          svg: drawModels(panels, 3),
        },
      ],
    };
  },
};

export const thesisPreconditioners: Experiment = {
  id: "thesis-preconditioners",
  title: "Thesis 5: the two blocks under 80 sites",
  baseline: "Thesis",
  async run() {
    const engine = await loadEngine();
    const thesisCase = await createCoarseBlocks(80);
    const observed = addThesisNoise(await computeCleanData(engine, thesisCase));
    const run = (options: InversionOptions) =>
      runCase(engine, thesisCase, observed, { ...BLOCKS_STOPPING, maxEvaluations: 150, ...options });
    const runPreconditioned = (preconditioner: InversionOptions["preconditioner"]) =>
      run({ ...BLOCKS_LAPLACIAN, preconditioner });
    const [plain, filtered, hessian, smoothed] = [
      await runPreconditioned("none"),
      await runPreconditioned("gaussian"),
      await runPreconditioned("hessian"),
      await runPreconditioned("smoothing"),
    ];
    const holds = smoothed.phiD <= 0.3 && smoothed.evaluations <= 60 && smoothed.imageError <= 0.25;
    const probes = "Eight adjoint solves for the diagonal come on top.";
    const rows: Row[] = [
      createRunRow("Plain steps", plain, { phiD: 11 }),
      createRunRow("Gaussian filter of 3, 2 and 1 cells", filtered, { phiD: 2.5, evaluations: 150 }),
      createRunRow("Hessian diagonal", hessian, { text: "no satisfactory result" }, probes),
      createRunRow("Hessian diagonal with the covariance", await runPreconditioned("hessian-smoothing"), {}, probes),
      {
        ...createRunRow(
          "Covariance",
          smoothed,
          {},
          "Our target is φd 0.3 within 60 evaluations, with an error of at most 0.25.",
        ),
        holds,
      },
      createRunRow("Covariance, with automatic λ", await run({ stabiliser: "laplacian" })),
      createRunRow(
        "Default stabiliser and λ",
        await run({}),
        {},
        "It pulls towards the start, which is wrong nearly everywhere.",
      ),
    ];
    const drawFirstStep = async (title: string, options: InversionOptions) =>
      createTopLayerPanel(
        title,
        (await run({ ...BLOCKS_LAPLACIAN, maxEvaluations: 2, ...options })).image,
        thesisCase.sitePositions,
      );
    const panels = [
      await drawFirstStep("First plain step", { preconditioner: "none" }),
      await drawFirstStep("First step, filtered over a cell", {
        preconditioner: "gaussian",
        filterWidths: [1],
        filterIterations: [1],
      }),
      createTopLayerPanel("True", rasterise(thesisCase.truth, thesisCase.grid), thesisCase.sitePositions),
      createTopLayerPanel("Plain steps", plain.image, thesisCase.sitePositions),
      createTopLayerPanel("Gaussian filter", filtered.image, thesisCase.sitePositions),
      createTopLayerPanel("Covariance", smoothed.image, thesisCase.sitePositions),
      createSectionPanel("Plain steps", plain.image),
      createSectionPanel("Covariance", smoothed.image),
      createConvergencePanel({
        Plain: plain,
        "Gaussian filter": filtered,
        "Hessian diagonal": hessian,
        Covariance: smoothed,
      }),
    ];
    return {
      setup: `The 4 km grid, with 80 sites at random. The gradient is then largest right under each site, and the thesis tries two ways to
spread it. The rows differ in \`--preconditioner\`, and stop at φd 0.3 or 150 evaluations; all else is as in the last section. The
thesis filters the gradient itself. We use the filter as LMQNB's first inverse Hessian, which keeps the true gradient in the line
search and in the correction pairs. In ln σ plain steps do not stagnate as the thesis's did, so its filter gains little.`,
      rows,
      figures: [
        {
          name: "thesis-preconditioners",
          caption: "The top layer, sections and convergence (the thesis's figures 5.1 to 5.5).",
          svg: drawModels(panels, 3),
        },
      ],
    };
  },
};
