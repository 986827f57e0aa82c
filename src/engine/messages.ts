import { EngineError } from "../core/errors.ts";

// Safari has no Symbol.dispose. esbuild's lowering of `using` falls back to the same registered symbol.
(Symbol as { dispose?: symbol }).dispose ??= Symbol.for("Symbol.dispose");

/** Named arrays, the only data that cross the kernel boundary. A flag or a count is an array of length 1. */
export type KernelMessage = Readonly<Record<string, Float64Array>>;

/** Real values per site and period in `fields`: Ex, Ey, Hx, Hy and Hz, each for two complex polarisations. */
export const FIELD_SIZE = 20;

type Entries<Name extends string> = Readonly<Record<Name, Float64Array>>;

/** At most `workers` periods are solved at a time, and the Green's operators of `keptOperators` stay in memory. */
type CommonSetup = Entries<"periods" | "workers" | "keptOperators"> &
  Entries<"layerTops" | "layerConductivity" | "layerVerticalConductivity">;

/**
 * The setup of a plane-wave session, with conductivities in S/m. Optional entries:
 * - `layerPermittivity`.
 * - `tightMemory`: the addon returns freed arrays to the system immediately.
 * - `estimatedBytes`: the peak memory of the kernels, which selects the WASM module.
 * - `keepFields`: 0 disables derivatives.
 * - `meshes`: one zero-padded row per period, with the length-prefixed faces along x, y and z and layer backgrounds.
 * - Stretched mesh only: `siteHeights`, `layerConductivityY`, and a terrain as `terrainX`, `terrainY`, `terrainDepth`,
 * `terrainFlooded` and `seaConductivity`.
 */
type PlaneWaveSetup = CommonSetup &
  Entries<
    | "x" // cell faces
    | "y"
    | "z"
    | "sites" // x, y, z, then the spans along x and y within which E is smooth
    | "stretched"
    | "double"
    | "interpolationPoints"
    | "restart"
    | "maxProducts"
    | "heldPeriods" // periods whose fields are in memory at a time
  >;

/**
 * For controlled sources, whose fields are [period][link] complex numbers. `dipoles` are each: 1 if magnetic, centre,
 * direction, length, 1 if a current on the mesh, and distance from the nearest active cell. `links` are pairs of them.
 */
type LayeredDipoleSetup = CommonSetup & Entries<"dipoles" | "links">;

/** The same with a grid. `activeCells` has the first and the end cell along each axis; derivatives need `keepFields`. */
export type DipoleSetup = PlaneWaveSetup & LayeredDipoleSetup & Entries<"activeCells" | "keepFields">;

/** The setup of any session. An engine adds `instructionSet` and `threads`. */
export type SessionSetup = PlaneWaveSetup | LayeredDipoleSetup | DipoleSetup;

/**
 * Each call takes `tolerance`, and gives `products`, `residuals` and `costs` per period. Fields and their weights are
 * [period][site][FIELD_SIZE].
 *
 * - forward: `conductivity` gives `fields`. It has one, two or three values for each cell, as `CellValues` in the kernels.
 * - tangent: a `step` of the same size gives the change of `fields` at the last model.
 * - adjoint: `weights` and `warm` give the `gradient` of Re(weights · fields).
 */
export type Operation = "forward" | "tangent" | "adjoint";

/** One grid and survey inside the kernels. It takes one call at a time. */
export interface Session extends Disposable {
  /** Rejects with the signal's reason when it aborts. */
  call(operation: Operation, input: KernelMessage, signal?: AbortSignal): Promise<KernelMessage>;
}

/**
 * Runs a kernel of the regularisation synchronously, and writes into `output`. `couplings` has the weights of L in
 * W = I + L, from each of the nx · ny · nz cells to the next along x, then along y, then along z. Those across the
 * boundary must be zero.
 *
 * - apply: `output` = `factor` · W · `input`.
 * - solve: `output` ≈ W⁻¹ · `input`, by a Chebyshev polynomial of degree `repeatCount` · ⌈`sweepFactor` · √cond(W)⌉. If
 *   `result` is present, it receives the dot product of `input` with the solution of twice that degree.
 * - addEdgePenalty: `result` = `variationWeight` · the variation of `input` + `peakWeight` · the peak of `change` for
 *   `peakExponent`. Its gradient is added to `output`.
 * - computeEdgeCouplings: `output` = `couplings` plus about `meanCoupling`, but less across the edges of `input`.
 *
 * The last two count the jumps across faces with a coupling. They need the variation's `corner`, its `weights` per cell,
 * which are zero in frozen cells, and the `aspects` that scale the horizontal jumps of each layer.
 */
export type CallRegulariser = (
  operation: "apply" | "solve" | "addEdgePenalty" | "computeEdgeCouplings",
  arrays: KernelMessage & Entries<"nx" | "ny" | "nz" | "couplings" | "input" | "output">,
) => void;

export const createDisposedError = (): EngineError => new EngineError("DISPOSED", "the simulation has been disposed");

/** Registers an abort listener until the result is disposed. */
export function listenForAbort(signal: AbortSignal | undefined, listener: () => void): Disposable {
  signal?.addEventListener("abort", listener);
  return { [Symbol.dispose]: () => signal?.removeEventListener("abort", listener) };
}

export const toScalar = (value: number | boolean): Float64Array => Float64Array.of(Number(value));

/** Parses an error of the kernels, whose text is "CODE: message". */
export function toKernelError(cause: unknown): EngineError {
  const text = cause instanceof Error ? cause.message : String(cause);
  const [, code = "KERNEL_FAILED", message = text] = /^([A-Z_]+): (.*)$/s.exec(text) ?? [];
  return new EngineError(code, message, { cause });
}

/** Packs meshes into the `meshes` entry of a setup. */
export function packMeshes(meshes: readonly (readonly Float64Array[])[]): Float64Array {
  const rows = meshes.map((parts) => parts.flatMap((values) => [values.length, ...values]));
  const width = Math.max(...rows.map((row) => row.length));
  const packed = new Float64Array(rows.length * width);
  for (const [n, row] of rows.entries()) packed.set(row, n * width);
  return packed;
}

/** The node count of each period's mesh, or 1 for each period if all share a grid. */
export function countMeshNodes({ periods, meshes }: KernelMessage): number[] {
  return Array.from(periods, (_, n) => {
    if (!meshes) return 1;
    const row = meshes.subarray((n * meshes.length) / periods.length);
    const [nx, ny] = [row[0], row[row[0] + 1]];
    return nx * ny * row[nx + ny + 2];
  });
}
