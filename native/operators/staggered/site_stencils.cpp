#include "operators/staggered/site_stencils.h"

#include <cmath>

namespace tellurion {
namespace {

// The height of the first plane above the mesh as a fraction of the minimum cell width, and the growth factor of the
// plane spacing.
constexpr double kFirstHeightFraction = 0.1, kHeightGrowth = 1.2;

// An edge is used only if the site's medium fills at least this fraction of its dual face.
constexpr double kMinConductorFraction = 0.1;

double findMinWidth(const DoubleVector& faces) {
  const DoubleVector widths = computeWidths(faces);
  return *std::min_element(widths.begin(), widths.end());
}

// Whether component `field` lies on the nodes of `axis` rather than at its cell centres.
bool isOnNodes(Index field, Index axis) { return field < kHx ? field != axis : field - kHx == axis; }

}  // namespace

class SiteStencils::Builder {
 public:
  Builder(SiteStencils& out, const Geometry& geometry, const MeshTopography* topography, const CutEdges* cuts)
      : out_(out),
        geometry_(geometry),
        topography_(topography),
        cuts_(cuts),
        points_{{{computeCentres(geometry.x), geometry.x}, {computeCentres(geometry.y), geometry.y}}} {}

  void addSite(Index siteIndex) {
    siteIndex_ = siteIndex;
    site_ = geometry_.sites[siteIndex];
    const Index layer = findInterval(geometry_.z, site_.z);
    level_ = layer + (site_.z - geometry_.z[layer] > geometry_.z[layer + 1] - site_.z ? 1 : 0);
    underSea_ = topography_ != nullptr && site_.height == 0 && site_.z > 0 && isFloodedAtSite();
    const std::size_t previousCurrentCount = out_.currents_.size();
    for (const SiteField field : {kHx, kHy, kHz}) {
      if (topography_ == nullptr && site_.height == 0) {
        addMagneticOnNode(field);
      } else {
        addMagneticOverSurface(field);
      }
    }
    // An airborne sensor needs E only for the half-cell correction.
    if (site_.height == 0 || out_.currents_.size() > previousCurrentCount) {
      for (const SiteField field : {kEx, kEy}) addElectric(field);
    }
    for (Terms* terms : {&out_.electric_, &out_.magnetic_}) terms->ends.push_back(std::ssize(terms->all));
  }

 private:
  // A mesh column that contributes to a field at the site. (a, b) is its point in MeshTopography.
  struct Column {
    Index i, j, a, b;
    double weight;
  };

  [[nodiscard]] bool isFloodedAtSite() const {
    return topography_->isFlooded(2 * findInterval(geometry_.x, site_.x) + 1,
                                  2 * findInterval(geometry_.y, site_.y) + 1);
  }

  [[nodiscard]] std::vector<Column> findStencilColumns(Index field, Index order) const {
    const Index nodesX = isOnNodes(field, 0) ? 1 : 0, nodesY = isOnNodes(field, 1) ? 1 : 0;
    std::vector<Column> columns;
    computeSiteStencil(points_[0][nodesX], points_[1][nodesY], site_, field, order)
        .forEach([&](Index i, Index j, double weight) {
          if (weight != 0) columns.push_back({i, j, 2 * i + 1 - nodesX, 2 * j + 1 - nodesY, weight});
        });
    return columns;
  }

  // The fields are discontinuous at the coast, so a nearby site uses only the columns on its side, if there are any.
  [[nodiscard]] std::vector<Column> selectColumns(Index field) const {
    std::vector<Column> all = findStencilColumns(field, geometry_.interpolationPointCount);
    const auto isAcrossCoast = [&](const Column& column) {
      return topography_->isUnderSea(column.a, column.b) != underSea_;
    };
    if (topography_ == nullptr || site_.height > 0 || std::none_of(all.begin(), all.end(), isAcrossCoast)) return all;
    std::vector<Column> sameSide = findStencilColumns(field, 2);
    std::erase_if(sameSide, isAcrossCoast);
    double sum = 0;
    for (const Column& column : sameSide) sum += std::abs(column.weight);
    for (Column& column : sameSide) column.weight = std::abs(column.weight) / sum;
    return sameSide.empty() ? all : sameSide;
  }

