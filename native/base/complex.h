// Complex arithmetic without the standard library's overflow and underflow guards. It is much faster, and field values
// never reach the range that needs them.
#pragma once

#include <cmath>

#include "base/geometry.h"

namespace tellurion {

inline Complex computeReciprocal(Complex z) { return std::conj(z) / std::norm(z); }

// The principal root of z ≠ 0.
inline Complex computeSqrt(Complex z) {
  const double larger = std::sqrt((std::sqrt(std::norm(z)) + std::abs(z.real())) / 2),
               smaller = z.imag() / (2 * larger);
  return z.real() >= 0 ? Complex(larger, smaller) : Complex(std::abs(smaller), std::copysign(larger, z.imag()));
}

// 1 - exp(-z), without cancellation for small z.
inline Complex computeOneMinusExp(Complex z) {
  const double half = std::sin(z.imag() / 2), decay = std::exp(-z.real());
  return {2 * decay * half * half - std::expm1(-z.real()), decay * std::sin(z.imag())};
}

}  // namespace tellurion
