// The common interface of both Green's operators. The solver, the adjoint and the session depend only on this.
#pragma once

#include <memory>
#include <vector>

#include "base/geometry.h"
#include "base/workspace.h"
#include "operators/lattice.h"

namespace tellurion {

// The source of one solve, in the operator's unknowns: an incident field in the background, which is also the initial
// guess, and an impressed current.
template <class T>
struct Source {
  T* incident;
  T* current;
};

template <class T>
struct Norm {
  // One weight for the squared magnitude of each complex pair, or null for uniform weights.
  const T* weights = nullptr;
  // Ratio of the error in the quantity of interest to the relative residual.
  double errorAmplification = 1;
};

// The integral equation of one period, as a fixed point x = b + Nx.
template <class T>
class GreenOperator {
 public:
  virtual ~GreenOperator() = default;

  // Updates all model-dependent data.
  virtual void updateFactorisation(Workspace<T>& workspace) = 0;

  // Improves an initial guess at a lower cost than operator applications.
  virtual void prepareInitialGuess(T* /*x*/, const Source<T>& /*source*/, Workspace<T>& /*workspace*/) const {}

  // out = b + Nx for a source, or Nx without one.
  virtual void apply(const T* x, const Source<T>* source, T* out, Workspace<T>& workspace) const = 0;

  // Returns the norm for the error of a solve. For an adjoint solve, `forward` is the field that its result is
  // multiplied by; otherwise it is null.
  [[nodiscard]] virtual Norm<T> computeErrorNorm(const T* /*forward*/, Workspace<T>& /*workspace*/) const { return {}; }

  // Fills a zeroed source with the two plane waves, and adds their fields at the sites to `fields`.
  virtual void setPlaneWaveSource(const Source<T>& source, double* fields, ThreadPool& threadPool) const = 0;

  // Adds the fields at the sites of the anomalous and impressed currents to `fields`.
  virtual void sampleFields(const T* x, const Source<T>& source, double* fields, Workspace<T>& workspace) const = 0;

  // The transpose of `sampleFields`: fills a zeroed source with electric and magnetic dipoles of strength `moments` at
  // the sites, averaged over the cells.
  virtual void setSiteDipoleSource(const double* moments, const Source<T>& source, Workspace<T>& workspace) const = 0;
};

// One cell's term of the half-cell correction. Interpolated H omits the current between the site and the interpolation
// points, which depends directly on the conductivity there. The term adds (σ · thickness + seaConductance) · E to H.
struct SiteCurrent {
  Index site, cell;
  SiteField electric, magnetic;
  double thickness, seaConductance;
};

// A grid and its conductivity model: the period-independent part of the equation.
template <class T>
class Discretisation {
 public:
  virtual ~Discretisation() = default;

  // Scalar count of one field, a multiple of kMaxLaneCount.
  [[nodiscard]] virtual Index size() const = 0;

  virtual void setModel(CellValues<const double> conductivity, ThreadPool& threadPool) = 0;

  // The operator refers to this object, and must not outlive it.
  [[nodiscard]] virtual std::unique_ptr<GreenOperator<T>> createOperator(double omega,
                                                                         ThreadPool& threadPool) const = 0;

  // Computes one weight per complex pair. Multiplying a solution by the weights gives the impressed current of the
  // conductivity change `step`.
  virtual void computePerturbationWeights(CellValues<const double> step, T* weights, ThreadPool& threadPool) const = 0;

  // Adds the gradient with respect to conductivity, given Re(adjoint · forward) for each complex pair: theory.md eq.
  // (9).
  virtual void addGradient(const double* products, CellValues<double> gradient, ThreadPool& threadPool) const = 0;

  [[nodiscard]] virtual const std::vector<SiteCurrent>& getSiteCurrents() const {
    static const std::vector<SiteCurrent> empty;
    return empty;
  }

  // `createLattice` returns the positions of the unknowns that depend on `cellBox`. `getCoupling` describes one unknown
  // for the current model.
  [[nodiscard]] virtual Lattice createLattice(const Geometry& geometry, const CellBox& cellBox) const = 0;
  [[nodiscard]] virtual Coupling getCoupling(int component, Index i, Index j, Index k) const = 0;
  // The factor by which adjoint dipole moments must be scaled for `addGradient`.
  [[nodiscard]] virtual double getAdjointScale() const = 0;
};

}  // namespace tellurion
