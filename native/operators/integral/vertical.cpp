#include "operators/integral/vertical.h"

#include <algorithm>
#include <cmath>

#include "base/complex.h"
#include "base/error.h"

namespace tellurion {
namespace {

// (x - 2 tanh(x/2)) / x³, by its series where the difference cancels.
Complex computeBubbleShape(Complex x, Complex tanhHalf) {
  const Complex square = x * x;
  if (std::norm(x) > 0.01) return (x - 2.0 * tanhHalf) * computeReciprocal(square * x);
  return 1.0 / 12 - square * (1.0 / 120 - square * (17.0 / 20160 - square * (31.0 / 362880)));
}

}  // namespace

DepthIntervals::DepthIntervals(const Layers& layers, const DoubleVector& faces) : cellCount(std::ssize(faces) - 1) {
  const double tolerance = 1e-9 * (faces.back() - layers.tops[0]);
  requireArgument(faces[0] >= layers.tops[0] - tolerance, "z[0] must not be above layerTops[0] for a uniform grid");
  DoubleVector nodes = faces;
  for (const double top : layers.tops) {
    const Index cell = findInterval(faces, top);
    if (std::min(std::abs(top - faces[cell]), std::abs(top - faces[cell + 1])) <= tolerance) continue;
    requireArgument(top < faces.front() || top > faces.back(),
                    "layerTops within a uniform grid must coincide with faces in z");
    nodes.push_back(top);
    first += top < faces.front() ? 1 : 0;
  }
  std::sort(nodes.begin(), nodes.end());
  thickness = computeWidths(nodes);
  for (const double centre : computeCentres(nodes)) conductivity.push_back(layers.getConductivity(centre));
  below = layers.conductivities.back();
}

VerticalMode::VerticalMode(const DepthIntervals& intervals, Kind kind, double kappa, double omega)
    : nodeCount_(std::ssize(intervals.thickness) + 1), matrix_(nodeCount_ * nodeCount_) {
  const bool electric = kind == kTransverseElectric;
  const auto computeGamma = [&](Conductivity sigma) {
    const Complex horizontal = sigma.getHorizontalAdmittivity(omega),
                  ratio = electric ? 1 : horizontal * computeReciprocal(sigma.getVerticalAdmittivity(omega));
    return computeSqrt(kappa * kappa * ratio + Complex(0, omega * kMu0) * horizontal);
  };
  const auto computeStiffness = [&](Conductivity sigma) {
    return electric ? 1 : computeReciprocal(sigma.getHorizontalAdmittivity(omega));
  };
  // Each interval contributes an off-diagonal coefficient between its nodes and a diagonal shift aγ·tanh(γh/2) to each,
  // so the elimination needs no subtraction.
  std::vector<Complex> diagonalShift;
  for (Index k = 0; k + 1 < nodeCount_; ++k) {
    const double h = intervals.thickness[k];
    const Complex a = computeStiffness(intervals.conductivity[k]);
    const Complex gamma = computeGamma(intervals.conductivity[k]), oneMinusDecay = computeOneMinusExp(gamma * h);
    const Complex inverseSum = computeReciprocal(2.0 - oneMinusDecay), tanhHalf = oneMinusDecay * inverseSum;
    tau_.push_back(tanhHalf * computeReciprocal(gamma));
    bubble_.push_back(computeBubbleShape(gamma * h, tanhHalf) * (h * h * h) * computeReciprocal(a));
    offDiagonal_.push_back(2.0 * a * gamma * (1.0 - oneMinusDecay) * inverseSum * computeReciprocal(oneMinusDecay));
    diagonalShift.push_back(a * gamma * tanhHalf);
  }
  std::vector<Complex> fromBelow(nodeCount_), ratio(nodeCount_);
  fromBelow.back() = computeStiffness(intervals.below) * computeGamma(intervals.below);
  for (Index k = nodeCount_ - 2; k >= 0; --k) {
    const Complex lowerAdmittance = diagonalShift[k] + fromBelow[k + 1];
    ratio[k + 1] = offDiagonal_[k] * computeReciprocal(offDiagonal_[k] + lowerAdmittance);
    fromBelow[k] = diagonalShift[k] + lowerAdmittance * ratio[k + 1];
  }
  // The upper boundary condition of TE is the air's admittance κ. TM is zero at the surface.
  Complex fromAbove = electric ? kappa : diagonalShift[0] + offDiagonal_[0];
  for (Index m = electric ? 0 : 1; m < nodeCount_; ++m) {
    Complex value = matrix_[m * nodeCount_ + m] = computeReciprocal(fromAbove + fromBelow[m]);
    for (Index n = m + 1; n < nodeCount_; ++n)
      matrix_[m * nodeCount_ + n] = matrix_[n * nodeCount_ + m] = value *= ratio[n];
    if (m + 1 == nodeCount_) break;
    const Complex upperAdmittance = diagonalShift[m] + fromAbove;
    fromAbove =
        diagonalShift[m] + upperAdmittance * offDiagonal_[m] * computeReciprocal(offDiagonal_[m] + upperAdmittance);
  }
}

SpectralGreenFunctions::SpectralGreenFunctions(const DepthIntervals& intervals, double kappa, double omega)
    : intervals_(intervals),
      kappa_(kappa),
      iOmegaMu_(0, omega * kMu0),
      te_(intervals, VerticalMode::kTransverseElectric, kappa, omega),
      tm_(intervals, VerticalMode::kTransverseMagnetic, kappa, omega) {
  for (const Conductivity sigma : intervals.conductivity) {
    horizontal_.push_back(computeReciprocal(sigma.getHorizontalAdmittivity(omega)));
    vertical_.push_back(computeReciprocal(sigma.getVerticalAdmittivity(omega)));
  }
}

Complex SpectralGreenFunctions::computeVv(Index a, Index b) const {
  return -iOmegaMu_ * te_.computeDoubleIntegral(a, b);
}

Complex SpectralGreenFunctions::computeUu(Index a, Index b) const {
  const Complex difference = tm_.getNodalValue(a + 1, b + 1) - tm_.getNodalValue(a, b + 1) -
                             tm_.getNodalValue(a + 1, b) + tm_.getNodalValue(a, b);
  return horizontal_[a] * (horizontal_[b] * difference - (a == b ? intervals_.thickness[a] : 0));
}

Complex SpectralGreenFunctions::computeUz(Index a, Index b) const {
  return kappa_ * horizontal_[a] * vertical_[b] *
         (tm_.computeSingleIntegral(a + 1, b) - tm_.computeSingleIntegral(a, b));
}

Complex SpectralGreenFunctions::computeZz(Index a, Index b) const {
  return vertical_[a] *
         (kappa_ * kappa_ * vertical_[b] * tm_.computeDoubleIntegral(a, b) - (a == b ? intervals_.thickness[a] : 0));
}

Complex SpectralGreenFunctions::computeSurfaceV(Index b) const { return -iOmegaMu_ * te_.computeSingleIntegral(0, b); }

Complex SpectralGreenFunctions::computeSurfaceU(Index b) const {
  return horizontal_[b] *
         (tm_.getOffDiagonal(0) * (tm_.getNodalValue(1, b + 1) - tm_.getNodalValue(1, b)) - (b == 0 ? 1.0 : 0.0));
}

Complex SpectralGreenFunctions::computeSurfaceZ(Index b) const {
  return kappa_ * vertical_[b] *
         (tm_.getOffDiagonal(0) * tm_.computeSingleIntegral(1, b) + (b == 0 ? tm_.getTau(0) : 0));
}

Complex SpectralGreenFunctions::computeSurfaceH(Index b) const { return kappa_ * te_.computeSingleIntegral(0, b); }

PlaneWave::PlaneWave(const DepthIntervals& intervals, double omega) {
  const VerticalMode mode(intervals, VerticalMode::kTransverseElectric, 0, omega);
  const Complex iOmegaMu(0, omega * kMu0);
  impedance = iOmegaMu * mode.getNodalValue(0, 0);
  for (Index k = intervals.first; k < intervals.first + intervals.cellCount; ++k) {
    cellAverages.push_back(iOmegaMu * mode.computeSingleIntegral(0, k) / intervals.thickness[k]);
  }
}

}  // namespace tellurion
