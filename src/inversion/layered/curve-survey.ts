import { DEGREES_PER_RADIAN } from "../../core/angles.ts";
import { getArgument } from "../../forward/layered/complex.ts";
import { layeredImpedance, toApparentResistivity } from "../../forward/layered/earth.ts";
import type { Layer } from "../../model/layers.ts";
import { computeImpedance, createEmptyRealData, createNanArray, setResponse } from "../../survey/sounding.ts";
import { COMPONENTS, RESPONSE_SIZE, type Site, type Survey } from "../../survey/survey.ts";
import type { CurvePoint, ResponseKind, SoundingCurve } from "./curve.ts";

/** The curve that is fitted at one site. */
export interface SiteCurve {
  readonly site: Site;
  readonly response: ResponseKind;
  readonly curve: SoundingCurve;
}

/** A model's response where the curve has data, with the curve's errors. */
export function predictCurve(curve: SoundingCurve, layers: readonly Layer[]): SoundingCurve {
  return curve.map((point) => {
    const impedance = layeredImpedance(layers, point.periodSeconds);
    const apparentOhmM = toApparentResistivity(impedance, point.periodSeconds);
    const resistivityOhmM = Number.isNaN(point.resistivityOhmM) ? NaN : apparentOhmM;
    const phaseDeg = Number.isNaN(point.phaseDeg) ? NaN : getArgument(impedance) * DEGREES_PER_RADIAN;
    return { ...point, resistivityOhmM, phaseDeg };
  });
}

/** Whether a complex impedance with one error represents the point without loss. */
export function isImpedance({ resistivityOhmM, phaseDeg, resistivityError, phaseErrorDeg }: CurvePoint): boolean {
  const errorRatio = (resistivityError * DEGREES_PER_RADIAN) / (2 * phaseErrorDeg);
  return Number.isFinite(resistivityOhmM + phaseDeg) && Math.abs(errorRatio - 1) < 1e-9;
}

/** Curves as a survey of layered tensors: an invariant fills both Zxy and Zyx, and a single mode only its element. */
export function convertCurvesToSurvey(curves: readonly SiteCurve[], asImpedance: boolean, template: Survey): Survey {
  const used = new Set(curves.flatMap(({ curve }) => curve.map((point) => point.periodSeconds)));
  const periodsSeconds = Float64Array.from(used).sort();
  const rowCount = periodsSeconds.length * curves.length;
  const [responses, errors] = [RESPONSE_SIZE, COMPONENTS.length].map((size) => createNanArray(size * rowCount));
  const rhoPhase = asImpedance ? undefined : createEmptyRealData(rowCount);
  curves.forEach(({ response, curve }, site) => {
    for (const { periodSeconds, resistivityOhmM, phaseDeg, resistivityError, phaseErrorDeg } of curve) {
      const row = periodsSeconds.indexOf(periodSeconds) * curves.length + site;
      for (const mode of response === "xy" ? [0] : response === "yx" ? [1] : [0, 1]) {
        const angleDeg = phaseDeg - 180 * mode;
        rhoPhase?.values.set([resistivityOhmM, angleDeg], 4 * row + 2 * mode);
        const angleErrorDeg = Number.isNaN(angleDeg) ? NaN : phaseErrorDeg;
        rhoPhase?.errors.set([resistivityOhmM * resistivityError, angleErrorDeg], 4 * row + 2 * mode);
        if (!asImpedance) continue;
        const impedance = computeImpedance(resistivityOhmM, angleDeg, phaseErrorDeg, periodSeconds);
        setResponse({ responses, errors }, row, 1 + mode, impedance);
      }
    }
  });
  const { phaseTensor: _, rhoPhase: __, ...metadata } = template;
  const sites = curves.map(({ site }) => site);
  return { ...metadata, sites, periodsSeconds, responses, errors, ...(rhoPhase && { rhoPhase }) };
}
