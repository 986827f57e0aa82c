#include "dispatch/instruction_sets.h"

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace tellurion {
namespace {

#if defined(__x86_64__)
// Uses CPUID directly, because __builtin_cpu_supports needs a run-time library that clang-cl does not link.
void addAvxSets(std::vector<InstructionSet>& sets) {
  unsigned a = 0, b = 0, c = 0, d = 0;
  const auto hasBits = [](unsigned bits, unsigned mask) { return (bits & mask) == mask; };
  if (__get_cpuid(1, &a, &b, &c, &d) == 0 || !hasBits(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return;
  unsigned savedRegisters = 0;
  __asm__("xgetbv" : "=a"(savedRegisters), "=d"(d) : "c"(0));
  if (__get_cpuid_count(7, 0, &a, &b, &c, &d) == 0) return;
  if (hasBits(savedRegisters, 0xe6) && hasBits(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL))
    sets.push_back(getAvx512Kernels());
  if (hasBits(savedRegisters, 0x06) && hasBits(b, bit_AVX2)) sets.push_back(getAvx2Kernels());
}
#endif

}  // namespace

const std::vector<InstructionSet>& getInstructionSets() {
  static const std::vector<InstructionSet> sets = [] {
    std::vector<InstructionSet> found;
#if defined(__x86_64__)
    addAvxSets(found);
#endif
    found.push_back(getPortableKernels());
    return found;
  }();
  return sets;
}

}  // namespace tellurion
