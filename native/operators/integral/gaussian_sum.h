// Horizontal integrals without a Hankel transform, theory.md eq. (5): a function of κ is fitted by a sum of Gaussians,
// and the cell-to-cell average of a Gaussian is a closed form that separates in x and y.
#pragma once

#include <array>

#include "base/geometry.h"
#include "base/kernels.h"
#include "base/thread_pool.h"

namespace tellurion {

// Factors of kx or ky in a term: none, i·k/κ, or k²/κ².
inline constexpr int kOrderCount = 3;

// The least-squares fit of samples at wavenumbers κ by Σ c · (κs)^order · exp(-κ²s²) over widths s. Both κ and s are
// logarithmically spaced.
class GaussianFit {
 public:
  // The error of the fit is about exp(-π² / 4·step) between `minKappa` and `maxKappa`.
  GaussianFit(const Kernels<double>& kernels, double minKappa, double maxKappa, double step, ThreadPool& threadPool);

  [[nodiscard]] const DoubleVector& getKappas() const { return kappas_; }
  [[nodiscard]] const DoubleVector& getWidths() const { return widths_; }
  // Returns the widths × kappas matrix that maps samples to coefficients.
  [[nodiscard]] Rows<const double> getMatrix(int order) const { return {matrices_[order].data(), pitch_}; }

 private:
  void computePseudoInverse(const Kernels<double>& kernels, int order);

  DoubleVector kappas_, widths_;
  Index pitch_;
  std::array<Buffer<double>, kOrderCount> matrices_;
};

// For each order, as [wavenumber][width]: the discrete Fourier transform of the cell-to-cell averages of that term,
// over `cellCount` cells padded to `length`. Order 1 omits its factor i.
std::array<DoubleVector, kOrderCount> computeGaussianSpectra(const DoubleVector& widths, double cellWidth,
                                                             Index cellCount, Index length);

}  // namespace tellurion
