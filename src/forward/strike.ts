/** Transforms between a layout's axes and those of a model that is rotated clockwise from them by `strikeDeg`. */

import { toRadians } from "../core/angles.ts";
import type { Topography } from "../model/terrain.ts";
import type { Layout } from "../survey/layout.ts";
import { type Position, RESPONSE_SIZE } from "../survey/survey.ts";

function rotate(x: number, y: number, strikeDeg: number): [x: number, y: number] {
  const [cosine, sine] = [Math.cos, Math.sin].map((trig) => trig(toRadians(strikeDeg)));
  return [cosine * x + sine * y, cosine * y - sine * x];
}

/** The layout in the model's axes. */
export function rotateLayout(layout: Layout, strikeDeg: number): Layout {
  if (strikeDeg === 0) return layout;
  const rotatePoint = <Point extends Position>(point: Point): Point => {
    const [xM, yM] = rotate(point.xM, point.yM, strikeDeg);
    return { ...point, xM, yM };
  };
  const sites = layout.sites.map((site) => rotatePoint(site.base ? { ...site, base: rotatePoint(site.base) } : site));
  return { ...layout, sites };
}

export const rotateTopography = (topography: Topography, strikeDeg: number): Topography =>
  strikeDeg === 0 ? topography : (xM, yM) => topography(...rotate(xM, yM, -strikeDeg));

/** Offsets of the real parts that form a vector: the tensor's rows, the tipper, and then the tensor's columns. */
const VECTORS = [
  [0, 2],
  [4, 6],
  [8, 10],
  [0, 4],
  [2, 6],
];

/** Rotates responses from the model's axes to the layout's, in place. */
export function unrotateResponses(responses: Float64Array, strikeDeg: number): Float64Array {
  for (let first = 0; strikeDeg !== 0 && first < responses.length; first += RESPONSE_SIZE) {
    for (const [x, y] of VECTORS)
      for (const n of [first, first + 1])
        [responses[n + x], responses[n + y]] = rotate(responses[n + x], responses[n + y], -strikeDeg);
  }
  return responses;
}
