/**
 * Translates a named projection method and its parameters to PROJ's. WKT in each dialect, CF grid mappings and GeoKeys
 * spell the same names differently. proj4 reads WKT too, but ignores the parameters that it does not know.
 */
import { toDegrees, toRadians } from "../core/angles.ts";
import { InputError } from "../core/errors.ts";

/** A coordinate system that is not interpreted. Readers add the file name. */
export class CoordinateSystemError extends InputError {
  constructor(problem: string, options?: ErrorOptions) {
    super("BAD_PROJECTION", problem, options);
  }
}

/** Lower-case letters and digits, for comparing names between dialects. */
export const normaliseName = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, "");

/** The spellings of each parameter. Those from `x_scale` on are not PROJ's, and only select a variant. */
const PARAMETER_NAMES = {
  lat_0: /^(?:latitudeof(?:natural|false|projection)?(?:origin|cent(?:er|re))|(?:(?:nat|false)origin|center)lat)$/,
  lon_0:
    /^(?:longitudeof(?:natural|false|projection)?(?:origin|cent(?:er|re))|(?:longitudeof)?centralmeridian|straightverticallongitudefrompole|(?:(?:nat|false)origin|center|straightvertpole)long)$/,
  lat_1: /^(?:(?:standard|std)parallel1?|latitudeof(?:1st)?standardparallel)$/,
  lat_2: /^(?:(?:standard|std)parallel2|latitudeof2ndstandardparallel)$/,
  k_0: /^scale(?:factor|at)/,
  x_0: /^(?:(?:false(?:origin)?|center)easting|eastingat\w+)$/,
  y_0: /^(?:(?:false(?:origin)?|center)northing|northingat\w+)$/,
  alpha: /^(?:azimuth|colatitudeofconeaxis)/,
  gamma: /^(?:rectifiedgridangle|anglefromrectifiedtoskewgrid|xyplanerotation)$/,
  h_0: /^(?:projectionplaneorigin)?height$/,
  x_scale: /^xscale$/,
  y_scale: /^yscale$/,
  pseudo_parallel: /pseudostandardparallel/,
  sphere_type: /^auxiliaryspheretype$/,
};

type ParameterKey = keyof typeof PARAMETER_NAMES;
type Parameters = Partial<Record<ParameterKey, number>>;
/** PROJ's arguments. `true` is a flag, and undefined is omitted. */
type Translator = (parameters: Parameters) => Record<string, string | number | boolean | undefined> | undefined;

const renameMethod =
  (proj: string): Translator =>
  (parameters) => ({ proj, ...parameters });

const translateCylindrical =
  (proj: string): Translator =>
  ({ lat_1, ...others }) => ({ proj, ...others, lat_ts: lat_1 });

const translateObliqueMercator =
  (isNaturalOrigin: boolean): Translator =>
  ({ lon_0, alpha, gamma = alpha, ...others }) =>
    // The general formulae are singular at an azimuth of 90°, which is the Swiss projection.
    alpha === 90 && gamma === 90 && !isNaturalOrigin
      ? { proj: "somerc", lon_0, ...others }
      : { proj: "omerc", ...others, lonc: lon_0, alpha, gamma, no_uoff: isNaturalOrigin };

/** The latitude of true scale is the standard parallel or, in WKT 1 and GeoKeys, the latitude of origin. */
const translatePolar: Translator = ({ lat_0 = 0, lat_1 = lat_0, ...others }) => ({
  proj: "stere",
  ...others,
  lat_0: 90 * Math.sign(lat_1),
  lat_ts: Math.abs(lat_1) < 90 - 1e-8 ? lat_1 : undefined,
});

/** Esri states axes that point west and south as a negative scale factor. */
const translateTransverseMercator: Translator = ({ k_0 = 1, ...others }) => ({
  proj: "tmerc",
  ...others,
  k_0: Math.abs(k_0),
  axis: k_0 < 0 ? "wsu" : undefined,
});

