import { findCellIndex } from "../../model/grid.ts";
import { getSensorKey } from "../../survey/magnetic.ts";
import { FIELD_PERIOD_TOLERANCE, mergePeriods } from "../../survey/periods.ts";
import { getResponse, hasAnyComponent, type Sounding } from "../../survey/sounding.ts";
import { getComponentNames } from "../../survey/survey.ts";

/** Files round a base to the millimetre. */
const getBaseKey = ({ name, base }: Sounding): string => `${name} ${base ? [base.xM, base.yM].map(Math.round) : ""}`;

/** Magnetic data for the page: in single precision, and only the components that have data. */
export function createMagneticData(readings: readonly Sounding[], predicted: readonly Sounding[] = []) {
  const observed = readings.filter(({ position }) => position);
  const periodsSeconds = mergePeriods(observed, FIELD_PERIOD_TOLERANCE);
  const faces = [...periodsSeconds.map((period) => period / (1 + FIELD_PERIOD_TOLERANCE)), Number.POSITIVE_INFINITY];
  const byKey = new Map(predicted.map((site) => [getBaseKey(site), site]));
  const rowCount = observed.length * periodsSeconds.length;
  /** Gathers `parts` of one component from `soundings`, which are in the order of `observed`. */
  const gatherParts = (soundings: readonly (Sounding | undefined)[], component: number, parts: readonly number[]) => {
    const values = new Float32Array(parts.length * rowCount).fill(Number.NaN);
    soundings.forEach((sounding, site) => {
      sounding?.periodsSeconds.forEach((seconds, row) => {
        const period = findCellIndex(faces, seconds);
        if (Math.abs(seconds / periodsSeconds[period] - 1) > 2 * FIELD_PERIOD_TOLERANCE) return;
        const response = getResponse(sounding, row, component);
        for (const [n, part] of parts.entries())
          values[parts.length * (period * observed.length + site) + n] = response[part];
      });
    });
    return values;
  };
  const predictions = observed.map((site) => byKey.get(getBaseKey(site)));
  const components = getComponentNames({ interSite: true }).flatMap((name, component) => {
    if (!observed.some((site) => hasAnyComponent(site, [component]))) return [];
    return {
      name,
      observed: gatherParts(observed, component, [0, 1]),
      errors: gatherParts(observed, component, [2]),
      ...(predicted.length > 0 && { predicted: gatherParts(predictions, component, [0, 1]) }),
    };
  });
  if (components.length === 0) return undefined;
  const bases = new Map(observed.flatMap(({ base }) => (base ? [[getSensorKey("", base, {}), base] as const] : [])));
  return {
    names: observed.map(({ name }) => name),
    xM: Float64Array.from(observed, ({ position }) => position?.xM ?? 0),
    yM: Float64Array.from(observed, ({ position }) => position?.yM ?? 0),
    heightsM: Float32Array.from(observed, ({ heightM = 0 }) => heightM),
    bases: [...bases.values()],
    periodsSeconds,
    components,
  };
}
