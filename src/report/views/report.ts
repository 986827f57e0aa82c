import { getPositions, type ReportData } from "../data.ts";
import { getReadings } from "../magnetic.ts";
import type { Mask } from "../masking/mask.ts";
import { Masking } from "../masking/masking.ts";
import { listResiduals } from "../misfit.ts";
import { createScene } from "../plots/scene.ts";
import { layOutSites } from "../plots/site-map.ts";
import type { ViewState } from "../state.ts";
import { createFieldsView } from "./fields.ts";
import { createConvergenceView, createMisfitView, createOutliersView } from "./fit.ts";
import { createGeologyParts } from "./geology.ts";
import { createMagneticView } from "./magnetic.ts";
import { createMaskTool } from "./mask.ts";
import { createModelParts } from "./model-parts.ts";
import { createOverview } from "./overview.ts";
import { createOverlayToggles, createPage, type Part, RMS_NOTE } from "./page.ts";
import { createPseudoSectionView, createResponseMapsView, createRosesView, createTensorsView } from "./responses.ts";
import { createLayersView, createSitesView, createSurveyView } from "./sites.ts";
import { createStaticShiftsView } from "./static-shifts.ts";
import { createWithheldPart } from "./withheld.ts";

/** The whole report of a run, of a survey, or of a model and its responses. Its points are masked in `mask`. */
export function createReportView(data: ReportData, state: ViewState, mask: Mask): HTMLElement {
  const { model, summary, history = [], sites, placement, magnetic, outliers, geology } = data;
  const residuals = listResiduals(sites);
  const { overlays, node: toggles } = createOverlayToggles(data.overlays, state);
  const layered = summary?.grid === "layered";
  const positions = [...getPositions(sites), ...(data.fields?.receivers ?? [])];
  const properties = { overlays, isProfile: summary?.profile === true, readings: magnetic && getReadings(magnetic) };
  const scene = model && !layered ? { ...createScene(model, positions, placement), ...properties, geology } : undefined;
  const { parts: modelParts = [], settings } = scene ? createModelParts(scene, data, state) : {};
  const layout = sites.length > 0 && layOutSites(sites, { placement, overlays }, scene);
  const names = sites.map(({ site }) => site.name);
  const firstUsed = sites.findIndex(({ unused }) => !unused);
  const selected = state.bindIndex("site", names, Math.max(0, firstUsed));
  const masking = new Masking(sites, placement.rotationDeg, mask);
  const layers = model && layered ? createLayersView(data, model, state, selected) : undefined;
  const showSite = (site: number): void => {
    if (!curves) return;
    selected.set(site);
    curves.querySelector<HTMLElement>("[data-figure=site] .image")?.focus({ preventScroll: true });
    curves.scrollIntoView();
  };
  const context = layout && { state, layout, masking, selected, showSite, ...createMaskTool(masking, state) };
  const curves = context && createSitesView(context, layers);
  const [several, bySite] = [sites.length > 1 && context, layered && sites.length > 1];
  const levels = { targetRms: summary?.targetRms, startRms: bySite ? undefined : summary?.startRms };
  const convergence = history.length > 0 && createConvergenceView(history, levels, layered ? selected : undefined);
  const profile = scene && settings && { scene, line: settings.line };
  const magneticMaps = magnetic && createMagneticView({ data: magnetic, placement, overlays }, state);
  const parts: Part[] = [
    ...modelParts,
    ...(profile ? createGeologyParts(profile.scene, profile.line) : []),
    ["layers", "Model and fit", layered && (curves || layers?.node)],
    ["convergence", bySite ? "Convergence at the selected site" : "Convergence", convergence],
    ["misfit", "Misfit", context && residuals.length > 0 && createMisfitView(context, residuals), RMS_NOTE],
    createWithheldPart(data, scene, residuals, showSite),
    ["outliers", "Outliers", outliers && createOutliersView(outliers, sites, showSite)],
    ["static-shifts", "Static shifts", data.staticShifts && createStaticShiftsView(data.staticShifts, state)],
    ["magnetic", "Airborne and inter-site data", magneticMaps],
    ["fields", "Controlled sources", data.fields && createFieldsView(data.fields, state)],
    ["survey", "All sites", !summary && !model && several && createSurveyView(several)],
    ["sites", "Site by site", !layered && curves],
    ["pseudo", "Pseudo-sections", several && createPseudoSectionView(several, profile)],
    ["maps", "Data maps", several && createResponseMapsView(several)],
    ["tensors", "Phase tensors and induction arrows", !layered && context && createTensorsView(context)],
    ["strike", "Strike", !layered && context && createRosesView(context)],
  ];
  return createPage(createOverview(data, residuals), parts, toggles);
}