  static void addTerm(Terms& terms, Index i, Index j, Index level, Index from, Index to, double weight) {
    if (weight == 0) return;
    terms.all.push_back({static_cast<std::int16_t>(i), static_cast<std::int16_t>(j), static_cast<std::int16_t>(level),
                         static_cast<std::uint8_t>(from), static_cast<std::uint8_t>(to), weight});
  }

  // Returns the depth of the surface at or below the site: the land surface, the seafloor or the sea surface.
  [[nodiscard]] double getSurfaceDepth(Index a, Index b) const {
    if (topography_ == nullptr) return geometry_.z[level_];
    const double depth = topography_->getDepth(a, b);
    return underSea_ || !topography_->isUnderSea(a, b) ? depth : 0;
  }

  void addElectric(SiteField field) {
    for (const Column& column : selectColumns(field)) {
      if (topography_ == nullptr) {
        addTerm(out_.electric_, column.i, column.j, level_, field, field, column.weight);
      } else {
        addVoltage(field, column);
      }
    }
  }

  // Whether the better conductor (the subsurface under air, or the sea above the seafloor) fills at least
  // kMinConductorFraction of the edge's dual face. Such an edge carries that conductor's field, even if the edge itself
  // lies outside it.
  [[nodiscard]] bool isConductiveEdge(Index i, Index j, Index component, Index k, bool inSea) const {
    if (k < 0 || k > geometry_.getNz() - component / 2) return false;
    if (i == geometry_.getNx() || j == geometry_.getNy()) return true;
    const CutEdges::Fractions fractions = cuts_->getFractions(i, j, component, k);
    return (inSea ? fractions.sea : fractions.subsurface + fractions.sea) >= kMinConductorFraction;
  }

  // Adds the voltage between two surface points one cell apart, as electrodes measure it. This is second-order
  // accurate, unlike the field on a single cut edge. The path is horizontal at the surface depth of the midpoint, and
  // vertical at both ends. The site receives the horizontal part of the field tangential to the surface.
  void addVoltage(SiteField field, const Column& column) {
    const DoubleVector &z = geometry_.z, &faces = field == kEx ? geometry_.x : geometry_.y;
    const auto [i, j, a, b, weight] = column;
    const bool inSea = underSea_ && topography_->isUnderSea(a, b),
               onWater = !underSea_ && topography_->isUnderSea(a, b);
    const Index inwards = inSea ? -1 : 1, alongX = field == kEx ? 1 : 0, alongY = 1 - alongX;
    const std::array<double, 2> g = onWater ? std::array<double, 2>{} : topography_->computeSlope(a, b);
    const double scale = weight / (1 + g[0] * g[0] + g[1] * g[1]);
    const auto addEdge = [&](Index edgeI, Index edgeJ, Index k, Index component, double fraction) {
      addTerm(out_.electric_, edgeI, edgeJ, k, component, field, fraction * scale * (1 + g[alongX] * g[alongX]));
      addTerm(out_.electric_, edgeI, edgeJ, k, component, alongX, -fraction * scale * g[0] * g[1]);
    };
    const auto getClampedDepth = [&](Index pointA, Index pointB) {
      return std::clamp(getSurfaceDepth(pointA, pointB), z.front(), z.back());
    };

    const double middle = getClampedDepth(a, b);
    const Index outer = findInterval(z, middle) + (inSea ? 1 : 0);
    const Index nearest = isConductiveEdge(column.i, column.j, field, outer, inSea) ? outer : outer + inwards;
    Index farthest = nearest;
    while (farthest != outer + (nearest == outer ? 1 : 3) * inwards &&
           isConductiveEdge(column.i, column.j, field, farthest + inwards, inSea))
      farthest += inwards;
    const DoubleVector levels(z.begin() + std::min(nearest, farthest), z.begin() + std::max(nearest, farthest) + 1);
    Stencil crossing = computeLagrangeStencil(levels, middle, 3);
    crossing.first += std::min(nearest, farthest);
    for (Index n = 0; n < crossing.count; ++n) addEdge(i, j, crossing.first + n, field, crossing.weights[n]);

    const double length = faces[(alongX == 1 ? i : j) + 1] - faces[alongX == 1 ? i : j];
    for (const Index end : {0, 1}) {
      const Index nodeI = i + end * alongX, nodeJ = j + end * alongY;
      const double surface = getClampedDepth(2 * nodeI, 2 * nodeJ), sign = (end == 0 ? -1 : 1) / length;
      const Index layer = findInterval(z, surface), inner = inSea ? layer : layer + 1;
      for (Index k = std::min(crossing.first, inner); k < std::max(crossing.first + crossing.count - 1, inner); ++k) {
        // The weight of the downward path through this layer, minus that of the upward path.
        double down = k < inner ? 0 : -1;
        for (Index n = 0; n < crossing.count && crossing.first + n <= k; ++n) down += crossing.weights[n];
        if (std::abs(down) > 1e-12) addEdge(nodeI, nodeJ, k, 2, sign * down * (z[k + 1] - z[k]));
      }
      const bool usesInnerLayer =
          !isConductiveEdge(nodeI, nodeJ, 2, layer, inSea) && isConductiveEdge(nodeI, nodeJ, 2, layer + inwards, inSea);
      addEdge(nodeI, nodeJ, usesInnerLayer ? layer + inwards : layer, 2, sign * (surface - z[inner]));
    }
  }

