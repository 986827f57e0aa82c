#include "linalg/gmres.h"

#include <array>
#include <cmath>
#include <limits>

#include "base/error.h"

namespace tellurion {
namespace {

// One value for each polarisation.
using PerPolarisation = std::array<double, 2>;

// The small least-squares problem of one polarisation, kept triangular by Givens rotations.
class HessenbergLeastSquares {
 public:
  explicit HessenbergLeastSquares(double residual) : rightHandSide_{residual} {}

  void addColumn(std::vector<Complex> column, double subdiagonal) {
    const Index last = std::ssize(columns_);
    for (Index i = 0; i < last; ++i) {
      const Complex upper = std::conj(cosines_[i]) * column[i] + sines_[i] * column[i + 1];
      column[i + 1] = cosines_[i] * column[i + 1] - sines_[i] * column[i];
      column[i] = upper;
    }
    const double length = std::hypot(std::abs(column[last]), subdiagonal);
    cosines_.push_back(length == 0 ? 1 : column[last] / length);
    sines_.push_back(length == 0 ? 0 : subdiagonal / length);
    column[last] = length == 0 ? 1 : length;
    rightHandSide_.push_back(-sines_[last] * rightHandSide_[last]);
    rightHandSide_[last] *= std::conj(cosines_[last]);
    columns_.push_back(std::move(column));
  }

  [[nodiscard]] double getResidual() const { return std::abs(rightHandSide_.back()); }

  [[nodiscard]] std::vector<Complex> solve() const {
    std::vector<Complex> y(rightHandSide_.begin(), rightHandSide_.end() - 1);
    for (Index j = std::ssize(y) - 1; j >= 0; --j) {
      y[j] /= columns_[j][j];
      for (Index i = 0; i < j; ++i) y[i] -= columns_[j][i] * y[j];
    }
    return y;
  }

 private:
  std::vector<std::vector<Complex>> columns_;
  std::vector<Complex> cosines_, rightHandSide_;
  DoubleVector sines_;
};

// Vector operations on fixed-size blocks. Block sums are stored in double precision and added in block order, so
// results do not depend on the thread count.
template <class T>
class VectorOperations {
 public:
  VectorOperations(const Kernels<T>& kernels, Index size, const T* normWeights, ThreadPool& threadPool)
      : kernels_(kernels),
        normWeights_(normWeights),
        size_(size),
        blockCount_((size + kBlockSize - 1) / kBlockSize),
        threadPool_(threadPool) {}

  // Returns conj(vectors[i]) · w, as complex pairs.
  DoubleVector computeDotProducts(const std::vector<const T*>& vectors, const T* w) {
    return sumOverBlocks(std::ssize(vectors) * kPairSize, [&](Index begin, Index end, double* sums) {
      kernels_.computeDotProducts(vectors.data(), std::ssize(vectors), w, normWeights_, begin, end, sums);
    });
  }

  PerPolarisation computeNorms(const T* w) {
    const DoubleVector squares = computeDotProducts({w}, w);
    return {std::sqrt(squares[0]), std::sqrt(squares[2])};
  }

  // w = selfScale · w + Σ factors[i] · vectors[i]. Returns the norms of the result.
  PerPolarisation combineVectors(const T* const* vectors, const std::vector<T>& factors, PerPolarisation selfScale,
                                 T* w) {
    const std::array<T, 2> scale{static_cast<T>(selfScale[0]), static_cast<T>(selfScale[1])};
    const DoubleVector squares = sumOverBlocks(2, [&](Index begin, Index end, double* sums) {
      kernels_.combineVectors(vectors, factors.data(), std::ssize(factors) / kPairSize, scale.data(), w, normWeights_,
                              begin, end, sums);
    });
    return {std::sqrt(squares[0]), std::sqrt(squares[1])};
  }

 private:
  static constexpr Index kBlockSize = 4096;

  template <class Body>
  DoubleVector sumOverBlocks(Index count, Body body) {
    partialSums_.resize(blockCount_ * count);
    threadPool_.parallelFor(blockCount_, [&](Index first, Index end, int /*threadIndex*/) {
      for (Index b = first; b < end; ++b)
        body(b * kBlockSize, std::min(size_, (b + 1) * kBlockSize), &partialSums_[b * count]);
    });
    DoubleVector total(count);
    for (Index b = 0; b < blockCount_; ++b) {
      for (Index i = 0; i < count; ++i) total[i] += partialSums_[b * count + i];
    }
    return total;
  }

