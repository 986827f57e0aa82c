// The kernels for AVX-512. Shared headers come before the target changes, so that no inline function of theirs is
// compiled for it.
#include <utility>

#include "dispatch/instruction_sets.h"

#if defined(__x86_64__)
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512dq,avx512vl,avx2,fma")
#endif

#define TELLURION_AVX512
#define TELLURION_VECTOR_BYTES 64
#include "dispatch/kernel_table.h"

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

tellurion::InstructionSet tellurion::getAvx512Kernels() { return {"avx512", &kTable<float>, &kTable<double>}; }
#endif
