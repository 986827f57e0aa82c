import { loadData } from "../../../src/app/input/data.ts";
import { type Engine, loadEngine } from "../../../src/engine/engine.ts";
import { surveyMisfit } from "../../../src/inversion/data/mt/misfit.ts";
import type { InversionOptions } from "../../../src/inversion/invert.ts";
import { rasterise } from "../../../src/model/rasterise.ts";
import { surveyOf } from "../../../src/survey/assemble.ts";
import { createBuriedDyke, createOutcroppingDyke, resolveReferenceFile } from "../cases/thesis-models.ts";
import { createConvergencePanel, createRunRow } from "../cases/thesis-report.ts";
import {
  addThesisNoise,
  computeCleanData,
  computeImageError,
  createStartModel,
  runCase,
} from "../cases/thesis-runs.ts";
import { type Experiment, formatFigure, type Row } from "../experiment.ts";
import type { Panel } from "../figures.ts";
import { createSectionPanel, drawModels } from "../model-figures.ts";

const STOPPING = { targetPhiD: 0.027, maxEvaluations: 100 };
const NARROW = { minResistivity: 1, maxResistivity: 200 };
const WIDE = { minResistivity: 0.01, maxResistivity: 10000 };
const BOUNDS_ALONE = { stabiliser: "none", pairs: 6, ...NARROW } as const;
const LAST = { phiD: 0.027, evaluations: 147 };

/** φd of the half-space, against data made on cells that are `factor` times smaller. */
async function computeStartPhiDOnFinerCells(engine: Engine, factor: number): Promise<number> {
  const dyke = createBuriedDyke();
  const createFaces = (firstM: number, cells: number) =>
    Float64Array.from({ length: cells * factor + 1 }, (_, n) => firstM + (100 * n) / factor);
  const finer = { ...dyke, grid: { xM: createFaces(-600, 12), yM: createFaces(-700, 14), zM: createFaces(200, 5) } };
  const halfSpace = await computeCleanData(engine, dyke, createStartModel(dyke));
  return surveyMisfit(addThesisNoise(await computeCleanData(engine, finer)))(halfSpace.responses).phiD;
}

async function runBuriedCases(engine: Engine) {
  const dyke = createBuriedDyke();
  const clean = await computeCleanData(engine, dyke);
  const observed = addThesisNoise(clean);
  const run = (options: InversionOptions, data = observed) => runCase(engine, dyke, data, { ...STOPPING, ...options });
  const modem = addThesisNoise(surveyOf((await loadData([resolveReferenceFile("dyke.csv")])).soundings));
  const noisier = addThesisNoise(clean, 0.05);
  const [truePhiD, noisierPhiD] = [observed, noisier].map((data) => surveyMisfit(data)(clean.responses).phiD);
  return {
    dyke,
    truePhiD,
    noisierPhiD,
    finerPhiDs: [await computeStartPhiDOnFinerCells(engine, 2), await computeStartPhiDOnFinerCells(engine, 4)],
    standard: await run(NARROW),
    laplacian: await run({ stabiliser: "laplacian", pairs: 6, maxEvaluations: 147, ...WIDE }),
    gradient: await run({ stabiliser: "gradient", ...NARROW }),
    gaussNewton: await run({ method: "gauss-newton", maxEvaluations: 147, ...NARROW }),
    fromModem: await run(NARROW, modem),
    bounds: await run(BOUNDS_ALONE),
    twoPairs: await run({ ...BOUNDS_ALONE, pairs: 2 }),
    twentyPairs: await run({ ...BOUNDS_ALONE, pairs: 20 }),
    noNoise: await run(BOUNDS_ALONE, addThesisNoise(clean, 0)),
    moreNoise: await run({ ...BOUNDS_ALONE, targetPhiD: noisierPhiD }, noisier),
    unbounded: await run({ ...BOUNDS_ALONE, ...WIDE }),
    restarted: await run({ ...BOUNDS_ALONE, ...WIDE, restartEvery: 20 }),
  };
}

