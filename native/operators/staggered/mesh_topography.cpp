#include "operators/staggered/mesh_topography.h"

#include "base/kernels.h"

namespace tellurion {
namespace {

DoubleVector interleaveFacesAndCentres(const DoubleVector& faces) {
  DoubleVector points(2 * faces.size() - 1);
  for (Index n = 0; n < std::ssize(points); ++n) points[n] = (faces[n / 2] + faces[(n + 1) / 2]) / 2;
  return points;
}

// Returns the interval that is nearer to point n than to the adjacent points.
Interval getNearestInterval(const DoubleVector& points, Index n) {
  return {(points[std::max<Index>(n - 1, 0)] + points[n]) / 2,
          (points[n] + points[std::min(n + 1, std::ssize(points) - 1)]) / 2};
}

// Returns the weights of the topography nodes for point p. A point whose interval spans several nodes uses their mean,
// which conserves the volume of the sea. Other points are interpolated linearly.
std::vector<CellWeight> computeNodeWeights(const DoubleVector& nodes, const DoubleVector& points, Index p) {
  const auto [low, high] = getNearestInterval(points, p);
  const Index before = findInterval(nodes, points[p]), last = std::ssize(nodes) - 1;
  const double fraction = std::clamp((points[p] - nodes[before]) / (nodes[before + 1] - nodes[before]), 0.0, 1.0);
  const Interval nearest = getNearestInterval(nodes, before + (fraction > 0.5 ? 1 : 0));
  if (high - low < 1.001 * (nearest.high - nearest.low)) return {{before, 1 - fraction}, {before + 1, fraction}};
  std::vector<CellWeight> weights;
  for (Index n = 0; n <= last; ++n) {
    const Interval nodeInterval = getNearestInterval(nodes, n);
    const double length =
        (n == last ? high : std::min(nodeInterval.high, high)) - (n == 0 ? low : std::max(nodeInterval.low, low));
    if (length > 0) weights.push_back({n, length / (high - low)});
  }
  return weights;
}

}  // namespace

MeshTopography::MeshTopography(const Topography& topography, const Geometry& mesh)
    : seaConductivity(topography.seaConductivity),
      points_{interleaveFacesAndCentres(mesh.x), interleaveFacesAndCentres(mesh.y)},
      countY_(std::ssize(points_[1])) {
  std::vector<std::vector<CellWeight>> alongY(countY_);
  for (Index b = 0; b < countY_; ++b) alongY[b] = computeNodeWeights(topography.y, points_[1], b);
  for (Index a = 0; a < std::ssize(points_[0]); ++a) {
    const std::vector<CellWeight> inX = computeNodeWeights(topography.x, points_[0], a);
    for (const std::vector<CellWeight>& inY : alongY) {
      double depth = 0, flooded = 0;
      for (const CellWeight& x : inX) {
        for (const CellWeight& y : inY) {
          const Index node = x.cell * std::ssize(topography.y) + y.cell;
          depth += x.weight * y.weight * topography.depth[node];
          flooded += x.weight * y.weight * topography.flooded[node];
        }
      }
      depths_.push_back(depth);
      flooded_.push_back(flooded > 1e-6 ? 1 : 0);
    }
  }
}

std::array<double, 2> MeshTopography::computeSlope(Index a, Index b) const {
  const Index south = std::max<Index>(a - 1, 0), north = std::min(a + 1, std::ssize(points_[0]) - 1);
  const Index west = std::max<Index>(b - 1, 0), east = std::min(b + 1, countY_ - 1);
  return {(getDepth(north, b) - getDepth(south, b)) / (points_[0][north] - points_[0][south]),
          (getDepth(a, east) - getDepth(a, west)) / (points_[1][east] - points_[1][west])};
}

std::array<Index, 2> MeshTopography::findMedianBoundaryPoint() const {
  const Index lastX = std::ssize(points_[0]) - 1, lastY = countY_ - 1;
  std::vector<std::array<Index, 2>> boundaryPoints;
  for (Index a = 0; a <= lastX; ++a) boundaryPoints.insert(boundaryPoints.end(), {{a, 0}, {a, lastY}});
  // For a profile mesh, the distant boundaries at both ends of x are excluded.
  const bool isProfile = points_[0].back() - points_[0].front() > 100 * (points_[1].back() - points_[1].front());
  for (Index b = 0; b <= lastY && !isProfile; ++b) boundaryPoints.insert(boundaryPoints.end(), {{0, b}, {lastX, b}});
  std::stable_sort(boundaryPoints.begin(), boundaryPoints.end(),
                   [&](auto p, auto q) { return getDepth(p[0], p[1]) < getDepth(q[0], q[1]); });
  return boundaryPoints[boundaryPoints.size() / 2];
}

}  // namespace tellurion
