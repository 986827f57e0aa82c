// The kernels for AVX2. Shared headers come before the target changes, so that no inline function of theirs is
// compiled for it.
#include <utility>

#include "dispatch/instruction_sets.h"

#if defined(__x86_64__)
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

#define TELLURION_VECTOR_BYTES 32
#include "dispatch/kernel_table.h"

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

tellurion::InstructionSet tellurion::getAvx2Kernels() { return {"avx2", &kTable<float>, &kTable<double>}; }
#endif
