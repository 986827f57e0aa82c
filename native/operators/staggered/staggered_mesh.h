#pragma once

#include <array>

#include "base/kernels.h"
#include "base/thread_pool.h"
#include "operators/staggered/axis_transform.h"

namespace tellurion {

// Returns `values` in the layout of the stencil kernels: each value repeated four times, zero-padded to
// `componentSize`.
template <class T>
Buffer<T> expandAlongZ(const DoubleVector& values, Index componentSize) {
  Buffer<T> out(componentSize);
  for (Index offset = 0; offset < std::ssize(values) * kPairSize; ++offset)
    out[offset] = static_cast<T>(values[offset / kPairSize]);
  return out;
}

// A staggered (Yee) mesh: the positions of the unknowns, the averaging of cells onto edges, and the transforms to and
// from the horizontal modes. See operators/staggered/yee_kernels.h for the layout of a field.
template <class T>
class StaggeredMesh {
 public:
  enum Direction { kToModes, kFromModes };

  StaggeredMesh(const Kernels<T>& kernels, const Geometry& geometry);
  StaggeredMesh(const StaggeredMesh&) = delete;
  StaggeredMesh& operator=(const StaggeredMesh&) = delete;
  StaggeredMesh(StaggeredMesh&&) = delete;
  StaggeredMesh& operator=(StaggeredMesh&&) = delete;
  ~StaggeredMesh() = default;

  const Kernels<T>& kernels;
  const Index nx, ny, nz;
  // Scalar counts of one component along z, one column, one row of constant x, and a whole field.
  const Index componentSize, columnSize, rowSize, size;
  // Scalar count of two mode planes, along either axis.
  const Index modePlanesSize;
  const std::array<DoubleVector, 3> widths, duals;
  const std::array<AxisModes, 2> modes;

  [[nodiscard]] const YeeMesh<T>& getStencil() const { return stencil_; }

  // Returns the index of the complex pair that holds `component` on an edge.
  [[nodiscard]] Index getEdgeIndex(Index i, Index j, Index component, Index k) const {
    return (((i * ny + j) * 3 + component) * componentSize) / kPairSize + k;
  }
  [[nodiscard]] double getEdgeVolume(Index i, Index j, Index component, Index k) const {
    return (component == 0 ? widths : duals)[0][i] * (component == 1 ? widths : duals)[1][j] *
           (component == 2 ? widths : duals)[2][k];
  }

  // Writes the volume average of the adjacent cells to each edge. Edges on the sides of the mesh are not written.
  void averageOntoEdges(CellValues<const double> cells, T* edges, ThreadPool& threadPool) const;
  // The transpose of `averageOntoEdges`, after weighting each edge by factor · volume.
  void gatherFromEdges(const double* edges, double factor, CellValues<double> cells, ThreadPool& threadPool) const;

  // Transforms the line of columns that starts at `in`, along an axis. The strides are those between its columns.
  void transform(int axis, Direction direction, Rows<const T> in, Rows<T> out) const;
  [[nodiscard]] const AxisTransform<T>& getTransform(int axis, bool onNodes) const {
    return transforms_[axis][onNodes ? 1 : 0];
  }

 private:
  // [axis][on cells, on nodes]
  std::array<std::array<AxisTransform<T>, 2>, 2> transforms_;
  std::array<std::vector<T>, 2> inverseWidths_, dual_;
  Buffer<T> inverseWidthZ_, dualZ_, inverseDualZ_, zeros_;
  YeeMesh<T> stencil_{};
};

}  // namespace tellurion
