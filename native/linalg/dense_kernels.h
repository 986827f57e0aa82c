// Matrix products and the vector operations of the Krylov solver.
#pragma once

#include "base/vector.h"

namespace tellurion {
namespace {

// Computes a block of Height × VectorCount sums in registers.
template <class T, int Height, int VectorCount>
TELLURION_INLINE void multiplyRegisterBlock(Rows<const T> a, Rows<const T> b, Rows<T> c, Index innerCount) {
  using V = NativeVector<T>;
  V sums[Height][VectorCount] = {};
  for (Index k = 0; k < innerCount; ++k) {
    V row[VectorCount];
#pragma GCC unroll 2
    for (int v = 0; v < VectorCount; ++v) row[v] = load<V>(b.data + k * b.stride + v * kLaneCount<V>);
#pragma GCC unroll 12
    for (int r = 0; r < Height; ++r) {
#pragma GCC unroll 2
      for (int v = 0; v < VectorCount; ++v) sums[r][v] = multiplyAdd(row[v], a.data[r * a.stride + k], sums[r][v]);
    }
  }
#pragma GCC unroll 12
  for (int r = 0; r < Height; ++r) {
#pragma GCC unroll 2
    for (int v = 0; v < VectorCount; ++v) store(c.data + r * c.stride + v * kLaneCount<V>, sums[r][v]);
  }
}

// Processes the rows in blocks of Height, and reduces the height early enough that no block has very few rows.
template <class T, int Height, int VectorCount>
TELLURION_INLINE void multiplyStrip(Rows<const T> a, Rows<const T> b, Rows<T> c, Index rowCount, Index innerCount) {
  for (Index blockCount = (rowCount + Height - 1) / Height; rowCount > blockCount * (Height - 1);
       --blockCount, rowCount -= Height) {
    multiplyRegisterBlock<T, Height, VectorCount>(a, b, c, innerCount);
    a.data += Height * a.stride;
    c.data += Height * c.stride;
  }
  if constexpr (Height > 1) multiplyStrip<T, Height - 1, VectorCount>(a, b, c, rowCount, innerCount);
}

template <class T>
void multiplyMatrices(Rows<const T> a, Rows<const T> b, Rows<T> c, Index rowCount, Index innerCount, Index width) {
  constexpr Index kStep = kLaneCount<NativeVector<T>>;
  constexpr Index kPrefetchDistance = 128 / sizeof(T);
  Index offset = 0;
  for (; offset + 2 * kStep <= width; offset += 2 * kStep) {
    // Rows of b and c may be on different pages, which gives more streams than the hardware prefetcher tracks.
    for (Index k = 0; k < innerCount; ++k) __builtin_prefetch(b.data + k * b.stride + offset + kPrefetchDistance, 0, 2);
    multiplyStrip<T, 6, 2>(a, {b.data + offset, b.stride}, {c.data + offset, c.stride}, rowCount, innerCount);
  }
  if (offset < width)
    multiplyStrip<T, 8, 1>(a, {b.data + offset, b.stride}, {c.data + offset, c.stride}, rowCount, innerCount);
}

template <class T>
void computeSumAndDifference(Rows<const T> a, Rows<const T> b, Rows<T> sum, Rows<T> difference, Index rowCount,
                             Index width) {
  using V = NativeVector<T>;
  for (Index row = 0; row < rowCount; ++row) {
#pragma GCC unroll 2
    for (Index offset = 0; offset < width; offset += kLaneCount<V>) {
      const V first = load<V>(a.data + row * a.stride + offset), second = load<V>(b.data + row * b.stride + offset);
      store(sum.data + row * sum.stride + offset, first + second);
      store(difference.data + row * difference.stride + offset, first - second);
    }
  }
}

template <class T>
TELLURION_INLINE PairVector<T> applyNormWeights(PairVector<T> value, const T* normWeights, Index offset) {
  return normWeights == nullptr ? value : value * broadcastPerPair<PairVector<T>>(normWeights + offset / kPairSize);
}

template <class T, int Count>
TELLURION_INLINE void computeDotGroup(const T* const* vectors, const T* w, const T* normWeights, Index begin, Index end,
                                      double* sums) {
  using V = PairVector<T>;
  V direct[Count] = {}, crossed[Count] = {};
  for (Index offset = begin; offset < end; offset += kLaneCount<V>) {
    const V value = applyNormWeights(load<V>(w + offset), normWeights, offset), swapped = swapRealImaginary(value);
#pragma GCC unroll 4
    for (int i = 0; i < Count; ++i) {
      const V other = load<V>(vectors[i] + offset);
      direct[i] = multiplyAdd(other, value, direct[i]);
      crossed[i] = multiplyAdd(other, swapped, crossed[i]);
    }
  }
  for (int i = 0; i < Count; ++i) {
    double* sum = sums + i * kPairSize;
    sum[0] = sum[1] = sum[2] = sum[3] = 0;
    for (Index lane = 0; lane < kLaneCount<V>; lane += 2) {
      sum[lane % kPairSize] += static_cast<double>(direct[i][lane]) + direct[i][lane + 1];
      sum[lane % kPairSize + 1] += static_cast<double>(crossed[i][lane]) - crossed[i][lane + 1];
    }
  }
}

template <class T>
void computeDotProducts(const T* const* vectors, Index count, const T* w, const T* normWeights, Index begin, Index end,
                        double* sums) {
  Index i = 0;
  for (; i + 4 <= count; i += 4) computeDotGroup<T, 4>(vectors + i, w, normWeights, begin, end, sums + i * kPairSize);
  if (count - i == 3) computeDotGroup<T, 3>(vectors + i, w, normWeights, begin, end, sums + i * kPairSize);
  if (count - i == 2) computeDotGroup<T, 2>(vectors + i, w, normWeights, begin, end, sums + i * kPairSize);
  if (count - i == 1) computeDotGroup<T, 1>(vectors + i, w, normWeights, begin, end, sums + i * kPairSize);
}

// Returns the squares of the result, summed lane by lane.
template <class T, int Count>
TELLURION_INLINE PairVector<T> combineGroup(const T* const* vectors, const T* factors, PairVector<T> scale, T* w,
                                            const T* normWeights, Index begin, Index end) {
  using V = PairVector<T>;
  V real[Count], imaginary[Count], squares = {};
  for (int i = 0; i < Count; ++i) {
    const T* factor = factors + i * kPairSize;
    const T reals[2] = {factor[0], factor[2]}, imaginaries[kPairSize] = {factor[1], -factor[1], factor[3], -factor[3]};
    real[i] = loadRepeated<V, 2, 2>(reals, LaneIndices<V>{});
    imaginary[i] = loadRepeated<V, 1, kPairSize>(imaginaries, LaneIndices<V>{});
  }
  for (Index offset = begin; offset < end; offset += kLaneCount<V>) {
    V direct = load<V>(w + offset) * scale, crossed = {};
#pragma GCC unroll 4
    for (int i = 0; i < Count; ++i) {
      const V other = load<V>(vectors[i] + offset);
      direct = multiplyAdd(other, real[i], direct);
      crossed = multiplyAdd(other, imaginary[i], crossed);
    }
    direct += swapRealImaginary(crossed);
    squares += direct * applyNormWeights(direct, normWeights, offset);
    store(w + offset, direct);
  }
  return squares;
}

template <class T>
void combineVectors(const T* const* vectors, const T* factors, Index count, const T* scale, T* w, const T* normWeights,
                    Index begin, Index end, double* norms) {
  using V = PairVector<T>;
  V laneScale = loadRepeated<V, 2, 2>(scale, LaneIndices<V>{}), squares = {};
  for (Index i = 0; i < count; i += 4) {
    const T* factor = factors + i * kPairSize;
    if (count - i >= 4) squares = combineGroup<T, 4>(vectors + i, factor, laneScale, w, normWeights, begin, end);
    if (count - i == 3) squares = combineGroup<T, 3>(vectors + i, factor, laneScale, w, normWeights, begin, end);
    if (count - i == 2) squares = combineGroup<T, 2>(vectors + i, factor, laneScale, w, normWeights, begin, end);
    if (count - i == 1) squares = combineGroup<T, 1>(vectors + i, factor, laneScale, w, normWeights, begin, end);
    laneScale = V{} + 1;
  }
  norms[0] = norms[1] = 0;
  for (Index lane = 0; lane < kLaneCount<V>; ++lane) norms[lane / 2 % 2] += squares[lane];
}

template <class T>
void multiplyPointwise(const T* weights, const T* in, const T* add, T* out, Index size) {
  using V = PairVector<T>;
  for (Index offset = 0; offset < size; offset += kLaneCount<V>, weights += kLaneCount<V> / kPairSize) {
    const V product = broadcastPerPair<V>(weights) * load<V>(in + offset);
    store(out + offset, add == nullptr ? product : product + load<V>(add + offset));
  }
}

template <class T>
void addScaled(const T* a, T factor, const T* b, T* out, Index size) {
  using V = PairVector<T>;
  for (Index offset = 0; offset < size; offset += kLaneCount<V>)
    store(out + offset, load<V>(a + offset) + load<V>(b + offset) * factor);
}

template <class T>
void addRealProducts(const T* a, const T* b, double factor, double* sums, Index size) {
  using V = PairVector<T>;
  for (Index offset = 0; offset < size; offset += kLaneCount<V>) {
    const V product = load<V>(a + offset) * load<V>(b + offset), real = product - swapRealImaginary(product);
#pragma GCC unroll 4
    for (Index lane = 0; lane < kLaneCount<V>; lane += kPairSize) *sums++ += factor * (real[lane] + real[lane + 2]);
  }
}

}  // namespace
}  // namespace tellurion
