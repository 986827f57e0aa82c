// The kernels at the width of AVX-512, for the baseline processor. The compiler splits each vector into several, so
// lanes, padding and tails are tested as they are there, on a machine that lacks it.
#define TELLURION_VECTOR_BYTES 64
#include "dispatch/kernel_table.h"

namespace tellurion::test {

InstructionSet getWidestKernels() { return {"64-byte", &kTable<float>, &kTable<double>}; }

}  // namespace tellurion::test
