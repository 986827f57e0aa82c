#pragma once

#include <array>

#include "linalg/convolution.h"
#include "operators/integral/gaussian_sum.h"
#include "operators/integral/vertical.h"

namespace tellurion {

// The period-independent data of the Green's tensors on one uniform grid.
struct TensorPlan {
  const Kernels<double>& kernels;
  DepthIntervals intervals;
  Index lengthX, lengthY;
  GaussianFit fit;
  std::array<DoubleVector, kOrderCount> alongX, alongY;

  // `step` is passed to GaussianFit.
  TensorPlan(const Kernels<double>& kernels, const Geometry& geometry, Index lengthX, Index lengthY, double step,
             ThreadPool& threadPool);
};

// The Green's tensors of one period in the Fourier domain, for fields of [x][y][z][component] complex pairs. They act
// on the scaled current y = j√h / 2√σb, and include the FFT's normalisation.
template <class T>
class UniformTensors {
 public:
  UniformTensors(const TensorPlan& plan, double omega, ThreadPool& threadPool);

  // M = I + 2√σb·G·√σb of theory.md eq. (6).
  [[nodiscard]] TiledKernel<T> getContractionKernel() const;
  // The kernel from currents to Ex, Ey, Hx, Hy and Hz averaged over the cell tops, and its transpose.
  [[nodiscard]] TiledKernel<T> getToSurfaceKernel() const;
  [[nodiscard]] TiledKernel<T> getFromSurfaceKernel() const;

  static constexpr Index kSurfaceTileCount = 2;

 private:
  Index nz_;
  Buffer<T> volume_, surface_;
};

}  // namespace tellurion