export const thesisBuriedDyke: Experiment = {
  id: "thesis-dyke",
  title: "Thesis 4.2.2: the buried dyke",
  baseline: "Thesis",
  async run() {
    const { dyke, truePhiD, noisierPhiD, finerPhiDs, ...runs } = await runBuriedCases(await loadEngine());
    const { standard, laplacian, bounds, gaussNewton, fromModem } = runs;
    const panels = [
      createSectionPanel("True", rasterise(dyke.truth, dyke.grid)),
      createSectionPanel("Default stabiliser", standard.image),
      createSectionPanel("Laplacian", laplacian.image),
      createSectionPanel("Bounds alone", bounds.image),
      createSectionPanel("Gauss-Newton", gaussNewton.image),
      createConvergencePanel({
        Default: standard,
        Laplacian: laplacian,
        "Bounds alone": bounds,
        "Gauss-Newton": gaussNewton,
      }),
    ];
    return {
      setup: `A dyke of 3 Ωm in 100 Ωm, on 16 × 24 × 8 cells of 100 m, under 168 sites at 1000, 100, 10 and 1 Hz. Each run stops at the thesis's
φd of 0.027. Bounds are 1 to 200 Ωm, or where a row says "wide", 0.01 to 10,000. Unlike the thesis we gain nothing from restarts, and
bounds alone image no worse than the Laplacian. The start has an error of ${computeImageError(dyke, createStartModel(dyke)).toFixed(2)}.`,
      rows: [
        {
          quantity: "φd of the true model",
          paper: "0.013",
          ours: formatFigure(truePhiD, 2),
          holds: Math.abs(truePhiD - 0.013) < 0.001,
        },
        {
          quantity: "φd of the start",
          paper: "16.44",
          ours: formatFigure(standard.history[0].phiD),
          reason: `Two cells across so strong a conductor are too few for our uniform operator. Cells of 50 and 25 m give ${finerPhiDs.map((value) => formatFigure(value)).join(" and ")}, and ModEM's converged responses ${fromModem.history[0].phiD.toFixed(1)}.`,
        },
        createRunRow("Default stabiliser", standard, LAST, "Our target is 100 evaluations."),
        createRunRow(
          "The same, on ModEM's responses",
          fromModem,
          {},
          "Data from another code and mesh, with the same noise.",
        ),
        createRunRow(
          "Weak Laplacian, falling λ, 6 pairs, wide",
          laplacian,
          LAST,
          "The thesis's best image. It took 5 minutes an evaluation.",
        ),
        createRunRow("Gradient stabiliser", runs.gradient),
        createRunRow(
          "Gauss-Newton",
          gaussNewton,
          {},
          `${gaussNewton.iteration} iterations, and ${formatFigure(gaussNewton.products / standard.products, 2)} times the default's applications of Green's operator.`,
        ),
        createRunRow("Bounds alone, 6 pairs, plain steps", bounds, {
          phiD: 0.027,
          evaluations: 1150,
          text: "φd 0.027 after 4 days, about 1,150",
        }),
        createRunRow("The same with 2 pairs", runs.twoPairs, { phiD: 0.03 }),
        createRunRow("The same with 20 pairs", runs.twentyPairs, { text: "slower than 6 pairs" }),
        createRunRow("The same without noise", runs.noNoise),
        createRunRow(
          "The same with 5% noise",
          runs.moreNoise,
          { text: "a reasonable misfit" },
          `Stopped at the true model's φd of ${formatFigure(noisierPhiD, 2)}.`,
        ),
        createRunRow(
          "The same, wide",
          runs.unbounded,
          { text: "without bounds, stuck at φd 0.7" },
          "In ln σ no step can make a conductivity negative.",
        ),
        createRunRow("The same, wide, restarted every 20", runs.restarted, {
          phiD: 0.027,
          evaluations: 290,
          text: "φd 0.027 after a day, about 290",
        }),
      ],
      figures: [
        {
          name: "thesis-dyke",
          caption: "Sections through the middle, and convergence (the thesis's figures 4.14 to 4.18).",
          svg: drawModels(panels, 3),
        },
      ],
    };
  },
};

export const thesisOutcrop: Experiment = {
  id: "thesis-outcrop",
  title: "Thesis 4.2.3: the outcropping dyke",
  baseline: "Thesis",
  async run() {
    const engine = await loadEngine();
    const cases = [
      { name: "168 sites, 10 Hz", thesisCase: createOutcroppingDyke(168, 1), thesis: { phiD: 0.29 } },
      {
        name: "42 sites, 10 Hz",
        thesisCase: createOutcroppingDyke(42, 1),
        thesis: { text: "the top is shifted by a cell" },
      },
      { name: "42 sites, 4 frequencies", thesisCase: createOutcroppingDyke(42, 4), thesis: { phiD: 0.18 } },
    ];
    const { thesisCase: first } = cases[0];
    const rows: Row[] = [];
    const panels: Panel[] = [createSectionPanel("True", rasterise(first.truth, first.grid))];
    for (const { name, thesisCase, thesis } of cases) {
      const observed = addThesisNoise(await computeCleanData(engine, thesisCase));
      const run = await runCase(engine, thesisCase, observed, { stabiliser: "laplacian", ...STOPPING });
      rows.push(createRunRow(name, run, thesis));
      panels.push(createSectionPanel(name, run.image));
    }
    return {
      setup: `The same dyke from the surface down. Of 35 × 35 × 7 modelled cells, 16 × 24 × 7 are inverted, from 50 Ωm in a background of 100
(error ${computeImageError(first, createStartModel(first)).toFixed(2)}). The stabiliser is the weak Laplacian, and each run stops at φd 0.027 or 100 evaluations. The thesis gives its
evaluations only in figures.`,
      rows,
      figures: [
        {
          name: "thesis-outcrop",
          caption: "Sections through the middle (the thesis's figures 4.24, 4.28 and 4.30).",
          svg: drawModels(panels, 2),
        },
      ],
    };
  },
};
