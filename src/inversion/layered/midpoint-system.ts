import { type Complex, createComplex, multiplyComplex, scaleComplex, ZERO } from "../../forward/layered/complex.ts";
import { computeOmegaMu } from "../../forward/layered/earth.ts";
import { BandedMatrix } from "../../optimize/banded.ts";
import type { ConstrainedProblem, ForwardSystem, SparseMap } from "../../optimize/constrained-problem.ts";
import { computePointResiduals } from "./curve.ts";
import { computeSkinDepthRangeM, createLogSpacedTopsM } from "./mean-curve.ts";
import type { LayeredProblem } from "./objective.ts";

/** Finite-difference cells down to a depth where all fields are negligible. A model layer may contain several. */
interface MidpointMesh {
  readonly periodsSeconds: Float64Array;
  readonly widthsM: Float64Array;
  readonly layerOfCell: Int32Array;
}

/** Unknowns per node: Re E, Im E, Re E′, Im E′. The periods follow one another. */
const PER_NODE = 4;

/** The index of Re E(0) of a period in the field vector. Im E(0) follows it. */
function getSurfaceIndex({ widthsM }: MidpointMesh, period: number): number {
  return PER_NODE * (widthsM.length + 1) * period;
}

/** q: the condition E′(0) = 1 of each period. Then E(0) = −Z/iωμ. */
export function createMidpointSource(mesh: MidpointMesh): Float64Array {
  const source = new Float64Array(getSurfaceIndex(mesh, mesh.periodsSeconds.length));
  for (let period = 0; period < mesh.periodsSeconds.length; period++) source[getSurfaceIndex(mesh, period)] = 1;
  return source;
}

/** The only entries of A that depend on m: for each period and cell, c = ωμσ/2 and the index of the upper node. */
function computeInduction(mesh: MidpointMesh, model: Float64Array) {
  const cellCount = mesh.widthsM.length;
  const count = cellCount * mesh.periodsSeconds.length;
  const [nodes, layers, strengths] = [new Int32Array(count), new Int32Array(count), new Float64Array(count)];
  const conductivitiesSm = model.map(Math.exp);
  mesh.periodsSeconds.forEach((periodSeconds, period) => {
    for (let cell = 0, n = period * cellCount; cell < cellCount; cell++, n++) {
      nodes[n] = getSurfaceIndex(mesh, period) + PER_NODE * cell;
      layers[n] = mesh.layerOfCell[cell];
      strengths[n] = (computeOmegaMu(periodSeconds) * conductivitiesSm[layers[n]]) / 2;
    }
  });
  return { nodes, layers, strengths };
}

/** Rows of a period: two for E′(0), four for each cell, and two for E = 0 at the bottom. */
function assembleMatrix(mesh: MidpointMesh, nodes: Int32Array, strengths: Float64Array): BandedMatrix {
  const matrix = new BandedMatrix(getSurfaceIndex(mesh, mesh.periodsSeconds.length), PER_NODE + 1);
  for (let period = 0; period < mesh.periodsSeconds.length; period++) {
    const [top, bottom] = [getSurfaceIndex(mesh, period), getSurfaceIndex(mesh, period + 1) - PER_NODE];
    for (const part of [0, 1]) {
      matrix.add(top + part, top + 2 + part, 1);
      matrix.add(bottom + 2 + part, bottom + part, 1);
    }
  }
  for (let n = 0; n < nodes.length; n++) {
    const row = nodes[n] + 2;
    const inverseWidth = 1 / mesh.widthsM[n % mesh.widthsM.length];
    for (let side = 0; side < 2; side++) {
      const node = nodes[n] + PER_NODE * side;
      for (let part = 0; part < PER_NODE; part++) matrix.add(row + part, node + part, (2 * side - 1) * inverseWidth);
      matrix.add(row, node + 2, -0.5);
      matrix.add(row + 1, node + 3, -0.5);
      matrix.add(row + 2, node + 1, strengths[n]);
      matrix.add(row + 3, node, -strengths[n]);
    }
  }
  return matrix;
}

/**
 * E″ = iωμσE with m = ln σ, as a real first-order system in the midpoint scheme (Haber, Ascher and Oldenburg, 2000,
 * eq. 27). K and R are derived anew, because their section 7.3 has misprints in both.
 *
 * Every derivative of A is a contraction of T(λ, v, u) = λᵀ(∂A/∂m·v)u = Σ c·v·(λ₃·ΣIm E − λ₄·ΣRe E), the inner sums over a
 * cell's two nodes. Each inner function leaves one of the three arguments free.
 */
