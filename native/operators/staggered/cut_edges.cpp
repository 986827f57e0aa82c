#include "operators/staggered/cut_edges.h"

#include <limits>

#include "base/error.h"

namespace tellurion {
namespace {

// Returns the area fraction of a planar triangle that lies above `level`, from the depths of its vertices.
double computeFractionAbove(double level, std::array<double, 3> depths) {
  std::sort(depths.begin(), depths.end());
  const auto [top, middle, bottom] = depths;
  if (level <= top) return 0;
  if (level >= bottom) return 1;
  if (level <= middle) return (level - top) * (level - top) / ((middle - top) * (bottom - top));
  return 1 - (bottom - level) * (bottom - level) / ((bottom - middle) * (bottom - top));
}

// Returns the depth interval of the dual face of horizontal edge k.
Interval getDualInterval(const DoubleVector& z, Index k) {
  return {(z[std::max<Index>(k - 1, 0)] + z[k]) / 2, (z[k] + z[std::min(k + 1, std::ssize(z) - 1)]) / 2};
}

// Returns the fraction of the dual width of `node` that lies in the cell before it (`side` = 0) or after it (`side` =
// 1).
double computeDualFraction(const DoubleVector& faces, Index node, Index side) {
  return (faces[node + side] - faces[node + side - 1]) / (faces[node + 1] - faces[node - 1]);
}

}  // namespace

CutEdges::CutEdges(const MeshTopography& topography, const Geometry& geometry, Index stride)
    : ny_(geometry.getNy()),
      stride_(stride),
      seaConductivity_(topography.seaConductivity),
      columns_(geometry.getNx() * ny_ * 3) {
  requireArgument(geometry.getCellCount() < std::numeric_limits<std::int32_t>::max() / 4,
                  "a mesh with topography must have fewer than 536870911 cells");
  for (Index k = 0; k <= geometry.getNz(); ++k) {
    const auto [top, bottom] = getDualInterval(geometry.z, k);
    submergedFractions_[0].push_back(std::clamp(bottom / (bottom - top), 0.0, 1.0));
    submergedFractions_[1].push_back(bottom > 0 ? 1 : 0);
  }
  for (Index i = 0; i < geometry.getNx(); ++i) {
    for (Index j = 0; j < ny_; ++j) {
      if (j > 0) addHorizontalEdges(topography, geometry, i, j, 0);
      if (i > 0) addHorizontalEdges(topography, geometry, i, j, 1);
      if (i > 0 && j > 0) addVerticalEdges(topography, geometry, i, j);
    }
  }
}

CutEdges::Fractions CutEdges::getFractions(Index column, Index k) const {
  const auto [first, end, offset, floodedFraction] = columns_[column];
  if (k >= end) return {1, 0};
  if (k < first) return {0, floodedFraction * submergedFractions_[column % 3 / 2][k]};
  const auto& [subsurface, sea] = cuts_[offset + k - first];
  return {subsurface[0].fraction + subsurface[1].fraction + subsurface[2].fraction + subsurface[3].fraction, sea};
}

// The dual face is vertical and normal to the edge. The surface crosses it in two line segments, one from the centre of
// each adjacent column.
void CutEdges::addHorizontalEdges(const MeshTopography& topography, const Geometry& geometry, Index i, Index j,
                                  Index component) {
  const DoubleVector& z = geometry.z;
  const Index nz = geometry.getNz(), alongX = component == 0 ? 1 : 0, alongY = 1 - alongX;
  const Index a = 2 * i + alongX, b = 2 * j + alongY;
  struct Half {
    Index column;
    double fraction, depth;
    bool flooded;
  };
  const auto createHalf = [&](Index side) {
    const Index middleA = a + (2 * side - 1) * alongY, middleB = b + (2 * side - 1) * alongX;
    return Half{middleA / 2 * ny_ + middleB / 2,
                component == 0 ? computeDualFraction(geometry.y, j, side) : computeDualFraction(geometry.x, i, side),
                topography.getDepth(middleA, middleB),
                topography.isFlooded(a, b) || topography.isFlooded(middleA, middleB)};
  };
  const std::array halves{createHalf(0), createHalf(1)};
  const double edgeDepth = topography.getDepth(a, b);
  const auto [minDepth, maxDepth] = std::minmax({edgeDepth, halves[0].depth, halves[1].depth});
  Column& column = columns_[(i * ny_ + j) * 3 + component];
  column.offset = static_cast<std::int32_t>(cuts_.size());
  for (const Half& half : halves) column.floodedFraction += half.flooded ? static_cast<float>(half.fraction) : 0;
  for (; column.end <= nz && getDualInterval(z, column.end).low < maxDepth; ++column.end) {
    const Index k = column.end;
    const Interval interval = getDualInterval(z, k);
    if (interval.high <= minDepth) {
      ++column.first;
      continue;
    }
    Cut& cut = cuts_.emplace_back();
    for (Index side = 0; side < 2; ++side) {
      const Half& half = halves[side];
      const auto computeSubsurfaceThickness = [&](double top, double bottom) {
        return computeMeanOverburden(bottom, edgeDepth, half.depth) - computeMeanOverburden(top, edgeDepth, half.depth);
      };
      const double weight = half.fraction / (interval.high - interval.low), seaTop = std::max(interval.low, 0.0);
      cut.subsurface[2 * side] = {static_cast<std::int32_t>(half.column * nz + std::max<Index>(k - 1, 0)),
                                  static_cast<float>(weight * computeSubsurfaceThickness(interval.low, z[k]))};
      cut.subsurface[2 * side + 1] = {static_cast<std::int32_t>(half.column * nz + std::min(k, nz - 1)),
                                      static_cast<float>(weight * computeSubsurfaceThickness(z[k], interval.high))};
      if (half.flooded && interval.high > seaTop)
        cut.sea += static_cast<float>(
            weight * std::max(interval.high - seaTop - computeSubsurfaceThickness(seaTop, interval.high), 0.0));
    }
  }
}

// The dual face is horizontal, at the centre of a layer. The surface over each quarter of it consists of two triangles.
void CutEdges::addVerticalEdges(const MeshTopography& topography, const Geometry& geometry, Index i, Index j) {
  const Index nz = geometry.getNz(), a = 2 * i, b = 2 * j;
  struct Quarter {
    Index column;
    double fraction, middle, alongX, alongY;
    bool flooded;
  };
  std::array<Quarter, 4> quarters{};
  const double edgeDepth = topography.getDepth(a, b);
  double minDepth = edgeDepth, maxDepth = edgeDepth;
  Column& column = columns_[(i * ny_ + j) * 3 + 2];
  for (Index n = 0; n < 4; ++n) {
    const Index middleA = a + 2 * (n / 2) - 1, middleB = b + 2 * (n % 2) - 1;
    const Quarter& quarter =
        quarters[n] = {middleA / 2 * ny_ + middleB / 2,
                       computeDualFraction(geometry.x, i, n / 2) * computeDualFraction(geometry.y, j, n % 2),
                       topography.getDepth(middleA, middleB),
                       topography.getDepth(middleA, b),
                       topography.getDepth(a, middleB),
                       topography.isFlooded(a, b) || topography.isFlooded(middleA, middleB)};
    minDepth = std::min({minDepth, quarter.middle, quarter.alongX, quarter.alongY});
    maxDepth = std::max({maxDepth, quarter.middle, quarter.alongX, quarter.alongY});
    column.floodedFraction += quarter.flooded ? static_cast<float>(quarter.fraction) : 0;
  }
  column.offset = static_cast<std::int32_t>(cuts_.size());
  for (; column.end < nz && getDualInterval(geometry.z, column.end).high <= maxDepth; ++column.end) {
    const Index k = column.end;
    const double level = getDualInterval(geometry.z, k).high;
    if (level <= minDepth) {
      ++column.first;
      continue;
    }
    Cut& cut = cuts_.emplace_back();
    for (Index n = 0; n < 4; ++n) {
      const Quarter& quarter = quarters[n];
      const double subsurface = (computeFractionAbove(level, {edgeDepth, quarter.middle, quarter.alongX}) +
                                 computeFractionAbove(level, {edgeDepth, quarter.middle, quarter.alongY})) /
                                2;
      cut.subsurface[n] = {static_cast<std::int32_t>(quarter.column * nz + k),
                           static_cast<float>(quarter.fraction * subsurface)};
      if (quarter.flooded && level > 0) cut.sea += static_cast<float>(quarter.fraction * (1 - subsurface));
    }
  }
}

}  // namespace tellurion