  // H is sampled in the layer above the node and continued downwards by Ampère's law, so that it is not interpolated
  // across the surface. On staircase topography, part of that layer is subsurface.
  void addMagneticOnNode(SiteField field) {
    for (const auto [i, j, a, b, weight] : selectColumns(field))
      addTerm(out_.magnetic_, i, j, level_, field, field, weight);
    if (field == kHz || level_ == 0) return;
    const Index axis = field - kHx;
    const DoubleVector& faces = axis == 0 ? geometry_.x : geometry_.y;
    const Index cellCount = std::ssize(faces) - 1;
    const double half = (geometry_.z[level_] - geometry_.z[level_ - 1]) / 2;
    for (const auto [i, j, a, b, weight] : selectColumns(field)) {
      const Index node = axis == 0 ? i : j;
      if (node == 0 || node == cellCount) continue;
      const double factor = weight * half * 2 / (faces[node + 1] - faces[node - 1]);
      addTerm(out_.magnetic_, i, j, level_, kHz, field, factor);
      addTerm(out_.magnetic_, i - 1 + axis, j - axis, level_, kHz, field, -factor);
    }
    const SiteField electric = field == kHx ? kEy : kEx;
    for (const Column& column : selectColumns(electric)) {
      forEachHalfColumn(column, axis, [&](Index a, Index b, double fraction) {
        out_.currents_.push_back({siteIndex_, (a / 2 * geometry_.getNy() + b / 2) * geometry_.getNz() + level_ - 1,
                                  electric, field, (field == kHx ? 1 : -1) * column.weight * fraction * half, 0});
      });
    }
  }

  // Calls visit(a, b, fraction) for the centre of each column adjacent to a node along `axis`, with its fraction of the
  // dual width.
  template <class Visit>
  void forEachHalfColumn(const Column& column, Index axis, Visit visit) const {
    const DoubleVector& faces = axis == 0 ? geometry_.x : geometry_.y;
    const Index node = axis == 0 ? column.i : column.j;
    const Index first = std::max<Index>(node - 1, 0), end = std::min(node + 1, std::ssize(faces) - 1);
    for (Index n = first; n < end; ++n) {
      const double fraction = (faces[n + 1] - faces[n]) / (faces[end] - faces[first]);
      visit(axis == 0 ? 2 * n + 1 : column.a, axis == 0 ? column.b : 2 * n + 1, fraction);
    }
  }

  [[nodiscard]] double getPlaneDepth(Index field, Index plane) const {
    const DoubleVector& z = geometry_.z;
    if (plane <= 0) return z[0] - out_.getPlaneHeight(plane);
    return field == kHz ? z[plane] : (z[plane - 1] + z[plane]) / 2;
  }

