/** The part of a report on the intervals of resistivity. */

import { describeMissingUncertainty } from "../../appraisal/uncertainty.ts";
import { formatFlag, formatMessage } from "../../core/messages.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import type { ReportData } from "../data.ts";
import { createCheckbox, createControls, createSelect } from "../drawing/controls.ts";
import { createHtml, createList } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { findColumn } from "../geometry.ts";
import { drawDepthProfile } from "../plots/depth-profile.ts";
import type { Scene } from "../plots/scene.ts";
import { getLineLengthM, getLinePoint } from "../section-line.ts";
import type { ViewState } from "../state.ts";
import { createModelView } from "./model.ts";
import type { ModelSettings } from "./model-settings.ts";
import type { Part } from "./page.ts";

const NOTE =
  "Each cell has a factor f. Its true resistivity lies between ρ/f and ρ·f with a probability of 90%: 100 Ωm with a factor of 3 means 33 to 300 Ωm. Expect one cell in ten to lie outside its interval.";

function listCovered({ ensemble }: RunSummary): string[] {
  return [
    "The blur of boundaries. An inversion spreads a sharp edge over several cells, so intervals are wide where the model changes quickly.",
    "What the data do not sense. Intervals widen below and beside the survey, where the model only repeats its start.",
    "Noise, distortion and gaps in the data like those of the synthetic surveys on which the intervals were calibrated.",
    ensemble?.members
      ? `The differences between ${ensemble.memberCount} more inversions, each with its own start and without some sites.`
      : "",
  ].filter(Boolean);
}

const listNotCovered = ({ ensemble, stop }: RunSummary): string[] =>
  [
    "Errors that the data do not reveal: wrong units, axes or positions, or a static shift that all sites share and no tie corrects.",
    "Physics that the model lacks, such as anisotropy, or a sea or topography that was left out.",
    "A thin or small body that leaves no trace in the model. An interval is for the mean of a cell, and a well log varies more.",
    "Sums and shapes. Neighbouring cells err together, so their intervals give none for a conductance or a volume.",
    stop === "evaluation-limit" ? "The changes that further iterations would make: this run stopped at its limit." : "",
    ensemble?.members ? "" : "How much this model depends on its start and on single sites. An ensemble measures that.",
  ].filter(Boolean);

const SECTION_MIDDLE = "the middle of the section";

/** The resistivity and its interval against depth, under a site or the middle of the section. */
function createDepthProfileView(scene: Scene, { line, bottomM }: ModelSettings, state: ViewState): HTMLElement {
  const sites = scene.sites.filter((site) => findColumn(scene.model.grid, site) >= 0);
  const names = [SECTION_MIDDLE, ...sites.map(({ name }) => name)];
  const [selected, logDepth] = [
    state.bindIndex("under", names, Math.min(1, sites.length)),
    state.bindFlag("under-log", true),
  ];
  const draw = (width: number) => {
    const point = sites[selected.value - 1] ?? getLinePoint(line.value, getLineLengthM(line.value) / 2);
    const title = `Under ${names[selected.value]}`;
    return drawDepthProfile(scene, { width, title, point, bottomM: bottomM.value, logDepth: logDepth.value });
  };
  const figure = createFigure({
    name: "depth-profile",
    getSuffix: () => names[selected.value],
    watch: [selected, logDepth],
    watchLazily: [line, bottomM],
    draw,
  });
  const select = createSelect(
    "Profile under",
    names.map((name, index) => [index, name] as const),
    selected,
  );
  return createHtml("div", createControls(select, createCheckbox("Logarithmic depth", logDepth)), figure);
}

/** The factors, a profile and the scope of the intervals; or the reason why a run has none. */
export function createUncertaintyPart(scene: Scene, data: ReportData, settings: ModelSettings, state: ViewState): Part {
  const { summary, fields } = data;
  if (!summary || !scene.model.uncertainty) {
    const reason =
      summary && formatMessage(describeMissingUncertainty({ summary, observedFields: fields }), formatFlag);
    return ["uncertainty", "Uncertainty", !!reason && createHtml("p", reason)];
  }
  const scope = [
    [createHtml("h3", "What the intervals cover"), createList(listCovered(summary))],
    [createHtml("h3", "What they do not cover"), createList(listNotCovered(summary))],
  ];
  const body = [
    createModelView([{ ...scene, label: "Uncertainty", isFactor: true, geology: undefined }], settings),
    createHtml("div.columns", createDepthProfileView(scene, settings, state), createHtml("div", scope)),
  ];
  return ["uncertainty", "Uncertainty", createHtml("div", body), NOTE];
}
