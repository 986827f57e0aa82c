/** The argument of a case's `measure`. */
export interface Context {
  /** An empty directory for this case. It is kept until the case runs again, so that its logs can be read. */
  readonly directory: string;
  /** Whether to measure the model or survey `name`. False only for those that `--only` omits. */
  isSelected(name: string): boolean;
  /** Prints a progress message. */
  logProgress(message: string): void;
}

/** One line of the table at the top of the page. */
export interface Headline {
  readonly measure: string;
  /** With its unit, such as "0.21 s". */
  readonly ours: string;
  /** The baseline with its name, such as "ModEM 4.1 s". Absent, with `ratio`, if there is none. */
  readonly baseline?: string;
  readonly ratio?: number;
}

/** A case's part of the page. */
export interface Section {
  readonly headlines: readonly Headline[];
  /** Method and detailed results, without a heading. */
  readonly markdown: string;
  readonly figure?: { readonly caption: string; readonly svg: string };
}

/**
 * One benchmark: a file in `cases/` and a line in `cases/index.ts`. `measure` and `describe` are separate, so that the
 * page can be regenerated from stored results that were measured at different times.
 */
export interface BenchCase<Data = unknown> {
  /** Its name on the command line, and that of its result file and figure. */
  readonly name: string;
  readonly title: string;
  /** Measures both sides of every ratio, and returns plain JSON. Throws `MissingPrerequisite` if it cannot run. */
  measure(context: Context): Promise<Data>;
  describe(data: Data): Section;
}
