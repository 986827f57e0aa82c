#pragma once

#include <memory>

#include "operators/green_operator.h"

namespace tellurion {

// The discrete Green's operator of a layered earth on any tensor mesh, applied by dense transforms and tridiagonal
// solves. The background gives the field on the sides and the half-space below; air lies above the top.
template <class T>
std::unique_ptr<Discretisation<T>> createStretchedMesh(const InstructionSet& instructions, const Geometry& geometry);

}  // namespace tellurion
