import { computeCellWidths, findCellIndex } from "../model/grid.ts";
import { findLayer, getPrincipalValues, type Layer } from "../model/layers.ts";
import { IMPEDANCE_SIZE } from "../survey/data-types.ts";
import { RESPONSE_SIZE } from "../survey/survey.ts";
import { addComplex, type Complex, createComplex, divideComplex, multiplyComplex } from "./layered/complex.ts";
import { computeOmegaMu, layeredImpedance } from "./layered/earth.ts";
import type { SolverSpecification } from "./specification.ts";

/** The mean conductivity of layers between each pair of faces. */
function computeMeanConductivities(zM: Float64Array, layers: readonly Layer[]): Float64Array {
  return computeCellWidths(zM).map((thickness, k) =>
    layers.reduce((sum, { top, resistivity }, n) => {
      const length = Math.min(zM[k + 1], layers[n + 1]?.top ?? Infinity) - Math.max(zM[k], n === 0 ? -Infinity : top);
      return sum + Math.max(length, 0) / thickness / resistivity;
    }, 0),
  );
}

/** The ratio of the exact to the finite-difference impedance of the background below `face`. */
function computeLayeringRatio(zM: Float64Array, background: readonly Layer[], face: number, periodSeconds: number) {
  const sigma = computeMeanConductivities(zM, background);
  const omegaMu = computeOmegaMu(periodSeconds);
  const root = Math.sqrt((omegaMu * sigma[sigma.length - 1]) / 2);
  let admittance = createComplex(root, root);
  for (let k = zM.length - 2; k >= face; k--) {
    const thickness = zM[k + 1] - zM[k];
    const half = createComplex(0, (omegaMu * thickness * sigma[k]) / 2);
    const below = addComplex(admittance, half);
    admittance = addComplex(divideComplex(below, createComplex(1 + thickness * below.re, thickness * below.im)), half);
  }
  const depth = zM[face];
  const deeper = background.filter(({ top }) => top > depth).map((layer) => ({ ...layer, top: layer.top - depth }));
  const exact = layeredImpedance([{ ...findLayer(background, depth), top: 0 }, ...deeper], periodSeconds);
  return divideComplex(multiplyComplex(exact, admittance), createComplex(0, omegaMu));
}

/** Removes the stretched mesh's 1D discretisation error from the impedances, in place. Layered models become exact. */
export function removeLayeringError(responses: Float64Array, specification: SolverSpecification): void {
  const { grid, background, survey, meshes } = specification;
  const { sites, periodsSeconds } = survey;
  const depths = sites.map((site) => (site.heightM ? sites[0].zM : site.zM));
  // Each row of Z has the electric field along one axis, and so the layers' resistivity along it.
  for (const axis of [0, 1]) {
    const layers = background.map((layer) => ({ top: layer.top, resistivity: getPrincipalValues(layer)[axis] }));
    for (let period = 0; period < periodsSeconds.length; period++) {
      const { zM } = meshes?.[period] ?? grid;
      const computeRatio = (depth: number): Complex => {
        const face = findCellIndex(zM, depth + 1e-3);
        // Draped layers begin at the topography surface.
        const shift = grid.terrain ? zM[face] - background[0].top : 0;
        const shifted = layers.map((layer) => ({ ...layer, top: layer.top + shift }));
        return computeLayeringRatio(zM, shifted, face, periodsSeconds[period]);
      };
      const ratios = new Map<number, Complex>();
      depths.forEach((depth, site) => {
        const first = (period * sites.length + site) * RESPONSE_SIZE + (axis * IMPEDANCE_SIZE) / 2;
        const { re, im } = ratios.getOrInsertComputed(depth, computeRatio);
        for (let offset = first; offset < first + IMPEDANCE_SIZE / 2; offset += 2) {
          const real = responses[offset];
          responses[offset] = real * re - responses[offset + 1] * im;
          responses[offset + 1] = real * im + responses[offset + 1] * re;
        }
      });
    }
  }
}
