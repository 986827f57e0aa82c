/** Limits on how far a period's mesh may differ from the model's grid. */

export interface MeshRule {
  /** The maximum thickness of a layer at the sites, in skin depths. It is relaxed where the wave is attenuated. */
  readonly skins: number;
  /** The maximum thickness of a layer, as a fraction of its distance from the sites plus half a cell width. */
  readonly layerFraction: number;
  /** The maximum width of a padding column, as a fraction of its distance from the sites plus one cell width. */
  readonly paddingFraction: number;
  /** A merged cell counts as this fraction larger for each factor of e between its conductivities. */
  readonly contrast: number;
  /** Like `contrast`, for a padding column together with the columns within half its width. */
  readonly neighbourContrast: number;
  /** The distances to the bottom and to the sides, in skin depths. */
  readonly depth: number;
  readonly side: number;
  /** The maximum mismatch between a boundary and the layered background, weighted by its effect at the sites. */
  readonly mismatch: number;
}

export const MESH_RULES = {
  /** For forward modelling. The added error is about 0.1%. */
  finest: {
    skins: 0.08,
    layerFraction: 0.2,
    paddingFraction: 0.7,
    contrast: 1,
    neighbourContrast: 3,
    depth: 3.5,
    side: 3,
    mismatch: 0.1,
  },
  /** For responses that are compared with data. The added error is under a tenth of typical data errors. */
  fine: {
    skins: 0.15,
    layerFraction: 0.4,
    paddingFraction: 1.1,
    contrast: 1,
    neighbourContrast: 3,
    depth: 3,
    side: 3,
    mismatch: 0.1,
  },
  /** For responses that get a defect correction from fine solves. */
  coarse: {
    skins: 0.27,
    layerFraction: 0.65,
    paddingFraction: 3,
    contrast: 0.4,
    neighbourContrast: 0,
    depth: 2,
    side: 1.5,
    mismatch: 0.5,
  },
} satisfies Record<string, MeshRule>;
