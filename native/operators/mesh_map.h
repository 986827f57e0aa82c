#pragma once

#include <array>
#include <vector>

#include "base/geometry.h"
#include "base/kernels.h"
#include "base/thread_pool.h"

namespace tellurion {

// Maps the conductivity of a model's cells to a solver's mesh, theory.md eq. (20). Columns are averaged, and then
// layers are merged: in parallel for the horizontal conductivity, and in series for the vertical one. The model's
// outermost cells are extended outwards.
class MeshMap {
 public:
  MeshMap(const Kernels<double>& kernels, const Geometry& model, const Geometry& mesh);

  [[nodiscard]] CellArrays apply(CellValues<const double> model, ThreadPool& threadPool);
  // The Jacobian at the model last passed to `apply`, and its transpose, whose result is added to `model`.
  [[nodiscard]] CellArrays applyTangent(CellValues<const double> step, ThreadPool& threadPool) const;
  void addTransposed(CellValues<const double> mesh, CellValues<double> model, ThreadPool& threadPool) const;
  // Frees the derivatives that `applyTangent` and `addTransposed` need.
  void releaseMemory() { derivatives_ = DoubleVector(); }

 private:
  // For each cell on one side of the map, the cells on the other side that it overlaps, along x and along y.
  using Overlaps = std::array<std::vector<std::vector<CellWeight>>, 2>;

  // Calls merge(column, layers, scratch) with the model's layers, averaged over each column of the mesh.
  template <class Merge>
  void forEachColumn(CellValues<const double> model, ThreadPool& threadPool, Merge merge) const;
  [[nodiscard]] ColumnSum createColumnSum(const Overlaps& overlaps, Index column, const double* in, Index inY,
                                          Index inZ) const;
  [[nodiscard]] CellArrays createZeroArrays(CellValues<const double> model) const;
  // The mean of one column's layers in each layer of the mesh.
  void mergeInParallel(const double* layers, double* merged) const;
  [[nodiscard]] Index getColumnCount() const { return std::ssize(meshOverlaps_[0]) * std::ssize(meshOverlaps_[1]); }

  const Kernels<double>* kernels_;
  Overlaps meshOverlaps_, modelOverlaps_;
  // Mesh layer n uses the weights with indices in [offsets_[n], offsets_[n + 1]). They refer to the first
  // usedLayerCount_ model layers.
  std::vector<CellWeight> layerWeights_;
  std::vector<Index> offsets_;
  Index modelLayerCount_, meshLayerCount_, usedLayerCount_ = 0;
  // The derivative of the vertical conductivity for each entry of layerWeights_, in each column of the mesh.
  DoubleVector derivatives_;
};

}  // namespace tellurion
