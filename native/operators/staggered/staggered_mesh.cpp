#include "operators/staggered/staggered_mesh.h"

namespace tellurion {
namespace {

// Two extra z levels after the last node hold copies of the fields at the top and at the bottom.
constexpr Index kExtraLevelCount = 2;

DoubleVector invertValues(DoubleVector values) {
  for (double& value : values) value = 1 / value;
  return values;
}

template <class T>
std::vector<T> castValues(const DoubleVector& values) {
  std::vector<T> out(values.size());
  std::transform(values.begin(), values.end(), out.begin(), [](double value) { return static_cast<T>(value); });
  return out;
}

}  // namespace

template <class T>
StaggeredMesh<T>::StaggeredMesh(const Kernels<T>& kernels, const Geometry& geometry)
    : kernels(kernels),
      nx(geometry.getNx()),
      ny(geometry.getNy()),
      nz(geometry.getNz()),
      componentSize(roundUp((nz + 1 + kExtraLevelCount) * kPairSize, kernels.laneCount)),
      columnSize(3 * componentSize),
      rowSize(ny * columnSize),
      size(roundUp(nx * rowSize, kMaxLaneCount)),
      modePlanesSize(2 * getModePlaneSize(std::max(nx, ny), componentSize)),
      widths{computeWidths(geometry.x), computeWidths(geometry.y), computeWidths(geometry.z)},
      duals{computeDualWidths(widths[0]), computeDualWidths(widths[1]), computeDualWidths(widths[2])},
      modes{AxisModes(widths[0]), AxisModes(widths[1])},
      inverseWidthZ_(expandAlongZ<T>(invertValues(widths[2]), componentSize)),
      dualZ_(expandAlongZ<T>(duals[2], componentSize)),
      inverseDualZ_(expandAlongZ<T>(invertValues(duals[2]), componentSize)),
      zeros_(rowSize) {
  for (int axis = 0; axis < 2; ++axis) {
    transforms_[axis] = {AxisTransform<T>(kernels, modes[axis], widths[axis], false),
                         AxisTransform<T>(kernels, modes[axis], duals[axis], true)};
    inverseWidths_[axis] = castValues<T>(invertValues(widths[axis]));
    dual_[axis] = castValues<T>(duals[axis]);
  }
  stencil_ = {.nx = nx,
              .ny = ny,
              .nz = nz,
              .componentSize = componentSize,
              .inverseWidthX = inverseWidths_[0].data(),
              .inverseWidthY = inverseWidths_[1].data(),
              .inverseWidthZ = inverseWidthZ_.data(),
              .dualX = dual_[0].data(),
              .dualY = dual_[1].data(),
              .dualZ = dualZ_.data(),
              .inverseDualZ = inverseDualZ_.data(),
              .zeros = zeros_.data()};
}

template <class T>
void StaggeredMesh<T>::averageOntoEdges(CellValues<const double> cells, T* edges, ThreadPool& threadPool) const {
  const DoubleVector inverseDual = invertValues(duals[2]);
  threadPool.parallelFor(nx, [&](Index begin, Index end, int /*threadIndex*/) {
    // The thickness-weighted average of each cell layer, padded with a zero at each end.
    DoubleVector layers(nz + 2);
    for (Index n = begin * ny * 3; n < end * ny * 3; ++n) {
      const Index i = n / 3 / ny, j = n / 3 % ny, c = n % 3, firstI = c == 0 ? i : i - 1, firstJ = c == 1 ? j : j - 1;
      if (firstI < 0 || firstJ < 0) continue;
      const double* values = cells.getValuesAlong(c);
      const double *before = values + (firstI * ny + firstJ) * nz, *after = values + (i * ny + j) * nz;
      const double alongX = widths[0][i] / (widths[0][firstI] + widths[0][i]);
      const double alongY = widths[1][j] / (widths[1][firstJ] + widths[1][j]);
      T* out = edges + getEdgeIndex(i, j, c, 0);
      if (c == 2) {
        for (Index k = 0; k < nz; ++k) {
          out[k] = static_cast<T>((1 - alongX) * ((1 - alongY) * before[k] + alongY * before[k + nz]) +
                                  alongX * ((1 - alongY) * after[k - nz] + alongY * after[k]));
        }
        continue;
      }
      const double fraction = c == 0 ? alongY : alongX;
      for (Index k = 0; k < nz; ++k)
        layers[k + 1] = ((1 - fraction) * before[k] + fraction * after[k]) * widths[2][k] / 2;
      for (Index k = 0; k <= nz; ++k) out[k] = static_cast<T>((layers[k] + layers[k + 1]) * inverseDual[k]);
    }
  });
}

// Each of a cell's twelve edges has a quarter of its volume.
template <class T>
void StaggeredMesh<T>::gatherFromEdges(const double* edges, double factor, CellValues<double> cells,
                                       ThreadPool& threadPool) const {
  const DoubleVector zeros(nz + 1);
  const auto getEdgeColumn = [&](Index i, Index j, Index c) {
    const bool inner = i < nx && j < ny && (c == 0 || i > 0) && (c == 1 || j > 0);
    return inner ? edges + getEdgeIndex(i, j, c, 0) : zeros.data();
  };
  threadPool.parallelFor(nx * ny, [&](Index begin, Index end, int /*threadIndex*/) {
    for (Index n = begin; n < end; ++n) {
      const Index i = n / ny, j = n % ny;
      const double weight = factor * widths[0][i] * widths[1][j] / 4;
      const auto add = [&](double* sums, const std::array<const double*, 4>& from) {
        for (Index k = 0; k < nz; ++k)
          sums[k] += weight * widths[2][k] * (from[0][k] + from[1][k] + from[2][k] + from[3][k]);
      };
      add(cells.getValuesAlong(0) + n * nz, {getEdgeColumn(i, j, 0), getEdgeColumn(i, j, 0) + 1,
                                             getEdgeColumn(i, j + 1, 0), getEdgeColumn(i, j + 1, 0) + 1});
      add(cells.getValuesAlong(1) + n * nz, {getEdgeColumn(i, j, 1), getEdgeColumn(i, j, 1) + 1,
                                             getEdgeColumn(i + 1, j, 1), getEdgeColumn(i + 1, j, 1) + 1});
      add(cells.getValuesAlong(2) + n * nz, {getEdgeColumn(i, j, 2), getEdgeColumn(i, j + 1, 2),
                                             getEdgeColumn(i + 1, j, 2), getEdgeColumn(i + 1, j + 1, 2)});
    }
  });
}

template <class T>
void StaggeredMesh<T>::transform(int axis, Direction direction, Rows<const T> in, Rows<T> out) const {
  const auto transformComponents = [&](Index first, Index componentCount, int onNodes) {
    transforms_[axis][onNodes].apply(direction == kToModes, {in.data + first * componentSize, in.stride},
                                     {out.data + first * componentSize, out.stride}, componentCount * componentSize);
  };
  if (axis == 0) {
    transformComponents(0, 1, 0);
    transformComponents(1, 2, 1);
  } else {
    transformComponents(0, 1, 1);
    transformComponents(1, 1, 0);
    transformComponents(2, 1, 1);
  }
}

template class StaggeredMesh<float>;
template class StaggeredMesh<double>;

}  // namespace tellurion
