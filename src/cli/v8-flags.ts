/** The modules of Node that an inversion loads late. Their precompiled code is valid only for V8's default flags. */
const LATE_MODULES = ["node:crypto", "node:fs/promises", "node:zlib"];

/** Adapts V8 to an inversion. The flags are process-wide, which is why the library does not set them. */
export function setInversionFlags(): void {
  for (const name of LATE_MODULES) process.getBuiltinModule(name);
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  // Typed arrays count against the limit of the small heap, which would cause a full collection at most iterations.
  setFlagsFromString("--heap-growing-percent=300");
  // The JavaScript is many short stages around the kernels, and the top tier takes longer to compile them than it saves.
  setFlagsFromString("--no-turbofan");
}
