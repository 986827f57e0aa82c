import type { Position, Sensor } from "./survey.ts";

/** The intervals along x and y, through a site, within which the electric field is continuous. */
export interface SmoothSpans {
  readonly xM: readonly [min: number, max: number];
  readonly yM: readonly [min: number, max: number];
}

/** The sites and periods at which to compute responses. A `Survey` is a valid layout. */
export interface Layout {
  readonly sites: readonly (Sensor & { readonly name?: string })[];
  readonly periodsSeconds: ArrayLike<number>;
  /** Requests the inter-site magnetic tensor instead of the impedance. */
  readonly interSite?: boolean;
}

export const getPositionKey = ({ xM, yM, zM }: Position): string => `${xM} ${yM} ${zM}`;

/** The distinct base positions of the sites. */
export const listBases = (sites: readonly Sensor[]): Position[] => [
  ...new Map(sites.flatMap(({ base }) => (base ? [[getPositionKey(base), base] as const] : []))).values(),
];

/** The sampling points: the sites, then their bases. `references` holds the index of each site's reference H sensor. */
export function listSensors(sites: Layout["sites"]): { sensors: Layout["sites"]; references: Int32Array } {
  const bases = listBases(sites);
  const baseIndices = new Map(bases.map((base, n) => [getPositionKey(base), sites.length + n]));
  return {
    sensors: [...sites, ...bases],
    references: Int32Array.from(sites, ({ base }, n) => (base && baseIndices.get(getPositionKey(base))) ?? n),
  };
}

/** Copies of the sites, with the `zM` of each site and base from `getDepth`. */
export function assignDepths<Item extends Sensor>(sites: readonly Item[], getDepth: (site: Item | Position) => number) {
  const assignBaseDepth = (base?: Position) => base && { base: { ...base, zM: getDepth(base) } };
  return sites.map((site): Item => ({ ...site, zM: getDepth(site), ...assignBaseDepth(site.base) }));
}
