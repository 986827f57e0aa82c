import { toRadians } from "../core/angles.ts";
import type { Position } from "./survey.ts";

/** A dipole of unit moment: 1 A·m if electric, 1 A·m² if magnetic. It serves as a source or as a receiver. */
export interface Dipole extends Position {
  readonly type: "electric" | "magnetic";
  /** From north towards east. */
  readonly azimuthDeg: number;
  /** From the horizontal, downwards. */
  readonly dipDeg: number;
  /** An electric source with a length is a straight grounded wire about this position, with a current of 1/length. */
  readonly lengthM?: number;
}

/** The source-receiver pairs, which are the same at every frequency. */
export interface DipoleLayout {
  readonly frequenciesHz: ArrayLike<number>;
  readonly dipoles: readonly Dipole[];
  /** Indices into `dipoles`. */
  readonly links: readonly (readonly [source: number, receiver: number])[];
}

export const FIELD_COMPONENTS = ["ex", "ey", "ez", "hx", "hy", "hz"] as const;
export type FieldComponent = (typeof FIELD_COMPONENTS)[number];

/** The dipole that reads one component of the field. */
export function createReceiver({ xM, yM, zM }: Position, component: FieldComponent): Dipole {
  const type = component[0] === "e" ? "electric" : "magnetic";
  return { type, xM, yM, zM, azimuthDeg: component[1] === "y" ? 90 : 0, dipDeg: component[1] === "z" ? 90 : 0 };
}

/** Exact at right angles, so that a horizontal wire stays at one depth. */
function computeCosineAndSine(degrees: number): number[] {
  const values = [Math.cos, Math.sin].map((trigonometric) => trigonometric(toRadians(degrees)));
  return degrees % 90 === 0 ? values.map((value) => Math.round(value) + 0) : values;
}

export function computeDirection({ azimuthDeg, dipDeg }: Dipole): readonly [x: number, y: number, z: number] {
  const [[north, east], [horizontal, down]] = [azimuthDeg, dipDeg].map(computeCosineAndSine);
  return [horizontal * north, horizontal * east, down];
}

/** The point at a distance along a dipole from its centre. */
export function getPointAlong(dipole: Dipole, distanceM: number): Position {
  const [x, y, z] = computeDirection(dipole);
  return { xM: dipole.xM + distanceM * x, yM: dipole.yM + distanceM * y, zM: dipole.zM + distanceM * z };
}

/** The two ends of a wire, or the one point of a dipole. */
export function getEndpoints(dipole: Dipole): Position[] {
  const { lengthM } = dipole;
  return lengthM ? [getPointAlong(dipole, -lengthM / 2), getPointAlong(dipole, lengthM / 2)] : [dipole];
}

/** The distance in metres from a point to the nearest point of a dipole or wire. */
export function computeDistance(dipole: Dipole, point: Position): number {
  const offset = [point.xM - dipole.xM, point.yM - dipole.yM, point.zM - dipole.zM];
  if (!dipole.lengthM) return Math.hypot(...offset);
  const [direction, half] = [computeDirection(dipole), dipole.lengthM / 2];
  const along = offset.reduce((sum, value, axis) => sum + value * direction[axis], 0);
  return Math.hypot(...offset.map((value, axis) => value - Math.max(-half, Math.min(half, along)) * direction[axis]));
}

/** Whether a point is on a source. Any nearer to a wire, cancellation between its segments exceeds the precision. */
export const isOnSource = (source: Dipole, point: Position): boolean =>
  computeDistance(source, point) < Math.max(1e-3, 3e-5 * (source.lengthM ?? 0));

/** Uses reciprocity to solve for whichever end of the links has fewer distinct dipoles. */
export function orientLinks({ links }: DipoleLayout): { ends: number[]; sources: number } {
  const [sources, receivers] = [0, 1].map((end) => new Set(links.map((link) => link[end])).size);
  const ends = links.flatMap(([source, receiver]) => (receivers < sources ? [receiver, source] : [source, receiver]));
  return { ends, sources: Math.min(sources, receivers) };
}

/** The number of solves per model, each with two right-hand sides. */
export const countSolves = (layout: DipoleLayout): number =>
  layout.frequenciesHz.length * Math.ceil(orientLinks(layout).sources / 2);