  // H is interpolated at a constant height above the surface, and corrected for the jump in ∂H/∂z that the jump in
  // current density causes there.
  void addMagneticOverSurface(SiteField field) {
    for (const Column& column : selectColumns(field)) {
      const double surface = getSurfaceDepth(column.a, column.b), depth = surface - site_.height;
      Index upper = std::min(findInterval(geometry_.z, depth) + 1, geometry_.getNz() - 1);
      while (getPlaneDepth(field, upper) > depth) --upper;
      const double planeFraction =
          (depth - getPlaneDepth(field, upper)) / (getPlaneDepth(field, upper + 1) - getPlaneDepth(field, upper));
      const std::array weights{column.weight * (1 - planeFraction), column.weight * planeFraction};
      for (const Index n : {0, 1}) addTerm(out_.magnetic_, column.i, column.j, upper + n, field, field, weights[n]);
      const auto addColumnGradientJump = [&](Index a, Index b, double fraction) {
        double overburden = 0;
        for (const Index n : {0, 1}) {
          // The mean along the dual edge on which the value lies.
          const double top = getPlaneDepth(kHx, upper + n),
                       bottom = getPlaneDepth(kHx, std::min(upper + n + 1, geometry_.getNz()));
          overburden += weights[n] * (field != kHz     ? computeMeanOverburden(top, surface, getSurfaceDepth(a, b))
                                      : upper + n <= 0 ? 0
                                                       : computeMeanOverburden(-surface, -top, -bottom));
        }
        if (overburden != 0) addGradientJump(field, column, a, b, fraction * overburden);
      };
      if (field == kHz) {
        addColumnGradientJump(column.a, column.b, 1);
      } else {
        forEachHalfColumn(column, field - kHx, addColumnGradientJump);
      }
    }
  }

  // Across a surface with the gradient g, ∂H/∂z jumps by ΔJ × (-g, 1) / (1 + g²). ΔJ flows along the surface.
  void addGradientJump(SiteField field, const Column& column, Index a, Index b, double overburden) {
    const bool submerged = topography_ != nullptr && topography_->isUnderSea(a, b), onWater = submerged && !underSea_;
    const auto [gx, gy] =
        topography_ == nullptr || onWater ? std::array<double, 2>{} : topography_->computeSlope(column.a, column.b);
    const std::array<std::array<double, 2>, 3> jumps{{{gx * gy, 1 + gy * gy}, {-1 - gx * gx, -gx * gy}, {-gy, gx}}};
    const Index cell =
        (a / 2 * geometry_.getNy() + b / 2) * geometry_.getNz() + findInterval(geometry_.z, getSurfaceDepth(a, b));
    for (const SiteField electric : {kEx, kEy}) {
      const double thickness = -overburden * jumps[field - kHx][electric] / (1 + gx * gx + gy * gy);
      if (thickness == 0) continue;
      const double sea = submerged ? topography_->seaConductivity : 0;
      out_.currents_.push_back(
          {siteIndex_, cell, electric, field, onWater ? 0 : thickness, (onWater ? 1 : -1) * sea * thickness});
    }
  }

  SiteStencils& out_;
  const Geometry& geometry_;
  const MeshTopography* topography_;
  const CutEdges* cuts_;
  // [axis][in cells, on nodes]
  std::array<std::array<DoubleVector, 2>, 2> points_;
  // The current site's index, its nearest plane of nodes, and whether it is on the seafloor.
  Index siteIndex_ = 0, level_ = 0;
  Site site_{};
  bool underSea_ = false;
};

SiteStencils::SiteStencils(const Geometry& geometry, const MeshTopography* topography, const CutEdges* cuts)
    : firstHeight_(kFirstHeightFraction * std::min(findMinWidth(geometry.x), findMinWidth(geometry.y))) {
  Builder builder(*this, geometry, topography, cuts);
  for (Index site = 0; site < std::ssize(geometry.sites); ++site) builder.addSite(site);
}

double SiteStencils::getPlaneHeight(Index plane) const {
  if (plane >= 0) return 0;
  return firstHeight_ * (std::pow(kHeightGrowth, static_cast<double>(-plane)) - 1) / (kHeightGrowth - 1);
}

}  // namespace tellurion
