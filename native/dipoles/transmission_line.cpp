#include "dipoles/transmission_line.h"

#include <cmath>
#include <utility>

#include "base/complex.h"

namespace tellurion {

TransmissionLines::TransmissionLines(const Layers& layers, AirModel air, double omega, double sourceDepth,
                                     DoubleVector depths)
    : depths_(std::move(depths)), iOmegaMu_(0, omega * kMu0) {
  depths_.push_back(sourceDepth);
  depths_.insert(depths_.end(), layers.tops.begin(), layers.tops.end());
  std::sort(depths_.begin(), depths_.end());
  depths_.erase(std::unique(depths_.begin(), depths_.end()), depths_.end());
  sourceNode_ = findNode(sourceDepth);
  // Every field but that between two electric dipoles in the air has a limit as the air's admittivity goes to zero.
  const Complex airAdmittivity(0, omega * kEpsilon0 * (air == AirModel::kInsulating ? 1e-12 : 1));
  media_.assign(findNode(layers.tops[0]) + 1,
                {airAdmittivity, computeReciprocal(airAdmittivity), air == AirModel::kFullWave});
  while (media_.size() <= depths_.size()) {
    const Conductivity sigma = layers.getConductivity(depths_[media_.size() - 1]);
    media_.push_back(
        {sigma.getHorizontalAdmittivity(omega), computeReciprocal(sigma.getVerticalAdmittivity(omega)), true});
  }
  sourceInverseVertical_ = getInverseVertical(sourceNode_);
  for (Line& line : lines_) {
    line.shapes.fill(std::vector<ComplexTuple>(depths_.size()));
    line.gamma.resize(media_.size());
    line.oneMinusDecay.resize(media_.size());
  }
}

double TransmissionLines::getFractionBelow(Index node) const {
  const double above = std::norm(media_[node].inverseVertical), below = std::norm(media_[node + 1].inverseVertical);
  return above == below ? 0.5 : above > below ? 1 : 0;
}

// The inward pass from the half-space computes the admittance and the ratio of adjacent voltages; the outward pass
// computes the field.
void TransmissionLines::solveSide(Mode mode, Side side) {
  Line& line = lines_[mode];
  std::vector<ComplexTuple>& shape = line.shapes[side];
  const Index outwards = side == kBelow ? 1 : -1, last = side == kBelow ? std::ssize(depths_) - 1 : 0;
  const auto computeCharacteristicAdmittance = [&](Index m) {
    const Medium& medium = media_[m];
    const Complex lateralTerm = kappa_ * kappa_ * (mode == kTm ? medium.horizontal * medium.inverseVertical : 1);
    line.gamma[m] = medium.hasInduction ? computeSqrt(lateralTerm + iOmegaMu_ * medium.horizontal) : kappa_;
    return mode == kTm ? medium.horizontal * computeReciprocal(line.gamma[m])
                       : line.gamma[m] * computeReciprocal(iOmegaMu_);
  };
  Complex admittance = computeCharacteristicAdmittance(last + side);
  for (Index node = last; node != sourceNode_; node -= outwards) {
    const Index m = node + 1 - side;
    const Complex intervalAdmittance = computeCharacteristicAdmittance(m),
                  x = line.gamma[m] * (depths_[m] - depths_[m - 1]);
    line.oneMinusDecay[m] = computeOneMinusExp(x);
    const Complex decay = x.real() < 1 ? 1.0 - line.oneMinusDecay[m] : std::exp(-x);
    const Complex odd = line.oneMinusDecay[m] * (2.0 - line.oneMinusDecay[m]), even = 2.0 - odd;
    const Complex scale = intervalAdmittance * computeReciprocal(intervalAdmittance * even + admittance * odd);
    shape[node] = {2.0 * decay * scale, admittance};
    admittance = (admittance * even + intervalAdmittance * odd) * scale;
  }
  shape[sourceNode_] = {1, admittance};
  Complex voltage = 1;
  for (Index node = sourceNode_; node != last + outwards; node += outwards) {
    voltage *= shape[node][0];
    shape[node] = {voltage, voltage * shape[node][1] * static_cast<double>(outwards)};
  }
}

void TransmissionLines::solve(Complex kappa) {
  kappa_ = kappa;
  for (const Mode mode : {kTe, kTm}) {
    solveSide(mode, kAbove);
    solveSide(mode, kBelow);
    Line& line = lines_[mode];
    const Complex up = -line.shapes[kAbove][sourceNode_][1], down = line.shapes[kBelow][sourceNode_][1];
    const Complex shunt = computeReciprocal(up + down);
    line.amplitudes = {{{shunt, -down * shunt}, {shunt, up * shunt}}};
  }
}

SpectralTerms TransmissionLines::computeTerms(const Responses& g, DipoleKind source, DipoleKind receiver,
                                              Complex inverseVertical) const {
  const Complex sourceFactor = source == kElectric ? 1 : iOmegaMu_;
  const Complex te = g[kTe][receiver][source], tm = g[kTm][receiver][source];
  // A vertical dipole excites one mode only, as a series source where a horizontal dipole of its kind is a shunt
  // source, and vice versa.
  const auto computeVerticalResponse = [&](Index quantity) {
    return kappa_ * (source == kElectric ? -sourceInverseVertical_ * g[kTm][quantity][1] : g[kTe][quantity][0]);
  };
  const Complex toVertical = receiver == kElectric ? -kappa_ * inverseVertical * g[kTm][1][source]
                                                   : kappa_ * computeReciprocal(iOmegaMu_) * g[kTe][0][source];
  const Complex vertical = source != receiver    ? 0
                           : source == kElectric ? -kappa_ * inverseVertical * computeVerticalResponse(1)
                                                 : kappa_ * computeReciprocal(iOmegaMu_) * computeVerticalResponse(0);
  return {-sourceFactor * te, sourceFactor * (te - tm), computeVerticalResponse(receiver), sourceFactor * toVertical,
          vertical};
}

// At the source's own depth the two sides differ by a polynomial in κ, which has no field away from the source.
SpectralTerms TransmissionLines::evaluateTerms(Index node, DipoleKind source, DipoleKind receiver) const {
  // Uses the resistive side, where the small current across a boundary is not a difference of large values.
  const Side side = node > sourceNode_ || (node == sourceNode_ && getFractionBelow(node) == 0) ? kBelow : kAbove;
  Responses g;
  for (const Mode mode : {kTe, kTm}) {
    for (Index quantity = 0; quantity < 2; ++quantity) {
      const Complex shape = lines_[mode].shapes[side][node][quantity];
      g[mode][quantity] = {shape * lines_[mode].amplitudes[side][0], shape * lines_[mode].amplitudes[side][1]};
    }
  }
  return computeTerms(g, source, receiver, getInverseVertical(node));
}

// V and I both obey f'' = γ²f, so the integral of either over an interval is tanh(γh/2)/γ times its two end values.
SpectralTerms TransmissionLines::computeMeanTerms(Index top, Index bottom, DipoleKind source) const {
  SpectralTerms sum{};
  for (Index m = top + 1; m <= bottom; ++m) {
    const Side side = m > sourceNode_ ? kBelow : kAbove;
    Responses g;
    for (const Mode mode : {kTe, kTm}) {
      const Line& line = lines_[mode];
      const Complex tau = line.oneMinusDecay[m] * computeReciprocal((2.0 - line.oneMinusDecay[m]) * line.gamma[m]);
      for (Index quantity = 0; quantity < 2; ++quantity) {
        const Complex shape = tau * (line.shapes[side][m - 1][quantity] + line.shapes[side][m][quantity]);
        g[mode][quantity] = {shape * line.amplitudes[side][0], shape * line.amplitudes[side][1]};
      }
    }
    const SpectralTerms terms = computeTerms(g, source, kElectric, media_[m].inverseVertical);
    for (Index term = 0; term < kSpectralTermCount; ++term) sum[term] += terms[term];
    // Ez = (iκHv - Jz) / σ: the source's own current counts in the interval that holds it.
    const double sourceFraction = m == sourceNode_ + 1 ? getFractionBelow(sourceNode_)
                                  : m == sourceNode_   ? 1 - getFractionBelow(sourceNode_)
                                                       : 0;
    if (source == kElectric) sum[kVertical] -= sourceFraction * sourceInverseVertical_;
  }
  for (Complex& term : sum) term /= depths_[bottom] - depths_[top];
  return sum;
}

}  // namespace tellurion
