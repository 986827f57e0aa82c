// One iteration has three parts, theory.md eqs. (13) to (16). The Green's operator of a layered earth, without its
// galvanic part, corrects the induction. A solve per column corrects that for the local conductivity. A multigrid cycle
// then corrects the divergence of the current. The last two parts account for the conductivity contrast, which is what
// slows the contraction form, so sea and air need no special treatment.
#include "operators/staggered/stretched_mesh.h"

#include <optional>
#include <utility>

#include "base/error.h"
#include "linalg/multigrid.h"
#include "operators/staggered/background.h"
#include "operators/staggered/error_weighting.h"
#include "operators/staggered/mesh_sites.h"
#include "operators/staggered/preconditioner.h"

namespace tellurion {
namespace {

// Unknowns are the total electric field on the edges.
template <class T>
class StretchedMesh final : public Discretisation<T> {
 public:
  StretchedMesh(const InstructionSet& instructions, const Geometry& geometry, const MeshTopography* topography)
      : mesh_(instructions.getKernels<T>(), geometry),
        cuts_(topography == nullptr
                  ? nullptr
                  : std::make_unique<CutEdges>(*topography, geometry, mesh_.componentSize / kPairSize)),
        sites_(mesh_, SiteStencils(geometry, topography, cuts_.get())),
        boundary_(geometry, topography),
        background_(mesh_, boundary_.atNodes[0], boundary_.inCells),
        preconditioner_(mesh_),
        errorWeighting_(mesh_, sites_.getStencils()),
        multigrid_(mesh_.kernels, geometry.x, geometry.y, mesh_.nz + 1, mesh_.componentSize / kPairSize),
        sigma_(mesh_.size / kPairSize),
        anomaly_(mesh_.size / kPairSize) {
    for (const DoubleVector& widths : mesh_.widths) unitVolume_ *= *std::min_element(widths.begin(), widths.end());
  }

  [[nodiscard]] Index size() const override { return mesh_.size; }

  void setModel(CellValues<const double> conductivity, ThreadPool& threadPool) override {
    mesh_.averageOntoEdges(conductivity, sigma_.data(), threadPool);
    if (cuts_) {
      cuts_->applyCutFractions(conductivity, sigma_.data());
      cuts_->addSeaAndAir(sigma_.data());
    }
    threadPool.parallelFor(mesh_.nx * mesh_.ny, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index n = begin; n < end; ++n) {
        const Index i = n / mesh_.ny, j = n % mesh_.ny;
        for (int c = 0; c < 3; ++c) {
          if ((c == 0 || i > 0) && (c == 1 || j > 0)) setEdges(i, j, c);
        }
      }
    });
    multigrid_.updateLevels(threadPool);
    preconditioner_.setConductivity(sigma_.data(), threadPool);
    ++modelVersion_;
    errorWeighting_.setConductivity(sigma_.data());
  }

  void computePerturbationWeights(CellValues<const double> step, T* weights, ThreadPool& threadPool) const override {
    mesh_.averageOntoEdges(step, weights, threadPool);
    if (cuts_) cuts_->applyCutFractions(step, weights);
  }

  void addGradient(const double* products, CellValues<double> gradient, ThreadPool& threadPool) const override {
    DoubleVector uncut;
    if (cuts_) {
      uncut.assign(products, products + mesh_.size / kPairSize);
      const auto getWeight = [&](Index i, Index j, Index c, Index k) {
        return mesh_.getEdgeVolume(i, j, c, k) / unitVolume_;
      };
      cuts_->addTransposed(uncut.data(), getWeight, gradient);
    }
    mesh_.gatherFromEdges(cuts_ ? uncut.data() : products, 1 / unitVolume_, gradient, threadPool);
  }

  [[nodiscard]] const std::vector<SiteCurrent>& getSiteCurrents() const override {
    return sites_.getStencils().getCurrents();
  }

  [[nodiscard]] std::unique_ptr<GreenOperator<T>> createOperator(double omega,
                                                                 ThreadPool& /*threadPool*/) const override {
    return std::make_unique<Operator>(*this, omega);
  }

