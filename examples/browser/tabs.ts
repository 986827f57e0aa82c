/** The lower part of the page: the survey, the running inversion or the last result, one at a time. */
import type { ReportData } from "../../src/report/data.ts";
import { createButton } from "../../src/report/drawing/controls.ts";
import { createHtml } from "../../src/report/drawing/dom.ts";
import type { Mask } from "../../src/report/masking/mask.ts";
import { createScene } from "../../src/report/plots/scene.ts";
import { ViewState } from "../../src/report/state.ts";
import { createConvergenceView } from "../../src/report/views/fit.ts";
import { createModelView } from "../../src/report/views/model.ts";
import { createModelSettings } from "../../src/report/views/model-settings.ts";
import { createReportView } from "../../src/report/views/report.ts";
import type { Progress } from "./messages.ts";
import { applyControlNames } from "./settings.ts";

interface Tab {
  /** The user's choices, which stay as the tab is drawn again. */
  readonly state: ViewState;
  createView(): HTMLElement;
}

const createReportTab = (data: ReportData, state: ViewState, mask: Mask): Tab => ({
  state,
  createView: () => createReportView(applyControlNames(data), state, mask),
});

const REDRAW_MS = 500;

function createProgressView(
  { model, sites, rotationDeg, history, ...criteria }: Progress,
  state: ViewState,
): HTMLElement {
  const scenes = [createScene(model, sites, { rotationDeg })];
  return createHtml(
    "div",
    {},
    createHtml(
      "section",
      {},
      createHtml("h2", {}, "Model"),
      createModelView(scenes, createModelSettings(scenes, state)),
    ),
    createHtml("section", {}, createHtml("h2", {}, "Convergence"), createConvergenceView(history, criteria)),
  );
}

const TAB_NAMES = ["survey", "progress", "report"] as const;
type TabName = (typeof TAB_NAMES)[number];

export class Tabs {
  readonly #tabs = new Map<TabName, Tab>();
  readonly #buttons = new Map(TAB_NAMES.map((name) => [name, createButton("", () => this.selectTab(name))]));
  readonly #body: HTMLElement;
  #selected: TabName = "report";
  #drawn?: Tab;

  constructor(bar: HTMLElement, body: HTMLElement) {
    this.#body = body;
    bar.append(...this.#buttons.values());
    this.selectTab(this.#selected);
    // Drawing replaces the views, so a run's progress waits while the user drags or types in them.
    setInterval(() => body.querySelector(":active, :focus-visible, select:focus") || this.#drawTab(), REDRAW_MS);
  }

  setSurvey(survey: ReportData | undefined, mask: Mask): void {
    if (survey) this.#tabs.set("survey", createReportTab(survey, new ViewState(), mask));
    else this.#tabs.delete("survey");
    this.selectTab(this.#selected);
  }

  /** The progress is drawn again at each iteration, with the user's choices in it. */
  setProgress(progress: Progress): void {
    const previous = this.#tabs.get("progress");
    const state = previous?.state ?? new ViewState();
    this.#tabs.set("progress", { state, createView: () => createProgressView(progress, state) });
    if (!previous) this.selectTab("progress");
  }

  setReport(report: ReportData, mask: Mask): void {
    this.#tabs.set("report", createReportTab(report, this.#tabs.get("progress")?.state ?? new ViewState(), mask));
    this.removeProgress();
  }

  removeProgress(): void {
    this.#tabs.delete("progress");
    this.selectTab(this.#selected);
  }

  /** Falls back to the last tab, if there is none with this name. */
  selectTab(requested: TabName): void {
    this.#selected = [requested, ...TAB_NAMES.toReversed()].find((name) => this.#tabs.has(name)) ?? requested;
    const report = this.#tabs.has("progress") ? "Previous report" : "Report";
    const titles = { survey: "Data", progress: "Progress", report };
    for (const [name, button] of this.#buttons) {
      const ariaPressed = String(name === this.#selected);
      Object.assign(button, { textContent: titles[name], hidden: !this.#tabs.has(name), ariaPressed });
    }
    this.#drawTab();
  }

  #drawTab(): void {
    const tab = this.#tabs.get(this.#selected);
    if (tab === this.#drawn) return;
    // A new view has no height until its figures are drawn, and the page must not jump meanwhile.
    this.#body.style.minHeight = tab?.state === this.#drawn?.state ? `${this.#body.offsetHeight}px` : "";
    this.#drawn = tab;
    this.#body.replaceChildren(tab?.createView() ?? "");
  }
}
