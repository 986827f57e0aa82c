/**
 * Shallow type checks of the arguments of public functions, for callers without a compiler. The errors identify a
 * missing await, a wrong argument order, and a path in place of a file's content. Numeric arrays are never traversed.
 * Report pages bundle this module, so it must not import zod, which would add 480 kB to each.
 */
import { InputError } from "./errors.ts";
import { formatValue } from "./validation.ts";

type Predicate = (value: unknown) => boolean;

/** A predicate, and the text that completes "expected …" if it fails. */
type ArgumentType = readonly [isValid: Predicate, description: string];

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
const isPromise: Predicate = (value) => isObject(value) && typeof value.then === "function";
const isFunction: Predicate = (value) => typeof value === "function";
const isNumber: Predicate = (value) => typeof value === "number";
const isArrayLike: Predicate = (value) => isObject(value) && typeof value.length === "number";
const isTypedArray: Predicate = (value) => ArrayBuffer.isView(value) && isArrayLike(value);
const isRecord: Predicate = (value) => isObject(value) && !isPromise(value) && !isArrayLike(value);
const isValidArray = (value: unknown, isValid: Predicate): value is unknown[] =>
  Array.isArray(value) && value.every(isValid);

/** One line with a file extension, which is not valid content in any format. */
const isPath: Predicate = (value) =>
  typeof value === "string" && value.length < 4096 && /^[^\n\r{}<>]*\.[a-z]\w{0,7}$/i.test(value) && !Number(value);

/** Accepts an object that has these keys, none of them a promise. */
function requireKeys(...keys: string[]): Predicate {
  return (value) => isObject(value) && keys.every((key) => value[key] !== undefined && !isPromise(value[key]));
}

const isEngine = requireKeys("backend", "open");
const isBlockModel = requireKeys("layers", "blocks");
const isGriddedModel = requireKeys("grid", "resistivityOhmM");
const isModel: Predicate = (value) => isGriddedModel(value) || isBlockModel(value);
const isLayer = requireKeys("top", "resistivity");
const isLayout = requireKeys("sites", "periodsSeconds");
const isSurvey = requireKeys("sites", "periodsSeconds", "responses", "errors");
const isSounding = requireKeys("periodsSeconds", "responses", "impedanceRotationDeg");
const isSpecification: Predicate = (value) =>
  isObject(value) && requireKeys("grid", "background")(value) && isLayout(value.survey);
const isFieldSurvey: Predicate = (value) =>
  ["frequenciesHz", "timesSeconds"].some((key) => requireKeys("sources", "receivers", key)(value));
const isOptions: Predicate = (value) => isRecord(value) && !(isEngine(value) || isSurvey(value) || isModel(value));

const MODEL = "a block model { layers, blocks } or a gridded model { grid, resistivityOhmM }";
const CONTENT = "the file's text, or its bytes in a Uint8Array";
const SURVEY = "a survey, as prepareSurvey returns it";

const ARGUMENT_TYPES = {
  engine: [isEngine, "the engine that `await loadEngine()` returns"],
  model: [isModel, MODEL],
  blockModel: [isBlockModel, "a block model { layers, blocks }"],
  griddedModel: [isGriddedModel, "a gridded model { grid, resistivityOhmM }"],
  resistivities: [requireKeys("resistivityOhmM"), "a gridded model { grid, resistivityOhmM }"],
  grid: [requireKeys("xM", "yM", "zM"), "a grid { xM, yM, zM }"],
  layers: [(value) => isValidArray(value, isLayer) && value.length > 0, "a list of layers { top, resistivity }"],
  layout: [isLayout, "a layout { sites, periodsSeconds }"],
  specification: [isSpecification, "{ grid, background, survey }, where the survey has sites and periodsSeconds"],
  survey: [isSurvey, SURVEY],
  surveyIfAny: [(value) => value == null || isSurvey(value), SURVEY],
  fieldSurvey: [isFieldSurvey, "{ sources, receivers } with frequenciesHz or timesSeconds"],
  sounding: [isSounding, "one of the soundings that readData or soundingsOf returns"],
  soundings: [
    (value) => isValidArray(value, isSounding),
    "a list of the soundings that readData or soundingsOf returns",
  ],
  mask: [(value) => isValidArray(value, isRecord), "a list of entries, as readMask returns them"],
  covariance: [requireKeys("shape", "regions"), "settings, as readModemCovariance returns them"],
  content: [(value) => (typeof value === "string" && !isPath(value)) || isTypedArray(value), CONTENT],
  anyContent: [(value) => typeof value === "string" || isTypedArray(value), CONTENT],
  bytes: [isTypedArray, "the file's bytes in a Uint8Array"],
  number: [isNumber, "a number"],
  numbers: [isArrayLike, "a list of numbers"],
  function: [isFunction, "a function"],
  state: [requireKeys("x", "value", "gradient"), "a state { x, value, gradient }"],
  curvature: [requireKeys("jacobian"), "{ jacobian }, with an optional penaltyHessian"],
  problem: [requireKeys("system", "source", "observation", "data"), "a ConstrainedProblem"],
  point: [requireKeys("model"), "a point, as feasiblePoint returns it"],
  checkedElsewhere: [() => true, "anything"],
  options: [isOptions, "an object of options"],
} satisfies Record<string, ArgumentType>;

