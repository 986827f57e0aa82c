// Quadrature for Hankel transforms along a path in the complex plane.
//
// The path leaves the origin into the first quadrant, where a layered earth has no singularity, and continues parallel
// to the real axis. Once κr is large, J = (H⁽¹⁾ + H⁽²⁾)/2 is split, and each half follows a ray on which it decays.
// Growing kernels, such as those between points at the same depth, therefore need no filter, extrapolation or
// subtracted closed form.
#pragma once

#include <vector>

#include "base/geometry.h"

namespace tellurion {

// ∫ f(κ)·Jn(κr)·κ dκ / 2π = Σ f(kappa)·jn.
struct HankelNode {
  Complex kappa, j0, j1;
  Complex j1OverArgument;  // for J1(κr)/κr
};

// The characteristic scales of a kernel.
struct KernelScales {
  double depthSeparation;
  double minWavenumber;          // the kernel is smooth below this
  double maxSingularWavenumber;  // the kernel may be singular on the real axis up to this
  double cutoffWavenumber;       // the kernel is negligible beyond this, which may be infinite
};

std::vector<HankelNode> createHankelRule(double offset, const KernelScales& scales);

}  // namespace tellurion
