// The field of one dipole at another in the layered earth alone.
#pragma once

#include <array>
#include <map>

#include "dipoles/hankel.h"
#include "dipoles/transmission_line.h"

namespace tellurion {

class DirectField {
 public:
  // With `tabulate`, transforms are interpolated over offset from one table per pair of depths, which is faster for
  // many dipoles.
  DirectField(const Layers& layers, double omega, bool tabulate);

  // Returns p·E at an electric receiver, and -iωμ·m·H at a magnetic one. It is symmetric in `source` and `receiver`.
  // They must not intersect, and at least one must have zero length.
  Complex computeReaction(const Dipole& source, const Dipole& receiver);

 private:
  // The Hankel transforms of the spectral terms. kLongitudinal has two: with J0, and in the last entry with J1(κr)/κr.
  using Transforms = std::array<Complex, kSpectralTermCount + 1>;
  using TransformsByKind = std::array<std::array<Transforms, kDipoleKindCount>, kDipoleKindCount>;

  struct DepthPair {
    std::map<double, TransformsByKind> exact;
    std::map<int, TransformsByKind> table;
  };

  Complex integrateAlongWire(const Dipole& wire, Interval segment, const Dipole& point, int level);
  Complex computePointReaction(const Dipole& source, const Vector& from, const Dipole& receiver);
  Transforms getTransforms(double sourceDepth, double receiverDepth, double offset, DipoleKind source,
                           DipoleKind receiver);
  [[nodiscard]] TransformsByKind computeTransforms(double sourceDepth, double receiverDepth, double offset) const;
  [[nodiscard]] KernelScales computeKernelScales(double top, double bottom) const;

  const Layers& layers_;
  double omega_;
  bool hasPermittivity_, tabulate_;
  double maxWavenumber_ = 0;
  std::map<std::array<double, 2>, DepthPair> cache_;
};

}  // namespace tellurion
