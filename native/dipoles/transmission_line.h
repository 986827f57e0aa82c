// The field of a dipole in a layered uniaxial earth at one horizontal wavenumber, which may be complex. Each mode is
// a transmission line along z: (V, I) is (Eu, Hv) for TM and (Ev, -Hu) for TE, with u along the wavenumber.
#pragma once

#include <array>
#include <vector>

#include "dipoles/dipole.h"

namespace tellurion {

// With a and b the horizontal and vertical parts of the source, the horizontal field is isotropic·a +
// longitudinal·û(û·a) + fromVertical·b·iŵ, and the vertical one is toVertical·(iŵ·a) + vertical·b. Here ŵ is û for an
// electric dipole and v̂ for a magnetic one.
enum SpectralTerm { kIsotropic, kLongitudinal, kFromVertical, kToVertical, kVertical, kSpectralTermCount };
using SpectralTerms = std::array<Complex, kSpectralTermCount>;

// The approximation used for the air.
enum class AirModel {
  kInsulating,  // the quasi-static limit
  kCapacitive,  // quasi-static, with the displacement current that couples an electric dipole to a point in the air
  kFullWave,    // Maxwell's equations in full
};

class TransmissionLines {
 public:
  // Fields can be evaluated at `depths`, and as means between them.
  TransmissionLines(const Layers& layers, AirModel air, double omega, double sourceDepth, DoubleVector depths);

  void solve(Complex kappa);

  [[nodiscard]] Index findNode(double depth) const {
    return std::lower_bound(depths_.begin(), depths_.end(), depth) - depths_.begin();
  }
  // A point on a boundary belongs to the more conductive side: the subsurface at the land surface, the sea at the
  // seafloor.
  [[nodiscard]] SpectralTerms evaluateTerms(Index node, DipoleKind source, DipoleKind receiver) const;
  // The mean electric field between two nodes.
  [[nodiscard]] SpectralTerms computeMeanTerms(Index top, Index bottom, DipoleKind source) const;

 private:
  enum Mode { kTe, kTm };
  enum Side { kAbove, kBelow };
  // Indexed by V or I, or by source kind: an electric source is a shunt current, and a magnetic one a series voltage.
  using ComplexTuple = std::array<Complex, 2>;
  // [mode][V or I][source kind]
  using Responses = std::array<std::array<ComplexTuple, 2>, 2>;

  struct Medium {
    Complex horizontal, inverseVertical;  // horizontal σ + iωε, and the reciprocal of the vertical one
    bool hasInduction;
  };

  struct Line {
    // V and I at the nodes, for V = 1 on that side of the source. Interval m ends at node m.
    std::array<std::vector<ComplexTuple>, 2> shapes;
    std::array<ComplexTuple, 2> amplitudes;  // [side][source kind]
    std::vector<Complex> gamma, oneMinusDecay;
  };

  void solveSide(Mode mode, Side side);
  [[nodiscard]] double getFractionBelow(Index node) const;
  [[nodiscard]] Complex getInverseVertical(Index node) const {
    return media_[node + (getFractionBelow(node) > 0 ? 1 : 0)].inverseVertical;
  }
  [[nodiscard]] SpectralTerms computeTerms(const Responses& g, DipoleKind source, DipoleKind receiver,
                                           Complex inverseVertical) const;

  DoubleVector depths_;
  std::vector<Medium> media_;
  Index sourceNode_;
  Complex iOmegaMu_, kappa_, sourceInverseVertical_;
  std::array<Line, 2> lines_;
};

}  // namespace tellurion
