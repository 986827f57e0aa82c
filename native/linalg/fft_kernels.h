// Stockham passes of radix 2 to 8. Each vector holds the same element of several transforms, so the only shuffle in a
// butterfly is the exchange of real and imaginary parts.
#pragma once

#include "base/vector.h"

namespace tellurion {
namespace {

// `rotation` is (-direction, direction), so swapRealImaginary(v) * rotation is v times ±i.
template <class V>
TELLURION_INLINE void applyButterfly4(V& a, V& b, V& c, V& d, V rotation) {
  const V sum = a + c, difference = a - c, otherSum = b + d, otherDifference = swapRealImaginary(b - d);
  a = sum + otherSum;
  b = difference + otherDifference * rotation;
  c = sum - otherSum;
  d = difference - otherDifference * rotation;
}

template <class T, class V>
TELLURION_INLINE void applyButterfly8(V* v, V rotation) {
  constexpr auto kRootHalf = static_cast<T>(0.70710678118654752440);
  V even[4] = {v[0], v[2], v[4], v[6]}, odd[4] = {v[1], v[3], v[5], v[7]};
  applyButterfly4(even[0], even[1], even[2], even[3], rotation);
  applyButterfly4(odd[0], odd[1], odd[2], odd[3], rotation);
  odd[1] = (swapRealImaginary(odd[1]) * rotation + odd[1]) * kRootHalf;
  odd[2] = swapRealImaginary(odd[2]) * rotation;
  odd[3] = (swapRealImaginary(odd[3]) * rotation - odd[3]) * kRootHalf;
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) {
    v[k] = even[k] + odd[k];
    v[k + 4] = even[k] - odd[k];
  }
}

// Any odd radix, from the sums and differences of mirrored inputs. `roots` holds cos and sin of 2πn/Radix.
template <class T, int Radix, class V>
TELLURION_INLINE void applyOddButterfly(V* v, V rotation, const T* roots) {
  constexpr int kHalf = Radix / 2;
  V sums[kHalf], differences[kHalf];
  const V first = v[0];
#pragma GCC unroll 3
  for (int n = 1; n <= kHalf; ++n) {
    sums[n - 1] = v[n] + v[Radix - n];
    differences[n - 1] = swapRealImaginary(v[n] - v[Radix - n]);
    v[0] += sums[n - 1];
  }
#pragma GCC unroll 3
  for (Index k = 1; k <= kHalf; ++k) {
    V even = first + sums[0] * roots[2 * k], odd = differences[0] * roots[2 * k + 1];
#pragma GCC unroll 2
    for (Index n = 2; n <= kHalf; ++n) {
      even += sums[n - 1] * roots[2 * (n * k % Radix)];
      odd += differences[n - 1] * roots[2 * (n * k % Radix) + 1];
    }
    v[k] = even + odd * rotation;
    v[Radix - k] = even - odd * rotation;
  }
}

// Two radix-3 butterflies. Since 2 and 3 are coprime, no twiddle factors are needed between them and the radix-2 stage.
template <class T, class V>
TELLURION_INLINE void applyButterfly6(V* v, V rotation) {
  constexpr T kRoots[4] = {1, 0, -0.5, static_cast<T>(0.86602540378443864676)};
  V sums[3] = {v[0] + v[3], v[2] + v[5], v[4] + v[1]}, differences[3] = {v[0] - v[3], v[2] - v[5], v[4] - v[1]};
  applyOddButterfly<T, 3>(sums, rotation, kRoots);
  applyOddButterfly<T, 3>(differences, rotation, kRoots);
#pragma GCC unroll 6
  for (int k = 0; k < 6; ++k) v[k] = k % 2 == 0 ? sums[k % 3] : differences[k % 3];
}

template <class T, int Radix, class V>
TELLURION_INLINE void applyButterfly(V* v, V rotation, const T* roots) {
  if constexpr (Radix == 2) {
    const V difference = v[0] - v[1];
    v[0] += v[1];
    v[1] = difference;
  } else if constexpr (Radix == 4) {
    applyButterfly4(v[0], v[1], v[2], v[3], rotation);
  } else if constexpr (Radix == 6) {
    applyButterfly6<T>(v, rotation);
  } else if constexpr (Radix == 8) {
    applyButterfly8<T>(v, rotation);
  } else {
    applyOddButterfly<T, Radix>(v, rotation, roots);
  }
}

// Applies one butterfly to whole rows. The twiddle factors of consecutive rows are `step` scalars apart.
template <class T, int Radix, bool Backward, bool Twiddled, bool Accumulates>
TELLURION_INLINE void applyButterflyToRows(const T* const* in, T* const* out, Index width, const T* twiddles,
                                           Index step, const T* roots) {
  using V = NativeVector<T>;
  const V rotation = Backward ? alternateLanes<V>(T{-1}, T{1}) : alternateLanes<V>(T{1}, T{-1});
  V cosine[Radix], sine[Radix];
#pragma GCC unroll 8
  for (Index n = 1; n < Radix; ++n) {
    cosine[n] = twiddles[n * step] - V{};
    sine[n] = rotation * twiddles[n * step + 1];
  }
  for (Index offset = 0; offset < width; offset += kLaneCount<V>) {
    V v[Radix];
#pragma GCC unroll 8
    for (int n = 0; n < Radix; ++n) {
      v[n] = load<V>(in[n] + offset);
      if (!Backward && Twiddled && n > 0) v[n] = v[n] * cosine[n] + swapRealImaginary(v[n]) * sine[n];
    }
    applyButterfly<T, Radix>(v, rotation, roots);
#pragma GCC unroll 8
    for (int n = 0; n < Radix; ++n) {
      if (Backward && Twiddled && n > 0) v[n] = v[n] * cosine[n] + swapRealImaginary(v[n]) * sine[n];
      store(out[n] + offset, Accumulates ? v[n] + load<V>(out[n] + offset) : v[n]);
    }
  }
}

template <class T, int Radix, bool Backward, bool Accumulates = false>
void runRadixPass(const FftPass<T>& argument) {
  const FftPass<T> pass = argument;
  const Index butterflyCount = pass.length / Radix, groupCount = butterflyCount / pass.radixProduct;
  alignas(64) static constexpr T kZeros[kFftStripWidth] = {};
  alignas(64) T discarded[kFftStripWidth];
  if constexpr (Accumulates) __builtin_memset(discarded, 0, pass.cellCount < pass.length ? sizeof(discarded) : 0);
  T roots[2 * Radix];
  for (Index n = 0; n < 2 * Radix; ++n) roots[n] = pass.twiddles[n / 2 * 4 * butterflyCount + n % 2];
  for (Index first = 0, k = 0; first < butterflyCount; ++first, k = k + 1 == pass.radixProduct ? 0 : k + 1) {
    const T* in[Radix];
    T* out[Radix];
#pragma GCC unroll 8
    for (int n = 0; n < Radix; ++n) {
      const Index spatialRow = first + n * butterflyCount,
                  spectralRow = (first - k) * Radix + k + n * pass.radixProduct;
      if constexpr (Backward) {
        in[n] = pass.in.data + spectralRow * pass.in.stride;
        out[n] = spatialRow < pass.cellCount ? pass.out.data + spatialRow * pass.out.stride : discarded;
      } else {
        in[n] = spatialRow < pass.cellCount ? pass.in.data + spatialRow * pass.in.stride : kZeros;
        out[n] = pass.out.data + spectralRow * pass.out.stride;
      }
    }
    const Index step = 2 * (2 * k + pass.odd) * groupCount;
    if (Accumulates || step > 0) {
      applyButterflyToRows<T, Radix, Backward, true, Accumulates>(in, out, pass.width, pass.twiddles, step, roots);
    } else {
      applyButterflyToRows<T, Radix, Backward, false, false>(in, out, pass.width, pass.twiddles, step, roots);
    }
  }
}

template <class T, int Radix>
void runPassIfRadixMatches(const FftPass<T>& pass) {
  if (pass.radix != Radix) return;
  if (pass.accumulates) {
    runRadixPass<T, Radix, true, true>(pass);
  } else if (pass.backward) {
    runRadixPass<T, Radix, true>(pass);
  } else {
    runRadixPass<T, Radix, false>(pass);
  }
}

template <class T>
void runFftPass(const FftPass<T>& pass) {
  runPassIfRadixMatches<T, 2>(pass);
  runPassIfRadixMatches<T, 3>(pass);
  runPassIfRadixMatches<T, 4>(pass);
  runPassIfRadixMatches<T, 5>(pass);
  runPassIfRadixMatches<T, 6>(pass);
  runPassIfRadixMatches<T, 7>(pass);
  runPassIfRadixMatches<T, 8>(pass);
}

}  // namespace
}  // namespace tellurion
