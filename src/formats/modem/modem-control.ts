import { checkArguments } from "../../core/arguments.ts";
import { checkLastNumber, parseNumber, readFiniteNumber } from "../text/numbers.ts";
import { type Assumptions, type Content, hasLeadingZeros, sanitiseText, TextFile } from "../text/text.ts";

/** The options of `invert` that a ModEM control file can set. */
export interface ControlOptions {
  /** The divisor of λ at each reduction. */
  readonly cooling?: number;
  readonly targetRms?: number;
  readonly maxIterations?: number;
}

export interface ModemControl extends Assumptions {
  readonly kind: "inversion" | "forward";
  readonly options: ControlOptions;
  /** The settings that have no meaning here, each with its value and the reason. */
  readonly unused: string[];
}

type Setting = readonly [name: string, use: keyof ControlOptions | { readonly reason: string }];

const DIFFERENT_SCALE = { reason: "λ is scaled differently here, and is chosen from the data" };
const DIFFERENT_SOLVER = { reason: "it belongs to ModEM's finite-difference solver" };

const SETTINGS: Record<ModemControl["kind"], readonly Setting[]> = {
  inversion: [
    ["output name", { reason: "the run directory is named separately" }],
    ["initial λ", DIFFERENT_SCALE],
    ["divisor of λ", "cooling"],
    ["initial step", { reason: "the line search chooses the step" }],
    ["stall threshold", { reason: "λ is reduced by a different rule here" }],
    ["target RMS", "targetRms"],
    ["minimum λ", DIFFERENT_SCALE],
    ["iteration limit", "maxIterations"],
  ],
  forward: [
    "iterations per divergence correction",
    "number of divergence corrections",
    "iterations of a divergence correction",
    "forward tolerance",
    "adjoint tolerance",
    "divergence correction tolerance",
  ].map((name) => [name, DIFFERENT_SOLVER]),
};

/** Reads an inversion or forward control file of ModEM. As in ModEM, settings are identified by order, not by label. */
export function readModemControl(content: Content, name = "ModEM control file"): ModemControl {
  checkArguments("readModemControl(content, name)", { content });
  const file = new TextFile(content, name, 2 ** 20);
  if (hasLeadingZeros(file.text)) throw file.createError(0, "the file starts with zero bytes; export it again");
  const lines = [...file.lines()].flatMap(({ text, offset }) => {
    const [value] = file.split(text.slice(text.indexOf(":") + 1));
    return text.includes(":") && text[0] !== "#" ? [{ text, offset, value: value ?? "" }] : [];
  });
  // Only the inversion file has seven numbers in a row. Its first line, a name, may also follow a title.
  const numeric = lines.map(({ value }) => parseNumber(value) !== undefined);
  const findNumericRun = (length: number) =>
    numeric.findIndex((_, index) => numeric.slice(index, index + length).filter(Boolean).length === length);
  const kind = findNumericRun(7) >= 0 || /output|lambda/i.test(file.text) ? "inversion" : "forward";
  const hasOutputName = kind === "inversion" && findNumericRun(8) < 0;
  const settings = lines.slice(Math.max(0, findNumericRun(1) - Number(hasOutputName)));
  if (settings.length < SETTINGS[kind].length)
    throw file.createTruncationError(`after ${settings.length} of ${SETTINGS[kind].length} settings`);
  const [options, unused] = [{} as Record<string, number>, [] as string[]];
  settings.forEach(({ text, offset, value }, line) => {
    const [setting, use] = SETTINGS[kind][line] ?? [sanitiseText(text.split(":")[0].trim()), DIFFERENT_SOLVER];
    if (typeof use !== "string") unused.push(`${setting} (${sanitiseText(value)}): ${use.reason}`);
    else options[use] = readFiniteNumber(file, offset, value, `the ${setting}`);
  });
  if (kind === "inversion") checkLastNumber(file, settings[7].value, []);
  return { kind, options, unused, ...file.assumptions };
}
