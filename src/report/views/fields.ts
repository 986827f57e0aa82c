import { range } from "d3";
import type { FieldSeries, FloatArray } from "../data.ts";
import { createControls, createSelect } from "../drawing/controls.ts";
import { createHtml } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { formatDigits } from "../formatting.ts";
import { sortUnique } from "../periods.ts";
import { drawFields, formatFieldComponent } from "../plots/fields.ts";
import type { ViewState } from "../state.ts";

const ALL = -1;

/** Controlled-source data and their fit, by frequency and component, for all or one of the sources and receivers. */
export function createFieldsView(fields: FieldSeries, state: ViewState): HTMLElement {
  const createFilter = (label: string, values: FloatArray, start: number, format: (value: number) => string) => {
    const options = sortUnique(values).map((value): [number, string] => [value, format(value)]);
    if (start === ALL) options.unshift([ALL, "all"]);
    const selected = state.bindOption(label.toLowerCase(), options, start);
    const isMatch = (n: number): boolean => selected.value === ALL || values[n] === selected.value;
    return { selected, isMatch, node: createSelect(label, options, selected) };
  };
  const filters = [
    createFilter("Frequency", fields.frequenciesHz, fields.frequenciesHz[0], (hertz) => `${formatDigits(hertz)} Hz`),
    createFilter("Component", fields.component, fields.component[0], formatFieldComponent),
    createFilter("Source", fields.source, ALL, (n) => String(n + 1)),
    createFilter("Receiver", fields.receiver, ALL, (n) => String(n + 1)),
  ];
  const isSelected = (n: number): boolean => filters.every(({ isMatch }) => isMatch(n));
  const plot = createFigure({
    name: "controlled-sources",
    getSuffix: () => `${formatFieldComponent(filters[1].selected.value)} ${formatDigits(filters[0].selected.value)} Hz`,
    watch: filters.map(({ selected }) => selected),
    draw: (width) => drawFields(fields, range(fields.errors.length).filter(isSelected), width),
  });
  return createHtml("div", createControls(...filters.map(({ node }) => node)), plot);
}