  const Kernels<T>& kernels_;
  const T* normWeights_;
  Index size_, blockCount_;
  ThreadPool& threadPool_;
  DoubleVector partialSums_;
};

double invertOrZero(double value) { return value > 0 ? 1 / value : 0; }

// Returns the larger relative residual. Each polarisation's scale is at least kMinNormFraction times the other's, so
// that a near-zero polarisation does not dominate.
double computeRelativeResidual(PerPolarisation residual, PerPolarisation scale) {
  constexpr double kMinNormFraction = 1e-3;
  if (!std::isfinite(residual[0] + residual[1] + scale[0] + scale[1])) return std::numeric_limits<double>::quiet_NaN();
  const double floor = std::max(kMinNormFraction * std::max(scale[0], scale[1]), std::numeric_limits<double>::min());
  return std::max(residual[0] / std::max(scale[0], floor), residual[1] / std::max(scale[1], floor));
}

// The Arnoldi process on N. I - N has the same Krylov space, but its identity term would dominate each new direction.
// Basis vectors are only approximately normalised and their norms are stored separately, which saves one pass over
// each.
//
// The correction also uses the last basis vector, to which N has not been applied. Its Hessenberg column is predicted
// from the previous one (theory.md, "The predicted step"), which saves one operator application per solve.
template <class T>
class ArnoldiProcess {
 public:
  ArnoldiProcess(VectorOperations<T>& vectors, const T* residual, PerPolarisation norms)
      : vectors_(vectors),
        basis_{residual},
        norms_{norms},
        leastSquares_{HessenbergLeastSquares(norms[0]), HessenbergLeastSquares(norms[1])},
        predicted_(leastSquares_) {}

  [[nodiscard]] const T* getLastVector() const { return basis_.back(); }
  [[nodiscard]] Index getStepCount() const { return std::ssize(basis_) - 1; }

  // The residual that `addCorrection` is predicted to leave, but at least kMinPredictedFraction of the known residual.
  [[nodiscard]] PerPolarisation getResidual() const {
    constexpr double kMinPredictedFraction = 0.2;
    const auto limitResidual = [&](Index p) {
      return std::max(predicted_[p].getResidual(), kMinPredictedFraction * leastSquares_[p].getResidual());
    };
    return {limitResidual(0), limitResidual(1)};
  }

  // Orthogonalises w = N · getLastVector() and appends it to the basis.
  void extendBasis(T* w) {
    const Index count = std::ssize(basis_);
    basis_.push_back(w);
    const DoubleVector dotProducts = vectors_.computeDotProducts(basis_, w);
    std::vector<T> factors(count * kPairSize);
    std::array<std::vector<Complex>, 2> columns;
    PerPolarisation length{}, selfScale{};
    for (Index p = 0; p < 2; ++p) {
      length[p] = std::sqrt(dotProducts[count * kPairSize + 2 * p]);
      selfScale[p] = invertOrZero(length[p]);
      for (Index i = 0; i < count; ++i) {
        const Complex projection = Complex(dotProducts[i * kPairSize + 2 * p], dotProducts[i * kPairSize + 2 * p + 1]) *
                                   invertOrZero(norms_[i][p]);
        setFactor(factors, i, p, projection * selfScale[p]);
        columns[p].push_back((i + 1 == count ? 1.0 : 0.0) - projection * invertOrZero(norms_.back()[p]));
      }
    }
    // The sign makes the entry below the diagonal of I - N positive.
    const PerPolarisation norms = vectors_.combineVectors(basis_.data(), factors, {-selfScale[0], -selfScale[1]}, w);
    for (Index p = 0; p < 2; ++p) {
      // The predicted column repeats the diagonal entry. Its subdiagonal is ‖Nv‖ / ‖v‖, a bound on the last one.
      const double gain = length[p] * invertOrZero(norms_.back()[p]);
      std::vector<Complex> predictedColumn(count + 1);
      predictedColumn.back() = columns[p].back();
      leastSquares_[p].addColumn(std::move(columns[p]), norms[p] * gain);
      predicted_[p] = leastSquares_[p];
      predicted_[p].addColumn(std::move(predictedColumn), gain);
    }
    norms_.push_back(norms);
  }

  // Adds the correction of this restart cycle to x, and returns the norms of x.
  PerPolarisation addCorrection(T* x) {
    std::vector<T> factors(basis_.size() * kPairSize);
    for (Index p = 0; p < 2; ++p) {
      const std::vector<Complex> y = predicted_[p].solve();
      for (Index i = 0; i < std::ssize(y); ++i) setFactor(factors, i, p, y[i]);
    }
    return vectors_.combineVectors(basis_.data(), factors, {1, 1}, x);
  }