const METHODS: readonly (readonly [spelling: RegExp, translate: Translator])[] = [
  [/^(?:transversemercator|gausskruger)$/, translateTransverseMercator],
  [/^transversemercatorsouthorient(?:at)?ed$/, (parameters) => ({ proj: "tmerc", ...parameters, axis: "wsu" })],
  [
    /^lambert(?:conformalconic|conicconformal)(?:[12]sp)?$/,
    ({ lat_0, lat_1 = lat_0, lat_2 = lat_1, ...others }) => ({ proj: "lcc", ...others, lat_0, lat_1, lat_2 }),
  ],
  [
    /^albers(?:(?:conic(?:al)?)?equalarea)?$/,
    ({ lat_1, ...others }) => ({ proj: "aea", lat_1, lat_2: lat_1, ...others }),
  ],
  [/^(?:polarstereographic(?:variant[ab])?|stereographic(?:north|south)pole)$/, translatePolar],
  [/^stereographic$/, renameMethod("stere")],
  [/^(?:oblique|double)stereographic$/, renameMethod("sterea")],
  [/^mercator(?:[12]sp|variant[ab])?$/, translateCylindrical("merc")],
  [
    /^(?:popularvisualisationpseudomercator|mercatorauxiliarysphere)$/,
    ({ lon_0, x_0, y_0, sphere_type }) => (sphere_type ? undefined : { proj: "merc", lon_0, x_0, y_0, R: 6_378_137 }),
  ],
  [
    /^(?:hotineobliquemercator(?:varianta|azimuthnaturalorigin)?|rectifiedskeworthomorphicnaturalorigin)$/,
    translateObliqueMercator(true),
  ],
  [
    /^(?:(?:hotine)?obliquemercator(?:variantb|azimuthcenter)?|rectifiedskeworthomorphiccenter)$/,
    translateObliqueMercator(false),
  ],
  [
    // Only with axes that point east and north, which Esri states as an X_Scale of -1.
    /^krovak(?:northorientated)?$/,
    ({ lat_0, lon_0, k_0, x_0, y_0, x_scale = -1 }) =>
      x_scale > 0 ? undefined : { proj: "krovak", lat_0, lon_0, k_0, x_0, y_0 },
  ],
  [/^lambertazimuthalequalarea$/, renameMethod("laea")],
  [/^(?:modified)?azimuthalequidistant$/, renameMethod("aeqd")],
  [/^cassini(?:soldner)?$/, renameMethod("cass")],
  [/^(?:american)?polyconic$/, renameMethod("poly")],
  [/^newzealandmapgrid$/, renameMethod("nzmg")],
  [/^(?:colombiaurban|igacplanocartesiano)$/, renameMethod("col_urban")],
  [/^labordeobliquemercator$/, ({ alpha, ...others }) => ({ proj: "labrd", ...others, azi: alpha })],
  [/^equidistantconic$/, renameMethod("eqdc")],
  [/^equalearth$/, renameMethod("eqearth")],
  [/^sinusoidal$/, renameMethod("sinu")],
  [/^orthographic$/, renameMethod("ortho")],
  [/^(?:(?:lambert)?cylindricalequalarea|behrmann)$/, translateCylindrical("cea")],
  [/^(?:equirectangular|platecarree|equidistantcylindrical(?:spherical)?)$/, translateCylindrical("eqc")],
];

export function findParameterKey(name: string): ParameterKey | undefined {
  const keys = Object.keys(PARAMETER_NAMES) as ParameterKey[];
  return keys.find((key) => PARAMETER_NAMES[key].test(normaliseName(name)));
}

export function formatProjArguments(values: NonNullable<ReturnType<Translator>>): string {
  const entries = Object.entries(values).filter(([, value]) => value !== undefined && value !== false);
  return entries.map(([key, value]) => (value === true ? `+${key}` : `+${key}=${value}`)).join(" ");
}

/** A parameter as a file names it. Without `unit`, its value is in the units of its coordinate system. */
export type NamedParameter = readonly [name: string, value: number, unit?: number];

/**
 * The PROJ string of a projection, without its datum. A parameter's `unit` is in metres, or in radians for an angle.
 * `metresPerUnit` is the unit of the coordinates.
 */
export function formatProjection(
  method: string,
  namedParameters: readonly NamedParameter[],
  metresPerUnit = 1,
  radiansPerUnit = toRadians(1),
): string {
  const translate = METHODS.find(([spelling]) => spelling.test(normaliseName(method)))?.[1];
  const subject = `the projection method ${JSON.stringify(method.slice(0, 80))}`;
  if (!translate) throw new CoordinateSystemError(`${subject} is not supported`);
  const parameters: Parameters = {};
  for (const [name, value, unit] of namedParameters) {
    const key = findParameterKey(name);
    if (!key || !Number.isFinite(value))
      throw new CoordinateSystemError(`${subject} has the unsupported parameter ${name.slice(0, 80)} = ${value}`);
    const isAngle = /^(?:lat|lon|alpha|gamma)/.test(key);
    const degrees = toDegrees(unit ?? radiansPerUnit);
    const factor = isAngle ? degrees : /^[xyh]_0$/.test(key) ? (unit ?? metresPerUnit) : 1;
    parameters[key] = Number((value * factor).toPrecision(13));
  }
  const values = translate(parameters);
  if (!values) throw new CoordinateSystemError(`this variant of ${subject} is not supported`);
  return formatProjArguments({ ...values, to_meter: metresPerUnit === 1 ? undefined : metresPerUnit });
}
