#pragma once

#include <vector>

#include "base/kernels.h"

namespace tellurion {

// Returns the instruction sets that this processor supports, fastest first.
const std::vector<InstructionSet>& getInstructionSets();

InstructionSet getPortableKernels();
InstructionSet getAvx2Kernels();
InstructionSet getAvx512Kernels();

}  // namespace tellurion
