#pragma once

#include <array>

#include "operators/staggered/layered_modes.h"

namespace tellurion {

// The preconditioner of the stretched mesh: a layered earth averaged from the model, and the model's individual
// columns. It affects convergence, not the solution.
template <class T>
class Preconditioner {
 public:
  explicit Preconditioner(const StaggeredMesh<T>& mesh);

  // `sigma` holds the conductivity of every edge. The pointer is stored, so the array must stay valid.
  void setConductivity(const T* sigma, ThreadPool& threadPool);

  [[nodiscard]] const MeshLayers<T>& getLayers() const { return layers_; }
  // Scalar count of the pivots of one ColumnRow.
  [[nodiscard]] Index getPivotSize() const { return (mesh_.nz + 1) * kPivotValueCount * pitch_; }
  [[nodiscard]] ColumnRow<T> getRow(Index i, double omegaMu, T* pivots) const;

 private:
  [[nodiscard]] DoubleVector computeLayerMeans(Index component, Index count, ThreadPool& threadPool) const;

  const StaggeredMesh<T>& mesh_;
  Index pitch_;
  const T* sigma_ = nullptr;
  MeshLayers<T> layers_;
  Buffer<T> sigmaTransposed_, atNodes_, inCells_;
  std::array<Buffer<T>, 2> diagonalShifts_;
};

}  // namespace tellurion
