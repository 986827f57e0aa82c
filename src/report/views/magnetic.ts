import type { MagneticData } from "../data.ts";
import { createControls, createSelect } from "../drawing/controls.ts";
import { type Child, createDetails, createHtml, createTable } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { formatDigits, formatFixed } from "../formatting.ts";
import { computeMagneticRms, formatComponent } from "../magnetic.ts";
import { drawMagneticMaps, type MagneticScene } from "../plots/magnetic-maps.ts";
import type { ViewState } from "../state.ts";

const formatPeriod = (seconds: number): string =>
  seconds < 1 ? `${formatDigits(1 / seconds)} Hz` : `${formatDigits(seconds)} s`;

function createRmsTable(data: MagneticData): Child {
  const { components, periodsSeconds } = data;
  if (!components.some(({ predicted }) => predicted)) return false;
  const rows = Array.from(periodsSeconds, (seconds, period) => [
    formatPeriod(seconds),
    ...components.map((series) => formatFixed(computeMagneticRms(data, [series], period))),
  ]);
  const head = ["", ...components.map(({ name }) => formatComponent(name))];
  return createDetails("RMS by period and component", createTable(head, rows));
}

/** Maps of the airborne tippers and the inter-site tensors, for one component and period at a time. */
export function createMagneticView(scene: MagneticScene, state: ViewState): HTMLElement {
  const { components, periodsSeconds } = scene.data;
  const names = components.map(({ name }) => formatComponent(name));
  const periods = Array.from(periodsSeconds, formatPeriod);
  const component = state.bindIndex("magnetic", names);
  const valueCounts = periods.map((_, period) => {
    const size = 2 * scene.data.names.length;
    return components[0].observed.subarray(size * period, size * (period + 1)).filter(Number.isFinite).length;
  });
  const fullestPeriod = valueCounts.lastIndexOf(Math.max(...valueCounts));
  const period = state.bindChoice("magnetic-period", [...periods.keys()], fullestPeriod);
  const maps = createFigure({
    name: "magnetic",
    getSuffix: () => `${names[component.value]} ${periods[period.value]}`,
    hint: "Each map position has the colour of the nearest reading. Point at one for its value.",
    watch: [component, period],
    watchLazily: [scene.overlays],
    draw: (width) => drawMagneticMaps(scene, component.value, period.value, width),
  });
  const choices = createControls(
    createSelect("Component", [...names.entries()], component),
    createSelect("Period", [...periods.entries()], period),
  );
  return createHtml("div", choices, maps, createRmsTable(scene.data));
}
