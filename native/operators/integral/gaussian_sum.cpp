#include "operators/integral/gaussian_sum.h"

#include <cmath>

namespace tellurion {
namespace {

// The 8-point Gauss-Legendre rule on [-1, 1], positive half.
constexpr std::array<double, 4> kNodes{0.1834346424956498, 0.5255324099163290, 0.7966664774136267, 0.9602898564975363};
constexpr std::array<double, 4> kWeights{0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                         0.1012285362903763};

using Terms = std::array<double, kOrderCount>;

double evaluateGaussian(double x, double s) {
  return std::exp(-x * x / (4 * s * s)) * std::numbers::inv_sqrtpi / (2 * s);
}

// The averages over two cells of width d, `offset` cells apart, of a Gaussian, its derivative and minus its second
// derivative. They are second differences of integrals, which cancel when the Gaussian is wide.
Terms computeNarrowAverages(double s, double d, Index offset) {
  Terms sum{offset == 0 ? 1.0 : 0.0, offset == 1 ? -1 / (2 * d) : 0.0, 0};
  for (Index shift = -1; shift <= 1; ++shift) {
    const double x = static_cast<double>(offset + shift) * d, weight = (shift == 0 ? -2 : 1) / d;
    const double value = evaluateGaussian(x, s), tail = std::erfc(std::abs(x) / (2 * s)) / 2;
    sum[0] += weight * (2 * s * s * value - std::abs(x) * tail);
    sum[1] -= offset + shift == 0 ? 0 : weight * std::copysign(tail, x);
    sum[2] -= weight * value;
  }
  return sum;
}

// The same averages for wide Gaussians, by quadrature against the hat function that is the convolution of two cells.
Terms computeWideAverages(double s, double d, Index offset) {
  Terms sum{};
  for (Index n = 0; n < 2 * std::ssize(kNodes); ++n) {
    const double u = (1 + (n % 2 == 0 ? 1 : -1) * kNodes[n / 2]) / 2, weight = kWeights[n / 2] / 2 * (1 - u) * d;
    for (const double side : {-u, u}) {
      const double x = (static_cast<double>(offset) + side) * d, value = weight * evaluateGaussian(x, s);
      const double slope = x / (2 * s * s);
      sum[0] += value;
      sum[1] -= value * slope;
      sum[2] += value * (1 / (2 * s * s) - slope * slope);
    }
  }
  return sum;
}

// Subtracts from `column` its projections on `previousColumns` over [begin, end), and returns the norm of the
// remainder. The kernels operate on complex pairs, so a real dot product is the sum of both real parts.
double orthogonaliseColumn(const Kernels<double>& kernels, const std::vector<const double*>& previousColumns,
                           double* column, Index begin, Index end) {
  constexpr std::array<double, 2> kUnitScale{1, 1};
  DoubleVector factors(previousColumns.size() * kPairSize);
  kernels.computeDotProducts(previousColumns.data(), std::ssize(previousColumns), column, nullptr, begin, end,
                             factors.data());
  for (Index offset = 0; offset < std::ssize(factors); offset += kPairSize) {
    factors[offset] = factors[offset + 2] = -factors[offset] - factors[offset + 2];
    factors[offset + 1] = factors[offset + 3] = 0;
  }
  std::array<double, 2> squares{};
  kernels.combineVectors(previousColumns.data(), factors.data(), std::ssize(previousColumns), kUnitScale.data(), column,
                         nullptr, begin, end, squares.data());
  return std::sqrt(squares[0] + squares[1]);
}

}  // namespace

GaussianFit::GaussianFit(const Kernels<double>& kernels, double minKappa, double maxKappa, double step,
                         ThreadPool& threadPool) {
  const double low = std::log(minKappa), range = std::log(maxKappa) - low;
  for (int n = 0; n * step / 2 < range; ++n) kappas_.push_back(std::exp(low + n * step / 2));
  for (int n = 0; n * step < range + 2; ++n) widths_.push_back(std::exp(1 - low - n * step));
  pitch_ = roundUp(std::ssize(kappas_), kMaxLaneCount);
  threadPool.parallelFor(kOrderCount, [&](Index begin, Index end, int /*threadIndex*/) {
    for (Index order = begin; order < end; ++order) computePseudoInverse(kernels, static_cast<int>(order));
  });
}

// Computes the damped pseudo-inverse by Gram-Schmidt on the columns of [εI; A]. The upper part of Q is εR⁻¹, so the
// result is its product with the lower part. Each column is orthogonalised twice, because the columns are nearly
// dependent. The rows of εI are stored in reverse order, so the nonzero range grows outwards from the middle, and only
// that range is processed.
void GaussianFit::computePseudoInverse(const Kernels<double>& kernels, int order) {
  constexpr double kDamping = 1e-9, kMaxGaussianArgument = 8;
  const Index count = std::ssize(widths_), middle = roundUp(count, kMaxLaneCount), height = middle + pitch_;
  Buffer<double> q(count * height), zeros(height);
  std::vector<const double*> previousColumns{zeros.data()};
  for (Index j = 0; j < count; ++j) {
    double* column = &q[j * height];
    Index rowCount = 0;
    for (; rowCount < std::ssize(kappas_) && kappas_[rowCount] * widths_[j] < kMaxGaussianArgument; ++rowCount) {
      const double x = kappas_[rowCount] * widths_[j];
      column[middle + rowCount] = (order == 0 ? 1 : order == 1 ? x : x * x) * std::exp(-x * x);
    }
    column[middle - 1 - j] = kDamping;
    const Index begin = middle - roundUp(j + 1, kernels.laneCount), end = middle + roundUp(rowCount, kernels.laneCount);
    orthogonaliseColumn(kernels, previousColumns, column, begin, end);
    const double scale = 1 / orthogonaliseColumn(kernels, previousColumns, column, begin, end);
    for (Index i = begin; i < end; ++i) column[i] *= scale;
    previousColumns.push_back(column);
  }
  DoubleVector inverse(count * count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = i; j < count; ++j) inverse[i * count + j] = q[j * height + middle - 1 - i] / kDamping;
  }
  matrices_[order] = Buffer<double>(count * pitch_);
  kernels.multiplyMatrices({inverse.data(), count}, {&q[middle], height}, {matrices_[order].data(), pitch_}, count,
                           count, pitch_);
}

std::array<DoubleVector, kOrderCount> computeGaussianSpectra(const DoubleVector& widths, double cellWidth,
                                                             Index cellCount, Index length) {
  const Index count = std::ssize(widths), quadrant = length / 2 + 1;
  std::array<DoubleVector, kOrderCount> spectra;
  spectra.fill(DoubleVector(quadrant * count));
  std::vector<Terms> averages(count);
  for (Index offset = 0; offset < cellCount; ++offset) {
    for (Index t = 0; t < count; ++t) {
      const double s = widths[t];
      averages[t] =
          s < 2 * cellWidth ? computeNarrowAverages(s, cellWidth, offset) : computeWideAverages(s, cellWidth, offset);
      averages[t][1] *= s;
      averages[t][2] *= s * s;
    }
    for (Index k = 0; k < quadrant; ++k) {
      const double angle =
          2 * std::numbers::pi * static_cast<double>(k * offset % length) / static_cast<double>(length);
      const double even = (offset == 0 ? 1 : 2) * std::cos(angle), odd = -2 * std::sin(angle);
      for (Index t = 0; t < count; ++t) {
        for (int order = 0; order < kOrderCount; ++order) {
          spectra[order][k * count + t] += (order == 1 ? odd : even) * averages[t][order];
        }
      }
    }
  }
  return spectra;
}

}  // namespace tellurion
