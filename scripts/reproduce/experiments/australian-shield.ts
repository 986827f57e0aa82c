import { join } from "node:path";
import { loadData } from "../../../src/app/input/data.ts";
import { getSiteCurve } from "../../../src/inversion/layered/curve.ts";
import { predictCurve } from "../../../src/inversion/layered/curve-survey.ts";
import { invert1d } from "../../../src/inversion/layered/invert1d.ts";
import { invert1dOptions } from "../../../src/inversion/layered/options.ts";
import { prepareSurvey } from "../../../src/preparation/prepare.ts";
import { type Experiment, formatFigure, MissingPrerequisite, type Row } from "../experiment.ts";
import { createLogAxis, drawPanels, toStepPoints } from "../figures.ts";

const METHODS = invert1dOptions.shape.method.unwrap().options.slice(0, 2);

export const australianShield: Experiment = {
  id: "aushield",
  title: "A field sounding: the Australian shield",
  baseline: "Target",
  async run() {
    const root = process.env.TELLURION_FIELD_DATA;
    if (!root) throw new MissingPrerequisite("set TELLURION_FIELD_DATA to the directory of public field data");
    const { survey } = prepareSurvey(
      (await loadData([join(root, "benchmarks/occam1d-aushield/aushield.dat")])).soundings,
    );
    const sites = await Promise.all(METHODS.map(async (method) => (await invert1d(survey, { method })).sites[0]));
    const rows = sites.map(
      ({ rms, roughness, layers, evaluations }, i): Row => ({
        quantity: `RMS with \`--method ${METHODS[i]}\``,
        paper: "1.0",
        ours: rms.toFixed(3),
        reason: `Σ(Δ log10 ρ)² is ${formatFigure(roughness / Math.LN10 ** 2)} over ${layers.length} layers, after ${evaluations} evaluations.`,
        holds: Math.abs(rms - 1) < 0.01,
      }),
    );
    const response = predictCurve(getSiteCurve(survey, 0, "xy"), sites[0].layers);
    const svg = drawPanels([
      {
        x: createLogAxis("Resistivity (Ωm)"),
        y: createLogAxis("Depth (km)", { reverse: true }),
        series: sites.map(({ layers }, i) => ({
          label: METHODS[i],
          style: i ? "dashed" : "line",
          points: toStepPoints(layers, [0.01, 100]),
        })),
      },
      {
        x: createLogAxis("Period (s)"),
        y: createLogAxis("Apparent resistivity (Ωm)"),
        series: [{ points: response.map((point) => [point.periodSeconds, point.resistivityOhmM]) }],
      },
    ]);
    return {
      setup: `Apparent resistivities and phases at 23 periods, measured by Cull (1985) and tabulated by Constable, Parker and Constable
(1987), in the file \`examples/aushield.dat\` of the repository dong-hao/occam1dmt. They are inverted with no other option.
Most errors are 0.2 to 0.5 of a decade, so the smoothest model that fits has little relief.`,
      rows,
      figures: [{ name: "aushield", caption: "The smoothest model that fits, and its response.", svg }],
    };
  },
};
