// The roughener W = I + L of the regularisation, where L is the weighted Laplacian of the grid's cells.
#pragma once

#include <numeric>

#include "base/thread_pool.h"
#include "dispatch/instruction_sets.h"
#include "session/regulariser_call.h"

namespace tellurion {

class Roughener {
 public:
  explicit Roughener(const RegulariserCall& call)
      : kernels_(getInstructionSets()[readInteger(call.getScalars(), "instructionSet", 0,
                                                  std::ssize(getInstructionSets()) - 1)]
                     .getKernels<double>()),
        columnSize_(call.getColumnSize()),
        planeSize_(call.getPlaneSize()),
        planeCount_(call.getCellCount() / planeSize_),
        cellCount_(call.getCellCount()),
        couplings_(call.getEntry("couplings", 3 * cellCount_)),
        input_(call.getEntry("input", cellCount_)),
        output_(call.getEntry("output", cellCount_)),
        threadPool_(static_cast<int>(
            std::min(readInteger(call.getScalars(), "threads", 1, 4096), 1 + cellCount_ / kMinCellsPerThread))),
        current_(cellCount_ + 2 * planeSize_) {}

  // output = factor · W · input.
  void apply(double factor) {
    std::copy_n(input_, cellCount_, getCells(current_));
    std::fill_n(output_, cellCount_, 0.0);
    sweep(output_, 0, factor, -factor);
  }

  // output ≈ W⁻¹ · input, by Chebyshev iteration from zero. The polynomial depends only on W, so the result is linear,
  // symmetric and positive definite in `input`. Its degree is `repeatCount` · ⌈sweepFactor · √(condition number)⌉.
  void solve(double sweepFactor, Index repeatCount) {
    const double maxEigenvalue = boundEigenvalues(), centre = (maxEigenvalue + 1) / 2, radius = centre - 1;
    const Index degree = repeatCount * static_cast<Index>(std::ceil(sweepFactor * std::sqrt(maxEigenvalue)));
    Buffer<double> previous(current_.size());
    std::transform(input_, input_ + cellCount_, getCells(current_), [&](double value) { return value / centre; });
    double omega = 2;
    for (Index n = 1; n < degree; ++n) {
      omega = 1 / (1 - omega * (radius / centre) * (radius / centre) / 4);
      sweep(getCells(previous), 1 - omega, omega, omega / centre);
      std::swap(previous, current_);
    }
    std::copy_n(getCells(current_), cellCount_, output_);
    reduction_ = std::cosh(static_cast<double>(degree) * std::acosh(centre / radius));
  }

  // Returns inputᵀ · (the solution of twice the degree), from the last solution and its residual: T₂ₘ = 2Tₘ² - 1.
  double computeDoubledProduct() {
    Buffer<double> residual(cellCount_);
    sweep(residual.data(), 0, 0, 1);
    const double product = std::inner_product(output_, output_ + cellCount_, input_, 0.0);
    return std::inner_product(output_, output_ + cellCount_, residual.data(), product) /
           (1 - 0.5 / (reduction_ * reduction_));
  }

 private:
  static constexpr Index kMinCellsPerThread = 1 << 16;

  // An iterate has one plane of zeros at each end.
  double* getCells(Buffer<double>& iterate) const { return iterate.data() + planeSize_; }

  // out = outFactor · out + xFactor · x + residualFactor · (input - Wx), for x in `current_`.
  // NOLINTNEXTLINE(readability-non-const-parameter): the check misses writes through an aggregate.
  void sweep(double* out, double outFactor, double xFactor, double residualFactor) {
    const RoughenerSweep arguments{cellCount_, planeSize_, columnSize_, couplings_, getCells(current_),
                                   input_,     out,        outFactor,   xFactor,    residualFactor};
    threadPool_.parallelFor(planeCount_, [&](Index begin, Index end, int /*threadIndex*/) {
      kernels_.sweepRoughener(arguments, begin, end);
    });
  }

  // Gershgorin's upper bound on the eigenvalues. The lower bound is 1.
  [[nodiscard]] double boundEigenvalues() const {
    const double *alongX = couplings_, *alongY = alongX + cellCount_, *alongZ = alongY + cellCount_;
    double maxDegree = 0;
    for (Index n = 0; n < cellCount_; ++n) {
      maxDegree = std::max(maxDegree, alongX[n] + (n < planeSize_ ? 0 : alongX[n - planeSize_]) + alongY[n] +
                                          alongY[n - columnSize_] + alongZ[n] + alongZ[n - 1]);
    }
    requireArgument(maxDegree < 1e12, "couplings must be below 1e12");
    return 1 + 2.001 * maxDegree;
  }

  const Kernels<double>& kernels_;
  Index columnSize_, planeSize_, planeCount_, cellCount_;
  const double *couplings_, *input_;
  double* output_;
  ThreadPool threadPool_;
  Buffer<double> current_;
  // The factor by which the last solve reduced the error.
  double reduction_ = 1;
};

}  // namespace tellurion
