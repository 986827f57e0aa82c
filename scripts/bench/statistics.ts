import { computeMean } from "../../src/core/statistics.ts";

export const computeGeometricMean = (values: readonly number[]): number => Math.exp(computeMean(values, Math.log));