export function createMidpointSystem(mesh: MidpointMesh, model: Float64Array): ForwardSystem {
  const { nodes, layers, strengths } = computeInduction(mesh, model);
  const matrix = assembleMatrix(mesh, nodes, strengths);

  /** G·v */
  function contractToRows(v: Float64Array, u: Float64Array): Float64Array {
    const result = new Float64Array(matrix.size);
    for (let n = 0; n < nodes.length; n++) {
      const i = nodes[n];
      result[i + 4] = strengths[n] * v[layers[n]] * (u[i + 1] + u[i + 5]);
      result[i + 5] = -strengths[n] * v[layers[n]] * (u[i] + u[i + 4]);
    }
    return result;
  }

  /** K·v */
  function contractToFields(lambda: Float64Array, v: Float64Array): Float64Array {
    const result = new Float64Array(matrix.size);
    for (let n = 0; n < nodes.length; n++) {
      const weight = strengths[n] * v[layers[n]];
      for (let node = nodes[n]; node <= nodes[n] + PER_NODE; node += PER_NODE) {
        result[node] -= weight * lambda[nodes[n] + 5];
        result[node + 1] += weight * lambda[nodes[n] + 4];
      }
    }
    return result;
  }

  /** Gᵀλ, which is also Kᵀu. */
  function contractToLayers(lambda: Float64Array, u: Float64Array): Float64Array {
    const result = new Float64Array(model.length);
    for (let n = 0; n < nodes.length; n++) {
      const i = nodes[n];
      result[layers[n]] += strengths[n] * (lambda[i + 4] * (u[i + 1] + u[i + 5]) - lambda[i + 5] * (u[i] + u[i + 4]));
    }
    return result;
  }

  return {
    ...matrix.factorise(),
    multiply: (u) => matrix.multiply(u),
    fieldCoupling: (u) => ({ apply: (v) => contractToRows(v, u), adjoint: (lambda) => contractToLayers(lambda, u) }),
    multiplierCoupling: (lambda) => ({
      apply: (v) => contractToFields(lambda, v),
      adjoint: (u) => contractToLayers(lambda, u),
    }),
    modelCurvature(u, lambda) {
      // σ = exp(m) is its own derivative, so R is diagonal and holds Gᵀλ.
      const diagonal = contractToLayers(lambda, u);
      return (v) => v.map((value, k) => value * diagonal[k]);
    },
  };
}

/** Q: each sample is one datum, Re(weight · E(0)) at one of the mesh's periods. */
export function createSurfaceObservation(mesh: MidpointMesh, samples: { period: number; weight: Complex }[]) {
  const indices = samples.map(({ period }) => getSurfaceIndex(mesh, period));
  return {
    apply: (u) =>
      new Float64Array(samples.map(({ weight }, i) => weight.re * u[indices[i]] - weight.im * u[indices[i] + 1])),
    adjoint(values) {
      const result = new Float64Array(getSurfaceIndex(mesh, mesh.periodsSeconds.length));
      samples.forEach(({ weight }, i) => {
        result[indices[i]] += weight.re * values[i];
        result[indices[i] + 1] -= weight.im * values[i];
      });
      return result;
    },
  } satisfies SparseMap;
}

/** The scheme's error is of second order: this many cells leave about 0.1% in the impedance. */
const CELLS_PER_DECADE = 20;
/** The depth of the mesh in units of the maximum skin depth, which allows for a far more resistive basement. */
const DEPTH_MARGIN = 50;

/** Splits each layer evenly in log depth, and extends the half-space down to where the fields are negligible. */
function createMidpointMesh({ curve, topsM }: LayeredProblem): MidpointMesh {
  const [shallowM, deepM] = computeSkinDepthRangeM(curve);
  const bottomM = 2 * topsM[topsM.length - 1] + DEPTH_MARGIN * deepM;
  const edgesM = [Math.min(topsM[1], shallowM / 20), ...topsM.subarray(1), bottomM];
  const [widthsM, layerOfCell] = [[edgesM[0]], [0]];
  for (let layer = 0; layer < topsM.length; layer++) {
    const cellCount = Math.ceil(CELLS_PER_DECADE * Math.log10(edgesM[layer + 1] / edgesM[layer]));
    const facesM = createLogSpacedTopsM(edgesM[layer], edgesM[layer + 1], cellCount + 2);
    for (let cell = 1; cell <= cellCount; cell++) {
      widthsM.push(facesM[cell + 1] - facesM[cell]);
      layerOfCell.push(layer);
    }
  }
  const periodsSeconds = Float64Array.from(curve, (point) => point.periodSeconds);
  return { periodsSeconds, widthsM: Float64Array.from(widthsM), layerOfCell: Int32Array.from(layerOfCell) };
}

/**
 * The layered problem with the differential equation as a constraint, and ln σ as the model. It is scaled so that
 * ‖Qu − b‖² is φd and β is λ. Every point needs both ρa and phase: only then is its residual linear in the field.
 */
export function toConstrainedProblem(problem: LayeredProblem): ConstrainedProblem {
  const mesh = createMidpointMesh(problem);
  const weight = 1 / Math.sqrt(2 * problem.curve.length);
  const rows = problem.curve.flatMap((point, period) =>
    computePointResiduals(point, ZERO, "impedance").map(({ value, slope }) => ({
      period,
      // Z = −iωμ·E(0)
      weight: scaleComplex(multiplyComplex(slope, createComplex(0, -computeOmegaMu(point.periodSeconds))), weight),
      datum: -value * weight,
    })),
  );
  return {
    system: (model) => createMidpointSystem(mesh, model),
    source: createMidpointSource(mesh),
    observation: createSurfaceObservation(mesh, rows),
    data: Float64Array.from(rows, (row) => row.datum),
    reference: problem.startSm.map(Math.log),
    stabiliser: problem.stabiliser.apply,
    inverseStabiliser: problem.stabiliser.inverse,
  };
}