/** The options that are not plain data, and so are not in the option schemas. */
const OPTION_TYPES: readonly (readonly [keys: string[], ...ArgumentType])[] = [
  [["start", "prior"], (value) => isNumber(value) || isModel(value), `a resistivity in Ωm, or ${MODEL}`],
  [
    ["background"],
    (value) => isNumber(value) || isValidArray(value, isLayer),
    "a resistivity in Ωm, or a list of layers",
  ],
  [["covariance"], ...ARGUMENT_TYPES.covariance],
  [["topography"], isFunction, "a function from x and y to the elevation"],
  [["magnetic"], isSurvey, "the magnetic survey that prepareSurvey returns"],
  [["fields"], requireKeys("sources", "data"), "controlled-source data { sources, data }"],
  [["onIteration", "onCheckpoint", "onSite", "onProgress"], ...ARGUMENT_TYPES.function],
  [["signal"], requireKeys("aborted"), "an AbortSignal, such as the signal of an AbortController"],
];

/** Explains why `value` is not of a type, in text that follows the argument's name. */
function describeMismatch(value: unknown, [isValid, description]: ArgumentType): string {
  if (isPromise(value)) return "is a promise; put await before the call that returns it";
  if (Array.isArray(value) && value.some(isPromise)) return "is a list of promises; pass `await Promise.all()` of it";
  if (isPath(value) || value instanceof URL)
    return `is the path ${formatValue(String(value))}, but only tellurion/node opens files; expected ${description}`;
  const key = isObject(value) && isRecord(value) && Object.keys(value).find((key) => value[key] && isValid(value[key]));
  if (key) return `is a whole result; pass its .${key}`;
  return `is ${isTypedArray(value) ? "a typed array" : formatValue(value)}; expected ${description}`;
}

/**
 * Checks a function's arguments, which `args` holds in order, each under the name of its type. `signature` names the
 * function and its parameters, as in "forward(engine, model, layout, options)".
 */
export function checkArguments(signature: string, args: Partial<Record<keyof typeof ARGUMENT_TYPES, unknown>>): void {
  const values = Object.values(args);
  const types = Object.keys(args).map((key): ArgumentType => ARGUMENT_TYPES[key as keyof typeof args]);
  const getName = (index: number): string => signature.split(/[(,)] ?/)[index + 1];
  const createError = (message: string): Error => new InputError("BAD_ARGUMENT", `${signature}: ${message}`);
  for (const [index, [isValid]] of types.entries()) {
    if (isValid(values[index])) continue;
    const swapped = values.findIndex((value, n) => value != null && isValid(value) && !types[n][0](value));
    if (swapped < 0) throw createError(`${getName(index)} ${describeMismatch(values[index], types[index])}`);
    throw createError(`the arguments are in the wrong order; ${getName(index)} was passed as ${getName(swapped)}`);
  }
  for (const [key, value] of Object.entries(args.options ?? {})) {
    for (const [keys, isValid, description] of OPTION_TYPES) {
      if (!keys.includes(key) || !value || isValid(value)) continue;
      throw createError(`option "${key}" ${describeMismatch(value, [isValid, description])}`);
    }
  }
}
