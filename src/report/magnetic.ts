import type { Site } from "../survey/survey.ts";
import type { MagneticData, Series } from "./data.ts";

/** Such as "Tzx" and "Mxy". */
export const formatComponent = (name: string): string => name[0].toUpperCase() + name.slice(1);

/** The readings as sites, with their names and heights. */
export const getReadings = ({ names, xM, yM, heightsM }: MagneticData): Site[] =>
  names.map((name, n) => ({ name, xM: xM[n], yM: yM[n], zM: 0, heightM: heightsM[n] }));

/** (observed − predicted) / error at `index`, which is `2 * row + part`. */
export const getResidual = ({ observed, predicted, errors }: Series, index: number): number =>
  (observed[index] - (predicted?.[index] ?? Number.NaN)) / errors[index >> 1];

/** The RMS of `components` at `period`, or at all periods. NaN without predictions. */
export function computeMagneticRms(data: MagneticData, components: readonly Series[], period?: number): number {
  const size = 2 * data.names.length;
  const [from, to] =
    period === undefined ? [0, size * data.periodsSeconds.length] : [size * period, size * (period + 1)];
  let [squares, count] = [0, 0];
  for (const series of components) {
    for (let index = from; index < to; index++) {
      const residual = getResidual(series, index);
      if (!Number.isFinite(residual)) continue;
      squares += residual ** 2;
      count++;
    }
  }
  return Math.sqrt(squares / count);
}
