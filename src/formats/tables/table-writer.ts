/** Joins the header and rows as CSV. Text cells must already be escaped. */
export const formatTable = (header: readonly string[], rows: readonly (readonly (string | number)[])[]): string =>
  `${[header, ...rows].map((cells) => cells.join(",")).join("\n")}\n`;

export const roundToDigits = (value: number, digitCount: number): number => Number(value.toPrecision(digitCount));

/** Creates the function from a number to its cell, which is empty unless the number is finite. */
export const createCellRounder =
  (digitCount: number) =>
  (value = Number.NaN): number | "" =>
    Number.isFinite(value) ? roundToDigits(value, digitCount) : "";
