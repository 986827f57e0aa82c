#include "operators/integral/uniform_grid.h"

#include <cmath>

#include "base/error.h"
#include "operators/integral/uniform_tensors.h"
#include "operators/interpolation.h"

namespace tellurion {
namespace {

// Unknowns are [x][y][z][component] complex pairs of χ√h, and impressed currents are scaled like Rχ.
template <class T>
class UniformGrid final : public Discretisation<T> {
 public:
  UniformGrid(const InstructionSet& instructions, const Geometry& geometry, ThreadPool& threadPool)
      : kernels_(instructions.getKernels<T>()),
        columnCount_(geometry.getNx() * geometry.getNy()),
        ny_(geometry.getNy()),
        nz_(geometry.getNz()),
        area_((geometry.x[1] - geometry.x[0]) * (geometry.y[1] - geometry.y[0])),
        convolution_(kernels_, geometry.getNx(), geometry.getNy()),
        plan_(instructions.getKernels<double>(), geometry, convolution_.getLengthX(), convolution_.getLengthY(),
              kFitStep, threadPool),
        contrast_(size() / kPairSize),
        inverseSigmaSum_(size() / kPairSize) {
    const DoubleVector x = computeCentres(geometry.x), y = computeCentres(geometry.y);
    for (const Site& site : geometry.sites) {
      for (Index field = 0; field < kSiteFieldCount; ++field) {
        stencils_.push_back(computeSiteStencil(x, y, site, field, geometry.interpolationPointCount));
      }
    }
  }

  [[nodiscard]] Index size() const override { return columnCount_ * getColumnSize(nz_); }

  // R = (σ - σb) / (σ + σb). |R| < 1 for positive conductivities, so the iteration contracts.
  void setModel(CellValues<const double> conductivity, ThreadPool& threadPool) override {
    forEachUnknown(conductivity, threadPool, [&](Index unknown, double sigma, double background) {
      inverseSigmaSum_[unknown] = 1 / (sigma + background);
      contrast_[unknown] = static_cast<T>((sigma - background) * inverseSigmaSum_[unknown]);
    });
  }

  void computePerturbationWeights(CellValues<const double> step, T* weights, ThreadPool& threadPool) const override {
    forEachUnknown(step, threadPool, [&](Index unknown, double change, double /*background*/) {
      weights[unknown] = static_cast<T>(change * inverseSigmaSum_[unknown]);
    });
  }

  // dR/dσ = 2σb / (σ + σb)².
  void addGradient(const double* products, CellValues<double> gradient, ThreadPool& threadPool) const override {
    forEachUnknown(gradient, threadPool, [&](Index unknown, double& sum, double background) {
      sum += 2 * background * inverseSigmaSum_[unknown] * inverseSigmaSum_[unknown] * products[unknown];
    });
  }

  [[nodiscard]] std::unique_ptr<GreenOperator<T>> createOperator(double omega, ThreadPool& threadPool) const override {
    return std::make_unique<Operator>(*this, omega, threadPool);
  }

  [[nodiscard]] Lattice createLattice(const Geometry& geometry, const CellBox& cellBox) const override {
    const std::array<LatticeAxis, 3> axes{LatticeAxis(geometry.x, false, cellBox.first[0], cellBox.end[0]),
                                          LatticeAxis(geometry.y, false, cellBox.first[1], cellBox.end[1]),
                                          LatticeAxis(geometry.z, false, cellBox.first[2], cellBox.end[2])};
    return {axes, axes, axes};
  }

  [[nodiscard]] Coupling getCoupling(int component, Index i, Index j, Index k) const override {
    const Index layer = plan_.intervals.first + k,
                pairIndex = (i * ny_ + j) * getColumnSize(nz_) / kPairSize + 3 * k + component;
    const Conductivity sigma = plan_.intervals.conductivity[layer];
    const double scale =
        std::sqrt(plan_.intervals.thickness[layer] * (component == 2 ? sigma.vertical : sigma.horizontal));
    return {pairIndex, scale, 0, contrast_[pairIndex], getAdjointScale() * scale};
  }

  [[nodiscard]] double getAdjointScale() const override { return 2 * area_; }

 private:
  class Operator;

  // Chosen so that the accuracy of the tensors matches the precision of T.
  static constexpr double kFitStep = sizeof(T) == sizeof(float) ? 0.2 : 0.15;

  // Calls visit(unknown, the value of its cell, its background conductivity).
  template <class Number, class Visit>
  void forEachUnknown(CellValues<Number> values, ThreadPool& threadPool, Visit visit) const {
    threadPool.parallelFor(columnCount_, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index column = begin; column < end; ++column) {
        for (Index k = 0; k < nz_; ++k) {
          const Conductivity background = plan_.intervals.conductivity[plan_.intervals.first + k];
          const Index cell = column * nz_ + k, unknown = column * getColumnSize(nz_) / kPairSize + 3 * k;
          visit(unknown, values.getValuesAlong(0)[cell], background.horizontal);
          visit(unknown + 1, values.getValuesAlong(1)[cell], background.horizontal);
          visit(unknown + 2, values.getValuesAlong(2)[cell], background.vertical);
        }
      }
    });
  }

  const Kernels<T>& kernels_;
  Index columnCount_, ny_, nz_;
  double area_;
  Convolution<T> convolution_;
  TensorPlan plan_;
  std::vector<SiteStencil> stencils_;
  Buffer<T> contrast_;
  DoubleVector inverseSigmaSum_;
};

