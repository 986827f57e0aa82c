#pragma once

#include <functional>

#include "base/geometry.h"
#include "base/workspace.h"

namespace tellurion {

struct SolveOptions {
  // Stop at a predicted ‖b + Nx - x‖ ≤ tolerance · ‖x‖ for both polarisations.
  double tolerance;
  // Largest number of basis vectors.
  Index restart;
  Index maxMatvecCount;
  // Polled before each operator application, from any thread. The solve throws CANCELLED if it returns true.
  std::function<bool()> isCancelled;
};

struct SolveReport {
  Index matvecCount = 0;
  // The larger of the two relative residuals. It is above the tolerance, or NaN, if the solve failed.
  double residual = 0;
};

// Computes out = b + N · in if `includeSource`, and out = N · in otherwise.
template <class T>
using FixedPointOperator = std::function<void(const T* in, bool includeSource, T* out)>;

// Solves x = b + Nx by restarted GMRES, with `x` as the initial guess. The two polarisations are separate systems that
// share each operator application. `normWeights` holds one weight per complex pair, or is null.
template <class T>
SolveReport solveFixedPoint(const Kernels<T>& kernels, const FixedPointOperator<T>& fixedPointOperator, T* x,
                            Index size, const SolveOptions& options, Workspace<T>& workspace,
                            const T* normWeights = nullptr);

}  // namespace tellurion
