import { groupRms } from "../core/statistics.ts";
import type { Series, SiteData } from "./data.ts";

/** (observed − predicted) / error of one real number. Real and imaginary parts count separately. */
export interface SiteResidual {
  /** Index into the list of sites. */
  readonly site: number;
  readonly periodSeconds: number;
  readonly component: string;
  readonly family: string;
  readonly value: number;
}

interface Channel {
  readonly component: string;
  readonly family: string;
  /** The residual, from the observed and predicted value, before it is divided by the error. */
  readonly difference?: (observed: number, predicted: number) => number;
}

const createChannels = (family: string, ...components: string[]): Channel[] =>
  components.map((component) => ({ component, family }));

/** Apparent resistivity is fitted as its logarithm, whose error is δρ/ρ. */
const createRhoChannel = (component: string): Channel => ({
  component,
  family: "Apparent resistivity",
  difference: (observed, predicted) => observed * Math.log(observed / predicted),
});

const createPhaseChannel = (component: string): Channel => ({
  component,
  family: "Phase",
  difference: (observed, predicted) => observed - predicted - 360 * Math.round((observed - predicted) / 360),
});

/** One channel per stored error, in storage order. */
const CHANNELS = {
  responses: [
    ...createChannels("Diagonal Z", "Zxx"),
    ...createChannels("Off-diagonal Z", "Zxy", "Zyx"),
    ...createChannels("Diagonal Z", "Zyy"),
    ...createChannels("Tipper", "Tzx", "Tzy"),
  ],
  phaseTensor: createChannels("Phase tensor", "Φxx", "Φxy", "Φyx", "Φyy"),
  rhoPhase: [createRhoChannel("ρxy"), createPhaseChannel("φxy"), createRhoChannel("ρyx"), createPhaseChannel("φyx")],
};

/** Every component's name, in the order in which they are shown. */
export const COMPONENT_LABELS = Object.values(CHANNELS).flatMap((list) => list.map(({ component }) => component));

export const FAMILY_NAMES = [...new Set(Object.values(CHANNELS).flatMap((list) => list.map(({ family }) => family)))];

/** Calls `visit` for each observed real number of a site, with its index and that of its error. */
export function forEachDatum(
  data: SiteData,
  visit: (channel: Channel, periodSeconds: number, series: Series, index: number, errorIndex: number) => void,
): void {
  for (const [kind, list] of Object.entries(CHANNELS)) {
    const series = data[kind as keyof typeof CHANNELS];
    if (!series) continue;
    const parts = series.observed.length / series.errors.length;
    series.observed.forEach((value, index) => {
      const errorIndex = Math.floor(index / parts);
      const periodSeconds = data.periodsSeconds[Math.floor(errorIndex / list.length)];
      if (Number.isFinite(value)) visit(list[errorIndex % list.length], periodSeconds, series, index, errorIndex);
    });
  }
}

export function listResiduals(sites: readonly SiteData[]): SiteResidual[] {
  const residuals: SiteResidual[] = [];
  sites.forEach((data, site) => {
    forEachDatum(data, ({ component, family, difference }, periodSeconds, series, index, errorIndex) => {
      const [observed, predicted] = [series.observed[index], series.predicted?.[index] ?? Number.NaN];
      const value = (difference?.(observed, predicted) ?? observed - predicted) / series.errors[errorIndex];
      if (Number.isFinite(value)) residuals.push({ site, periodSeconds, component, family, value });
    });
  });
  return residuals;
}

/** √(χ²/N) of each group of residuals that share a key, in order of first appearance. */
export const groupMisfit = <Key>(residuals: readonly SiteResidual[], getKey: (residual: SiteResidual) => Key) =>
  groupRms(residuals, getKey, ({ value }) => value);

/** The misfit of each site, whose index is `key`, in descending order of RMS. */
export const rankSites = (residuals: readonly SiteResidual[]) =>
  groupMisfit(residuals, ({ site }) => site).sort((a, b) => b.rms - a.rms);
