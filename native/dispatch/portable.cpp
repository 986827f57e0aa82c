// The kernels for 128-bit vectors: SSE2, NEON or WASM SIMD128, whichever the compiler targets.
#define TELLURION_VECTOR_BYTES 16
#include "dispatch/instruction_sets.h"
#include "dispatch/kernel_table.h"

tellurion::InstructionSet tellurion::getPortableKernels() { return {"portable", &kTable<float>, &kTable<double>}; }
