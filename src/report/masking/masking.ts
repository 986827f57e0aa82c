import type { MaskEntry } from "../../survey/selection.ts";
import type { DatumIndex, SiteData } from "../data.ts";
import type { Mask } from "./mask.ts";
import { createEntries, hasPoint, listCoveredPoints, type Points, removePoints } from "./points.ts";
import { findSuspects } from "./suspects.ts";

/** "excluded" is omitted by an option of the command, which a page cannot undo. "suspect" is used, but looks bad. */
export type Status = "used" | "suspect" | "masked" | "excluded";

export const isOmitted = (status: Status): boolean => status === "masked" || status === "excluded";

/** A mask applied to the points of one page. */
export class Masking {
  readonly #excluded: readonly Points[];
  readonly #suspects: readonly ReadonlyMap<number, string>[];
  #cache?: { entries: readonly MaskEntry[]; masked: Points[]; used: SiteData[] };
  readonly sites: readonly SiteData[];
  readonly azimuthDeg: number;
  readonly mask: Mask;

  /** `azimuthDeg` is the direction of the x axis of the sites' tensors. */
  constructor(sites: readonly SiteData[], azimuthDeg: number, mask: Mask) {
    this.sites = sites;
    this.azimuthDeg = azimuthDeg;
    this.mask = mask;
    this.#excluded = sites.map(({ excluded }) => new Set(excluded));
    this.#suspects = sites.map(findSuspects);
  }

  get #current() {
    const { entries } = this.mask;
    if (this.#cache?.entries === entries) return this.#cache;
    const bySite = Map.groupBy(entries, ({ site }) => site.toLowerCase());
    const masked = this.sites.map((data) => {
      const siteEntries = bySite.get(data.site.name.toLowerCase()) ?? [];
      return new Set(siteEntries.flatMap((entry) => listCoveredPoints(data, entry, this.azimuthDeg)));
    });
    const used = this.sites.map((data, site) => removePoints(data, [...masked[site], ...this.#excluded[site]]));
    this.#cache = { entries, masked, used };
    return this.#cache;
  }

  /** The sites, with NaN where their data are masked or excluded. */
  get used(): readonly SiteData[] {
    return this.#current.used;
  }

  get maskedCount(): number {
    return this.#current.masked.reduce((count, points) => count + points.size, 0);
  }

  /** The suspect points that are still in use. */
  get suggestions(): DatumIndex[] {
    return this.#suspects
      .flatMap((reasons, site) =>
        Array.from(reasons.keys(), (point) => ({ site, row: Math.floor(point / 6), components: [point % 6] })),
      )
      .filter((datum) => this.getStatus(datum) === "suspect");
  }

  getStatus({ site, row, components }: DatumIndex): Status {
    const isIn = (points: Pick<Points, "has">): boolean =>
      components.some((component) => points.has(6 * row + component));
    if (isIn(this.#excluded[site])) return "excluded";
    if (isIn(this.#current.masked[site])) return "masked";
    return isIn(this.#suspects[site]) ? "suspect" : "used";
  }

  /** The readout of a datum's status, or undefined for "used". */
  describe(datum: DatumIndex): string | undefined {
    const status = this.getStatus(datum);
    if (status !== "suspect") return status === "used" ? undefined : status;
    const reasons = datum.components.map((component) => this.#suspects[datum.site].get(6 * datum.row + component));
    return `looks bad: ${reasons.find(Boolean)}`;
  }

  /** The entries that name no site of this page, and the others that cover none of its points. */
  findUnmatched(entries: readonly MaskEntry[]): { unknownSite?: MaskEntry[]; noPoints?: MaskEntry[] } {
    const sites = new Map(this.sites.map((data) => [data.site.name.toLowerCase(), data]));
    return Object.groupBy(entries, (entry) => {
      const data = sites.get(entry.site.toLowerCase());
      if (!data) return "unknownSite";
      return listCoveredPoints(data, entry, this.azimuthDeg).length === 0 ? "noPoints" : "matched";
    });
  }

  /** Masks `data`, or unmasks them if all are masked already. `applyScope` expands their components. */
  toggle(data: readonly DatumIndex[], applyScope = (components: DatumIndex["components"]) => components): void {
    const editable = data.filter((datum) => this.getStatus(datum) !== "excluded");
    if (editable.length === 0) return;
    const shouldMask = editable.some((datum) => this.getStatus(datum) !== "masked");
    let { entries } = this.mask;
    for (const [site, siteData] of Map.groupBy(editable, (datum) => datum.site)) {
      const points = new Set(this.#current.masked[site]);
      const toggled = siteData.flatMap(({ row, components }) => applyScope(components).map((index) => 6 * row + index));
      for (const point of toggled) {
        if (!shouldMask) points.delete(point);
        else if (hasPoint(this.sites[site], point)) points.add(point);
      }
      entries = this.#rewriteEntries(entries, this.sites[site], points);
    }
    this.mask.replace(entries.toSorted((a, b) => a.site.localeCompare(b.site, "en", { numeric: true })));
  }

  /** Entries made at other periods cover more than this page shows. They stay unless they cover an unmasked point. */
  #rewriteEntries(entries: readonly MaskEntry[], data: SiteData, points: Points): MaskEntry[] {
    const isSitePeriod = (period?: number): boolean => data.periodsSeconds.some((sitePeriod) => sitePeriod === period);
    const unlisted = new Set(points);
    const kept = entries.filter((entry) => {
      if (entry.site.toLowerCase() !== data.site.name.toLowerCase()) return true;
      const covered = listCoveredPoints(data, entry, this.azimuthDeg);
      const drawnHere = covered.length > 0 && isSitePeriod(entry.fromSeconds) && isSitePeriod(entry.toSeconds);
      if (drawnHere || !covered.every((point) => points.has(point))) return false;
      for (const point of covered) unlisted.delete(point);
      return true;
    });
    return [...kept, ...createEntries(data, unlisted, this.azimuthDeg)];
  }
}
