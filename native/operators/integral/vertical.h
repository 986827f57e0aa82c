// The vertical problem of a layered earth at one horizontal wavenumber, solved exactly: theory.md eqs. (2) to (4).
#pragma once

#include <vector>

#include "base/geometry.h"

namespace tellurion {

// The background, subdivided at every layer boundary and every z face of the grid.
struct DepthIntervals {
  DoubleVector thickness;
  std::vector<Conductivity> conductivity;
  Conductivity below{};
  // The grid's cells are the intervals first, first + 1, ...
  Index first = 0, cellCount = 0;

  // Throws if a layer boundary cuts a cell.
  DepthIntervals(const Layers& layers, const DoubleVector& faces);
};

// The nodal Green's matrix P of -(a g')' + aγ²g = δ for one mode, and its integrals over the intervals.
class VerticalMode {
 public:
  enum Kind { kTransverseElectric, kTransverseMagnetic };

  VerticalMode(const DepthIntervals& intervals, Kind kind, double kappa, double omega);

  [[nodiscard]] Complex getNodalValue(Index m, Index n) const { return matrix_[m * nodeCount_ + n]; }
  // S: the value at node m of a source spread over interval b.
  [[nodiscard]] Complex computeSingleIntegral(Index m, Index b) const {
    return (getNodalValue(m, b) + getNodalValue(m, b + 1)) * tau_[b];
  }
  // D: the value of S integrated over interval a.
  [[nodiscard]] Complex computeDoubleIntegral(Index a, Index b) const {
    return (computeSingleIntegral(a, b) + computeSingleIntegral(a + 1, b)) * tau_[a] + (a == b ? bubble_[a] : 0);
  }
  [[nodiscard]] Complex getTau(Index a) const { return tau_[a]; }
  // aγ / sinh(γh): the flux at one end of interval `a` for a unit value at the other.
  [[nodiscard]] Complex getOffDiagonal(Index a) const { return offDiagonal_[a]; }

 private:
  Index nodeCount_;
  std::vector<Complex> matrix_, tau_, bubble_, offDiagonal_;
};

// Green's functions between cells and from cells to the surface, integrated over depth. u is parallel to the wavenumber
// and v perpendicular to it. The functions that couple u with z omit a factor i.
class SpectralGreenFunctions {
 public:
  SpectralGreenFunctions(const DepthIntervals& intervals, double kappa, double omega);

  [[nodiscard]] Complex computeVv(Index a, Index b) const;
  [[nodiscard]] Complex computeUu(Index a, Index b) const;
  [[nodiscard]] Complex computeUz(Index a, Index b) const;
  [[nodiscard]] Complex computeZz(Index a, Index b) const;
  [[nodiscard]] Complex computeSurfaceV(Index b) const;
  [[nodiscard]] Complex computeSurfaceU(Index b) const;
  [[nodiscard]] Complex computeSurfaceZ(Index b) const;
  [[nodiscard]] Complex computeSurfaceH(Index b) const;

 private:
  const DepthIntervals& intervals_;
  double kappa_;
  Complex iOmegaMu_;
  std::vector<Complex> horizontal_, vertical_;  // 1 / (σ + iωε)
  VerticalMode te_, tm_;
};

// The background field for H = 1 at the surface.
struct PlaneWave {
  Complex impedance;
  std::vector<Complex> cellAverages;

  PlaneWave(const DepthIntervals& intervals, double omega);
};

}  // namespace tellurion
