#include "operators/staggered/preconditioner.h"

#include <cstdint>

namespace tellurion {

// The diagonal shift is half the diagonal of the second difference, which suits errors that are a few cells wide.
template <class T>
Preconditioner<T>::Preconditioner(const StaggeredMesh<T>& mesh)
    : mesh_(mesh),
      pitch_(roundUp(mesh.ny, mesh.kernels.laneCount)),
      sigmaTransposed_(mesh.nx * 2 * (mesh.nz + 1) * pitch_),
      diagonalShifts_{Buffer<T>(mesh.nx), Buffer<T>(pitch_)} {
  for (int axis = 0; axis < 2; ++axis) {
    const DoubleVector& widths = mesh.widths[axis];
    for (Index n = 0; n < diagonalShifts_[axis].size(); ++n) {
      const Index node = std::clamp<Index>(n, 1, std::ssize(widths) - 1);
      diagonalShifts_[axis][n] = static_cast<T>(1 / (widths[node - 1] * widths[node]));
    }
  }
}

// Returns the geometric mean of each layer, excluding air edges, which would dominate it. A float's bit pattern, read
// as an integer, approximates its logarithm well enough, and integer sums do not depend on their order.
template <class T>
DoubleVector Preconditioner<T>::computeLayerMeans(Index component, Index count, ThreadPool& threadPool) const {
  constexpr float kAirThreshold = kMaxAirConductivity;
  // Per thread: the sums over all edges, the sums over non-air edges, and the counts of non-air edges.
  std::vector<std::vector<std::int64_t>> partialSums(threadPool.size(), std::vector<std::int64_t>(3 * count));
  threadPool.parallelFor(mesh_.nx - 1, [&](Index begin, Index end, int threadIndex) {
    std::int64_t* sums = partialSums[threadIndex].data();
    for (Index i = begin + 1; i <= end; ++i) {
      for (Index j = 1; j < mesh_.ny; ++j) {
        const T* sigma = sigma_ + mesh_.getEdgeIndex(i, j, component, 0);
        for (Index k = 0; k < count; ++k) {
          const auto value = static_cast<float>(sigma[k]);
          const std::int32_t bits = __builtin_bit_cast(std::int32_t, value), subsurface = value > kAirThreshold ? 1 : 0;
          sums[k] += bits;
          sums[count + k] += bits & -subsurface;
          sums[2 * count + k] += subsurface;
        }
      }
    }
  });
  DoubleVector means(count);
  for (Index k = 0; k < count; ++k) {
    std::array<std::int64_t, 3> sums{};
    for (const auto& part : partialSums)
      sums = {sums[0] + part[k], sums[1] + part[count + k], sums[2] + part[2 * count + k]};
    const auto edgeCount = static_cast<std::int64_t>((mesh_.nx - 1) * (mesh_.ny - 1));
    const double fraction = static_cast<double>(sums[2]) / static_cast<double>(edgeCount);
    const auto computeMean = [](std::int64_t sum, std::int64_t termCount) {
      return __builtin_bit_cast(float, static_cast<std::int32_t>(sum / termCount));
    };
    means[k] = sums[2] == 0 ? computeMean(sums[0], edgeCount) : fraction * fraction * computeMean(sums[1], sums[2]);
  }
  return means;
}

template <class T>
void Preconditioner<T>::setConductivity(const T* sigma, ThreadPool& threadPool) {
  sigma_ = sigma;
  layers_ = {mesh_, computeLayerMeans(0, mesh_.nz + 1, threadPool), computeLayerMeans(2, mesh_.nz, threadPool)};
  atNodes_ = expandAlongZ<T>(layers_.getNodeConductivities(), mesh_.componentSize);
  inCells_ = expandAlongZ<T>(layers_.getCellConductivities(), mesh_.componentSize);
  threadPool.parallelFor(mesh_.nx, [&](Index begin, Index end, int /*threadIndex*/) {
    for (Index i = begin; i < end; ++i) {
      for (Index j = 0; j < mesh_.ny; ++j) {
        for (Index c = 0; c < 2; ++c) {
          const T* from = sigma + mesh_.getEdgeIndex(i, j, c, 0);
          T* to = &sigmaTransposed_[(2 * i + c) * (mesh_.nz + 1) * pitch_ + j];
          for (Index k = 0; k <= mesh_.nz; ++k) to[k * pitch_] = from[k];
        }
      }
    }
  });
}

template <class T>
ColumnRow<T> Preconditioner<T>::getRow(Index i, double omegaMu, T* pivots) const {
  return {.mesh = &mesh_.getStencil(),
          .sigma = sigma_ + mesh_.getEdgeIndex(i, 0, 0, 0),
          .sigmaTransposed = &sigmaTransposed_[2 * i * (mesh_.nz + 1) * pitch_],
          .backgroundAtNodes = atNodes_.data(),
          .backgroundInCells = inCells_.data(),
          .kappaX = diagonalShifts_[0][i],
          .kappaY = diagonalShifts_[1].data(),
          .pivots = pivots,
          .pitch = pitch_,
          .omegaMu = static_cast<T>(omegaMu)};
}

template class Preconditioner<float>;
template class Preconditioner<double>;

}  // namespace tellurion
