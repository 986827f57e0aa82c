import type { ModemSettings } from "../peers/modem-reference.ts";

export const ERROR_LIMIT_PERCENT = 1;

/** The flags of `tellurion forward` that trade time against accuracy. */
export interface TellurionSettings {
  readonly cellM: number;
  readonly cellZM: number;
  readonly paddingM: number;
  readonly growth: number;
  readonly tolerance: number;
}

/** The fastest known settings within `ERROR_LIMIT_PERCENT`. `search-settings.ts` searches for faster ones. */
export const FASTEST_SETTINGS: Record<string, { readonly ours: TellurionSettings; readonly modem: ModemSettings }> = {
  dyke: {
    ours: { cellM: 100, cellZM: 78, paddingM: 2400, growth: 1.9, tolerance: 0.0071 },
    modem: {
      cellXM: 81,
      cellYM: 150,
      slope: 0.18,
      paddingSlope: 1,
      paddingM: 620,
      topCellM: 10,
      cellZM: 38,
      slopeZ: 0.27,
      deepSlope: 0.71,
      deepM: 15000,
      airLayers: 4,
      airHeightM: 11000,
      tolerance: 0.00011,
    },
  },
  asymmetric: {
    ours: { cellM: 110, cellZM: 630, paddingM: 6000, growth: 1.32, tolerance: 0.012 },
    modem: {
      cellXM: 150,
      cellYM: 150,
      slope: 0.27,
      paddingSlope: 0.61,
      paddingM: 4900,
      topCellM: 32,
      cellZM: 140,
      slopeZ: 0.24,
      deepSlope: 0.25,
      deepM: 36000,
      airLayers: 5,
      airHeightM: 3200,
      tolerance: 0.0001,
    },
  },
  "commemi-3d1a": {
    ours: { cellM: 65, cellZM: 69, paddingM: 7500, growth: 1.54, tolerance: 0.0026 },
    modem: {
      cellXM: 99,
      cellYM: 100,
      slope: 0.31,
      paddingSlope: 0.88,
      paddingM: 6600,
      topCellM: 54,
      cellZM: 61,
      slopeZ: 0.37,
      deepSlope: 0.39,
      deepM: 62000,
      airLayers: 3,
      airHeightM: 10000,
      tolerance: 8.4e-5,
    },
  },
  "two-blocks": {
    ours: { cellM: 1800, cellZM: 3000, paddingM: 93000, growth: 1.46, tolerance: 0.0071 },
    modem: {
      cellXM: 2600,
      cellYM: 1400,
      slope: 0.39,
      paddingSlope: 0.74,
      paddingM: 74000,
      topCellM: 1800,
      cellZM: 2700,
      slopeZ: 0.17,
      deepSlope: 0.33,
      deepM: 460000,
      airLayers: 3,
      airHeightM: 30000,
      tolerance: 7.3e-5,
    },
  },
};
