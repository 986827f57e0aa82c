import type { StaticShiftData } from "../data.ts";
import { createControls, createSelect } from "../drawing/controls.ts";
import { createHtml } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { drawRow } from "../drawing/image.ts";
import { drawGains, drawTemFit, PANEL_HEIGHT } from "../plots/static-shifts.ts";
import type { ViewState } from "../state.ts";

/** The known gains against the fitted ones and, for one site at a time, the TEM and MT curves that gave them. */
export function createStaticShiftsView({ gains, temFits }: StaticShiftData, state: ViewState): HTMLElement {
  const fitsBySite = Map.groupBy(temFits, ({ site }) => site);
  const [names, fits] = [[...fitsBySite.keys()], [...fitsBySite.values()]];
  const selected = names.length > 0 && state.bindIndex("tem", names);
  const temPanels = selected ? [(width: number) => drawTemFit(fits[selected.value], gains, width)] : [];
  const figure = createFigure({
    name: "static-shifts",
    getSuffix: () => (selected ? names[selected.value] : ""),
    watch: selected ? [selected] : [],
    draw: (width) => drawRow(width, PANEL_HEIGHT, [...temPanels, (panelWidth) => drawGains(gains, panelWidth)]),
  });
  return createHtml(
    "div",
    selected && createControls(createSelect("TEM site", [...names.entries()], selected)),
    figure,
  );
}
