// The product of one wavenumber's Green's matrix with eight right-hand sides: four mirrors and two polarisations. The
// right-hand sides occupy the lanes and the matrix is broadcast, so applying a tile's transpose has no extra cost.
#pragma once

#include "base/vector.h"

namespace tellurion {
namespace {

inline constexpr Index kEntrySize = kMirrorCount * kPairSize;

// Three rows of the result, with separate accumulators for the matrix's real and imaginary parts.
template <class T>
struct TileSums {
  using V = NativeVector<T>;
  static constexpr int kVectorCount = kLaneCount<V> < kEntrySize ? 2 : 1;
  V real[3][kVectorCount] = {}, imaginary[3][kVectorCount] = {};

  template <bool Transposed>
  TELLURION_INLINE void add(const T* tile, const T* in) {
#pragma GCC unroll 3
    for (Index column = 0; column < 3; ++column) {
      V x[kVectorCount];
#pragma GCC unroll 2
      for (int v = 0; v < kVectorCount; ++v) x[v] = load<V>(in + column * kEntrySize + v * kLaneCount<V>);
#pragma GCC unroll 3
      for (Index row = 0; row < 3; ++row) {
        const T* entry = tile + 2 * (Transposed ? 3 * column + row : 3 * row + column);
#pragma GCC unroll 2
        for (int v = 0; v < kVectorCount; ++v) real[row][v] = multiplyAdd(x[v], entry[0], real[row][v]);
#pragma GCC unroll 2
        for (int v = 0; v < kVectorCount; ++v) imaginary[row][v] = multiplyAdd(x[v], entry[1], imaginary[row][v]);
      }
    }
  }
};

// Writes three entries of the result to `out`.
template <class T>
TELLURION_INLINE void multiplyTileRow(const TileProduct<T>& product, Index row, const T*& prefetchPointer, T* out) {
  using Sums = TileSums<T>;
  using V = typename Sums::V;
  const bool triangle = product.order == TileOrder::kLowerTriangle;
  const Index columnCount = product.columnTileCount;
  const Index storedCount = triangle ? row + 1 : product.order == TileOrder::kRows ? columnCount : 0;
  for (Index part = 0; part < kEntrySize; part += Sums::kVectorCount * kLaneCount<V>) {
    Sums sums;
    const T* in = product.scratch + part;
    const T* tile = product.matrix + kTileSize * (triangle ? row * (row + 1) / 2 : row * storedCount);
    for (Index column = 0; column < storedCount; ++column, tile += kTileSize, in += 3 * kEntrySize) {
      if (part == 0) {
        __builtin_prefetch(prefetchPointer, 0, 2);
        __builtin_prefetch(prefetchPointer + kTileSize / 2, 0, 2);
        prefetchPointer += kTileSize;
      }
      sums.template add<false>(tile, in);
    }
    tile = product.matrix + kTileSize * (row + (triangle ? storedCount * (storedCount + 1) / 2 : 0));
    for (Index column = storedCount; column < columnCount; ++column, in += 3 * kEntrySize) {
      sums.template add<true>(tile, in);
      tile += kTileSize * (triangle ? column + 1 : product.rowTileCount);
    }
#pragma GCC unroll 3
    for (Index r = 0; r < 3; ++r) {
#pragma GCC unroll 2
      for (int v = 0; v < Sums::kVectorCount; ++v) {
        store(out + r * kEntrySize + part + v * kLaneCount<V>,
              sums.real[r][v] + multiplyByImaginary(sums.imaginary[r][v], T{1}));
      }
    }
  }
}

template <class T>
void multiplyTiles(const TileProduct<T>& argument) {
  using Q = ComplexPair<T>;
  const TileProduct<T> product = argument;
  for (Index entry = 0, phase = 0; entry < 3 * product.columnTileCount; ++entry) {
    const T* factor = product.before.values + 2 * kMirrorCount * phase;
#pragma GCC unroll 4
    for (Index m = 0; m < kMirrorCount; ++m) {
      const Q value = load<Q>(product.in[m] + entry * kPairSize);
      store(product.scratch + entry * kEntrySize + m * kPairSize,
            multiplyByComplex(value, factor[2 * m], factor[2 * m + 1]));
    }
    if (++phase == product.before.period) phase = 0;
  }
  const T* prefetchPointer = product.nextMatrix;
  for (Index row = 0, phase = 0; row < product.rowTileCount; ++row) {
    alignas(64) T sums[3 * kEntrySize];
    multiplyTileRow(product, row, prefetchPointer, sums);
    for (Index r = 0; r < 3; ++r) {
      const T* factor = product.after.values + 2 * kMirrorCount * phase;
#pragma GCC unroll 4
      for (Index m = 0; m < kMirrorCount; ++m) {
        const Q value = load<Q>(sums + r * kEntrySize + m * kPairSize);
        store(product.out[m] + (3 * row + r) * kPairSize, multiplyByComplex(value, factor[2 * m], factor[2 * m + 1]));
      }
      if (++phase == product.after.period) phase = 0;
    }
  }
}

}  // namespace
}  // namespace tellurion
