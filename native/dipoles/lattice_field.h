// Coupling between dipoles and the unknowns of a grid: the layered-earth field of the dipoles at the unknowns and, by
// reciprocity, the reaction of currents at the unknowns with the dipoles.
//
// As for the uniform grid's tensors, each spectral term is fitted by a sum of Gaussians. The mean of a Gaussian over a
// box separates in x and y and has a closed form, even for a box that contains the dipole. Both directions are then
// matrix products, in which all dipoles at one depth share the sum over depth.
#pragma once

#include <array>
#include <map>
#include <span>
#include <vector>

#include "dipoles/transmission_line.h"
#include "operators/green_operator.h"
#include "operators/integral/gaussian_sum.h"

namespace tellurion {

// For each component, [z][x][y] complex pairs, with rows padded to `LatticePlan::getPitch`.
using LatticeValues = std::array<DoubleVector, 3>;

// The source strength or the received reaction of one dipole, for two right-hand sides.
struct DipoleAmplitude {
  Index dipole;
  std::array<double, kPairSize> value;
};

// The frequency-independent data of a LatticeField.
class LatticePlan {
 public:
  LatticePlan(const Kernels<double>& kernels, const Geometry& geometry, Lattice lattice, std::vector<Dipole> dipoles);

  [[nodiscard]] const Lattice& getLattice() const { return lattice_; }
  [[nodiscard]] Index getCount(int component, int axis) const { return std::ssize(lattice_[component][axis].boxes); }
  [[nodiscard]] Index getPitch(int component) const {
    return roundUp(getCount(component, 1) * kPairSize, kernels_.laneCount);
  }
  [[nodiscard]] Index getPlaneSize(int component) const { return getCount(component, 0) * getPitch(component); }
  [[nodiscard]] LatticeValues createZeroValues() const;

  // `addMoments` adds the moments of the dipoles that are currents on the mesh. `addSamples` is its transpose: it
  // samples `field` at those dipoles.
  void addMoments(std::span<const DipoleAmplitude> dipoles, LatticeValues& moments) const;
  void addSamples(const LatticeValues& field, std::span<DipoleAmplitude> dipoles) const;

 private:
  friend class LatticeField;

  // Means of the Gaussians about one coordinate, [order][width][box], for each component.
  using AxisTables = std::array<DoubleVector, 3>;

  // Dipoles that share their spectral terms.
  struct Group {
    double depth;
    DipoleKind kind;
    bool near;
    // NOLINTNEXTLINE(modernize-use-nullptr): the check mistakes the implied comparison with zero for a pointer.
    auto operator<=>(const Group&) const = default;
  };

  // One quadrature point of a dipole.
  struct Element {
    Group group;
    double weight;
    std::array<const AxisTables*, 2> tables;
  };

  struct InterpolationWeight {
    int component;
    Index offset;
    double weight;
  };

  void addDipole(const Dipole& dipole);
  void addInterpolationWeights(const Vector& position, const Vector& moment);
  const AxisTables* getAxisTables(int axis, double position, bool near);
  [[nodiscard]] Interval getAveragingBox(int component, int axis, Index n, bool near) const;

  const Kernels<double>& kernels_;
  Layers layers_;
  Lattice lattice_;
  std::vector<Dipole> dipoles_;
  double minCellWidth_, extent_;
  ThreadPool serialPool_{1};
  GaussianFit fit_;
  // The fit's widths from index `firstWidth_` on, limited to those that this lattice resolves.
  Index firstWidth_ = 0;
  DoubleVector widths_;
  std::array<std::map<std::pair<double, bool>, AxisTables>, 2> tables_;
  std::vector<std::vector<Element>> elements_;
  std::vector<std::vector<InterpolationWeight>> interpolationWeights_;
};

// The coupling at one frequency. It ignores dipoles that are currents on the mesh.
class LatticeField {
 public:
  LatticeField(const LatticePlan& plan, double omega) : plan_(plan), omega_(omega) {}

  // Adds the electric field of dipoles with these strengths.
  void addDipoleFields(std::span<const DipoleAmplitude> dipoles, LatticeValues& field, ThreadPool& threadPool);
  // The transpose: adds the reaction of each dipole with these current moments.
  void addReactions(const LatticeValues& moments, std::span<DipoleAmplitude> dipoles, ThreadPool& threadPool);

 private:
  // Coefficients of the Gaussians of each term, [z][real, imaginary][width].
  using Coefficients = std::array<DoubleVector, kSpectralTermCount>;

  // One product of an x table and a y table.
  struct Product {
    Index dipoleIndex;
    double factor;
    const double *x, *y;
  };

  const Coefficients& getCoefficients(const LatticePlan::Group& group);
  // Calls visit(component, coefficients, products) for each spectral term of each group that these dipoles have.
  template <class Visit>
  void forEachTerm(std::span<const DipoleAmplitude> dipoles, Visit visit);

  const LatticePlan& plan_;
  double omega_;
  std::map<LatticePlan::Group, Coefficients> coefficients_;
};

}  // namespace tellurion
