#include "dipoles/direct_field.h"

#include <cmath>

#include "base/error.h"
#include "dipoles/quadrature.h"

namespace tellurion {
namespace {

// Eight-point interpolation with this step in ln r is accurate to nine digits at short offsets, and to five at twenty
// skin depths.
constexpr double kTableStep = 0.02;
constexpr int kTablePointCount = 8;

double computeDistance(const Vector& a, const Vector& b) { return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]); }

}  // namespace

DirectField::DirectField(const Layers& layers, double omega, bool tabulate)
    : layers_(layers),
      omega_(omega),
      hasPermittivity_(layers.hasPermittivity()),
      tabulate_(tabulate && !hasPermittivity_) {
  for (const Conductivity sigma : layers.conductivities) {
    maxWavenumber_ =
        std::max(maxWavenumber_, std::sqrt(omega * kMu0 * std::abs(sigma.getHorizontalAdmittivity(omega))));
  }
}

KernelScales DirectField::computeKernelScales(double top, double bottom) const {
  const double airWavenumber = omega_ * std::sqrt(kMu0 * kEpsilon0);
  KernelScales scales{bottom - top, hasPermittivity_ ? airWavenumber : HUGE_VAL, hasPermittivity_ ? airWavenumber : 0,
                      0};
  // At the cutoff, exp(-∫γ dz) must be exp(-45) times its value at κ = 0. TM decays more slowly where σ is larger
  // vertically.
  double exponent = 45, minDecayRatio = 1;
  for (Index n = 0; n < std::ssize(layers_.tops); ++n) {
    const Conductivity sigma = layers_.conductivities[n];
    const double end = n + 1 < std::ssize(layers_.tops) ? layers_.tops[n + 1] : HUGE_VAL;
    const double crossedThickness = std::max(0.0, std::min(end, bottom) - std::max(layers_.tops[n], top));
    exponent += crossedThickness * std::sqrt(omega_ * kMu0 * sigma.horizontal / 2);
    if (crossedThickness > 0) minDecayRatio = std::min(minDecayRatio, std::sqrt(sigma.horizontal / sigma.vertical));
    scales.minWavenumber =
        std::min(scales.minWavenumber, std::sqrt(omega_ * kMu0 * std::min(sigma.horizontal, sigma.vertical)));
    scales.maxSingularWavenumber =
        std::max(scales.maxSingularWavenumber, omega_ * std::sqrt(kMu0 * sigma.permittivity));
  }
  scales.cutoffWavenumber = bottom > top ? std::min(exponent, 200.0) / (minDecayRatio * (bottom - top)) : HUGE_VAL;
  return scales;
}

DirectField::TransformsByKind DirectField::computeTransforms(double sourceDepth, double receiverDepth,
                                                             double offset) const {
  const auto [top, bottom] = std::minmax(sourceDepth, receiverDepth);
  const KernelScales scales = computeKernelScales(top, bottom);
  requireArgument(offset > 0 || bottom > top, "a receiver must not coincide with its source");
  requireArgument(scales.maxSingularWavenumber * std::max(offset, bottom - top) < 1e5,
                  "source-receiver distance times wavenumber must be less than 1e5");
  const AirModel air = hasPermittivity_           ? AirModel::kFullWave
                       : bottom < layers_.tops[0] ? AirModel::kCapacitive
                                                  : AirModel::kInsulating;
  TransmissionLines lines(layers_, air, omega_, sourceDepth, {receiverDepth});
  const Index receiverNode = lines.findNode(receiverDepth);
  TransformsByKind sums{};
  for (const HankelNode& node : createHankelRule(offset, scales)) {
    lines.solve(node.kappa);
    const SpectralTerms weights{node.j0, node.j0, node.j1, node.j1, node.j0};
    for (const DipoleKind source : {kElectric, kMagnetic}) {
      for (const DipoleKind receiver : {kElectric, kMagnetic}) {
        const SpectralTerms terms = lines.evaluateTerms(receiverNode, source, receiver);
        Transforms& sum = sums[source][receiver];
        for (Index term = 0; term < kSpectralTermCount; ++term) sum[term] += terms[term] * weights[term];
        sum.back() += terms[kLongitudinal] * node.j1OverArgument;
      }
    }
  }
  return sums;
}

