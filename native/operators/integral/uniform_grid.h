#pragma once

#include <memory>

#include "operators/green_operator.h"

namespace tellurion {

// Galerkin Green's tensors on equal cells, applied by FFT, in the contraction form χ = √σb·E0 + MRχ of theory.md
// eq. (7). The background is exact outside the grid. Sites must be on its surface.
template <class T>
std::unique_ptr<Discretisation<T>> createUniformGrid(const InstructionSet& instructions, const Geometry& geometry,
                                                     ThreadPool& threadPool);

}  // namespace tellurion
