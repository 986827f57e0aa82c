import { createButton, createControls } from "../drawing/controls.ts";
import { createHtml, createLongTable } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { formatDigits, formatLocaleCount, joinText } from "../formatting.ts";
import type { ConstraintData, WellData } from "../geology.ts";
import type { Scene } from "../plots/scene.ts";
import { drawWellLogs } from "../plots/well-log.ts";
import type { SectionLine } from "../section-line.ts";
import type { Setting } from "../state.ts";
import { createLineAcross } from "./model-settings.ts";
import type { Part } from "./page.ts";

function describeRegion({
  minResistivity,
  maxResistivity,
  prior,
  weight = 1,
  ...region
}: ConstraintData["regions"][number]) {
  return joinText(
    ", ",
    minResistivity && `at least ${formatDigits(minResistivity)} Ωm`,
    maxResistivity && `at most ${formatDigits(maxResistivity)} Ωm`,
    prior && `prior ${formatDigits(prior)} Ωm with weight ${formatDigits(weight)}`,
    region.break && "no smoothing across its boundary",
  );
}

function describeBreak({ isFault, dip = 90, dipDirection }: ConstraintData["breaks"][number]): string {
  const fault = dip === 90 ? "vertical fault" : `fault that dips ${dip}° towards ${dipDirection}°`;
  return `no smoothing across this ${isFault ? fault : "horizon"}`;
}

function createConstraintsView({ regions, breaks }: ConstraintData): HTMLElement {
  const rows = [
    ...regions.map((region) => {
      const [mean, min, max] = [region.meanOhmM, ...region.rangeOhmM].map((ohmM) => formatDigits(ohmM));
      const model = region.cellCount > 0 && `${mean} Ωm, from ${min} to ${max}`;
      return [region.name, describeRegion(region), formatLocaleCount(region.cellCount, "cell"), model];
    }),
    ...breaks.map((entry) => [
      entry.name,
      describeBreak(entry),
      `along ${formatLocaleCount(entry.cellCount, "cell")}`,
      "",
    ]),
  ];
  return createHtml("div", createLongTable(["Name", "Constraint", "Extent", "Model"], rows));
}

/** The logs, under buttons that move the model's section to each well. */
function createWellsView(wells: readonly WellData[], { model }: Scene, line: Setting<SectionLine>): HTMLElement {
  const buttons = wells.map(({ name, intervals }) =>
    createButton(name, () => {
      const [head, toe] = [intervals[0], intervals[intervals.length - 1]];
      line.set(createLineAcross(model.core, Math.abs(toe.xM - head.xM) > Math.abs(toe.yM - head.yM) ? "x" : "y", head));
      document.getElementById("model")?.scrollIntoView();
    }),
  );
  const hint = "Point at a depth for its values.";
  const plot = createFigure({ name: "wells", hint, draw: (width) => drawWellLogs(wells, width) });
  return createHtml("div", createControls(createHtml("span", "Show the section through"), buttons), plot);
}

const WELLS_NOTE = "A log's mean in a cell is that of its conductivity, which is what MT senses.";
const CONSTRAINTS_NOTE = "Slices and sections outline the cells and faces that the constraints select.";

/** The parts of a report that show its wells and its constraints. `line` is that of the model's section. */
export function createGeologyParts(scene: Scene, line: Setting<SectionLine>): Part[] {
  const { wells = [], constraints } = scene.geology ?? {};
  return [
    ["wells", "Wells", wells.length > 0 && createWellsView(wells, scene, line), WELLS_NOTE],
    ["constraints", "Constraints", constraints && createConstraintsView(constraints), CONSTRAINTS_NOTE],
  ];
}
