/** A source of change notifications. */
export interface Watchable {
  onChange(listener: () => void): void;
}

/** An observable value. Controls set it, and figures watch it. */
export interface Setting<Value> extends Watchable {
  readonly value: Value;
  set(value: Value): void;
}

export function createSetting<Value>(start: Value): Setting<Value> {
  const listeners: (() => void)[] = [];
  const setting = {
    value: start,
    set(value: Value) {
      setting.value = value;
      for (const listener of listeners) listener();
    },
    onChange: (listener: () => void) => void listeners.push(listener),
  };
  return setting;
}

/** Calls `update` now, and after every change of `source`. */
export function observe(source: Watchable, update: () => void): void {
  source.onChange(update);
  update();
}

/** A setting derived from `source` by a pair of conversions, such as one end of a range. */
export function mapSetting<Whole, Part>(
  source: Setting<Whole>,
  read: (source: Whole) => Part,
  write: (part: Part) => Whole,
): Setting<Part> {
  return {
    get value() {
      return read(source.value);
    },
    set: (part) => source.set(write(part)),
    onChange: (listener) => source.onChange(listener),
  };
}

export type Options<Value> = readonly (readonly [value: Value, text: string])[];
type OptionValue = string | number;
type ListValidator = (values: readonly number[]) => boolean;

/** Options from an object that maps each value to its text. */
export const toOptions = <Value extends string>(texts: Record<Value, string>) =>
  Object.entries(texts) as [Value, string][];

const formatParameter = (value: number): string => String(Number(value.toPrecision(7)));

/**
 * The settings of a page, stored in its URL fragment. Only values that differ from their defaults are written. The
 * fragment is user input, so an invalid value falls back to the default.
 */
export class ViewState {
  readonly #parameters: URLSearchParams;
  readonly #store: (text: string) => void;

  constructor(text = "", store: (text: string) => void = () => undefined) {
    this.#parameters = new URLSearchParams(text.replace(/^#/, ""));
    this.#store = store;
  }

  bind<Value>(
    key: string,
    fallback: Value,
    parse: (text: string) => Value | undefined,
    format: (value: Value) => string = String,
  ): Setting<Value> {
    const text = this.#parameters.get(key);
    const setting = createSetting((text === null ? undefined : parse(text)) ?? fallback);
    setting.onChange(() => {
      if (format(setting.value) === format(fallback)) this.#parameters.delete(key);
      else this.#parameters.set(key, format(setting.value));
      this.#store(this.#parameters.toString().replaceAll("%2C", ","));
    });
    return setting;
  }

  /** One of a list of values. */
  bindChoice<Value extends OptionValue>(key: string, values: readonly Value[], fallback = values[0]): Setting<Value> {
    return this.bind(key, fallback, (text) => values.find((value) => String(value) === text));
  }

  /** One of the values of a select's options. */
  bindOption<Value extends OptionValue>(key: string, options: Options<Value>, fallback?: Value): Setting<Value> {
    const values = options.map(([value]) => value);
    return this.bindChoice(key, values, fallback);
  }

  /** An index into `names`, which the fragment stores as the name. */
  bindIndex(key: string, names: readonly string[], fallback = 0): Setting<number> {
    const parse = (text: string) => (names.includes(text) ? names.indexOf(text) : undefined);
    return this.bind(key, fallback, parse, (index) => names[index]);
  }

  bindFlag(key: string, fallback = false): Setting<boolean> {
    return this.bind(key, fallback, (text) => (text === "true" || text === "false" ? text === "true" : undefined));
  }

  bindNumbers<List extends readonly number[]>(key: string, fallback: List, isValid: ListValidator): Setting<List> {
    const parse = (text: string): List | undefined => {
      const values: readonly number[] = text.split(",").map(Number.parseFloat);
      return values.every(Number.isFinite) && isValid(values) ? (values as List) : undefined;
    };
    return this.bind(key, fallback, parse, (values) => values.map(formatParameter).join(","));
  }

  bindNumber(key: string, fallback: number, isValid: (value: number) => boolean): Setting<number> {
    const parse = (text: string): number | undefined => {
      const value = Number.parseFloat(text);
      return Number.isFinite(value) && isValid(value) ? value : undefined;
    };
    return this.bind(key, fallback, parse, formatParameter);
  }
}

export const isAscending = (values: readonly number[]): boolean => values.length === 2 && values[0] < values[1];
