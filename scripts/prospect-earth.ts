/** The true earth of examples/prospect: a clay cap that is domed over a geothermal upflow. */

export const PROSPECT_FRAME = { originLatitudeDeg: 39.2, originLongitudeDeg: -117.6, rotationDeg: 0 };

const OHM_M = { cover: 80, cap: 4, reservoir: 60 };
/** Each boundary is a transition over about this fraction of its depth. */
const TRANSITION_FRACTION = 0.08;

/** The depths of the cap's top and base, at which the resistivity is about 17 Ωm. */
export function getCapDepthsM(xM: number, yM: number): { topM: number; baseM: number } {
  const uplift = Math.exp(-((xM - 300) ** 2 + (yM + 300) ** 2) / (2 * 1400 ** 2));
  return { topM: 400 - 220 * uplift, baseM: 1000 - 480 * uplift };
}

export function sampleProspect(xM: number, yM: number, depthM: number): number {
  const { topM, baseM } = getCapDepthsM(xM, yM);
  const getFractionBelow = (boundaryM: number): number =>
    (1 + Math.tanh((depthM - boundaryM) / (TRANSITION_FRACTION * boundaryM))) / 2;
  return (
    OHM_M.cover *
    (OHM_M.cap / OHM_M.cover) ** getFractionBelow(topM) *
    (OHM_M.reservoir / OHM_M.cap) ** getFractionBelow(baseM)
  );
}
