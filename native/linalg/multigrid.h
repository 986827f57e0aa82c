#pragma once

#include <array>
#include <vector>

#include "base/geometry.h"
#include "base/kernels.h"
#include "base/workspace.h"

namespace tellurion {

// An approximate solver of ∇ · σ∇φ = -s on the nodes of a tensor mesh, with φ = 0 on its sides and zero flux through
// its top and bottom: one V-cycle with column relaxation.
//
// Columns are solved exactly, so thin layers and vertical contrasts do not slow convergence. Each level removes every
// second plane of nodes along one horizontal axis, but only where cells are narrow, so padding cells are not coarsened
// until the core cells are as wide. Interpolation weights depend on the conductances, which keeps the method convergent
// across coasts and slopes.
template <class T>
class Multigrid {
 public:
  // Nodes have the layout [x][y][z]. Each column has `nodeCount` nodes, padded to `stride`.
  Multigrid(const Kernels<T>& kernels, const DoubleVector& x, const DoubleVector& y, Index nodeCount, Index stride);

  // The conductance from each node to the next along `axis`. The caller fills it before `updateLevels`.
  T* getConductances(int axis) { return levels_[0].conductance[axis].data(); }
  void updateLevels(ThreadPool& threadPool);

  // Scalar count of the potential array, and of the source array, over all levels. The finest level comes first.
  [[nodiscard]] Index size() const { return size_; }

  // `source` and `potential` must be zero before their first use. Boundary columns are never written. Uses the last
  // scratch slot.
  void runVCycle(T* source, T* potential, Workspace<T>& workspace) const;

 private:
  struct Level {
    std::array<Index, 2> cellCounts;
    Index offset;
    std::array<Buffer<T>, 3> conductance;
    // Per colour, in the layout of SevenPointLevel. The last batch is padded by repeating a column.
    std::array<std::vector<Index>, 2> columns;
    std::array<Buffer<T>, 2> factors;
    // Coarsening to the next level: the axis, the planes that are retained, and each removed node's interpolation
    // weight for the preceding plane.
    int axis = 0;
    std::vector<Index> coarsePlanes;
    Buffer<T> interpolationWeight;
    std::vector<ColumnTransfer> restriction, prolongation;

    [[nodiscard]] Index getColumnIndex(Index i, Index j) const { return i * (cellCounts[1] + 1) + j; }
    // Returns the column index from positions along and across `direction`.
    [[nodiscard]] Index getColumnIndex(int direction, Index along, Index across) const {
      return direction == 0 ? getColumnIndex(along, across) : getColumnIndex(across, along);
    }
  };

  void addLevel(const std::array<DoubleVector, 2>& planes);
  static void planTransfers(Level& fine, const Level& coarse);
  void factorBatch(Level& level, Index colour, Index batch) const;
  void computeInterpolationWeights(Level& fine, Index plane, Buffer<T>& scratch) const;
  void coarsenOperator(const Level& fine, Level& coarse, Index begin, Index end) const;
  void relaxColumns(const Level& level, Relaxation kind, Index colour, T* source, T* potential,
                    Workspace<T>& workspace) const;
  void transferBetweenLevels(const Level& fine, bool restricts, const T* in, T* out, ThreadPool& threadPool) const;
  void parallelForLevel(const Level& level, Index count, ThreadPool& threadPool, const ThreadPool::Body& body) const;

  const Kernels<T>& kernels_;
  Index nodeCount_, stride_, size_ = 0;
  std::vector<Level> levels_;
};

}  // namespace tellurion
