/**
 * Messages as data. The core supplies a template and its values, and each front end formats them with its own option
 * names. Values are substituted once and never parsed, so text from users' files belongs in `values`.
 *
 * | Placeholder | Output |
 * |---|---|
 * | `{name}` | Text as it is, a fraction to four significant digits, the start of a list, or a nested message |
 * | `{name:count site}` | "3 sites", from a number or the length of a list |
 * | `{option:cellZ}` | The front end's name for the option, such as `--cell-z` |
 * | `{option:grid=uniform}` | The option with a value; `$name`, as key or value, is taken from `values` |
 */
import { formatCount, formatList, formatNumber } from "./text-format.ts";

export type MessageValue = string | number | boolean | Message | readonly (string | number | Message)[];

export interface Message {
  /** English text with placeholders for `values` and for option names. */
  readonly template: string;
  readonly values: Readonly<Record<string, MessageValue>>;
}

/** Returns a front end's name for the option `key`, with `value` if there is one. */
export type OptionFormatter = (key: string, value?: string) => string;

/** Names an option as a program passes it: `cellZ`, or `grid: "uniform"`. */
const formatLibraryOption: OptionFormatter = (key, value) => {
  if (value === undefined) return `\`${key}\``;
  return `\`${key}: ${/^(?:true|false|-?[\d.]+)$/.test(value) ? value : JSON.stringify(value)}\``;
};

/** Names an option as a command-line flag: `--cell-z`, `--grid uniform`, or `--no-distortion` for false. */
export const formatFlag: OptionFormatter = (key, value) => {
  const name = key.replace(/[A-Z]/g, (character) => `-${character.toLowerCase()}`);
  if (value === "false") return `--no-${name}`;
  return value === undefined || value === "true" ? `--${name}` : `--${name} ${value}`;
};

export const createMessage = (template: string, values: Message["values"] = {}): Message => ({ template, values });

const PLACEHOLDER = /\{option:(\$?\w+)(?:=([^{}]*))?\}|\{(\w+)(?::count ([^{}]+))?\}/g;

/** Formats a message. A plain string is returned unchanged. */
export function formatMessage(message: Message | string, formatOption = formatLibraryOption): string {
  if (typeof message === "string") return message;
  const { template, values } = message;
  const formatValue = (value: MessageValue): string => {
    if (typeof value === "number") return Number.isInteger(value) ? String(value) : formatNumber(value);
    if (Array.isArray(value)) return formatList(value.map(formatValue));
    return typeof value === "object" && value ? formatMessage(value as Message, formatOption) : String(value);
  };
  const resolveToken = (token: string): string => (token[0] === "$" ? String(values[token.slice(1)]) : token);
  return template.replace(PLACEHOLDER, (placeholder, key, optionValue, name, noun) => {
    if (key) return formatOption(resolveToken(key), optionValue && resolveToken(optionValue));
    if (!Object.hasOwn(values, name)) return placeholder;
    const value = values[name];
    return noun ? formatCount(Array.isArray(value) ? value.length : Number(value), noun) : formatValue(value);
  });
}
