// The vertical problem of the staggered mesh, theory.md eqs. (11) and (12): for each horizontal mode, one tridiagonal
// system for the TE field on the nodes and one for the TM magnetic field in the cells.
//
// Fields are a row of columns. Potentials are two mode planes, TM and then TE, vectorised over the modes.
#pragma once

#include "base/vector.h"

namespace tellurion {
namespace {

// Stores the pivot 1 / (offDiagonal + y), and replaces the admittance y = real + i · imaginary by the series
// combination of y and `offDiagonal`.
template <class T, class V>
TELLURION_INLINE void eliminateRow(T* pivot, Index imaginaryOffset, T offDiagonal, V& real, V& imaginary) {
  const V sum = real + offDiagonal, scale = 1 / (sum * sum + imaginary * imaginary);
  store(pivot, sum * scale);
  store(pivot + imaginaryOffset, -imaginary * scale);
  real = (real * sum + imaginary * imaginary) * scale * offDiagonal;
  imaginary *= scale * offDiagonal * offDiagonal;
}

// Eliminates downwards by accumulating the admittance of the layers above, which avoids subtraction. Vectorised over
// modes.
template <class T>
void factorModes(const ModeRow<T>& modes) {
  using V = NativeVector<T>;
  const YeeLayers<T>& layers = *modes.layers;
  const Index pitch = modes.pitch;
  for (Index j = 0; j < pitch; j += kLaneCount<V>) {
    const V kappa = load<V>(modes.modes + kKappa * pitch + j), squared = kappa * kappa;
    V teReal = kappa, teImaginary = {}, tmReal = V{} + layers.nodeResistance[0], tmImaginary = {}, direct = tmReal;
    for (Index k = 0; k <= modes.mesh->nz; ++k) {
      const Index z = k * kPairSize;
      T* pivots = modes.pivots + k * kPivotValueCount * pitch + j;
      teReal += squared * modes.mesh->dualZ[z];
      teImaginary += modes.omegaMu * layers.nodeConductance[z];
      if (k == modes.mesh->nz) {
        teReal += load<V>(modes.modes + kBottomReal * pitch + j);
        teImaginary += load<V>(modes.modes + kBottomImaginary * pitch + j);
      }
      eliminateRow(pivots + kTeReal * pitch, pitch, modes.mesh->inverseWidthZ[z], teReal, teImaginary);
      if (k == modes.mesh->nz) break;
      const V diagonalShift = squared * (layers.widthZ[z] * layers.inverseCellSigma[z]);
      const T offDiagonal = layers.nodeResistance[z + kPairSize];
      tmReal += diagonalShift;
      tmImaginary += modes.omegaMu * layers.widthZ[z];
      eliminateRow(pivots + kTmReal * pitch, pitch, offDiagonal, tmReal, tmImaginary);
      const V pivot = 1 / (direct + diagonalShift + offDiagonal);
      store(pivots + kDirectCurrent * pitch, pivot);
      direct = (direct + diagonalShift) * pivot * offDiagonal;
    }
  }
}

// Converts a source to the right-hand sides of both systems. The two extra z levels hold the top and bottom fields,
// from which the terms of the air and the half-space are added; see `applyMaxwell`.
template <class T>
void convertToPotentials(const ModeRow<T>& argument, const T* row, T* modePlanes) {
  using V = PairVector<T>;
  constexpr Index kPairsPerVector = PairTile<T>::kPairsPerVector;
  const ModeRow<T> modes = argument;
  const YeeLayers<T> layers = *modes.layers;
  const Index componentSize = modes.mesh->componentSize, nz = modes.mesh->nz, pitch = modes.pitch,
              zStride = getModePlaneStride(modes.count);
  const T* dualZ = modes.mesh->dualZ;
  for (Index j = 0; j < modes.count; j += kPairsPerVector, row += kPairsPerVector * 3 * componentSize) {
    const T* mode = modes.modes + j;
    const V kappa = broadcastPerPair<V>(mode + kKappa * pitch), c = broadcastPerPair<V>(mode + kCosine * pitch),
            s = broadcastPerPair<V>(mode + kSine * pitch);
    T *tm = modePlanes + j * kPairSize, *te = tm + getModePlaneSize(modes.count, componentSize);
    V below = {};
    for (Index offset = componentSize - kLaneCount<V>; offset >= 0; offset -= kLaneCount<V>) {
      PairTile<T> tiles[3];
#pragma GCC unroll 3
      for (Index component = 0; component < 3; ++component) {
        tiles[component].read(row + component * componentSize + offset, 3 * componentSize, modes.count - j);
        tiles[component].transpose();
      }
#pragma GCC unroll 4
      for (Index n = kPairsPerVector - 1; n >= 0; --n) {
        const Index z = offset + n * kPairSize, k = offset / kPairSize + n;
        const V x = tiles[0].rows[n], y = tiles[1].rows[n], along = (x * c + y * s) * layers.inverseNodeSigma[z];
        store(tm + k * zStride,
              below - along - tiles[2].rows[n] * (layers.inverseCellSigma[z] * layers.widthZ[z]) * kappa);
        store(te + k * zStride, (y * c - x * s) * (k <= nz ? dualZ[z] : 1));
        below = along;
      }
    }
    T *bottom = te + nz * zStride, *extraTop = bottom + zStride, *extraBottom = extraTop + zStride;
    store(te, load<V>(te) + load<V>(extraTop) * kappa);
    store(bottom, load<V>(bottom) + multiplyPerPair(load<V>(extraBottom), mode + kBottomReal * pitch, pitch));
    for (T* unused : {tm + nz * zStride, extraTop, extraBottom}) store(unused, V{});
  }
}

// Solves a tridiagonal system for each column of a mode plane. Entry k of `offDiagonals` couples unknowns k and k + 1.
template <class T, bool IsComplex>
void solveTridiagonal(const T* pivots, Index pitch, const T* offDiagonals, Index count, T* modePlane,
                      Index columnCount) {
  using V = PairVector<T>;
  const Index zStride = getModePlaneStride(columnCount), step = kPivotValueCount * pitch;
  const auto divide = [pitch](V value, const T* pivot) {
    return IsComplex ? multiplyPerPair(value, pivot, pitch) : value * broadcastPerPair<V>(pivot);
  };
  for (Index j = 0; j < columnCount; j += PairTile<T>::kPairsPerVector) {
    store(modePlane + j * kPairSize, divide(load<V>(modePlane + j * kPairSize), pivots + j));
  }
  for (Index k = 1; k < count; ++k) {
    const T offDiagonal = offDiagonals[(k - 1) * kPairSize];
    T* pointer = modePlane + k * zStride;
    for (Index j = 0; j < columnCount; j += PairTile<T>::kPairsPerVector, pointer += kLaneCount<V>) {
      store(pointer, divide(load<V>(pointer) + load<V>(pointer - zStride) * offDiagonal, pivots + k * step + j));
    }
  }
  for (Index k = count - 2; k >= 0; --k) {
    const T offDiagonal = offDiagonals[k * kPairSize];
    T* pointer = modePlane + k * zStride;
    for (Index j = 0; j < columnCount; j += PairTile<T>::kPairsPerVector, pointer += kLaneCount<V>) {
      store(pointer, load<V>(pointer) + divide(load<V>(pointer + zStride), pivots + k * step + j) * offDiagonal);
    }
  }
}

template <class T, bool IsComplex>
void solveModeSystem(const ModeRow<T>& modes, PivotValue system, const T* offDiagonals, Index count, T* modePlane) {
  solveTridiagonal<T, IsComplex>(modes.pivots + system * modes.pitch, modes.pitch, offDiagonals, count, modePlane,
                                 modes.count);
}

// Changes the TM right-hand side so that the solution excludes its direct-current part, theory.md eq. (14).
template <class T>
void removeGalvanic(const ModeRow<T>& modes, T* modePlanes) {
  using V = PairVector<T>;
  const Index nz = modes.mesh->nz, zStride = getModePlaneStride(modes.count), width = modes.count * kPairSize;
  solveModeSystem<T, false>(modes, kDirectCurrent, modes.layers->nodeResistance + kPairSize, nz, modePlanes);
  for (Index k = 0; k < nz; ++k, modePlanes += zStride) {
    const T thickness = modes.layers->widthZ[k * kPairSize];
    for (Index offset = 0; offset < width; offset += kLaneCount<V>)
      store(modePlanes + offset, load<V>(modePlanes + offset) * thickness);
  }
}

template <class T>
void solveModes(const ModeRow<T>& modes, T* modePlanes) {
  const YeeMesh<T>& mesh = *modes.mesh;
  solveModeSystem<T, true>(modes, kTmReal, modes.layers->nodeResistance + kPairSize, mesh.nz, modePlanes);
  solveModeSystem<T, true>(modes, kTeReal, mesh.inverseWidthZ, mesh.nz + 1,
                           modePlanes + getModePlaneSize(modes.count, mesh.componentSize));
}

// The electric field of the two potentials. The TM field is zero above the first cell and below the last.
template <class T>
void convertToFields(const ModeRow<T>& argument, const T* modePlanes, T* row) {
  using V = PairVector<T>;
  constexpr Index kPairsPerVector = PairTile<T>::kPairsPerVector;
  const ModeRow<T> modes = argument;
  const YeeLayers<T> layers = *modes.layers;
  const Index componentSize = modes.mesh->componentSize, pitch = modes.pitch, zStride = getModePlaneStride(modes.count);
  for (Index j = 0; j < modes.count; j += kPairsPerVector, row += kPairsPerVector * 3 * componentSize) {
    const T* mode = modes.modes + j;
    const V kappa = broadcastPerPair<V>(mode + kKappa * pitch), c = broadcastPerPair<V>(mode + kCosine * pitch),
            s = broadcastPerPair<V>(mode + kSine * pitch);
    const T *tm = modePlanes + j * kPairSize, *te = tm + getModePlaneSize(modes.count, componentSize);
    V above = {};
    for (Index offset = 0; offset < componentSize; offset += kLaneCount<V>) {
      PairTile<T> tiles[3];
#pragma GCC unroll 4
      for (Index n = 0; n < kPairsPerVector; ++n, tm += zStride, te += zStride) {
        const Index z = offset + n * kPairSize;
        const V centre = load<V>(tm), across = load<V>(te), along = (above - centre) * layers.nodeResistance[z];
        tiles[0].rows[n] = along * c - across * s;
        tiles[1].rows[n] = along * s + across * c;
        tiles[2].rows[n] = centre * -layers.inverseCellSigma[z] * kappa;
        above = centre;
      }
#pragma GCC unroll 3
      for (Index component = 0; component < 3; ++component) {
        tiles[component].transpose();
        tiles[component].write(row + component * componentSize + offset, 3 * componentSize, modes.count - j);
      }
    }
  }
}

}  // namespace
}  // namespace tellurion
