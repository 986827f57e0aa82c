// Tests GMRES on systems with known solutions, the multigrid on high-contrast operators, and the thread pool.
#include "linalg/gmres.h"
#include "linalg/multigrid.h"
#include "session/schedule.h"
#include "test/problem.h"

namespace tellurion::test {
namespace {

constexpr Index kUnknownCount = 28, kSize = kUnknownCount * kPairSize;

// x = b + Nx for a random dense N of about the given spectral radius.
template <class T>
class DenseSystem {
 public:
  explicit DenseSystem(double radius) : n_(kUnknownCount, Vector(kUnknownCount)), b_(createRandomBuffer<T>(kSize)) {
    for (Vector& row : n_) {
      for (Complex& entry : row) entry = generateRandomComplex() * radius * std::sqrt(1.5 / kUnknownCount);
    }
  }

  T* getRightHandSide() { return b_.data(); }

  SolveReport solve(const InstructionSet& set, T* x, const SolveOptions& options) const {
    ThreadPool threadPool(1);
    Workspace<T> workspace;
    workspace.setThreadPool(threadPool);
    const auto fixedPointOperator = [&](const T* in, bool includeSource, T* out) {
      for (Index offset = 0; offset < kSize; offset += 2) {
        Complex sum = includeSource ? loadComplex(&b_[offset]) : 0;
        for (Index j = 0; j < kUnknownCount; ++j)
          sum += n_[offset / kPairSize][j] * loadComplex(in + j * kPairSize + offset % kPairSize);
        out[offset] = static_cast<T>(sum.real());
        out[offset + 1] = static_cast<T>(sum.imag());
      }
    };
    return solveFixedPoint<T>(set.getKernels<T>(), fixedPointOperator, x, kSize, options, workspace);
  }

  [[nodiscard]] double computeError(const T* x) const {
    Matrix matrix = n_;
    for (Index i = 0; i < kUnknownCount; ++i) matrix[i][i] -= 1;
    Difference difference;
    for (Index p = 0; p < kPairSize; p += 2) {
      Vector rightHandSide(kUnknownCount);
      for (Index i = 0; i < kUnknownCount; ++i) rightHandSide[i] = -loadComplex(&b_[i * kPairSize + p]);
      const Vector exact = solveDense(matrix, rightHandSide);
      for (Index i = 0; i < kUnknownCount; ++i) difference.add(loadComplex(x + i * kPairSize + p), exact[i]);
    }
    return difference.getRelativeError();
  }

 private:
  Matrix n_;
  Buffer<T> b_;
};

const Test gmres("solver: GMRES matches Gaussian elimination, with restarts and with a zero polarisation", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    const double tolerance = sizeof(T) == sizeof(float) ? 1e-5 : 1e-12;
    for (const auto& [radius, restart] : {std::pair(0.7, 1), {0.7, 5}, {3.0, 40}, {0.0, 40}}) {
      DenseSystem<T> system(radius);
      for (Index offset = 2; restart == 5 && offset < kSize; offset += kPairSize)
        system.getRightHandSide()[offset] = system.getRightHandSide()[offset + 1] = 0;
      Buffer<T> x(kSize);
      const SolveReport report = system.solve(set, x.data(), {tolerance, restart, 500, {}});
      expectAtMost(report.residual, tolerance, "the residual" + formatSizes({restart}));
      expectAtMost(system.computeError(x.data()), 20 * tolerance, "the error" + formatSizes({restart}));
      expect(system.solve(set, x.data(), {1e3 * tolerance, restart, 500, {}}).matvecCount == 1,
             "matvecCount is not 1 for a converged initial guess");
    }
  });
});

const Test errors("solver: GMRES reports reaching maxMatvecCount, NaN and cancellation", [] {
  DenseSystem<double> system(3);
  Buffer<double> x(kSize);
  const SolveReport truncated = system.solve(getTestedSets()[0], x.data(), {1e-8, 40, 9, {}});
  expect(truncated.matvecCount == 9 && truncated.residual > 1e-3, "expected matvecCount 9 and a residual above 1e-3");
  std::string message;
  try {
    system.solve(getTestedSets()[0], x.data(), {1e-8, 40, 99, [] { return true; }});
  } catch (...) {
    message = describeCurrentException();
  }
  expect(message.starts_with("CANCELLED"), "a cancelled solve did not throw CANCELLED");
  system.getRightHandSide()[5] = std::nan("");
  expect(std::isnan(system.solve(getTestedSets()[0], x.data(), {1e-8, 40, 99, {}}).residual),
         "the residual is not NaN for a NaN right-hand side");
});

// A padded mesh with thin layers, whose conductivity changes from block to block of 3 × 3 × 2 cells.
template <class T>
class SevenPointProblem {
 public:
  SevenPointProblem(const Kernels<T>& kernels, Index cellsX, Index cellsY, double decades)
      : x_(createPlanes(cellsX)), y_(createPlanes(cellsY)), multigrid_(kernels, x_, y_, kNodeCount, kStride) {
    DoubleVector blocks(4096);
    for (double& sigma : blocks) sigma = std::pow(10, decades * generateRandomNumber() / 2);
    for (Index node = 0; node < getNodeCount(); ++node) {
      const Index i = node / steps_[0], j = node % steps_[0] / kStride, k = node % kStride;
      if (i == cellsX || j == cellsY || k >= kNodeCount) continue;
      const double dx = x_[i + 1] - x_[i], dy = y_[j + 1] - y_[j], dz = 0.02 * std::pow(1.6, k);
      const double scaled = blocks[(i / 3 * 16 + j / 3) * 16 + k / 2] * dx * dy * dz;
      if (j > 0) multigrid_.getConductances(0)[node] = static_cast<T>(scaled / (dx * dx));
      if (i > 0) multigrid_.getConductances(1)[node] = static_cast<T>(scaled / (dy * dy));
      if (i > 0 && j > 0 && k + 1 < kNodeCount)
        multigrid_.getConductances(2)[node] = static_cast<T>(scaled / (dz * dz));
    }
    ThreadPool threadPool(2);
    multigrid_.updateLevels(threadPool);
  }

