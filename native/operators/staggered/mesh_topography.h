#pragma once

#include <array>

#include "base/geometry.h"

namespace tellurion {

// Returns the mean of max(0, level - depth) along a line whose depth varies linearly from `from` to `to`.
inline double computeMeanOverburden(double level, double from, double to) {
  const double top = std::min(from, to), bottom = std::max(from, to);
  if (level <= top) return 0;
  return level >= bottom ? level - (top + bottom) / 2 : (level - top) * (level - top) / (2 * (bottom - top));
}

// The topography resampled on one mesh: depths at the corners, side midpoints and centres of its columns, and piecewise
// planar between them. Point (a, b) is a corner if both indices are even. The centre of column (i, j) is (2i + 1, 2j +
// 1).
class MeshTopography {
 public:
  MeshTopography(const Topography& topography, const Geometry& mesh);

  [[nodiscard]] double getDepth(Index a, Index b) const { return depths_[a * countY_ + b]; }
  // Whether seawater fills the space between z = 0 and the surface at point (a, b).
  [[nodiscard]] bool isFlooded(Index a, Index b) const { return flooded_[a * countY_ + b] != 0; }
  [[nodiscard]] bool isUnderSea(Index a, Index b) const { return isFlooded(a, b) && getDepth(a, b) > 0; }
  // The gradient of the depth along x and y.
  [[nodiscard]] std::array<double, 2> computeSlope(Index a, Index b) const;
  // Returns the point on the mesh boundary whose depth is the median of the boundary depths.
  [[nodiscard]] std::array<Index, 2> findMedianBoundaryPoint() const;

  const double seaConductivity;

 private:
  std::array<DoubleVector, 2> points_;
  Index countY_;
  DoubleVector depths_;
  std::vector<char> flooded_;
};

}  // namespace tellurion
