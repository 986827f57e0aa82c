import { type Engine, loadEngine } from "../../../src/engine/engine.ts";
import { surveyMisfit } from "../../../src/inversion/data/mt/misfit.ts";
import { createLaplacianStabiliser } from "../../../src/inversion/stabilisers/differences.ts";
import { countCells, type GriddedModel } from "../../../src/model/grid.ts";
import { rasterise } from "../../../src/model/rasterise.ts";
import { createTwoLayers } from "../cases/thesis-models.ts";
import { createRunRow } from "../cases/thesis-report.ts";
import {
  addThesisNoise,
  computeCleanData,
  computeImageError,
  createStartModel,
  runCase,
} from "../cases/thesis-runs.ts";
import { type Experiment, formatFigure } from "../experiment.ts";
import { createSectionPanel, drawModels } from "../model-figures.ts";

const ONE_SITE = createTwoLayers(1);
const { grid, truth, startOhmM } = ONE_SITE;
const THESIS_LAMBDA = 1e6;
/** The thesis sums over cells in metres. Our stabiliser is a mean, in cell widths. */
const TO_THESIS_UNITS = countCells(grid) / (grid.xM[1] - grid.xM[0]);

/** The thesis's φd + λφs for one site, with our strong Laplacian applied to σ in place of ln σ. */
export async function computeThesisObjective(engine: Engine, model: GriddedModel): Promise<number> {
  const observed = addThesisNoise(await computeCleanData(engine, ONE_SITE));
  const { phiD } = surveyMisfit(observed)((await computeCleanData(engine, ONE_SITE, model)).responses);
  const conductivity = model.resistivityOhmM.map((resistivity) => 1 / resistivity);
  // The stabiliser takes the logarithm of the background's conductivity, which this undoes.
  const background = truth.layers.map(({ top, resistivity }) => ({ top, resistivity: Math.exp(-1 / resistivity) }));
  const free = new Uint8Array(conductivity.length).fill(1);
  const context = { grid, reference: conductivity, free, callRegulariser: engine.callRegulariser };
  return (
    phiD + THESIS_LAMBDA * TO_THESIS_UNITS * createLaplacianStabiliser(context, background).evaluate(conductivity).value
  );
}

export const thesisLayers: Experiment = {
  id: "thesis-layers",
  title: "Thesis 4.2.1: two layers, in 3D",
  baseline: "Thesis",
  async run() {
    const engine = await loadEngine();
    const lambda = Math.round((THESIS_LAMBDA * TO_THESIS_UNITS) / startOhmM ** 2);
    const strong = {
      stabiliser: "laplacian",
      boundary: "strong",
      lambdas: [lambda],
      targetPhiD: 0,
      maxEvaluations: 280,
    } as const;
    const run = async (sites: 1 | 4, options: object) =>
      runCase(
        engine,
        createTwoLayers(sites),
        addThesisNoise(await computeCleanData(engine, createTwoLayers(sites))),
        options,
      );
    const [one, four] = [await run(1, strong), await run(4, strong)];
    const unregularised = await run(4, { stabiliser: "none", targetPhiD: 0.013 });
    const createObjectiveRow = async (name: string, model: GriddedModel, paper: number) => {
      const ours = await computeThesisObjective(engine, model);
      const quantity = `φd + 10⁶ φs of the ${name} model, with the stabiliser on σ`;
      return { quantity, paper: String(paper), ours: formatFigure(ours, 4), holds: Math.abs(ours / paper - 1) < 0.02 };
    };
    const trueModel = rasterise(truth, grid);
    return {
      setup: `These five sections repeat the 3D experiments of Avdeeva's thesis (2008), each on its grid, sites, periods, start model and
background. As there, the data come from the code and the grid that invert them, times 1 + ξ with ξ uniform in ±1%, and φd is
the trace misfit with ε = 5%: the true model has about 0.013. Solves go to \`--tolerance 1e-4\`.
A number after "after" counts evaluations of misfit and gradient.
"Error" is the RMS of log10(σ / true σ) over the inverted cells, which the thesis does not give. [3D inversion](inversion.md) describes the options.

Two things differ throughout, and are the likely causes of the gap in evaluations. Our unknown is ln σ, and the thesis's is σ over its
start value. Our steps are smoothed by a covariance, except where a row says "plain steps".

Here 10 Ωm lies over 100 Ωm at 10 km, under one or four sites at 100 s. The start of 50 Ωm has an error of
${computeImageError(ONE_SITE, createStartModel(ONE_SITE)).toFixed(2)}. The strong Laplacian has the thesis's λ of 10⁶, which on ln σ near the start is our ${lambda}.`,
      rows: [
        await createObjectiveRow("true", trueModel, 203),
        await createObjectiveRow("start", createStartModel(ONE_SITE), 6342),
        createRunRow("One site", one, { phiD: 2.9, evaluations: 289 }),
        createRunRow("Four sites", four, { phiD: 0.4, evaluations: 435 }),
        createRunRow(
          "Four sites, no stabiliser",
          unregularised,
          { text: "little like the true model" },
          "The data alone fit without the layers.",
        ),
      ],
      figures: [
        {
          name: "thesis-layers",
          caption: "Sections through the middle (the thesis's figures 4.4, 4.7 and 4.8).",
          svg: drawModels(
            [
              createSectionPanel("True", trueModel),
              createSectionPanel("One site", one.image),
              createSectionPanel("Four sites", four.image),
              createSectionPanel("Four sites, no stabiliser", unregularised.image),
            ],
            2,
          ),
        },
      ],
    };
  },
};
