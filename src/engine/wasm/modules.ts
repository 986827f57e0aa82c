/** The builds of the kernels in wasm/. Each needs the features of the one before it, and one more. */
export const WASM_FILES = {
  baseline: "tellurion.wasm",
  /** Relaxed SIMD, for fused multiply-adds. */
  relaxed: "tellurion-relaxed.wasm",
  /** 64-bit addresses. Their bounds checks take time, so only a job above 4 GB uses them. */
  memory64: "tellurion-64.wasm",
} as const;

export type WasmVariant = keyof typeof WASM_FILES;
