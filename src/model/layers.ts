/** The resistivities of a layer or a block. */
export type Medium = Pick<Layer, "resistivity" | "verticalResistivity" | "resistivityX" | "resistivityY">;

/** The resistivity along x, along y and along z. */
export const getPrincipalValues = (medium: Medium): number[] =>
  [medium.resistivityX, medium.resistivityY, medium.verticalResistivity].map((value) => value ?? medium.resistivity);

export const isTriaxial = ({ resistivityX, resistivityY }: Medium): boolean =>
  (resistivityX ?? resistivityY) !== undefined;

/** One layer of a layered earth. It ends where the next begins; the last is a half-space. Above the first is air. */
export interface Layer {
  /** Depth of the layer's top, in metres. */
  readonly top: number;
  /** Horizontal resistivity, in Ωm. */
  readonly resistivity: number;
  /** Vertical resistivity, in Ωm, where it differs from the horizontal one. */
  readonly verticalResistivity?: number;
  /** The resistivities along the grid's x and y axes, where they differ from `resistivity`. */
  readonly resistivityX?: number;
  readonly resistivityY?: number;
  /** If any layer has one, displacement currents flow, and the other layers have 1. Blocks take that of their layer. */
  readonly relativePermittivity?: number;
}

export const listTops = (layers: readonly Layer[]): number[] => layers.map((layer) => layer.top);

const EPSILON_0 = 8.8541878128e-12;

/** The largest ratio ωε/σ of displacement to conduction current in the layers. */
export function computeDisplacementRatio(layers: readonly Layer[], frequencyHz: number): number {
  if (!layers.some((layer) => layer.relativePermittivity)) return 0;
  const relaxations = layers.map(
    ({ resistivity, verticalResistivity = resistivity, relativePermittivity = 1 }) =>
      EPSILON_0 * relativePermittivity * Math.max(resistivity, verticalResistivity),
  );
  return 2 * Math.PI * frequencyHz * relaxations.reduce((a, b) => Math.max(a, b));
}

/** The layer that contains `depthM`; the first layer for any depth above it. */
export function findLayer(layers: readonly Layer[], depthM: number): Layer {
  return layers.findLast((layer) => layer.top <= depthM) ?? layers[0];
}

/** The depth at which a plane wave has decayed to 1/e in a half-space, in metres. */
export function computeSkinDepthM(resistivityOhmM: number, periodSeconds: number): number {
  return Math.sqrt((resistivityOhmM * periodSeconds * 1e7) / 4) / Math.PI;
}

/** The depth at which a plane wave has passed through one skin depth of the layers. */
export function computePenetrationDepthM(layers: readonly Layer[], periodSeconds: number): number {
  for (let n = 0, remaining = 1; ; n++) {
    const skin = computeSkinDepthM(layers[n].resistivity, periodSeconds);
    const thickness = (layers[n + 1]?.top ?? Infinity) - layers[n].top;
    if (thickness >= remaining * skin) return layers[n].top + remaining * skin;
    remaining -= thickness / skin;
  }
}
