// Difference operators of the staggered mesh, one row of columns at a time and vectorised along z.
//
// Column (i, j) holds Ex on cell i and node j, Ey on node i and cell j, and Ez on nodes i and j. Edges on the sides of
// the mesh are zero: those of node 0 are stored, those of the last node are not. Differences are taken before scaling,
// so that single precision stays accurate for thin cells.
#pragma once

#include "base/vector.h"

namespace tellurion {
namespace {

template <class T>
TELLURION_INLINE PairVector<T> computeCurrentDensity(const Current<T>& current, Index offset) {
  const PairVector<T> conducted =
      broadcastPerPair<PairVector<T>>(current.sigma + offset / kPairSize) * load<PairVector<T>>(current.field + offset);
  return current.impressed == nullptr ? conducted : conducted + load<PairVector<T>>(current.impressed + offset);
}

// ∇ × E on the faces of row i. `field` is the whole field.
template <class T>
void computeCurl(const YeeMesh<T>& argument, Index i, const T* field, T* row) {
  using V = PairVector<T>;
  const YeeMesh<T> mesh = argument;
  const Index componentSize = mesh.componentSize, columnSize = 3 * componentSize;
  const T inverseDx = mesh.inverseWidthX[i];
  for (Index j = 0; j < mesh.ny; ++j, row += columnSize) {
    const T* centre = field + (i * mesh.ny + j) * columnSize;
    const T* north = i + 1 < mesh.nx ? centre + mesh.ny * columnSize : mesh.zeros;
    const T* east = j + 1 < mesh.ny ? centre + columnSize : mesh.zeros;
    const T inverseDy = mesh.inverseWidthY[j];
    for (Index x = 0, y = componentSize, z = 2 * componentSize; x < componentSize;
         x += kLaneCount<V>, y += kLaneCount<V>, z += kLaneCount<V>) {
      const V ex = load<V>(centre + x), ey = load<V>(centre + y), ez = load<V>(centre + z),
              inverseDz = load<V>(mesh.inverseWidthZ + x);
      store(row + x, (load<V>(east + z) - ez) * inverseDy - (load<V>(centre + y + kPairSize) - ey) * inverseDz);
      store(row + y, (load<V>(centre + x + kPairSize) - ex) * inverseDz - (load<V>(north + z) - ez) * inverseDx);
      store(row + z, (load<V>(north + y) - ey) * inverseDx - (load<V>(east + x) - ex) * inverseDy);
    }
  }
}

// ∇ × ∇ × E + iωμJ on row i, without the terms of the air and of the half-space below. Those are diagonal in the
// horizontal modes, so E at the top and at the bottom is copied to the two extra z levels and transformed with the
// field.
template <class T>
void applyMaxwell(const YeeMesh<T>& argument, Index i, const T* curl, const T* previousCurl, Current<T> current,
                  T omegaMu, T* row) {
  using V = PairVector<T>;
  const YeeMesh<T> mesh = argument;
  const Index componentSize = mesh.componentSize, columnSize = 3 * componentSize, bottom = mesh.nz * kPairSize;
  const T inverseDx = 1 / mesh.dualX[i];
  const auto computeInductionTerm = [&](Index offset) {
    return multiplyByImaginary(computeCurrentDensity(current, offset), omegaMu);
  };
  for (Index j = 0; j < mesh.ny; ++j) {
    const T *centre = curl + j * columnSize, *south = previousCurl + j * columnSize;
    const T* west = j > 0 ? centre - columnSize : mesh.zeros;
    const T inverseDy = 1 / mesh.dualY[j];
    T* out = row + j * columnSize;
    // The curl is zero at the last z level of each component, which supplies the zero above the first level of the
    // next.
    for (Index x = 0, y = componentSize, z = 2 * componentSize; x < componentSize;
         x += kLaneCount<V>, y += kLaneCount<V>, z += kLaneCount<V>) {
      const V bx = load<V>(centre + x), by = load<V>(centre + y), bz = load<V>(centre + z),
              inverseDz = load<V>(mesh.inverseDualZ + x);
      const V ax = (bz - load<V>(west + z)) * inverseDy - (by - load<V>(centre + y - kPairSize)) * inverseDz;
      const V ay = (bx - load<V>(centre + x - kPairSize)) * inverseDz - (bz - load<V>(south + z)) * inverseDx;
      const V az = (by - load<V>(south + y)) * inverseDx - (bx - load<V>(west + x)) * inverseDy;
      store(out + x, ax + computeInductionTerm(j * columnSize + x));
      store(out + y, ay + computeInductionTerm(j * columnSize + y));
      store(out + z, az + computeInductionTerm(j * columnSize + z));
    }
    for (Index offset = 0; offset < 2 * componentSize; offset += componentSize) {
      store(out + offset + bottom + kPairSize, load<ComplexPair<T>>(current.field + j * columnSize + offset));
      store(out + offset + bottom + 2 * kPairSize,
            load<ComplexPair<T>>(current.field + j * columnSize + offset + bottom));
    }
  }
}

// The net current out of each inner node of row i. `alongX` carries the current density along x from one row to the
// next. Both are [y][z].
template <class T>
void computeDivergence(const YeeMesh<T>& argument, Index i, Current<T> current, T* alongX, T* nodes) {
  using V = PairVector<T>;
  const YeeMesh<T> mesh = argument;
  const Index componentSize = mesh.componentSize, columnSize = 3 * componentSize;
  for (Index j = 1; j < mesh.ny; ++j) {
    T* south = alongX + j * componentSize;
    const T widthX = mesh.dualX[i], widthY = mesh.dualY[j];
    T* out = nodes + j * componentSize;
    V above = {};
    for (Index offset = 0, x = j * columnSize; offset < componentSize; offset += kLaneCount<V>, x += kLaneCount<V>) {
      const V north = computeCurrentDensity(current, x), down = computeCurrentDensity(current, x + 2 * componentSize);
      const V horizontalFlux = (north - load<V>(south + offset)) * widthY +
                               (computeCurrentDensity(current, x + componentSize) -
                                computeCurrentDensity(current, x + componentSize - columnSize)) *
                                   widthX;
      const V verticalFlux = down - shiftByOnePair(above, down, LaneIndices<V>{});
      store(out + offset, horizontalFlux * load<V>(mesh.dualZ + offset) + verticalFlux * (widthX * widthY));
      store(south + offset, north);
      above = down;
    }
  }
}

// Adds the gradient of a potential on the nodes to row i.
template <class T>
void addGradient(const YeeMesh<T>& argument, Index i, const T* nodes, T* row) {
  using V = PairVector<T>;
  const YeeMesh<T> mesh = argument;
  const Index componentSize = mesh.componentSize;
  const T inverseDx = mesh.inverseWidthX[i];
  for (Index j = 0; j < mesh.ny; ++j, row += 3 * componentSize) {
    const T *centre = nodes + (i * (mesh.ny + 1) + j) * componentSize, *north = centre + (mesh.ny + 1) * componentSize;
    const T inverseDy = mesh.inverseWidthY[j];
    for (Index x = 0, y = componentSize, z = 2 * componentSize; x < componentSize;
         x += kLaneCount<V>, y += kLaneCount<V>, z += kLaneCount<V>) {
      const V value = load<V>(centre + x);
      store(row + x, load<V>(row + x) + (load<V>(north + x) - value) * inverseDx);
      store(row + y, load<V>(row + y) + (load<V>(centre + y) - value) * inverseDy);
      store(row + z, load<V>(row + z) + (load<V>(centre + x + kPairSize) - value) * load<V>(mesh.inverseWidthZ + x));
    }
  }
}

}  // namespace
}  // namespace tellurion
