import { InputError } from "../../core/errors.ts";
import { formatNumber } from "../../core/text-format.ts";
import type { Range } from "../geometry.ts";
import { observe, type Setting } from "../state.ts";
import { type Child, createHtml } from "./dom.ts";
import { createTextError, parseNumber, type UnitFactors } from "./number-parser.ts";

/** The values that an input accepts. */
export interface Constraint<Value> {
  isValid(value: Value): boolean;
  /** The reason that is shown for a value that is not valid. */
  readonly requirement: string;
  readonly units?: UnitFactors;
}

export const RESISTIVITY_UNITS: UnitFactors = { Ωm: 1, ohmm: 1 };

/** A text input in a row of controls. Text that is rejected is replaced by the last value, and the row gives the reason. */
export function createTextInput<Value>(
  name: string,
  setting: Setting<Value>,
  { isValid, requirement }: Constraint<Value>,
  format: (value: Value) => string,
  parse: (text: string) => Value,
): HTMLInputElement {
  const input = createHtml("input", { type: "text", "aria-label": name, title: name, autocomplete: "off" });
  const errorText = createHtml("p.error.wraps", { role: "alert" });
  const showValue = (): void => {
    input.value = format(setting.value);
    errorText.remove();
  };
  observe(setting, showValue);
  input.addEventListener("change", () => {
    const text = input.value;
    try {
      const value = parse(text);
      if (!isValid(value)) throw createTextError(requirement);
      setting.set(value);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      showValue();
      errorText.textContent = `${name} cannot be “${text}”: ${error.message}.`;
      input.closest(".controls")?.append(errorText);
    }
  });
  return input;
}

/**
 * An input for the number that `read` takes from `setting`. It is not `type="number"`, in which browsers drop the
 * comma of "0,5" without notice.
 */
export function createNumberInput<Value>(
  name: string,
  setting: Setting<Value>,
  constraint: Constraint<Value>,
  read: (value: Value) => number,
  write: (part: number) => Value,
): HTMLElement {
  const parse = (text: string): Value => write(parseNumber(text, constraint.units));
  const input = createTextInput(name, setting, constraint, (value) => formatNumber(read(value)), parse);
  return Object.assign(input, { className: "number" });
}

export function createResistivityInput(name: string, ohmM: Setting<number>): HTMLElement {
  const constraint = {
    isValid: (value: number) => value > 0,
    requirement: "it must be above 0",
    units: RESISTIVITY_UNITS,
  };
  return createNumberInput(name, ohmM, constraint, Number, Number);
}

/** Number inputs for both ends of a range. `toDisplay` converts an end to the number shown, and `toEnd` converts back. */
export function createRangeInputs(
  names: readonly string[],
  setting: Setting<Range>,
  constraint: Constraint<Range>,
  toDisplay = (end: number) => end,
  toEnd = toDisplay,
): Child {
  const [first, second] = names.map((name, n) => {
    const write = (value: number): Range =>
      n === 0 ? [toEnd(value), setting.value[1]] : [setting.value[0], toEnd(value)];
    return createNumberInput(name, setting, constraint, (ends) => toDisplay(ends[n]), write);
  });
  return [first, "to", second];
}