 private:
  // Stores the factor of the i-th normalised basis vector.
  void setFactor(std::vector<T>& factors, Index i, Index p, Complex factor) const {
    factor *= invertOrZero(norms_[i][p]);
    factors[i * kPairSize + 2 * p] = static_cast<T>(factor.real());
    factors[i * kPairSize + 2 * p + 1] = static_cast<T>(factor.imag());
  }

  VectorOperations<T>& vectors_;
  std::vector<const T*> basis_;
  std::vector<PerPolarisation> norms_;
  std::array<HessenbergLeastSquares, 2> leastSquares_;
  // `leastSquares_` with the predicted column.
  std::array<HessenbergLeastSquares, 2> predicted_;
};

}  // namespace

template <class T>
SolveReport solveFixedPoint(const Kernels<T>& kernels, const FixedPointOperator<T>& fixedPointOperator, T* x,
                            Index size, const SolveOptions& options, Workspace<T>& workspace, const T* normWeights) {
  // Once a cycle has reduced the residual by this factor, rounding errors make the estimated residual unreliable.
  constexpr double kMinCycleReduction = sizeof(T) == sizeof(float) ? 5e-5 : 1e-7;
  // A warm start is accepted unchanged only if its residual is below this factor times the tolerance. Otherwise the
  // solution would not respond to small model changes.
  constexpr double kWarmStartToleranceFactor = 1e-2;
  constexpr int kMaxStagnantRestarts = 5;
  VectorOperations<T> vectors(kernels, size, normWeights, workspace.getThreadPool());
  SolveReport report;
  const auto applyOperator = [&](const T* in, bool includeSource, T* out) {
    if (options.isCancelled && options.isCancelled()) throw KernelError("CANCELLED", "the solve was cancelled");
    fixedPointOperator(in, includeSource, out);
    ++report.matvecCount;
  };
  double minResidualNorm = std::numeric_limits<double>::infinity();
  for (int stagnantRestartCount = 0;
       stagnantRestartCount < kMaxStagnantRestarts && report.matvecCount < options.maxMatvecCount;) {
    T* residual = workspace.getBasisVector(0, size);
    applyOperator(x, true, residual);
    const PerPolarisation scale = vectors.computeNorms(report.matvecCount == 1 ? residual : x);
    const PerPolarisation norms = vectors.combineVectors(&x, {-1, 0, -1, 0}, {1, 1}, residual);
    const double initialResidual = report.residual = computeRelativeResidual(norms, scale);
    if (!(initialResidual > options.tolerance * (report.matvecCount == 1 ? kWarmStartToleranceFactor : 1))) break;
    stagnantRestartCount = std::max(norms[0], norms[1]) < 0.99 * minResidualNorm ? 0 : stagnantRestartCount + 1;
    minResidualNorm = std::min(minResidualNorm, std::max(norms[0], norms[1]));

    ArnoldiProcess<T> arnoldi(vectors, residual, norms);
    do {
      T* next = workspace.getBasisVector(arnoldi.getStepCount() + 1, size);
      applyOperator(arnoldi.getLastVector(), false, next);
      arnoldi.extendBasis(next);
    } while (computeRelativeResidual(arnoldi.getResidual(), scale) >
                 std::max(options.tolerance, kMinCycleReduction * initialResidual) &&
             arnoldi.getStepCount() < options.restart && report.matvecCount < options.maxMatvecCount);
    const PerPolarisation solutionNorms = arnoldi.addCorrection(x);
    const PerPolarisation estimate{std::max(arnoldi.getResidual()[0], kMinCycleReduction * norms[0]),
                                   std::max(arnoldi.getResidual()[1], kMinCycleReduction * norms[1])};
    report.residual = computeRelativeResidual(estimate, solutionNorms);
    if (!(report.residual > options.tolerance)) break;
  }
  return report;
}

template SolveReport solveFixedPoint(const Kernels<float>&, const FixedPointOperator<float>&, float*, Index,
                                     const SolveOptions&, Workspace<float>&, const float*);
template SolveReport solveFixedPoint(const Kernels<double>&, const FixedPointOperator<double>&, double*, Index,
                                     const SolveOptions&, Workspace<double>&, const double*);

}  // namespace tellurion
