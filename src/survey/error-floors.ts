import { DEGREES_PER_RADIAN } from "../core/angles.ts";
import { createInfo, type Diagnostic } from "../core/diagnostics.ts";
import { formatNumber } from "../core/text-format.ts";
import { isMagnetic } from "./magnetic.ts";
import { DEFAULT_FLOOR, DEFAULT_TIPPER_FLOOR, type SurveyRequest } from "./options.ts";
import { ALL_COMPONENTS, parseComponents, splitList, TENSOR_COMPONENTS, toStoredIndices } from "./selection.ts";
import { getResponse, hasAnyComponent, hasResponse, type Sounding } from "./sounding.ts";
import { getComponentNames } from "./survey.ts";

/** A floor per component, or undefined where the stored errors are kept. */
type Floors = readonly (number | undefined)[];

/** An inter-site tensor is dimensionless, and so uses the tipper's floor. */
const getDefaultFloor = (component: number, interSite = false): number =>
  component < 4 && !interSite ? DEFAULT_FLOOR : DEFAULT_TIPPER_FLOOR;

/** The floors from `options`, and the defaults for the rest unless the data are `prepared`. */
function resolveFloors(options: SurveyRequest, { prepared, interSite }: Partial<Sounding>): Floors {
  const floors = ALL_COMPONENTS.map((component) => (component < 4 && !interSite ? options.floor : options.tipperFloor));
  for (const item of splitList(options.componentFloors)) {
    const [name, value] = item.split("=");
    for (const component of toStoredIndices(parseComponents(name) ?? [], interSite)) floors[component] = Number(value);
  }
  return prepared ? floors : floors.map((floor, component) => floor ?? getDefaultFloor(component, interSite));
}

/** √|Zxy Zyx|, or the largest amplitude if either is missing. */
function computeImpedanceScale(sounding: Sounding, row: number): number {
  const amplitudes = TENSOR_COMPONENTS.map((component) => {
    const [real, imaginary] = getResponse(sounding, row, component);
    return Math.hypot(real, imaginary) || 0;
  });
  return Math.sqrt(amplitudes[1] * amplitudes[2]) || Math.max(...amplitudes);
}

/** Raises errors to their floors, in place. An unknown error always gets a positive floor. */
function raiseErrors(sounding: Sounding, floors: Floors): void {
  const raiseError = (errors: Float64Array, index: number, component: number, scale: number) => {
    const floor = floors[component];
    errors[index] =
      errors[index] > 0
        ? Math.max(errors[index], (floor ?? 0) * scale)
        : (floor || getDefaultFloor(component, sounding.interSite)) * scale;
  };
  const { rhoPhase, phaseTensor } = sounding;
  for (let row = 0; row < sounding.periodsSeconds.length; row++) {
    const scale = sounding.interSite ? 1 : computeImpedanceScale(sounding, row);
    for (const component of ALL_COMPONENTS) {
      if (hasResponse(sounding, row, component))
        raiseError(sounding.errors, 6 * row + component, component, component < 4 ? scale : 1);
    }
    // A relative error f of |Z| is 2f of ρa, f radians of phase, and f (1 + Φ²) of Φ = tan φ.
    for (let i = 0, n = 4 * row; i < 4; i++, n++) {
      if (rhoPhase && !Number.isNaN(rhoPhase.values[n]))
        raiseError(rhoPhase.errors, n, 1 + (i >> 1), i % 2 === 0 ? 2 * rhoPhase.values[n] : DEGREES_PER_RADIAN);
      const element = phaseTensor?.values[n] ?? Number.NaN;
      if (phaseTensor && !Number.isNaN(element)) raiseError(phaseTensor.errors, n, i, 1 + element * element);
    }
  }
}

/** Raises errors to their floors, in place. A `prepared` sounding keeps its errors unless `options` sets a floor. */
export function applyErrorFloors(soundings: readonly Sounding[], options: SurveyRequest): Diagnostic[] {
  for (const sounding of soundings) raiseErrors(sounding, resolveFloors(options, sounding));
  const interSite = soundings.every(isMagnetic);
  const floors = resolveFloors(options, { prepared: soundings.every(({ prepared }) => prepared), interSite });
  const describeGroup = (components: number[], groupName: string, formatFloor = formatNumber) => {
    const isUniform = components.every((component) => floors[component] === floors[components[0]]);
    return (isUniform ? components.slice(0, 1) : components).flatMap((component) => {
      const [floor, name] = [floors[component], isUniform ? groupName : getComponentNames({ interSite })[component]];
      return floor ? `${formatFloor(floor)} for ${name}` : [];
    });
  };
  const hasTensor = !interSite || soundings.some((site) => hasAnyComponent(site, TENSOR_COMPONENTS));
  const descriptions = [
    ...(interSite
      ? describeGroup(hasTensor ? TENSOR_COMPONENTS : [], "the inter-site tensor")
      : describeGroup(TENSOR_COMPONENTS, "the impedance", (floor) => `${formatNumber(100 * floor)}% of √|Zxy·Zyx|`)),
    ...describeGroup([4, 5], "the tipper"),
  ];
  const scope = interSite ? " of the magnetic data" : "";
  if (descriptions.length === 0)
    return [createInfo("NO_ERROR_FLOORS", `Errors${scope} are the data's own, with no floor.`)];
  return [createInfo("ERROR_FLOORS", `Error floors${scope}: {floors}.`, { floors: descriptions })];
}
