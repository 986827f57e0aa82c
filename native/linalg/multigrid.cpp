#include "linalg/multigrid.h"

#include <algorithm>
#include <limits>

namespace tellurion {
namespace {

// Returns the minimum cell width that removing one plane would produce.
double findMinMergedWidth(const DoubleVector& planes) {
  double minWidth = std::numeric_limits<double>::infinity();
  for (Index i = 2; i < std::ssize(planes) && planes.size() > 3; ++i) {
    minWidth = std::min(minWidth, planes[i] - planes[i - 2]);
  }
  return minWidth;
}

// Merges adjacent cells in pairs where the merged width is at most `maxWidth` and one inner plane remains. Returns the
// indices of the retained planes.
std::vector<Index> selectCoarsePlanes(const DoubleVector& planes, double maxWidth) {
  const Index last = std::ssize(planes) - 1;
  std::vector<Index> coarsePlanes{0};
  for (Index i = 0; i < last; coarsePlanes.push_back(i))
    i += i + 2 <= last && planes[i + 2] - planes[i] <= maxWidth ? 2 : 1;
  return coarsePlanes;
}

// Red columns are relaxed first.
constexpr Index kRed = 0, kBlack = 1;

}  // namespace

template <class T>
Multigrid<T>::Multigrid(const Kernels<T>& kernels, const DoubleVector& x, const DoubleVector& y, Index nodeCount,
                        Index stride)
    : kernels_(kernels), nodeCount_(nodeCount), stride_(stride) {
  constexpr double kMaxWidthRatio = 1.9;
  std::array<DoubleVector, 2> planes{x, y};
  addLevel(planes);
  while (planes[0].size() > 3 || planes[1].size() > 3) {
    Level& fine = levels_.back();
    fine.axis = findMinMergedWidth(planes[0]) <= findMinMergedWidth(planes[1]) ? 0 : 1;
    DoubleVector& along = planes[fine.axis];
    fine.coarsePlanes = selectCoarsePlanes(along, kMaxWidthRatio * findMinMergedWidth(along));
    fine.interpolationWeight = Buffer<T>(fine.conductance[0].size());
    for (Index i = 0; i < std::ssize(fine.coarsePlanes); ++i) along[i] = along[fine.coarsePlanes[i]];
    along.resize(fine.coarsePlanes.size());
    addLevel(planes);
    planTransfers(levels_[levels_.size() - 2], levels_.back());
  }
}

template <class T>
void Multigrid<T>::addLevel(const std::array<DoubleVector, 2>& planes) {
  const Index count = std::ssize(planes[0]) * std::ssize(planes[1]) * stride_;
  Level& level = levels_.emplace_back();
  level.cellCounts = {std::ssize(planes[0]) - 1, std::ssize(planes[1]) - 1};
  level.offset = size_;
  level.conductance = {Buffer<T>(count), Buffer<T>(count), Buffer<T>(count)};
  for (Index i = 1; i < level.cellCounts[0]; ++i) {
    for (Index j = 1; j < level.cellCounts[1]; ++j) level.columns[(i + j) % 2].push_back(level.getColumnIndex(i, j));
  }
  for (const Index colour : {kRed, kBlack}) {
    std::vector<Index>& columns = level.columns[colour];
    while (columns.size() % kColumnBatchSize != 0) columns.push_back(columns.back());
    level.factors[colour] = Buffer<T>(std::ssize(columns) * stride_ * 2);
  }
  size_ += count * kPairSize;
}

// The residual is stored in the red columns and is zero in the black ones. Only black columns need the prolongated
// correction, because the red ones are relaxed next.
template <class T>
void Multigrid<T>::planTransfers(Level& fine, const Level& coarse) {
  const int axis = fine.axis;
  const Index step = fine.getColumnIndex(axis, 1, 0), coarseStep = coarse.getColumnIndex(axis, 1, 0);
  for (Index i = 0; i < coarse.cellCounts[0]; ++i) {
    for (Index j = 0; j < coarse.cellCounts[1]; ++j) {
      const Index c = axis == 0 ? i : j, b = axis == 0 ? j : i, coarseColumn = coarse.getColumnIndex(i, j);
      if (b == 0) continue;
      const Index offset = fine.getColumnIndex(axis, fine.coarsePlanes[c], b);
      const bool red = (fine.coarsePlanes[c] + b) % 2 == kRed,
                 dropsNext = fine.coarsePlanes[c + 1] - fine.coarsePlanes[c] == 2;
      if (red && dropsNext)
        fine.prolongation.push_back(
            {offset + step, offset + step, coarseColumn, offset + step, coarseColumn + coarseStep});
      if (c == 0) continue;
      if (red) {
        fine.restriction.push_back({coarseColumn, 0, offset, 0, -1});
        continue;
      }
      // Column 0 is always zero.
      const Index before = fine.coarsePlanes[c] - fine.coarsePlanes[c - 1] == 2 ? offset - step : 0,
                  after = dropsNext ? offset + step : 0;
      fine.restriction.push_back({coarseColumn, after, after, before, before});
      fine.prolongation.push_back({offset, 0, coarseColumn, 0, -1});
    }
  }
}

template <class T>
void Multigrid<T>::updateLevels(ThreadPool& threadPool) {
  for (Index l = 0; l < std::ssize(levels_); ++l) {
    Level& level = levels_[l];
    for (const Index colour : {kRed, kBlack}) {
      parallelForLevel(level, std::ssize(level.columns[colour]) / kColumnBatchSize, threadPool,
                       [&](Index begin, Index end, int /*threadIndex*/) {
                         for (Index batch = begin; batch < end; ++batch) factorBatch(level, colour, batch);
                       });
    }
    if (l + 1 == std::ssize(levels_)) break;
    parallelForLevel(level, std::ssize(level.coarsePlanes) - 1, threadPool,
                     [&](Index begin, Index end, int /*threadIndex*/) {
                       Buffer<T> scratch(level.cellCounts[1 - level.axis] * (nodeCount_ + 2));
                       for (Index c = begin; c < end; ++c) {
                         if (level.coarsePlanes[c + 1] - level.coarsePlanes[c] == 2)
                           computeInterpolationWeights(level, level.coarsePlanes[c] + 1, scratch);
                       }
                     });
    parallelForLevel(
        level, level.cellCounts[1 - level.axis], threadPool,
        [&](Index begin, Index end, int /*threadIndex*/) { coarsenOperator(level, levels_[l + 1], begin, end); });
  }
}

// Eliminates each column downwards by accumulating the row sum of the nodes above, which avoids subtraction.
template <class T>
void Multigrid<T>::factorBatch(Level& level, Index colour, Index batch) const {
  const T *gx = level.conductance[0].data(), *gy = level.conductance[1].data(), *gz = level.conductance[2].data();
  const Index strideX = level.getColumnIndex(1, 0) * stride_;
  T* factors = &level.factors[colour][batch * stride_ * 2 * kColumnBatchSize];
  for (Index n = 0; n < kColumnBatchSize; ++n) {
    for (Index k = 0, offset = level.columns[colour][batch * kColumnBatchSize + n] * stride_; k < nodeCount_;
         ++k, ++offset) {
      factors[2 * k * kColumnBatchSize + n] = gz[offset];
      factors[(2 * k + 1) * kColumnBatchSize + n] =
          gx[offset] + gx[offset - strideX] + gy[offset] + gy[offset - stride_];
    }
  }
  std::array<T, kColumnBatchSize> above{};
  for (Index k = 0; k < nodeCount_; ++k, factors += 2 * kColumnBatchSize) {
    for (Index n = 0; n < kColumnBatchSize; ++n) {
      const T rowSum = above[n] + factors[kColumnBatchSize + n], pivot = 1 / (rowSum + factors[n]);
      factors[kColumnBatchSize + n] = pivot;
      factors[n] *= pivot;
      above[n] = rowSum * factors[n];
    }
  }
}

// The interpolation weights are the potential of a removed column between a plane at potential 1 and a plane at 0.
template <class T>
void Multigrid<T>::computeInterpolationWeights(Level& fine, Index plane, Buffer<T>& scratch) const {
  const int axis = fine.axis;
  const T *along = fine.conductance[axis].data(), *gz = fine.conductance[2].data();
  const Index step = fine.getColumnIndex(axis, 1, 0) * stride_, width = fine.cellCounts[1 - axis];
  const Index first = fine.getColumnIndex(axis, plane, 0) * stride_,
              crossStride = fine.getColumnIndex(axis, 0, 1) * stride_;
  T *above = scratch.data(), *eliminatedSource = above + width, *multiplier = eliminatedSource + width,
    *weights = fine.interpolationWeight.data();
  std::fill_n(above, 2 * width, T{});
  for (Index k = 0; k < nodeCount_; ++k) {
    for (Index b = 1, offset = first + crossStride + k; b < width; ++b, offset += crossStride) {
      const T rowSum = above[b] + along[offset] + along[offset - step], pivot = 1 / (rowSum + gz[offset]);
      const T eliminatedWeight = (eliminatedSource[b] + along[offset - step]) * pivot, verticalConductance = gz[offset];
      weights[offset] = eliminatedWeight;
      multiplier[k * width + b] = verticalConductance * pivot;
      eliminatedSource[b] = eliminatedWeight * verticalConductance;
      above[b] = rowSum * verticalConductance * pivot;
    }
  }
  for (Index k = nodeCount_ - 2; k >= 0; --k) {
    for (Index b = 1, offset = first + crossStride + k; b < width; ++b, offset += crossStride) {
      weights[offset] += multiplier[k * width + b] * weights[offset + 1];
    }
  }
}

// Computes the Galerkin operator, lumped to a seven-point operator, on the lines [begin, end) across the coarsening
// axis.
template <class T>
void Multigrid<T>::coarsenOperator(const Level& fine, Level& coarse, Index begin, Index end) const {
  const int axis = fine.axis, other = 1 - axis;
  const Index width = fine.cellCounts[other], step = fine.getColumnIndex(axis, 1, 0) * stride_;
  const Index coarseStep = coarse.getColumnIndex(axis, 1, 0) * stride_,
              crossStride = fine.getColumnIndex(axis, 0, 1) * stride_;
  for (Index c = 0; c < std::ssize(fine.coarsePlanes); ++c) {
    for (Index b = begin; b < end; ++b) {
      for (int direction = 0; direction < 3; ++direction) {
        std::copy_n(&fine.conductance[direction][fine.getColumnIndex(axis, fine.coarsePlanes[c], b) * stride_],
                    nodeCount_, &coarse.conductance[direction][coarse.getColumnIndex(axis, c, b) * stride_]);
      }
    }
  }
  // Assigns a removed edge to the plane to which both of its nodes are strongly coupled.
  const auto splitEdges = [&](int direction, Index from, Index to, const T* weightsA, const T* weightsB, Index count) {
    constexpr T kTieBreak = static_cast<T>(1e-6);
    const T* dropped = &fine.conductance[direction][from];
    T *before = &coarse.conductance[direction][to], *after = before + coarseStep;
    for (Index k = 0; k < count; ++k) {
      const T first = std::min(weightsA[k], weightsB[k]) + kTieBreak,
              second = std::max(1 - std::max(weightsA[k], weightsB[k]), T{}) + kTieBreak;
      const T scaled = dropped[k] / (first + second);
      before[k] += first * scaled;
      after[k] += second * scaled;
    }
  };
  for (Index c = 0; c + 1 < std::ssize(fine.coarsePlanes); ++c) {
    if (fine.coarsePlanes[c + 1] - fine.coarsePlanes[c] == 1) continue;
    for (Index b = begin; b < end; ++b) {
      const Index from = fine.getColumnIndex(axis, fine.coarsePlanes[c] + 1, b) * stride_,
                  to = coarse.getColumnIndex(axis, c, b) * stride_;
      const T *weights = &fine.interpolationWeight[from], *next = weights + crossStride;
      splitEdges(other, from, to, b == 0 ? next : weights, b + 1 == width ? weights : next, nodeCount_);
      if (b == 0) continue;
      splitEdges(2, from, to, weights, weights + 1, nodeCount_ - 1);
      // The power dissipated by the removed column between a plane at potential 1 and a plane at 0. Along a dipping
      // contact, much of it is in the edges to the adjacent columns. Without those terms the correction overshoots,
      // increasingly on each level, until the cycle diverges. They are counted for both of their nodes, which is a safe
      // overestimate.
      const T *lateral = &fine.conductance[other][from], *nextWeight = b + 1 == width ? weights : next;
      const T* previousWeight = b == 1 ? weights : weights - crossStride;
      const T *first = &fine.conductance[axis][from - step], *second = &fine.conductance[axis][from];
      const T* vertical = &fine.conductance[2][from];
      T* series = &coarse.conductance[axis][to];
      for (Index k = 0; k < nodeCount_; ++k) {
        const T complement = 1 - weights[k], upperDifference = weights[k] - weights[k - 1],
                lowerDifference = weights[k + 1] - weights[k];
        const T nextDifference = weights[k] - nextWeight[k], previousDifference = weights[k] - previousWeight[k];
        series[k] =
            lateral[k] * nextDifference * nextDifference +
            lateral[k - crossStride] * previousDifference * previousDifference + first[k] * complement * complement +
            second[k] * weights[k] * weights[k] +
            (vertical[k - 1] * upperDifference * upperDifference + vertical[k] * lowerDifference * lowerDifference) / 2;
      }
    }
  }
}

template <class T>
void Multigrid<T>::parallelForLevel(const Level& level, Index count, ThreadPool& threadPool,
                                    const ThreadPool::Body& body) const {
  constexpr Index kMinParallelNodeCount = 4000;
  if (level.conductance[0].size() < kMinParallelNodeCount) {
    body(0, count, 0);
  } else {
    threadPool.parallelFor(count, body);
  }
}

template <class T>
void Multigrid<T>::relaxColumns(const Level& level, Relaxation kind, Index colour, T* source, T* potential,
                                Workspace<T>& workspace) const {
  const SevenPointLevel<T> sevenPointLevel{.pitch = level.cellCounts[1] + 1,
                                           .nodeCount = nodeCount_,
                                           .stride = stride_,
                                           .alongX = level.conductance[0].data(),
                                           .alongY = level.conductance[1].data(),
                                           .columns = level.columns[colour].data(),
                                           .factors = level.factors[colour].data(),
                                           .potential = potential + level.offset,
                                           .source = source + level.offset};
  parallelForLevel(level, std::ssize(level.columns[colour]) / kColumnBatchSize, workspace.getThreadPool(),
                   [&](Index begin, Index end, int threadIndex) {
                     kernels_.relaxColumns(sevenPointLevel, kind, begin, end,
                                           workspace.getScratchBuffer(threadIndex, workspace.kSlotCount - 1,
                                                                      stride_ * kColumnBatchSize * kPairSize));
                   });
}

template <class T>
void Multigrid<T>::transferBetweenLevels(const Level& fine, bool restricts, const T* in, T* out,
                                         ThreadPool& threadPool) const {
  const std::vector<ColumnTransfer>& transfers = restricts ? fine.restriction : fine.prolongation;
  parallelForLevel(fine, std::ssize(transfers), threadPool, [&](Index begin, Index end, int /*threadIndex*/) {
    kernels_.applyTransfer(transfers.data() + begin, transfers.data() + end, !restricts,
                           fine.interpolationWeight.data(), in, out, stride_);
  });
}

template <class T>
void Multigrid<T>::runVCycle(T* source, T* potential, Workspace<T>& workspace) const {
  const Index last = std::ssize(levels_) - 1;
  for (Index l = 0; l < last; ++l) {
    relaxColumns(levels_[l], Relaxation::kZeroNeighbours, kRed, source, potential, workspace);
    relaxColumns(levels_[l], Relaxation::kWithNeighbours, kBlack, source, potential, workspace);
    relaxColumns(levels_[l], Relaxation::kResidual, kRed, source, potential, workspace);
    transferBetweenLevels(levels_[l], true, potential + levels_[l].offset, source + levels_[l + 1].offset,
                          workspace.getThreadPool());
  }
  relaxColumns(levels_[last], Relaxation::kZeroNeighbours, kRed, source, potential, workspace);
  for (Index l = last - 1; l >= 0; --l) {
    transferBetweenLevels(levels_[l], false, potential + levels_[l + 1].offset, potential + levels_[l].offset,
                          workspace.getThreadPool());
    relaxColumns(levels_[l], Relaxation::kWithNeighbours, kRed, source, potential, workspace);
    relaxColumns(levels_[l], Relaxation::kWithNeighbours, kBlack, source, potential, workspace);
  }
}

template class Multigrid<float>;
template class Multigrid<double>;

}  // namespace tellurion