  // Returns the number of V-cycles that GMRES needs to recover a random potential from its divergence.
  Index countCyclesToSolve(const Kernels<T>& kernels) {
    constexpr double kTolerance = 1e-4;
    const Index size = getNodeCount() * kPairSize;
    ThreadPool threadPool(2);
    Workspace<T> workspace;
    workspace.setThreadPool(threadPool);
    Buffer<T> source(multigrid_.size()), potential(multigrid_.size()), x(size);
    DoubleVector exact(size);
    for (Index n = 0; n < size; ++n) exact[n] = isFree(n / kPairSize) ? 1 + generateRandomNumber() : 0;
    const auto fixedPointOperator = [&](const T* in, bool includeSource, T* out) {
      DoubleVector error(in, in + size);
      for (Index n = 0; includeSource && n < size; ++n) error[n] -= exact[n];
      const DoubleVector divergence = computeDivergence(error);
      for (Index n = 0; n < size; ++n) source[n] = isFree(n / kPairSize) ? static_cast<T>(divergence[n]) : 0;
      multigrid_.runVCycle(source.data(), potential.data(), workspace);
      kernels.addScaled(in, -1, potential.data(), out, size);
    };
    const SolveReport report =
        solveFixedPoint<T>(kernels, fixedPointOperator, x.data(), size, {kTolerance, 40, 100, {}}, workspace);
    Difference difference;
    for (Index n = 0; n < size; ++n) difference.add(x[n], exact[n]);
    expectAtMost(difference.getRelativeError(), 30 * kTolerance, "the error of the potential");
    return report.matvecCount;
  }

 private:
  static constexpr Index kNodeCount = 13, kStride = 16;

  static DoubleVector createPlanes(Index cells) {
    DoubleVector widths;
    for (Index i = 0; i < cells; ++i) widths.push_back(std::pow(1.6, std::max<Index>({0, 5 - i, i + 6 - cells})));
    return computeFaces(0, widths);
  }

  [[nodiscard]] Index getNodeCount() const { return std::ssize(x_) * steps_[0]; }
  [[nodiscard]] bool isFree(Index node) const {
    const Index i = node / steps_[0], j = node % steps_[0] / kStride;
    return i > 0 && i + 1 < std::ssize(x_) && j > 0 && j + 1 < std::ssize(y_) && node % kStride < kNodeCount;
  }

  // The current out of each node.
  DoubleVector computeDivergence(const DoubleVector& potential) {
    DoubleVector divergence(potential.size());
    for (int axis = 0; axis < 3; ++axis) {
      for (Index from = 0, to = steps_[axis] * kPairSize; to < std::ssize(divergence); ++from, ++to) {
        const double current = multigrid_.getConductances(axis)[from / kPairSize] * (potential[from] - potential[to]);
        divergence[from] += current;
        divergence[to] -= current;
      }
    }
    return divergence;
  }

  DoubleVector x_, y_;
  std::array<Index, 3> steps_{std::ssize(y_) * kStride, kStride, 1};
  Multigrid<T> multigrid_;
};

// Contrasts of several decades can make a V-cycle overshoot, so it is tested as it is used: as a preconditioner for
// GMRES.
const Test multigrid("solver: the multigrid converges on padded meshes, at low and high contrast", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    const auto countCycles = [&](Index cellsX, Index cellsY, double decades) {
      return static_cast<double>(
          SevenPointProblem<T>(set.getKernels<T>(), cellsX, cellsY, decades).countCyclesToSolve(set.getKernels<T>()));
    };
    expectAtMost(countCycles(27, 22, 0), 10, "the number of cycles in a half-space");
    expectAtMost(countCycles(27, 22, 4), 25, "the number of cycles at a contrast of 1e4");
    expectAtMost(countCycles(2, 13, 2), 10, "the number of cycles in a single plane");
  });
});

const Test jobs("solver: every job runs once, and an exception in any thread propagates to the caller", [] {
  for (Index n = 0; n < 60; ++n) {
    const int threadCount = static_cast<int>(1 + n % 5), workerCount = static_cast<int>(1 + n / 5 % threadCount);
    std::vector<std::atomic<Index>> visitCounts(n % 12);
    runJobs(DoubleVector(visitCounts.size()), threadCount, workerCount,
            [&](Index job, int /*worker*/, ThreadPool& threadPool) {
              threadPool.parallelFor(
                  3, [&](Index begin, Index end, int /*threadIndex*/) { visitCounts[job] += end - begin; });
            });
    for (const auto& count : visitCounts)
      expect(count == 3, "parallelFor did not visit each index once" + formatSizes({threadCount, workerCount}));
  }
  bool caught = false;
  try {
    // The loops repeat until an idle thread assists, and that thread throws.
    runJobs(DoubleVector(2), 4, 2, [](Index job, int /*worker*/, ThreadPool& threadPool) {
      if (job == 0) return;
      for (;;) {
        threadPool.parallelFor(2, [&](Index /*begin*/, Index /*end*/, int threadIndex) {
          requireArgument(threadIndex == 0, "injected error");
        });
      }
    });
  } catch (const KernelError&) {
    caught = true;
  }
  expect(caught, "the exception did not propagate");
});

}  // namespace
}  // namespace tellurion::test