  // The edges on the sides of the mesh are not unknowns.
  [[nodiscard]] Lattice createLattice(const Geometry& geometry, const CellBox& cellBox) const override {
    Lattice lattice;
    for (int axis = 0; axis < 3; ++axis) {
      const DoubleVector& faces = axis == 0 ? geometry.x : axis == 1 ? geometry.y : geometry.z;
      const Index side = axis == 2 ? 0 : 1, first = cellBox.first[axis], end = cellBox.end[axis];
      const LatticeAxis nodes(faces, true, std::max(first, side), std::min(end + 1, std::ssize(faces) - side));
      for (int c = 0; c < 3; ++c) lattice[c][axis] = c == axis ? LatticeAxis(faces, false, first, end) : nodes;
    }
    return lattice;
  }

  [[nodiscard]] Coupling getCoupling(int component, Index i, Index j, Index k) const override {
    const Index pairIndex = mesh_.getEdgeIndex(i, j, component, k);
    return {pairIndex, 1, anomaly_[pairIndex], anomaly_[pairIndex], mesh_.getEdgeVolume(i, j, component, k)};
  }

  [[nodiscard]] double getAdjointScale() const override { return unitVolume_; }

 private:
  class Operator;

  // Sets the conductivity anomaly and the conductance of one column of edges.
  void setEdges(Index i, Index j, int c) {
    const Index first = mesh_.getEdgeIndex(i, j, c, 0);
    const DoubleVector& background = c == 2 ? background_.getCellConductivities() : background_.getNodeConductivities();
    T* conductance = multigrid_.getConductances(c) + (i * (mesh_.ny + 1) + j) * mesh_.componentSize / kPairSize;
    const double section = c == 0   ? mesh_.duals[1][j] / mesh_.widths[0][i]
                           : c == 1 ? mesh_.duals[0][i] / mesh_.widths[1][j]
                                    : mesh_.duals[0][i] * mesh_.duals[1][j];
    const T* height = c == 2 ? mesh_.getStencil().inverseWidthZ : mesh_.getStencil().dualZ;
    for (Index k = 0; k < std::ssize(background); ++k) {
      anomaly_[first + k] = sigma_[first + k] - static_cast<T>(background[k]);
      conductance[k] = sigma_[first + k] * static_cast<T>(section) * height[k * kPairSize];
    }
  }

  StaggeredMesh<T> mesh_;
  std::unique_ptr<CutEdges> cuts_;
  MeshSites<T> sites_;
  Background boundary_;
  // `boundary_` without horizontal anisotropy. H is computed from the currents in this background.
  MeshLayers<T> background_;
  Preconditioner<T> preconditioner_;
  ErrorWeighting<T> errorWeighting_;
  Multigrid<T> multigrid_;
  Buffer<T> sigma_, anomaly_;
  // Dipole moments are multiplied by this volume, which keeps their fields well inside single precision's range.
  double unitVolume_ = 1;
  Index modelVersion_ = 0;
};

template <class T>
class StretchedMesh<T>::Operator final : public GreenOperator<T> {
 public:
  Operator(const StretchedMesh& discretisation, double omega)
      : discretisation_(discretisation),
        mesh_(discretisation.mesh_),
        kernels_(mesh_.kernels),
        modes_(mesh_, omega, discretisation.boundary_.below[0]),
        waves_{computePlaneWave(0), computePlaneWave(1)},
        modePivots_(mesh_.ny * modes_.getPivotSize()),
        columnPivots_(mesh_.nx * discretisation.preconditioner_.getPivotSize()) {}

