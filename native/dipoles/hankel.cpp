#include "dipoles/hankel.h"

#include <array>
#include <cmath>

#include "base/complex.h"
#include "dipoles/quadrature.h"

namespace tellurion {
namespace {

// Orders 0 and 1.
using BesselValues = std::array<Complex, 2>;

// Above this argument, the asymptotic series of the Hankel functions is accurate to machine precision.
constexpr double kLargeArgument = 18;

// Half of H⁽¹⁾ for sign = 1, and of H⁽²⁾ for sign = -1.
BesselValues computeHalfHankel(Complex z, double sign) {
  const Complex i(0, sign), step = i * computeReciprocal(8.0 * z);
  BesselValues sums{1, 1}, terms{1, 1};
  for (int k = 1; k < 30 && std::norm(terms[1]) > 1e-32; ++k) {
    const double odd = (2.0 * k - 1) * (2.0 * k - 1);
    sums[0] += terms[0] *= step * (-odd / k);
    sums[1] += terms[1] *= step * ((4 - odd) / k);
  }
  const Complex wave =
      std::exp(i * (z - std::numbers::pi / 4)) * computeReciprocal(computeSqrt(2 * std::numbers::pi * z));
  return {wave * sums[0], -i * wave * sums[1]};
}

// J0(z) and J1(z)/z near the real axis. Miller's recurrence is scaled by J0 + 2·J2 + 2·J4 + ... = 1.
BesselValues computeBessel(Complex z) {
  const double size = std::sqrt(std::norm(z));
  if (size < 1e-4) return {1.0 - z * z / 4.0, 0.5 - z * z / 16.0};
  const Complex inverseZ = computeReciprocal(z);
  if (size > kLargeArgument) {
    const BesselValues first = computeHalfHankel(z, 1), second = computeHalfHankel(z, -1);
    return {first[0] + second[0], (first[1] + second[1]) * inverseZ};
  }
  Complex odd = 0, even = 1, sum = 0;
  for (int n = 2 * static_cast<int>(8 + size); n > 0; n -= 2) {
    sum += even;
    odd = 2.0 * n * inverseZ * even - odd;
    even = 2.0 * (n - 1) * inverseZ * odd - even;
  }
  const Complex scale = computeReciprocal(even + 2.0 * sum);
  return {even * scale, odd * scale * inverseZ};
}

// `evaluate` returns J0(z) and J1(z)/z, or the parts of them that apply on this segment of the path.
template <class Evaluate>
void addPanel(std::vector<HankelNode>& nodes, Complex from, Complex to, double offset, Evaluate evaluate) {
  for (const QuadraturePoint& point : getGaussRule(kMaxGaussPointCount)) {
    const Complex kappa = from + point.abscissa * (to - from), z = kappa * offset;
    const Complex weight = point.weight / (2 * std::numbers::pi) * (to - from) * kappa;
    const BesselValues values = evaluate(z);
    nodes.push_back({kappa, weight * values[0], weight * values[1] * z, weight * values[1]});
  }
}

void addRays(std::vector<HankelNode>& nodes, Complex start, double offset) {
  constexpr std::array kEnds{0.0, 8.0, 20.0, 36.0, 54.0};
  for (const double sign : {1.0, -1.0}) {
    const Complex step = std::polar(1 / offset, sign * std::numbers::pi / 4);
    for (Index n = 0; n + 1 < std::ssize(kEnds); ++n) {
      addPanel(nodes, start + kEnds[n] * step, start + kEnds[n + 1] * step, offset, [&](Complex z) {
        const BesselValues half = computeHalfHankel(z, sign);
        return BesselValues{half[0], half[1] * computeReciprocal(z)};
      });
    }
  }
}

}  // namespace

std::vector<HankelNode> createHankelRule(double offset, const KernelScales& scales) {
  const double imaginaryShift = 1 / std::max(offset, scales.depthSeparation),
               singularEnd = 1.5 * scales.maxSingularWavenumber;
  std::vector<HankelNode> nodes;
  double corner = imaginaryShift;
  for (; corner > std::max(0.3 * scales.minWavenumber, 1e-7 * imaginaryShift); corner /= 3) {
    addPanel(nodes, {corner / 3, corner / 3}, {corner, corner}, offset, computeBessel);
  }
  addPanel(nodes, 0, {corner, corner}, offset, computeBessel);
  const double split = offset > 0 ? std::max(kLargeArgument / offset, singularEnd) : HUGE_VAL;
  const double end = std::min(split, scales.cutoffWavenumber + singularEnd);
  for (double from = imaginaryShift, to = 0; from < end; from = to) {
    to = std::min(end, from + (from < singularEnd ? 1.5 * imaginaryShift : std::min(1.5 * from, 7 * imaginaryShift)));
    addPanel(nodes, {from, imaginaryShift}, {to, imaginaryShift}, offset, computeBessel);
  }
  if (end == split) addRays(nodes, {split, imaginaryShift}, offset);
  return nodes;
}

}  // namespace tellurion