template <class T>
class UniformGrid<T>::Operator final : public GreenOperator<T> {
 public:
  Operator(const UniformGrid& grid, double omega, ThreadPool& threadPool)
      : grid_(grid), tensors_(grid.plan_, omega, threadPool), wave_(grid.plan_.intervals, omega) {}

  void updateFactorisation(Workspace<T>& /*workspace*/) override {}

  // An impressed current y adds its own field, (M - I)y.
  void apply(const T* x, const Source<T>* source, T* out, Workspace<T>& workspace) const override {
    const T* current = source == nullptr ? nullptr : source->current;
    grid_.convolution_.apply(tensors_.getContractionKernel(), grid_.contrast_.data(), x, current, out, workspace);
    if (source == nullptr) return;
    workspace.getThreadPool().parallelFor(grid_.columnCount_, [&](Index begin, Index end, int /*threadIndex*/) {
      const Index columnSize = getColumnSize(grid_.nz_);
      for (Index offset = begin * columnSize; offset < end * columnSize; offset += columnSize) {
        grid_.kernels_.addScaled(out + offset, -1, current + offset, out + offset, columnSize);
        grid_.kernels_.addScaled(out + offset, 1, source->incident + offset, out + offset, columnSize);
      }
    });
  }

  void setPlaneWaveSource(const Source<T>& source, double* fields, ThreadPool& threadPool) const override {
    const DepthIntervals& intervals = grid_.plan_.intervals;
    const Index columnSize = getColumnSize(grid_.nz_);
    for (Index k = 0; k < grid_.nz_; ++k) {
      const Index layer = intervals.first + k;
      const Complex scaled =
          wave_.cellAverages[k] * std::sqrt(intervals.thickness[layer] * intervals.conductivity[layer].horizontal);
      for (Index p = 0; p < 2; ++p) addComplex(source.incident + (3 * k + p) * kPairSize, p, scaled);
    }
    threadPool.parallelFor(grid_.columnCount_ - 1, [&](Index begin, Index end, int /*threadIndex*/) {
      for (Index c = begin + 1; c <= end; ++c)
        std::copy_n(source.incident, columnSize, source.incident + c * columnSize);
    });
    for (Index site = 0; site * kSiteFieldCount < std::ssize(grid_.stencils_); ++site) {
      addPlaneWave(fields + site * kScalarsPerSite, wave_.impedance, 1);
    }
  }

  void sampleFields(const T* x, const Source<T>& source, double* fields, Workspace<T>& workspace) const override {
    T* surface = workspace.getSharedBuffer(kSurfaceSlot, grid_.columnCount_ * kSurfaceColumnSize);
    grid_.convolution_.apply(tensors_.getToSurfaceKernel(), grid_.contrast_.data(), x, source.current, surface,
                             workspace);
    forEachSitePoint(
        [&](Index entry, Index point, double weight) { addScaledPair(fields + entry, weight, surface + point); });
  }

  void setSiteDipoleSource(const double* moments, const Source<T>& source, Workspace<T>& workspace) const override {
    T* surface = workspace.getSharedBuffer(kSurfaceSlot, grid_.columnCount_ * kSurfaceColumnSize);
    std::fill_n(surface, grid_.columnCount_ * kSurfaceColumnSize, T{});
    forEachSitePoint(
        [&](Index entry, Index point, double weight) { addScaledPair(surface + point, weight, moments + entry); });
    grid_.convolution_.apply(tensors_.getFromSurfaceKernel(), nullptr, surface, nullptr, source.incident, workspace);
  }

 private:
  static constexpr int kSurfaceSlot = 1;
  static constexpr Index kSurfaceColumnSize = getColumnSize(UniformTensors<T>::kSurfaceTileCount);

  // Calls visit(offset in the site fields, offset in the surface fields, weight).
  template <class Visit>
  void forEachSitePoint(Visit visit) const {
    for (Index n = 0; n < std::ssize(grid_.stencils_); ++n) {
      grid_.stencils_[n].forEach([&](Index i, Index j, double weight) {
        visit(n * kPairSize, (i * grid_.ny_ + j) * kSurfaceColumnSize + n % kSiteFieldCount * kPairSize, weight);
      });
    }
  }

  const UniformGrid& grid_;
  UniformTensors<T> tensors_;
  PlaneWave wave_;
};

bool hasUniformSpacing(const DoubleVector& faces) {
  const DoubleVector widths = computeWidths(faces);
  return std::all_of(widths.begin(), widths.end(),
                     [&](double width) { return std::abs(width / widths[0] - 1) < 1e-5; });
}

}  // namespace

template <class T>
std::unique_ptr<Discretisation<T>> createUniformGrid(const InstructionSet& instructions, const Geometry& geometry,
                                                     ThreadPool& threadPool) {
  requireArgument(hasUniformSpacing(geometry.x) && hasUniformSpacing(geometry.y),
                  "x and y must each be equally spaced for a uniform grid");
  return std::make_unique<UniformGrid<T>>(instructions, geometry, threadPool);
}

template std::unique_ptr<Discretisation<float>> createUniformGrid(const InstructionSet&, const Geometry&, ThreadPool&);
template std::unique_ptr<Discretisation<double>> createUniformGrid(const InstructionSet&, const Geometry&, ThreadPool&);

}  // namespace tellurion
