#include <cmath>
#include <utility>

#include "dipoles/lattice_field.h"
#include "dipoles/quadrature.h"
#include "operators/interpolation.h"

namespace tellurion {
namespace {

constexpr double kFitStep = 0.15;

double findMinCellWidth(const Geometry& geometry) {
  const DoubleVector x = computeWidths(geometry.x), y = computeWidths(geometry.y);
  return std::min(*std::min_element(x.begin(), x.end()), *std::min_element(y.begin(), y.end()));
}

// Returns the side length of a cube that contains the lattice and the dipoles.
double computeExtent(const Lattice& lattice, const std::vector<Dipole>& dipoles) {
  double extent = 0;
  for (int axis = 0; axis < 3; ++axis) {
    Interval range{lattice[0][axis].boxes.front().low, lattice[0][axis].boxes.back().high};
    for (const Dipole& dipole : dipoles) {
      range = {std::min(range.low, dipole.centre[axis] - dipole.length),
               std::max(range.high, dipole.centre[axis] + dipole.length)};
    }
    extent = std::max(extent, range.high - range.low);
  }
  return extent;
}

// The means over a box of a Gaussian g about zero, of s·g' and of -s²·g''.
std::array<double, kOrderCount> computeBoxMeans(double s, Interval box) {
  const double low = box.low / (2 * s), high = box.high / (2 * s), inverseWidth = 1 / (box.high - box.low);
  if (low > 6.5 || high < -6.5) return {};
  const double atLow = std::exp(-low * low), atHigh = std::exp(-high * high),
               scale = inverseWidth * std::numbers::inv_sqrtpi / 2;
  return {inverseWidth * (std::erf(high) - std::erf(low)) / 2, scale * (atHigh - atLow),
          scale * (high * atHigh - low * atLow)};
}

// The same means, weighted by the hat function that peaks at `position` and extends twice as far as `box`. By
// integration by parts, the weighted integral of a function is the difference between the means of its antiderivative
// over the two sides.
std::array<double, kOrderCount> computeHatMeans(double s, Interval box, double position) {
  const Interval before{2 * box.low - position, position}, after{position, 2 * box.high - position};
  if (before.low > 13 * s || after.high < -13 * s) return {};
  const auto integrateTwice = [&](double x) {
    return x * std::erf(x / (2 * s)) / 2 + s * std::numbers::inv_sqrtpi * std::expm1(-x * x / (4 * s * s));
  };
  const auto averageAntiderivative = [&](Interval side) {
    return (integrateTwice(side.high) - integrateTwice(side.low)) / (side.high - side.low);
  };
  const std::array<double, kOrderCount> left = computeBoxMeans(s, before), right = computeBoxMeans(s, after);
  const double inverseWidth = 1 / (box.high - box.low);
  return {inverseWidth * (averageAntiderivative(after) - averageAntiderivative(before)),
          inverseWidth * s * (right[0] - left[0]), inverseWidth * s * (left[1] - right[1])};
}

}  // namespace

LatticePlan::LatticePlan(const Kernels<double>& kernels, const Geometry& geometry, Lattice lattice,
                         std::vector<Dipole> dipoles)
    : kernels_(kernels),
      layers_(geometry.background),
      lattice_(std::move(lattice)),
      dipoles_(std::move(dipoles)),
      minCellWidth_(findMinCellWidth(geometry)),
      extent_(computeExtent(lattice_, dipoles_)),
      fit_(kernels, 1e-4 / extent_, 1e4 / minCellWidth_, kFitStep, serialPool_) {
  // Wider Gaussians are flat on the lattice. Narrower ones would only resolve the singular mean field of a dipole that
  // lies on the edge of a cell.
  for (const double width : fit_.getWidths()) {
    if (width > 30 * extent_) ++firstWidth_;
    if (width <= 30 * extent_ && width > minCellWidth_ / 16) widths_.push_back(width);
  }
  for (const Dipole& dipole : dipoles_) addDipole(dipole);
}

LatticeValues LatticePlan::createZeroValues() const {
  return {DoubleVector(getPlaneSize(0) * getCount(0, 2)), DoubleVector(getPlaneSize(1) * getCount(1, 2)),
          DoubleVector(getPlaneSize(2) * getCount(2, 2))};
}

void LatticePlan::addDipole(const Dipole& dipole) {
  std::vector<Element>& elements = elements_.emplace_back();
  interpolationWeights_.emplace_back();
  const bool near = dipole.clearance < 1.5 * minCellWidth_;
  const double maxPieceLength = dipole.onMesh ? minCellWidth_ / 4 : std::max(minCellWidth_ / 2, dipole.clearance / 3);
  for (const Interval segment : splitByLayer(dipole, layers_)) {
    const Index pieceCount =
        std::clamp<Index>(std::lround(std::ceil((segment.high - segment.low) / maxPieceLength)), 1, 4096);
    const double pieceLength = (segment.high - segment.low) / static_cast<double>(pieceCount);
    for (Index n = 0; n < pieceCount; ++n) {
      for (const QuadraturePoint& point : getGaussRule(dipole.length > 0 ? 2 : 1)) {
        const Vector position = dipole.getPoint(segment.low + (static_cast<double>(n) + point.abscissa) * pieceLength);
        const double weight = dipole.length > 0 ? point.weight * pieceLength / dipole.length : 1;
        const auto [x, y, z] = dipole.direction;
        if (dipole.onMesh) {
          addInterpolationWeights(position, {weight * x, weight * y, weight * z});
        } else {
          elements.push_back({{position[2], dipole.kind, near},
                              weight,
                              {getAxisTables(0, position[0], near), getAxisTables(1, position[1], near)}});
        }
      }
    }
  }
}

// Linear interpolation, except that Ez uses one layer of cells, because it is discontinuous between layers.
void LatticePlan::addInterpolationWeights(const Vector& position, const Vector& moment) {
  for (int c = 0; c < 3; ++c) {
    const std::array<LatticeAxis, 3>& axes = lattice_[c];
    const SiteStencil horizontal{computeLagrangeStencil(axes[0].points, position[0], 2),
                                 computeLagrangeStencil(axes[1].points, position[1], 2)};
    Stencil vertical = computeLagrangeStencil(axes[2].points, position[2], 2);
    if (c == 2) {
      vertical = {0, 1, {1}};
      while (vertical.first + 1 < getCount(c, 2) && axes[2].boxes[vertical.first].high <= position[2]) ++vertical.first;
    }
    for (Index k = 0; k < vertical.count; ++k) {
      horizontal.forEach([&](Index i, Index j, double weight) {
        const Index offset = (vertical.first + k) * getPlaneSize(c) + i * getPitch(c) + j * kPairSize;
        interpolationWeights_.back().push_back({c, offset, weight * vertical.weights[k] * moment[c]});
      });
    }
  }
}

// Far from a dipole, the field is averaged along the edge and over only a narrow cross-section. The static field is
// then a discrete gradient, which induces no spurious eddy currents in a conductor. Near a dipole the field varies too
// rapidly for that: it is distributed among the edges by hat functions horizontally, which preserves its first moments,
// and by box functions vertically.
Interval LatticePlan::getAveragingBox(int component, int axis, Index n, bool near) const {
  constexpr double kShrinkFactor = 0.1;
  const LatticeAxis& latticeAxis = lattice_[component][axis];
  const Interval box = latticeAxis.boxes[n];
  if (near || !latticeAxis.onNodes) return box;
  const double position = latticeAxis.points[n];
  return {position + kShrinkFactor * (box.low - position), position + kShrinkFactor * (box.high - position)};
}

const LatticePlan::AxisTables* LatticePlan::getAxisTables(int axis, double position, bool near) {
  const auto [entry, inserted] = tables_[axis].try_emplace({position, near});
  const Index widthCount = std::ssize(widths_);
  for (int c = 0; inserted && c < 3; ++c) {
    const Index boxCount = getCount(c, axis);
    DoubleVector& table = entry->second[c];
    table.resize(kOrderCount * widthCount * boxCount);
    for (Index n = 0; n < boxCount; ++n) {
      const Interval absoluteBox = getAveragingBox(c, axis, n, near),
                     box{absoluteBox.low - position, absoluteBox.high - position};
      const double node = lattice_[c][axis].points[n] - position;
      const bool usesHat = near && lattice_[c][axis].onNodes;
      for (Index t = 0; t < widthCount; ++t) {
        const auto means = usesHat ? computeHatMeans(widths_[t], box, node) : computeBoxMeans(widths_[t], box);
        for (int order = 0; order < kOrderCount; ++order) table[(order * widthCount + t) * boxCount + n] = means[order];
      }
    }
  }
  return &entry->second;
}

void LatticePlan::addMoments(std::span<const DipoleAmplitude> dipoles, LatticeValues& moments) const {
  for (const DipoleAmplitude& entry : dipoles) {
    for (const InterpolationWeight& term : interpolationWeights_[entry.dipole]) {
      addScaledPair(&moments[term.component][term.offset], term.weight, entry.value.data());
    }
  }
}

void LatticePlan::addSamples(const LatticeValues& field, std::span<DipoleAmplitude> dipoles) const {
  for (DipoleAmplitude& entry : dipoles) {
    for (const InterpolationWeight& term : interpolationWeights_[entry.dipole])
      addScaledPair(entry.value.data(), term.weight, &field[term.component][term.offset]);
  }
}

}  // namespace tellurion
