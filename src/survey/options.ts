import * as z from "zod";
import { pickOptions } from "../core/options.ts";
import { findPeriodsIssue, PERIODS_CONSTRAINT } from "./periods.ts";
import { COMPONENT_GROUP_NAMES, parseComponents, parseReversal, parseSiteAzimuth, splitList } from "./selection.ts";

export const DEFAULT_FLOOR = 0.05;
export const DEFAULT_TIPPER_FLOOR = 0.03;
export const DEFAULT_MAX_GAP_DECADES = 0.7;

/** The schema of an array of strings, or of one comma-separated string. */
const createListSchema = (isValid: (item: string) => unknown, constraint: string) =>
  z
    .union([z.string(), z.array(z.string())], constraint)
    .refine((list) => splitList(list).every(isValid), constraint)
    .optional();

const fraction = z.number("must be a fraction from 0 to 1, such as 0.05 for 5%").min(0).max(1);
const decades = z.number().min(0);

function isComponentFloor(item: string): boolean {
  const [name, value, extra] = item.split("=");
  return !!parseComponents(name) && !!value && extra === undefined && fraction.safeParse(Number(value)).success;
}

const periodText = z.string(PERIODS_CONSTRAINT).superRefine((text, context) => {
  const message = text === "all" ? undefined : findPeriodsIssue(text);
  if (message) context.addIssue(message);
});

/** A number or a list of numbers is validated as its text. */
const isScalar = (item: unknown): boolean => typeof item !== "object" && item !== undefined;
const periodList = z.preprocess((value) => ([value].flat().every(isScalar) ? String(value) : value), periodText);

const AZIMUTH_CONSTRAINT = "must be [SITE:]DEGREES, from -360 to 360, such as 0 or s01:30";
const azimuthList = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  createListSchema(parseSiteAzimuth, AZIMUTH_CONSTRAINT),
);

const FLOORS_EXAMPLE = "diagonal=0.1,zxy=0.03";
const STRIKE_CONSTRAINT = 'must be from -360 to 360 degrees, or "auto"';
const strike = z.union([z.number(STRIKE_CONSTRAINT).min(-360).max(360), z.literal("auto")], STRIKE_CONSTRAINT);

const MASK_CONSTRAINT =
  'must be a mask file, or a list such as [{"site": "s01", "component": "zxy", "fromSeconds": 10}]';
const maskEntry = z
  .strictObject({
    site: z.string().min(1),
    component: z.string().optional(),
    fromSeconds: z.number().positive().optional(),
    toSeconds: z.number().positive().optional(),
    azimuthDeg: z.number().optional(),
  })
  .refine(({ component = "z" }) => parseComponents(component) !== undefined, MASK_CONSTRAINT)
  .refine(({ fromSeconds = 0, toSeconds = Infinity }) => fromSeconds <= toSeconds, MASK_CONSTRAINT);
const mask = z.union([z.string().min(1, MASK_CONSTRAINT), z.array(maskEntry)], MASK_CONSTRAINT);

/** The options that convert soundings to a survey. All are optional, because some defaults depend on the file format. */
export const surveyOptions = z.object({
  periods: periodList.optional().meta({
    description: `resample to these periods in seconds: MIN:MAX:COUNT on a log scale, a list, or "all" to keep every one (default: the sites' periods if few and shared, else 2 or 3 per decade)`,
    value: "PERIODS",
  }),
  components: createListSchema(parseComponents, `must be among ${COMPONENT_GROUP_NAMES.join(", ")}`).meta({
    description: "data to use: z, tipper, inter-site, off-diagonal, zxy and so on (default: all)",
    value: "LIST",
  }),
  floor: fraction.optional().meta({
    description: `minimum impedance error, as a fraction of sqrt|Zxy Zyx| (default: ${DEFAULT_FLOOR}; none for ModEM data)`,
    value: "FRACTION",
  }),
  tipperFloor: fraction.optional().meta({
    description: `minimum error of a tipper or an inter-site tensor (default: ${DEFAULT_TIPPER_FLOOR}; none for ModEM data)`,
    value: "ERROR",
  }),
  componentFloors: createListSchema(isComponentFloor, `must be COMPONENT=FRACTION, such as ${FLOORS_EXAMPLE}`).meta({
    description: `error floors of single components, such as ${FLOORS_EXAMPLE}`,
    value: "LIST",
  }),
  exclude: createListSchema(Boolean, "must be SITE[:COMPONENT][:MIN..MAX], such as s01,s02:tipper,*:1000..").meta({
    description: "data to exclude, each as SITE[:COMPONENT][:MIN..MAX], such as s01,s02:tipper,*:1000..",
    value: "LIST",
  }),
  mask: mask
    .optional()
    .meta({ description: "data to exclude, as saved from a survey's page or a report", value: "FILE" }),
  strike: strike.optional().meta({
    description:
      'rotate the grid, positions and tensors so that x has this azimuth, clockwise from north; "auto" estimates the strike from the data',
    value: "DEGREES|auto",
  }),
  declination: z.number().min(-180).max(180).optional().meta({
    description: "the files' north is magnetic north, which lies this far east of true north",
    value: "DEGREES",
  }),
  projection: z.string().min(1).optional().meta({
    description:
      '"utm", an EPSG name such as EPSG:32611, or a PROJ string (default: transverse Mercator at the centre, or a conformal one that suits a continent)',
    value: "NAME",
  }),
  maxGap: decades.optional().meta({
    description: `maximum interval between periods that resampling interpolates across (default: ${DEFAULT_MAX_GAP_DECADES})`,
    value: "DECADES",
  }),
  assumeUnits: z.enum(["ohm", "field"]).optional().meta({
    description:
      "for mislabelled files: impedances read as mV/km/nT are really ohm, or those read as ohms really field",
  }),
  assumeTimeSign: z.enum(["minus"]).optional().meta({
    description: "for mislabelled files: data read as exp(+iwt) are really exp(-iwt)",
  }),
  assumeAzimuth: azimuthList.optional().meta({
    description:
      "for files with missing or wrong angles: the azimuth of the stored data's x axis, each as [SITE:]DEGREES, such as 0,s01:30",
    value: "LIST",
  }),
  reverse: createListSchema(parseReversal, "must be [SITE:]CHANNEL with ex, ey, hx, hy or hz, such as s01:ey").meta({
    description: "channels with reversed polarity, each as [SITE:]CHANNEL, such as s01:ey,hz",
    value: "LIST",
  }),
  variance: z.enum(["part", "complex"]).optional().meta({
    description:
      "what a variance in a file refers to: each part, with an error of sqrt(VAR), or the complex value, with sqrt(VAR/2) (default: part)",
  }),
});

/** The options of `prepareSurvey`. `strike` may be "auto". */
export type SurveyRequest = z.output<typeof surveyOptions>;

/** The options of `prepareSurvey`, with a numeric `strike` or none. */
export type SurveyOptions = Omit<SurveyRequest, "strike"> & { strike?: number };

/** Picks the survey options from a larger set of options. */
export const pickSurveyOptions = (options: SurveyRequest): SurveyRequest => pickOptions(surveyOptions, options);
