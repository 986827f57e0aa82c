// A source or a receiver. By reciprocity, the kernels treat both identically.
#pragma once

#include <array>
#include <vector>

#include "base/geometry.h"

namespace tellurion {

using Vector = std::array<double, 3>;

enum DipoleKind { kElectric, kMagnetic, kDipoleKindCount };

// A dipole of unit moment, or a straight wire over which that moment is spread.
struct Dipole {
  DipoleKind kind;
  Vector centre, direction;
  double length;
  // Whether it lies in anomalous cells, where its layered-earth field is a poor approximation. It is then represented
  // as a current on the mesh.
  bool onMesh;
  // Distance to the nearest anomalous cell.
  double clearance;

  [[nodiscard]] Vector getPoint(double along) const {
    return {centre[0] + along * direction[0], centre[1] + along * direction[1], centre[2] + along * direction[2]};
  }
};

// Splits a dipole into segments that each lie in one layer, as signed distances from its centre.
inline std::vector<Interval> splitByLayer(const Dipole& dipole, const Layers& layers) {
  DoubleVector ends{-dipole.length / 2, dipole.length / 2};
  for (const double top : layers.tops) {
    const double along = (top - dipole.centre[2]) / dipole.direction[2];
    if (std::abs(along) < dipole.length * (0.5 - 1e-9)) ends.push_back(along);
  }
  std::sort(ends.begin(), ends.end());
  std::vector<Interval> segments;
  for (Index n = 0; n + 1 < std::ssize(ends); ++n) segments.push_back({ends[n], ends[n + 1]});
  return segments;
}

// Returns the horizontal part of the direction as the spectral terms use it: rotated by 90° for a magnetic dipole.
inline std::array<double, 2> getHorizontalMoment(const Dipole& dipole) {
  const auto [x, y, z] = dipole.direction;
  return dipole.kind == kElectric ? std::array{x, y} : std::array{y, -x};
}

}  // namespace tellurion
