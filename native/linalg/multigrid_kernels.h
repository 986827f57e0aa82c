// Column relaxation of a seven-point operator: each column is solved exactly with its neighbours fixed.
#pragma once

#include "base/vector.h"

namespace tellurion {
namespace {

// Returns Σ conductance · potential over the four adjacent columns, for one vector of nodes.
template <class T>
TELLURION_INLINE PairVector<T> sumOffDiagonal(const SevenPointLevel<T>& level, Index node) {
  using V = PairVector<T>;
  const Index strideY = level.stride, strideX = level.pitch * level.stride;
  const T* pointer = level.potential + node * kPairSize;
  return load<V>(pointer - strideX * kPairSize) * broadcastPerPair<V>(level.alongX + node - strideX) +
         load<V>(pointer + strideX * kPairSize) * broadcastPerPair<V>(level.alongX + node) +
         load<V>(pointer - strideY * kPairSize) * broadcastPerPair<V>(level.alongY + node - strideY) +
         load<V>(pointer + strideY * kPairSize) * broadcastPerPair<V>(level.alongY + node);
}

// Solves the columns of one batch in parallel lanes. `scratch` holds the forward-elimination result, as
// [node][kColumnBatchSize] complex pairs.
template <class T, bool WithNeighbours>
TELLURION_INLINE void relaxBatch(const SevenPointLevel<T>& level, Index batch, T* scratch) {
  using V = PairVector<T>;
  constexpr Index kPairsPerVector = PairTile<T>::kPairsPerVector, kTileCount = kColumnBatchSize / kPairsPerVector;
  const Index nodeCount = roundUp(level.nodeCount, kPairsPerVector);
  const T* factors = level.factors + batch * level.stride * 2 * kColumnBatchSize;
  Index first[kColumnBatchSize];
  for (Index n = 0; n < kColumnBatchSize; ++n) first[n] = level.columns[batch * kColumnBatchSize + n] * level.stride;
  V recurrence[kTileCount] = {}, multiplier[kTileCount] = {};
  for (Index k = 0; k < nodeCount; k += kPairsPerVector) {
#pragma GCC unroll 4
    for (Index t = 0; t < kTileCount; ++t) {
      PairTile<T> tile;
#pragma GCC unroll 4
      for (Index n = 0; n < kPairsPerVector; ++n) {
        const Index node = first[t * kPairsPerVector + n] + k;
        tile.rows[n] = load<V>(level.source + node * kPairSize);
        if constexpr (WithNeighbours) tile.rows[n] += sumOffDiagonal(level, node);
      }
      tile.transpose();
#pragma GCC unroll 4
      for (Index n = 0; n < kPairsPerVector; ++n) {
        const T* nodeFactors = factors + (k + n) * 2 * kColumnBatchSize + t * kPairsPerVector;
        recurrence[t] = tile.rows[n] + recurrence[t] * multiplier[t];
        multiplier[t] = broadcastPerPair<V>(nodeFactors);
        store(scratch + ((k + n) * kColumnBatchSize + t * kPairsPerVector) * kPairSize,
              recurrence[t] * broadcastPerPair<V>(nodeFactors + kColumnBatchSize));
      }
    }
  }
  for (V& value : recurrence) value = V{};
  for (Index k = nodeCount - kPairsPerVector; k >= 0; k -= kPairsPerVector) {
#pragma GCC unroll 4
    for (Index t = 0; t < kTileCount; ++t) {
      PairTile<T> tile;
#pragma GCC unroll 4
      for (Index n = kPairsPerVector - 1; n >= 0; --n) {
        recurrence[t] = tile.rows[n] =
            load<V>(scratch + ((k + n) * kColumnBatchSize + t * kPairsPerVector) * kPairSize) +
            recurrence[t] * broadcastPerPair<V>(factors + (k + n) * 2 * kColumnBatchSize + t * kPairsPerVector);
      }
      tile.transpose();
#pragma GCC unroll 4
      for (Index n = 0; n < kPairsPerVector; ++n)
        store(level.potential + (first[t * kPairsPerVector + n] + k) * kPairSize, tile.rows[n]);
    }
  }
}

// kZeroNeighbours treats the adjacent columns as zero. kResidual replaces a column that was relaxed in that way by its
// residual, which equals the off-diagonal sum.
template <class T>
void relaxColumns(const SevenPointLevel<T>& argument, Relaxation kind, Index first, Index end, T* scratch) {
  const SevenPointLevel<T> level = argument;
  if (kind == Relaxation::kZeroNeighbours) {
    for (Index batch = first; batch < end; ++batch) relaxBatch<T, false>(level, batch, scratch);
  } else if (kind == Relaxation::kWithNeighbours) {
    for (Index batch = first; batch < end; ++batch) relaxBatch<T, true>(level, batch, scratch);
  } else {
    for (Index n = first * kColumnBatchSize; n < end * kColumnBatchSize; ++n) {
      const Index top = level.columns[n] * level.stride;
      for (Index node = top; node < top + level.nodeCount; node += PairTile<T>::kPairsPerVector) {
        store(level.potential + node * kPairSize, sumOffDiagonal(level, node));
      }
    }
  }
}

template <class T>
void applyTransfer(const ColumnTransfer* first, const ColumnTransfer* end, bool accumulates, const T* weights,
                   const T* in, T* out, Index stride) {
  using V = PairVector<T>;
  for (; first < end; ++first) {
    const ColumnTransfer columns = *first;
    for (Index k = 0; k < stride; k += PairTile<T>::kPairsPerVector) {
      V value = load<V>(in + (columns.inA * stride + k) * kPairSize);
      if (columns.inB >= 0) {
        value = broadcastPerPair<V>(weights + columns.weightA * stride + k) * value +
                (1 - broadcastPerPair<V>(weights + columns.weightB * stride + k)) *
                    load<V>(in + (columns.inB * stride + k) * kPairSize);
      }
      T* pointer = out + (columns.out * stride + k) * kPairSize;
      store(pointer, accumulates ? value + load<V>(pointer) : value);
    }
  }
}

}  // namespace
}  // namespace tellurion
