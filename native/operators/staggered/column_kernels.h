// The column correction, theory.md eq. (15). Where cells are wider than a skin depth, each column of the mesh is nearly
// an independent layered earth. A correction computed in the preconditioner's background is refined by one tridiagonal
// solve per column with the true conductivity. Adjacent columns enter only as a diagonal shift.
#pragma once

#include "operators/staggered/mode_kernels.h"

namespace tellurion {
namespace {

// Vectorised over the columns of the row. The boundary admittance above and below is that of a mode whose squared
// wavenumber is the diagonal shift.
template <class T>
void factorColumns(const ColumnRow<T>& columns) {
  using V = NativeVector<T>;
  const YeeMesh<T>& mesh = *columns.mesh;
  const Index pitch = columns.pitch;
  for (Index j = 0; j < pitch; j += kLaneCount<V>) {
    const V diagonalShift[2] = {load<V>(columns.kappaY + j), V{} + columns.kappaX};
    V boundaryAdmittance[2];
    for (Index lane = 0; lane < 2 * kLaneCount<V>; ++lane) {
      boundaryAdmittance[lane % 2][lane / 2] = static_cast<T>(__builtin_sqrt(diagonalShift[lane % 2][lane / 2]));
    }
    V real[2] = {boundaryAdmittance[0], boundaryAdmittance[1]}, imaginary[2] = {};
    for (Index k = 0; k <= mesh.nz; ++k) {
      const T height = mesh.dualZ[k * kPairSize];
#pragma GCC unroll 2
      for (Index c = 0; c < 2; ++c) {
        real[c] += diagonalShift[c] * height + (k == mesh.nz ? boundaryAdmittance[c] : V{});
        imaginary[c] +=
            load<V>(columns.sigmaTransposed + (c * (mesh.nz + 1) + k) * pitch + j) * (columns.omegaMu * height);
        T* pivot = columns.pivots + (k * kPivotValueCount + (c == 0 ? kTeReal : kTmReal)) * pitch + j;
        eliminateRow(pivot, pitch, mesh.inverseWidthZ[k * kPairSize], real[c], imaginary[c]);
      }
    }
  }
}

// out = field - correction + (column operator)⁻¹ · iωμ(σ - background) · correction. `out` may be `correction`.
template <class T>
void applyColumnCorrection(const ColumnRow<T>& argument, const T* correction, const T* field, T* modePlanes, T* out) {
  using V = PairVector<T>;
  constexpr Index kPairsPerVector = PairTile<T>::kPairsPerVector;
  const ColumnRow<T> columns = argument;
  const YeeMesh<T> mesh = *columns.mesh;
  const Index componentSize = mesh.componentSize, columnSize = 3 * componentSize, pitch = columns.pitch,
              zStride = getModePlaneStride(mesh.ny);
  const T omegaMu = columns.omegaMu;
  for (Index c = 0; c < 2; ++c) {
    for (Index j = 0; j < mesh.ny; j += kPairsPerVector) {
      for (Index offset = 0; offset < componentSize; offset += kLaneCount<V>) {
        const V background = load<V>(columns.backgroundAtNodes + offset), height = load<V>(mesh.dualZ + offset);
        PairTile<T> tile = {};
#pragma GCC unroll 4
        for (Index n = 0; n < kPairsPerVector; ++n) {
          const Index x = (j + n) * columnSize + c * componentSize + offset;
          if (j + n >= mesh.ny) break;
          const V anomaly = (broadcastPerPair<V>(columns.sigma + x / kPairSize) - background) * height;
          tile.rows[n] = multiplyByImaginary(load<V>(correction + x) * anomaly, omegaMu);
        }
        tile.transpose();
        tile.write(modePlanes + offset / kPairSize * zStride + j * kPairSize, zStride);
      }
    }
    solveTridiagonal<T, true>(columns.pivots + (c == 0 ? kTeReal : kTmReal) * pitch, pitch, mesh.inverseWidthZ,
                              mesh.nz + 1, modePlanes, mesh.ny);
    for (Index j = 0; j < mesh.ny; j += kPairsPerVector) {
      for (Index offset = 0; offset < componentSize; offset += kLaneCount<V>) {
        PairTile<T> tile;
        tile.read(modePlanes + offset / kPairSize * zStride + j * kPairSize, zStride);
        tile.transpose();
#pragma GCC unroll 4
        for (Index n = 0; n < kPairsPerVector; ++n) {
          const Index x = (j + n) * columnSize + c * componentSize + offset;
          if (j + n < mesh.ny) store(out + x, load<V>(field + x) - load<V>(correction + x) + tile.rows[n]);
        }
      }
    }
  }
  // Ez has no vertical coupling, so its solve is a division. Conductivities are scaled by ωμ / diagonal shift.
  for (Index j = 0; j < mesh.ny; ++j) {
    const T scale = omegaMu / (columns.kappaX + columns.kappaY[j]);
    for (Index offset = 0, z = j * columnSize + 2 * componentSize; offset < componentSize;
         offset += kLaneCount<V>, z += kLaneCount<V>) {
      const V sigma = broadcastPerPair<V>(columns.sigma + z / kPairSize) * scale,
              localCorrection = load<V>(correction + z);
      const V forcing =
          localCorrection * (sigma - load<V>(columns.backgroundInCells + offset) * scale) / (1 + sigma * sigma);
      store(out + z, load<V>(field + z) - localCorrection + (forcing * sigma + multiplyByImaginary(forcing, T{1})));
    }
  }
}

}  // namespace
}  // namespace tellurion
