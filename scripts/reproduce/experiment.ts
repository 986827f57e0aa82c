/** One line of an experiment's table. Cells are Markdown. */
export interface Row {
  readonly quantity: string;
  readonly paper: string;
  readonly ours: string;
  /** Why the two differ, where they do. */
  readonly reason?: string;
  /** Whether this run confirms a claim that the project makes. If false, the command fails. */
  readonly holds?: boolean;
}

export interface Figure {
  /** The file is docs/figures/<name>.svg. */
  readonly name: string;
  readonly caption: string;
  readonly svg: string;
}

export interface Outcome {
  /** Markdown: the case, and what we had to choose where the paper is silent. */
  readonly setup: string;
  readonly rows: readonly Row[];
  readonly figures: readonly Figure[];
}

/** One section of docs/reproduction.md. To add one, write a module in experiments/ and list it in its index. */
export interface Experiment {
  /** Its name on the command line. */
  readonly id: string;
  readonly title: string;
  /** The heading of the second column, if the comparison is not with a paper. */
  readonly baseline?: string;
  run(): Promise<Outcome>;
}

/** A program or file that an experiment requires is not installed. Its section of the page is left unchanged. */
export class MissingPrerequisite extends Error {}

/** A number to a few significant digits, for a table. */
export function formatFigure(value: number, digits = 3): string {
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5);
  return plain ? String(Number(value.toPrecision(digits))) : value.toExponential(1).replace("e+", "e");
}

export const computeSum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** The upper of the middle two, if their number is even. */
export const computeUpperMedian = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];
