import { type Options, observe, type Setting } from "../state.ts";
import { type Child, createHtml } from "./dom.ts";

/** A row of controls that wraps on a narrow screen. */
export const createControls = (...children: Child[]): HTMLElement => createHtml("div.controls", children);

export function createButton(text: string, onClick: () => void, title?: string): HTMLButtonElement {
  const node = createHtml("button", { type: "button", title, "aria-label": title }, text);
  node.addEventListener("click", onClick);
  return node;
}

/** A slider over `steps`, with the label of the current step. */
export function createSlider(label: string, steps: readonly string[], step: Setting<number>): HTMLElement {
  const input = createHtml("input", { type: "range", min: 0, max: steps.length - 1, step: 1, "aria-label": label });
  // The label has a fixed width, or the slider would move under the pointer.
  const output = createHtml("output", { style: `width: ${Math.max(...steps.map((text) => text.length)) - 1}ch` });
  observe(step, () => {
    input.value = String(step.value);
    input.setAttribute("aria-valuetext", steps[step.value]);
    output.textContent = steps[step.value];
  });
  input.addEventListener("input", () => step.set(input.valueAsNumber));
  return createHtml("label.slider", label, input, output);
}

export function createSelect<Value>(label: string, options: Options<Value>, setting: Setting<Value>): HTMLElement {
  const items = options.map(([, text]) => createHtml("option", text));
  const select = createHtml("select", { "aria-label": label }, items);
  observe(setting, () => {
    select.selectedIndex = options.findIndex(([option]) => option === setting.value);
  });
  select.addEventListener("change", () => setting.set(options[select.selectedIndex][0]));
  return createHtml("label", label, select);
}

export function createCheckbox(label: string, checked: Setting<boolean>): HTMLElement {
  const input = createHtml("input", { type: "checkbox" });
  observe(checked, () => {
    input.checked = checked.value;
  });
  input.addEventListener("change", () => checked.set(input.checked));
  return createHtml("label", input, label);
}
