#pragma once

#include <algorithm>
#include <array>
#include <limits>

#include "base/geometry.h"

namespace tellurion {

// Weights of up to four consecutive points.
struct Stencil {
  Index first = 0, count = 0;
  std::array<double, 4> weights{};
};

inline constexpr Interval kUnboundedInterval{-std::numeric_limits<double>::max(), std::numeric_limits<double>::max()};

// Lagrange interpolation at `position` from the nearest `requestedCount` of the increasing `points` within `interval`.
// Near an end of the interval it is at most quadratic, because a one-sided cubic overshoots.
inline Stencil computeLagrangeStencil(const DoubleVector& points, double position, Index requestedCount,
                                      Interval interval = kUnboundedInterval) {
  Index low = std::lower_bound(points.begin(), points.end(), interval.low) - points.begin();
  Index high = std::upper_bound(points.begin(), points.end(), interval.high) - points.begin();
  if (high <= low) {
    low = 0;
    high = std::ssize(points);
  }
  const Index centred = std::upper_bound(points.begin(), points.end(), position) - points.begin() - requestedCount / 2;
  const bool fits = centred >= low && centred + requestedCount <= high;
  Stencil stencil;
  stencil.count = std::min({requestedCount, high - low, fits ? requestedCount : Index{3}});
  stencil.first = std::clamp(centred, low, high - stencil.count);
  const double* stencilPoints = points.data() + stencil.first;
  for (Index a = 0; a < stencil.count; ++a) {
    stencil.weights[a] = 1;
    for (Index b = 0; b < stencil.count; ++b) {
      if (b != a) stencil.weights[a] *= (position - stencilPoints[b]) / (stencilPoints[a] - stencilPoints[b]);
    }
  }
  return stencil;
}

// The weights of one field at one site.
struct SiteStencil {
  Stencil x, y;

  // Calls visit(i, j, weight) for each point.
  template <class Visit>
  void forEach(Visit visit) const {
    for (Index a = 0; a < x.count; ++a) {
      for (Index b = 0; b < y.count; ++b) visit(x.first + a, y.first + b, x.weights[a] * y.weights[b]);
    }
  }
};

inline SiteStencil computeSiteStencil(const DoubleVector& x, const DoubleVector& y, const Site& site, Index field,
                                      Index points) {
  const bool electric = field == kEx || field == kEy;
  return {computeLagrangeStencil(x, site.x, points, electric ? site.smoothX : kUnboundedInterval),
          computeLagrangeStencil(y, site.y, points, electric ? site.smoothY : kUnboundedInterval)};
}

// sum += weight · pair.
template <class Sum, class T>
void addScaledPair(Sum* sum, double weight, const T* pair) {
  for (Index q = 0; q < kPairSize; ++q) sum[q] += static_cast<Sum>(weight * pair[q]);
}

// Adds `value` to one polarisation of a complex pair.
template <class T>
void addComplex(T* pair, Index polarisation, Complex value) {
  pair[2 * polarisation] += static_cast<T>(value.real());
  pair[2 * polarisation + 1] += static_cast<T>(value.imag());
}

// Adds a plane wave whose first polarisation has Ex = e and Hy = h, and whose second is the first rotated by 90°.
inline void addPlaneWave(double* fields, Complex e, Complex h) {
  addComplex(fields + kEx * kPairSize, 0, e);
  addComplex(fields + kEy * kPairSize, 1, e);
  addComplex(fields + kHy * kPairSize, 0, h);
  addComplex(fields + kHx * kPairSize, 1, -h);
}

}  // namespace tellurion
