/** Lists and edits the complex data of a loaded survey by site, component and period. */
import * as z from "zod";
import { checkArguments } from "../core/arguments.ts";
import { createInfo } from "../core/diagnostics.ts";
import { createOptionError, InputError } from "../core/errors.ts";
import { formatMessage } from "../core/messages.ts";
import { parseOptions } from "../core/options.ts";
import { formatValue } from "../core/validation.ts";
import { getComponentNames, type Survey } from "../survey/survey.ts";
import type { LoadedSurvey } from "./input/survey.ts";

/** One complex value: an impedance in ohms, a tipper or an inter-site tensor's element, in the survey's axes. */
export interface Datum {
  readonly site: string;
  /** "zxx", "zxy", "zyx", "zyy", "tzx" or "tzy"; "mxx" to "myy" for an inter-site tensor. */
  readonly component: string;
  readonly periodSeconds: number;
  readonly real: number;
  readonly imaginary: number;
  /** The standard deviation of each part, after the error floor. */
  readonly error: number;
}

/** An omitted member matches everything. */
export interface DataFilter {
  readonly sites?: readonly string[];
  readonly components?: readonly string[];
  /** An inclusive range. */
  readonly periodSeconds?: readonly [min: number, max: number];
}

/** The members of a datum to replace. */
export type DatumChange = Partial<Pick<Datum, "real" | "imaginary" | "error">>;

const namesSchema = z.array(z.string()).optional();
const filterSchema = z.object({
  sites: namesSchema,
  components: namesSchema,
  periodSeconds: z.tuple([z.number(), z.number().or(z.literal(Infinity))]).optional(),
});
const datumSchema = z.object({ real: z.number(), imaginary: z.number(), error: z.number().positive() });

export const isLoadedSurvey = (value: unknown): value is LoadedSurvey =>
  Boolean(Object(value).survey && Object(value).source);

/** Validates the arguments of `call`. A name that matches nothing is an error, since it is probably misspelt. */
function checkFilter(call: string, data: LoadedSurvey, filter: DataFilter): Survey[] {
  const expected = "data must be the result of `await loadSurvey()`";
  if (!isLoadedSurvey(data)) throw new InputError("BAD_ARGUMENT", `${call}: ${expected}, got ${formatValue(data)}`);
  const surveys = [data.survey, data.magnetic ?? []].flat();
  const available = {
    sites: surveys.flatMap(({ sites }) => sites.map(({ name }) => name)),
    components: surveys.flatMap(getComponentNames),
  };
  const requested = parseOptions(filterSchema, filter);
  for (const key of ["sites", "components"] as const) {
    const names = [...new Set(available[key])];
    const name = requested[key]?.find((name) => !names.includes(name));
    if (name !== undefined)
      throw createOptionError('{option:$key}: "{name}" is not among {names}', { key, name, names });
  }
  return surveys;
}

/** Yields each matching datum that is present, with its index in `survey.errors`. */
function* selectData(survey: Survey, { sites, components, periodSeconds: [min, max] = [0, Infinity] }: DataFilter) {
  const names = getComponentNames(survey);
  for (const [index, error] of survey.errors.entries()) {
    const row = Math.floor(index / names.length);
    const site = survey.sites[row % survey.sites.length].name;
    const component = names[index % names.length];
    const periodSeconds = survey.periodsSeconds[Math.floor(row / survey.sites.length)];
    const [real, imaginary] = [survey.responses[2 * index], survey.responses[2 * index + 1]];
    const matches = (sites?.includes(site) ?? true) && (components?.includes(component) ?? true);
    if (matches && periodSeconds >= min && periodSeconds <= max && Number.isFinite(real))
      yield { index, datum: { site, component, periodSeconds, real, imaginary, error } };
  }
}

/** Lists the data that match `filter`. */
export function listData(data: LoadedSurvey, filter: DataFilter = {}): Datum[] {
  const surveys = checkFilter("listData(data, filter)", data, filter);
  return surveys.flatMap((survey) => Array.from(selectData(survey, filter), ({ datum }) => datum));
}

/**
 * Returns a copy of `data` in which `edit` has been applied to each datum that matches `filter`. `edit` returns the
 * members to replace, `null` to remove the datum, or `undefined` to keep it.
 */
export function editData(
  data: LoadedSurvey,
  filter: DataFilter,
  edit: (datum: Datum) => DatumChange | null | undefined,
): LoadedSurvey {
  const call = "editData(data, filter, edit)";
  const surveys = checkFilter(call, data, filter);
  checkArguments("editData(edit)", { function: edit });
  const counts = { changedCount: 0, removedCount: 0 };
  const [survey, magnetic] = surveys.map((original): Survey => {
    const [responses, errors] = [original.responses.slice(), original.errors.slice()];
    for (const { index, datum } of selectData(original, filter)) {
      const change = edit(datum);
      if (change === undefined) continue;
      const { site, component, periodSeconds, ...values } = { ...datum, ...change };
      const formatKey = (key: string) => `${call}: ${key} of ${site} ${component} at ${periodSeconds} s`;
      const { real, imaginary, error } = change
        ? parseOptions(datumSchema, values, formatKey)
        : { real: NaN, imaginary: NaN, error: NaN };
      responses.set([real, imaginary], 2 * index);
      errors[index] = error;
      counts[change ? "changedCount" : "removedCount"]++;
    }
    return { ...original, responses, errors };
  });
  const template = "A program changed {changedCount:count value} and removed {removedCount} after loading.";
  const diagnostic = createInfo("DATA_EDITED", template, counts);
  const choices = [...data.choices, formatMessage(diagnostic)];
  return { ...data, survey, magnetic, diagnostics: [...data.diagnostics, diagnostic], choices };
}
