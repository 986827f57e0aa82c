import { type GriddedModel, getPrincipalResistivities } from "./grid.ts";
import { isTriaxial, type Layer } from "./layers.ts";

/** A box of uniform resistivity. Its extents are in metres and its resistivities in Ωm. */
export interface Block {
  readonly x: readonly [number, number];
  readonly y: readonly [number, number];
  readonly z: readonly [number, number];
  readonly resistivity: number;
  readonly verticalResistivity?: number;
  /** The resistivities along the grid's x and y axes, where they differ from `resistivity`. */
  readonly resistivityX?: number;
  readonly resistivityY?: number;
}

/** Blocks in a layered earth. Where blocks overlap, the later one takes precedence. */
export interface BlockModel {
  readonly layers: readonly Layer[];
  readonly blocks: readonly Block[];
}

export type Model = BlockModel | GriddedModel;

export const isTriaxialModel = (model: Model): boolean =>
  "blocks" in model
    ? [...model.layers, ...model.blocks].some(isTriaxial)
    : getPrincipalResistivities(model).length === 3;
