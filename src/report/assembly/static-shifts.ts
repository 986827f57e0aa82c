import { measureGains } from "../../inversion/data/mt/site-prior.ts";
import { toSiteGains } from "../../inversion/data/mt/static-shifts.ts";
import type { StaticShift, TemFitPoint } from "../../survey/static-shifts.ts";
import type { SiteData, StaticShiftData } from "../data.ts";

/** Each known gain beside the one that the inversion fitted. `gridDeg` is the azimuth of the matrices' x axis. */
export function createStaticShiftData(
  {
    staticShifts,
    temFits = [],
  }: { readonly staticShifts?: readonly StaticShift[]; readonly temFits?: readonly TemFitPoint[] },
  sites: readonly SiteData[],
  gridDeg: number,
): StaticShiftData | undefined {
  if (!staticShifts) return undefined;
  const matrices = new Map(sites.map(({ site, distortion }) => [site.name, distortion]));
  const gains = staticShifts.flatMap((shift) => {
    const [known, matrix] = [toSiteGains(shift, gridDeg), matrices.get(shift.site)];
    const fitted = matrix ? measureGains(known, matrix) : [];
    return [...known.gains.keys()]
      .filter((axis) => Number.isFinite(known.errors[axis]))
      .map((axis) => ({
        site: shift.site,
        axis,
        known: known.gains[axis],
        error: known.errors[axis],
        fitted: fitted[axis],
      }));
  });
  return { gains, temFits };
}