DirectField::Transforms DirectField::getTransforms(double sourceDepth, double receiverDepth, double offset,
                                                   DipoleKind source, DipoleKind receiver) {
  DepthPair& pair = cache_[{sourceDepth, receiverDepth}];
  if (!tabulate_ || offset <= 0.1 * std::abs(sourceDepth - receiverDepth)) {
    const auto [entry, inserted] = pair.exact.try_emplace(offset);
    if (inserted) entry->second = computeTransforms(sourceDepth, receiverDepth, offset);
    return entry->second[source][receiver];
  }
  const double position = std::log(offset) / kTableStep;
  const int first = static_cast<int>(std::floor(position)) + 1 - kTablePointCount / 2;
  Transforms sum{};
  for (int n = first; n < first + kTablePointCount; ++n) {
    double weight = 1;
    for (int other = first; other < first + kTablePointCount; ++other)
      weight *= other == n ? 1 : (position - other) / (n - other);
    const auto [entry, inserted] = pair.table.try_emplace(n);
    if (inserted) entry->second = computeTransforms(sourceDepth, receiverDepth, std::exp(n * kTableStep));
    for (Index term = 0; term < std::ssize(sum); ++term) sum[term] += weight * entry->second[source][receiver][term];
  }
  return sum;
}

// In space iû becomes -r̂·J1, and ûû becomes r̂r̂·(J0 - 2·J1/κr) + I·J1/κr.
Complex DirectField::computePointReaction(const Dipole& source, const Vector& from, const Dipole& receiver) {
  const double dx = receiver.centre[0] - from[0], dy = receiver.centre[1] - from[1], offset = std::hypot(dx, dy);
  const double cosine = offset > 0 ? dx / offset : 1, sine = offset > 0 ? dy / offset : 0;
  const auto project = [&](DipoleKind kind, const std::array<double, 2>& v) {
    return kind == kElectric ? cosine * v[0] + sine * v[1] : cosine * v[1] - sine * v[0];
  };
  const Transforms t = getTransforms(from[2], receiver.centre[2], offset, source.kind, receiver.kind);
  const std::array<double, 2> a = getHorizontalMoment(source), b = getHorizontalMoment(receiver);
  const Complex field = (t[kIsotropic] + t.back()) * (a[0] * b[0] + a[1] * b[1]) +
                        (t[kLongitudinal] - 2.0 * t.back()) * (project(kElectric, a) * project(kElectric, b)) -
                        t[kFromVertical] * (source.direction[2] * project(source.kind, b)) -
                        t[kToVertical] * (receiver.direction[2] * project(receiver.kind, a)) +
                        t[kVertical] * (source.direction[2] * receiver.direction[2]);
  return receiver.kind == kElectric ? field : Complex(0, -omega_ * kMu0) * field;
}

// Bisects `segment` until it is shorter than its distance from `point`. Close to a wire the fields of its segments
// nearly cancel, so each is integrated to ten digits.
Complex DirectField::integrateAlongWire(const Dipole& wire, Interval segment, const Dipole& point, int level) {
  const double length = segment.high - segment.low, middle = (segment.low + segment.high) / 2;
  const double distance = computeDistance(wire.getPoint(middle), point.centre), skinDepths = length * maxWavenumber_;
  requireArgument(level < 48, "a point dipole must not lie on the wire that it is linked to");
  if (length > distance / 1.5 || (skinDepths > 6 && length > distance / 16)) {
    return integrateAlongWire(wire, {segment.low, middle}, point, level + 1) +
           integrateAlongWire(wire, {middle, segment.high}, point, level + 1);
  }
  const double requiredPointCount =
      std::max((level == 0 ? 8 : 13) / std::log(4 * distance / length), 1.5 + 1.5 * skinDepths);
  Complex sum = 0;
  for (const QuadraturePoint& node :
       getGaussRule(static_cast<int>(std::min<double>(requiredPointCount + 1, kMaxGaussPointCount)))) {
    sum += node.weight * computePointReaction(wire, wire.getPoint(segment.low + node.abscissa * length), point);
  }
  return sum * (length / wire.length);
}

Complex DirectField::computeReaction(const Dipole& source, const Dipole& receiver) {
  requireArgument(source.length == 0 || receiver.length == 0,
                  "the source or the receiver of each link must have length 0");
  if (source.length == 0 && receiver.length == 0) return computePointReaction(source, source.centre, receiver);
  const Dipole &wire = source.length > 0 ? source : receiver, &point = source.length > 0 ? receiver : source;
  Complex sum = 0;
  for (const Interval segment : splitByLayer(wire, layers_)) sum += integrateAlongWire(wire, segment, point, 0);
  return sum;
}

}  // namespace tellurion