  void updateFactorisation(Workspace<T>& workspace) override {
    if (std::exchange(factoredVersion_, discretisation_.modelVersion_) == discretisation_.modelVersion_) return;
    workspace.getThreadPool().parallelFor(mesh_.ny, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index ky = begin; ky < end; ++ky) kernels_.factorModes(getBackgroundRow(ky));
    });
    workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index i = begin; i < end; ++i) kernels_.factorColumns(getColumnRow(i));
    });
  }

  // The iteration assumes a divergence-free current, and preserves that property. An uncorrected initial guess makes a
  // solve about 25% more expensive.
  void prepareInitialGuess(T* x, const Source<T>& source, Workspace<T>& workspace) const override {
    const T* field = computeScatteredField(x, source, workspace);
    correctDivergence(x, source.current, nullptr, workspace,
                      [&](Index i, bool /*isOwnedRow*/, int /*threadIndex*/) { return field + i * mesh_.rowSize; });
  }

  void apply(const T* x, const Source<T>* source, T* out, Workspace<T>& workspace) const override {
    const T* current = source == nullptr ? nullptr : source->current;
    if (source != nullptr) x = computeScatteredField(x, *source, workspace);
    T* spectrum = workspace.getSharedBuffer(kSpectrum, mesh_.size);
    transformResidual(x, current, spectrum, workspace);
    correctInduction(spectrum, workspace);
    correctDivergence(out, current, source == nullptr ? nullptr : source->incident, workspace,
                      [&](Index i, bool isOwnedRow, int threadIndex) {
                        T *row = workspace.getScratchBuffer(threadIndex, kRow, mesh_.rowSize),
                          *field = isOwnedRow ? out + i * mesh_.rowSize : row;
                        transformAlongY(mesh_.kFromModes, spectrum + i * mesh_.rowSize, row);
                        kernels_.applyColumnCorrection(
                            getColumnRow(i), row, x + i * mesh_.rowSize,
                            workspace.getScratchBuffer(threadIndex, kModePlanes, mesh_.modePlanesSize), field);
                        return field;
                      });
  }

  [[nodiscard]] Norm<T> computeErrorNorm(const T* forward, Workspace<T>& workspace) const override {
    return forward == nullptr ? discretisation_.errorWeighting_.computeFieldNorm(modes_.getOmegaMu(), workspace)
                              : discretisation_.errorWeighting_.computeGradientNorm(forward, workspace);
  }

  void setPlaneWaveSource(const Source<T>& source, double* fields, ThreadPool& threadPool) const override {
    for (Index p = 0; p < 2; ++p) {
      for (Index k = 0; k <= mesh_.nz; ++k)
        addComplex(source.incident + mesh_.getEdgeIndex(0, 0, p, k) * kPairSize, p, waves_[p][k]);
    }
    // The y-polarised wave is computed with the conductivity along y, but the anomaly is relative to the conductivity
    // along x.
    const std::array<DoubleVector, 2>& layers = discretisation_.boundary_.atNodes;
    Buffer<T> anisotropyCurrent(mesh_.columnSize);
    for (Index k = 0; k <= mesh_.nz; ++k)
      addComplex(&anisotropyCurrent[mesh_.getEdgeIndex(0, 0, 1, k) * kPairSize], 1,
                 (layers[0][k] - layers[1][k]) * waves_[1][k]);
    threadPool.parallelFor(mesh_.nx * mesh_.ny, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index offset = begin * mesh_.columnSize; offset < end * mesh_.columnSize; offset += mesh_.columnSize) {
        if (offset > 0) std::copy_n(source.incident, mesh_.columnSize, source.incident + offset);
        kernels_.multiplyPointwise(&discretisation_.anomaly_[offset / kPairSize], source.incident,
                                   offset < mesh_.rowSize ? nullptr : anisotropyCurrent.data(), source.current + offset,
                                   mesh_.columnSize);
      }
    });
    discretisation_.sites_.addPlaneWaves(waves_, modes_.getOmegaMu(), fields);
  }

  void sampleFields(const T* x, const Source<T>& source, double* fields, Workspace<T>& workspace) const override {
    x = computeScatteredField(x, source, workspace);
    discretisation_.sites_.addElectric(x, fields);
    T* spectrum = workspace.getSharedBuffer(kSpectrum, mesh_.size);
    workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int threadIndex) {
      T* currentDensity = workspace.getScratchBuffer(threadIndex, kCurrent, mesh_.rowSize);
      for (Index i = begin; i < end; ++i) {
        computeCurrentRow(discretisation_.anomaly_, i, x + i * mesh_.rowSize, source.current, currentDensity);
        transformAlongY(mesh_.kToModes, currentDensity, spectrum + i * mesh_.rowSize);
      }
    });
    discretisation_.sites_.addMagnetic(spectrum, modes_, discretisation_.background_, fields, workspace);
  }

  void setSiteDipoleSource(const double* moments, const Source<T>& source, Workspace<T>& workspace) const override {
    T* spectrum = workspace.getSharedBuffer(kSpectrum, mesh_.size);
    discretisation_.sites_.computeMagneticDipoleField(moments, discretisation_.unitVolume_, modes_,
                                                      discretisation_.background_, spectrum, workspace);
    workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index i = begin; i < end; ++i) {
        T* incident = source.incident + i * mesh_.rowSize;
        transformAlongY(mesh_.kFromModes, spectrum + i * mesh_.rowSize, incident);
        computeCurrentRow(discretisation_.anomaly_, i, incident, nullptr, source.current + i * mesh_.rowSize);
      }
    });
    discretisation_.sites_.addElectricDipoles(moments, discretisation_.unitVolume_, source.current);
  }

 private:
  [[nodiscard]] std::vector<Complex> computePlaneWave(Index axis) const {
    return computeDiscretePlaneWave(mesh_.widths[2], discretisation_.boundary_.atNodes[axis],
                                    discretisation_.boundary_.below[axis], modes_.getOmegaMu());
  }

  [[nodiscard]] ModeRow<T> getBackgroundRow(Index ky) const {
    return modes_.getRow(ky, discretisation_.preconditioner_.getLayers(), &modePivots_[ky * modes_.getPivotSize()]);
  }

  [[nodiscard]] ColumnRow<T> getColumnRow(Index i) const {
    return discretisation_.preconditioner_.getRow(i, modes_.getOmegaMu(),
                                                  &columnPivots_[i * discretisation_.preconditioner_.getPivotSize()]);
  }

  void transformAlongY(typename StaggeredMesh<T>::Direction direction, const T* in, T* out) const {
    mesh_.transform(1, direction, {in, mesh_.columnSize}, {out, mesh_.columnSize});
  }

  // out = sigma · field + current, on row i. `current` is a whole field, or null.
  void computeCurrentRow(const Buffer<T>& sigma, Index i, const T* field, const T* current, T* out) const {
    const Index first = i * mesh_.rowSize;
    kernels_.multiplyPointwise(&sigma[first / kPairSize], field, current == nullptr ? nullptr : current + first, out,
                               mesh_.rowSize);
  }

  // Returns x - incident. A source's current includes the anomalous current of its incident field, so the remaining
  // steps operate on the scattered field.
  const T* computeScatteredField(const T* x, const Source<T>& source, Workspace<T>& workspace) const {
    T* out = workspace.getSharedBuffer(kScattered, mesh_.size);
    workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int /*threadIndex*/) {
      const Index first = begin * mesh_.rowSize;
      kernels_.addScaled(x + first, -1, source.incident + first, out + first, (end - begin) * mesh_.rowSize);
    });
    return out;
  }

  // ∇ × ∇ × x + iωμ(σx + current), transformed along y.
  void transformResidual(const T* x, const T* current, T* spectrum, Workspace<T>& workspace) const {
    workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int threadIndex) {
      T *curl = workspace.getScratchBuffer(threadIndex, kCurl, mesh_.rowSize),
        *previous = workspace.getScratchBuffer(threadIndex, kPreviousCurl, mesh_.rowSize);
      T* row = workspace.getScratchBuffer(threadIndex, kRow, mesh_.rowSize);
      kernels_.computeCurl(mesh_.getStencil(), std::max<Index>(begin - 1, 0), x, previous);
      for (Index i = begin; i < end; ++i, std::swap(curl, previous)) {
        const Index first = i * mesh_.rowSize;
        const Current<T> currentDensity{&discretisation_.sigma_[first / kPairSize], x + first,
                                        current == nullptr ? nullptr : current + first};
        kernels_.computeCurl(mesh_.getStencil(), i, x, curl);
        kernels_.applyMaxwell(mesh_.getStencil(), i, curl, previous, currentDensity,
                              static_cast<T>(modes_.getOmegaMu()), row);
        transformAlongY(mesh_.kToModes, row, spectrum + i * mesh_.rowSize);
      }
    });
  }

  // Replaces the residual by the divergence-free field that it induces in the preconditioner's background.
  void correctInduction(T* spectrum, Workspace<T>& workspace) const {
    workspace.getThreadPool().parallelFor(mesh_.ny, [&](Index begin, Index end, int threadIndex) {
      T *line = workspace.getScratchBuffer(threadIndex, kLine, mesh_.nx * mesh_.columnSize),
        *modePlanes = workspace.getScratchBuffer(threadIndex, kModePlanes, mesh_.modePlanesSize);
      for (Index ky = begin; ky < end; ++ky) {
        const ModeRow<T> row = getBackgroundRow(ky);
        T* first = spectrum + ky * mesh_.columnSize;
        mesh_.transform(0, mesh_.kToModes, {first, mesh_.rowSize}, {line, mesh_.columnSize});
        kernels_.convertToPotentials(row, line, modePlanes);
        kernels_.removeGalvanic(row, modePlanes);
        kernels_.solveModes(row, modePlanes);
        kernels_.convertToFields(row, modePlanes, line);
        mesh_.transform(0, mesh_.kFromModes, {line, mesh_.columnSize}, {first, mesh_.rowSize});
      }
    });
  }

  // Adds to `out` the gradient that makes a field's current nearly divergence-free, and `incident` unless it is null.
  // getFieldRow(i, isOwnedRow, threadIndex) returns row i of the field. Each thread recomputes the row before its range
  // instead of waiting for it, through the same kernel path, so that rounding is identical.
  template <class GetFieldRow>
  void correctDivergence(T* out, const T* current, const T* incident, Workspace<T>& workspace,
                         GetFieldRow getFieldRow) const {
    const Index planeSize = (mesh_.ny + 1) * mesh_.componentSize;
    T* nodes = workspace.getSharedBuffer(kNodeSource, discretisation_.multigrid_.size());
    T* potential = workspace.getSharedBuffer(kNodePotential, discretisation_.multigrid_.size());
    workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int threadIndex) {
      T *previous = workspace.getScratchBuffer(threadIndex, kCurrent, 2 * planeSize), *discarded = previous + planeSize;
      for (Index i = std::max<Index>(begin - 1, 0); i < end; ++i) {
        const Index first = i * mesh_.rowSize;
        const Current<T> currentDensity{&discretisation_.sigma_[first / kPairSize],
                                        getFieldRow(i, i >= begin, threadIndex),
                                        current == nullptr ? nullptr : current + first};
        kernels_.computeDivergence(mesh_.getStencil(), i, currentDensity, previous,
                                   i > 0 && i >= begin ? nodes + i * planeSize : discarded);
      }
    });
    discretisation_.multigrid_.runVCycle(nodes, potential, workspace);
    workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index i = begin; i < end; ++i) {
        T* row = out + i * mesh_.rowSize;
        kernels_.addGradient(mesh_.getStencil(), i, potential, row);
        if (incident != nullptr) kernels_.addScaled(row, 1, incident + i * mesh_.rowSize, row, mesh_.rowSize);
      }
    });
  }

  const StretchedMesh& discretisation_;
  const StaggeredMesh<T>& mesh_;
  const Kernels<T>& kernels_;
  PeriodModes<T> modes_;
  PlaneWaves waves_;
  // Written only by `updateFactorisation`, through the same views that the solves read.
  mutable Buffer<T> modePivots_, columnPivots_;
  Index factoredVersion_ = -1;
};

}  // namespace

template <class T>
std::unique_ptr<Discretisation<T>> createStretchedMesh(const InstructionSet& instructions, const Geometry& geometry) {
  requireArgument(geometry.getNx() >= 2 && geometry.getNy() >= 2,
                  "x and y must each have at least 2 cells for a stretched mesh");
  std::optional<MeshTopography> topography;
  if (geometry.topography) topography.emplace(*geometry.topography, geometry);
  return std::make_unique<StretchedMesh<T>>(instructions, geometry, topography ? &*topography : nullptr);
}

template std::unique_ptr<Discretisation<float>> createStretchedMesh(const InstructionSet&, const Geometry&);
template std::unique_ptr<Discretisation<double>> createStretchedMesh(const InstructionSet&, const Geometry&);

}  // namespace tellurion
