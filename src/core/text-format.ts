/** Formats a number to four significant digits. */
export const formatNumber = (value: number): string => String(Number(value.toPrecision(4)));

export const formatCount = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Formats the first `maxCount` names, and the count of the rest. */
export function formatList(names: readonly string[], maxCount = 6): string {
  return names.slice(0, maxCount).join(", ") + (names.length > maxCount ? ` and ${names.length - maxCount} more` : "");
}

/** Makes names unique regardless of case, as file names must be: a duplicate gets the suffix "_2", "_3" and so on. */
export function makeNamesUnique(names: readonly string[]): string[] {
  const taken = new Set(names.map((name) => name.toLowerCase()));
  const lastSuffix = new Map<string, number>();
  return names.map((name) => {
    const key = name.toLowerCase();
    let suffix = (lastSuffix.get(key) ?? 0) + 1;
    while (suffix > 1 && taken.has(`${key}_${suffix}`)) suffix++;
    lastSuffix.set(key, suffix);
    if (suffix === 1) return name;
    taken.add(`${key}_${suffix}`);
    return `${name}_${suffix}`;
  });
}

/**
 * The key under which spellings of one name are equal. It ignores letter case, Unicode composition, a final full stop,
 * whitespace and underscores except between digits, and the zeros that a spreadsheet adds to an integer or drops from it.
 */
export const toNameKey = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_]+/g, " ")
    .replace(/(?<!\d) | (?!\d)|\.$/g, "")
    .replace(/^0*([1-9]\d*|0)(?:[.,]0+)?$/, "$1");
