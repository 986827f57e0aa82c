import type { SurveyRow } from "../../survey/assemble.ts";
import { hasImpedance, omitResponses } from "../../survey/magnetic.ts";
import { ALL_COMPONENTS } from "../../survey/selection.ts";
import {
  createEmptyRealData,
  createEmptySounding,
  getAscendingOrder,
  REAL_KINDS,
  type Sounding,
  setResponse,
} from "../../survey/sounding.ts";
import type { RealData } from "../../survey/survey.ts";
import { LIMITS } from "../limits.ts";
import { checkCount } from "../text/numbers.ts";
import type { TextFile } from "../text/text.ts";
import { dropZeroTensor, getProvenance } from "./estimates.ts";

/** The first slot of each kind of value in the row of one site and period. */
export const SLOTS = {
  responses: 0,
  phaseTensor: 18,
  rhoPhase: 26,
  interSite: 34,
  impedanceAngle: 46,
  tipperAngle: 47,
  size: 48,
} as const;

type PeriodArrays = "periodsSeconds" | "responses" | "errors" | "impedanceRotationDeg" | "tipperRotationDeg";

/** A site's metadata. */
export type SiteHeader = Omit<Sounding, PeriodArrays>;

/** The rows of one site, in the file's order. A complex datum takes 3 slots with its error, and a real one 2. */
export interface SiteRows {
  readonly index: number;
  readonly header: SiteHeader;
  readonly periods: number[];
  readonly slots: number[][];
}

/** Collects the rows of a multi-site file, in any order, into soundings. */
export class RowCollector {
  readonly #file: TextFile;
  readonly #sites = new Map<string, SiteRows>();
  readonly #order: SurveyRow[] = [];

  constructor(file: TextFile) {
    this.#file = file;
  }

  get sites(): SiteRows[] {
    return [...this.#sites.values()];
  }

  /** Returns the site with `name`, in any spelling, at `positionKey`. `createHeader` is called only for a new one. */
  getOrAddSite(name: string, positionKey: string, offset: number, createHeader: (index: number) => SiteHeader) {
    const addSite = (): SiteRows => {
      const index = checkCount(this.#file, offset, this.#sites.size + 1, "the number of sites", [1, LIMITS.sites]) - 1;
      return { index, header: createHeader(index), periods: [], slots: [] };
    };
    const getKey = (spelling: string) => `${spelling}@${positionKey}`;
    return (
      this.#sites.get(getKey(name)) ??
      this.#sites.getOrInsertComputed(getKey(this.#file.unifySpelling(name, positionKey)), addSite)
    );
  }

  /** Adds a period to a site, and returns its slots. */
  addRow(site: SiteRows, offset: number, periodSeconds: number): number[] {
    const periodCount = site.periods.length + 1;
    checkCount(this.#file, offset, periodCount, "the number of periods at one site", [1, LIMITS.periodsPerSite]);
    const slots = new Array<number>(SLOTS.size).fill(Number.NaN);
    this.#order.push({ site: site.index, period: site.periods.length });
    site.periods.push(periodSeconds);
    site.slots.push(slots);
    return slots;
  }

  #createSounding({ header, periods, slots }: SiteRows, ascendingOrder: readonly number[]): Sounding {
    const real: Partial<Record<(typeof REAL_KINDS)[number], RealData>> = {};
    const sortedPeriods = ascendingOrder.map((row) => periods[row]);
    const arrays = createEmptySounding(header.name, sortedPeriods);
    ascendingOrder.forEach((stored, row) => {
      const numbers = slots[stored];
      arrays.impedanceRotationDeg[row] = numbers[SLOTS.impedanceAngle] || 0;
      arrays.tipperRotationDeg[row] = numbers[SLOTS.tipperAngle] || 0;
      // A row of a table of sites has only its angles, which come last.
      if (numbers.findIndex(Number.isFinite) >= SLOTS.impedanceAngle) return;
      for (let i = 0; i < 6; i++) setResponse(arrays, row, i, [numbers[3 * i], numbers[3 * i + 1], numbers[3 * i + 2]]);
      dropZeroTensor(arrays, row);
      for (const kind of REAL_KINDS) {
        for (let i = 0, slot = SLOTS[kind]; i < 4; i++, slot += 2) {
          const value = numbers[slot];
          if (Number.isNaN(value)) continue;
          const error = numbers[slot + 1];
          real[kind] ??= createEmptyRealData(periods.length);
          real[kind].values[4 * row + i] = value;
          real[kind].errors[4 * row + i] = error > 0 ? error : Number.NaN;
        }
      }
    });
    return { ...header, ...arrays, ...real, ...getProvenance(this.#file) };
  }

  /** A site's inter-site tensor, if it has one. It includes the tipper, unless the site also has an impedance. */
  #createInterSiteSounding({ slots }: SiteRows, ascendingOrder: readonly number[], sounding: Sounding) {
    if (!sounding.base || !slots.some((row) => row.slice(SLOTS.interSite, SLOTS.impedanceAngle).some(Number.isFinite)))
      return undefined;
    const remainder = omitResponses(sounding, hasImpedance(sounding) ? ALL_COMPONENTS : []);
    const { phaseTensor: _, rhoPhase: __, conventions: ___, ...tensor } = remainder;
    ascendingOrder.forEach((stored, row) => {
      for (let i = 0, slot = SLOTS.interSite; i < 4; i++, slot += 3)
        setResponse(tensor, row, i, [slots[stored][slot], slots[stored][slot + 1], slots[stored][slot + 2]]);
    });
    return { ...tensor, interSite: true };
  }

  /**
   * The soundings, and the order of the file's rows as indices into them and their periods. A site with an impedance and
   * an inter-site tensor gives a second sounding for that, which comes after all the others.
   */
  finish(): { soundings: Sounding[]; order: SurveyRow[] } {
    const { sites } = this;
    const orders = sites.map((site) => getAscendingOrder(site.periods));
    const ranks = orders.map(getAscendingOrder);
    const tensorSoundings: Sounding[] = [];
    const siteSoundings = sites.map((site, i) => {
      const sounding = this.#createSounding(site, orders[i]);
      const tensor = this.#createInterSiteSounding(site, orders[i], sounding);
      if (!tensor || !hasImpedance(sounding)) return tensor ?? sounding;
      tensorSoundings.push(tensor);
      return sounding;
    });
    const order = this.#order.map(({ site, period }) => ({ site, period: ranks[site][period] }));
    return { soundings: [...siteSoundings, ...tensorSoundings], order };
  }
}
