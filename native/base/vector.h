// The only file that uses the compiler's vector extensions directly. Everything has internal linkage, because each
// instruction set compiles a separate copy.
#pragma once

#include <utility>

#include "base/kernels.h"

#ifndef TELLURION_VECTOR_BYTES
#define TELLURION_VECTOR_BYTES 16
#endif
#define TELLURION_INLINE [[gnu::always_inline]] inline

namespace tellurion {
namespace {

template <class T, Index Lanes>
struct VectorType {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from an alias of a dependent type.
  typedef T Type __attribute__((vector_size(Lanes * sizeof(T))));
};

// A vector of one SIMD register.
template <class T>
using NativeVector = typename VectorType<T, TELLURION_VECTOR_BYTES / sizeof(T)>::Type;
template <class T>
using ComplexPair = typename VectorType<T, kPairSize>::Type;
// A vector of one SIMD register, or of as many registers as one complex pair needs.
template <class T>
using PairVector = typename VectorType<
    T, (sizeof(NativeVector<T>) < sizeof(ComplexPair<T>) ? kPairSize : sizeof(NativeVector<T>) / sizeof(T))>::Type;

template <class V>
constexpr Index kLaneCount = sizeof(V) / sizeof(V{}[0]);
template <class V>
using LaneIndices = std::make_index_sequence<kLaneCount<V>>;

// GCC spills arrays of vectors to the stack when they are copied with memcpy, but not when they are accessed through
// this type.
template <class V>
struct [[gnu::packed, gnu::may_alias]] Unaligned {
  V value;
};

template <class V, class T>
TELLURION_INLINE V load(const T* from) {
  return reinterpret_cast<const Unaligned<V>*>(from)->value;  // NOLINT(*-reinterpret-cast)
}

template <class V, class T>
TELLURION_INLINE void store(T* to, V value) {
  reinterpret_cast<Unaligned<V>*>(to)->value = value;  // NOLINT(*-reinterpret-cast)
}

// sum + a · b, where `b` is a vector or a scalar. Other targets fuse this expression without a built-in function.
template <class V, class Factor>
TELLURION_INLINE V multiplyAdd(V a, Factor b, V sum) {
#if defined(__wasm_relaxed_simd__)
  // Subtracting zero broadcasts a scalar, and costs no instruction.
  if constexpr (sizeof(V) == 16 && sizeof(a[0]) == 4) return __builtin_wasm_relaxed_madd_f32x4(a, b - V{}, sum);
  if constexpr (sizeof(V) == 16 && sizeof(a[0]) == 8) return __builtin_wasm_relaxed_madd_f64x2(a, b - V{}, sum);
#endif
  return sum + a * b;
}

// Lane i takes lane Source[i].
template <std::size_t... Source, class V>
TELLURION_INLINE V shuffle(V value) {
#if defined(__clang__)
  return __builtin_shufflevector(value, value, Source...);
#else
  return __builtin_shuffle(value, decltype(value < value){Source...});
#endif
}

// Shuffles two vectors. The lanes of `second` are numbered after those of `first`.
template <std::size_t... Source, class V>
TELLURION_INLINE V shuffle(V first, V second) {
#if defined(__clang__)
  return __builtin_shufflevector(first, second, Source...);
#else
  return __builtin_shuffle(first, second, decltype(first < first){Source...});
#endif
}

// Returns every second complex pair of two vectors, starting at pair `First`.
template <std::size_t First, class V, std::size_t... Lane>
TELLURION_INLINE V deinterleavePairs(V first, V second, std::index_sequence<Lane...> /*lanes*/) {
  return shuffle<(Lane / kPairSize * 2 + First) * kPairSize + Lane % kPairSize...>(first, second);
}

// Returns the vector that starts one complex pair before `second` in the concatenation of `first` and `second`.
template <class V, std::size_t... Lane>
TELLURION_INLINE V shiftByOnePair(V first, V second, std::index_sequence<Lane...> /*lanes*/) {
  return shuffle<Lane + kLaneCount<V> - kPairSize...>(first, second);
}

// A square tile of complex pairs. Transposing it turns consecutive depths of several columns into several columns per
// depth, so that a recurrence along z uses the full vector width.
template <class T>
struct PairTile {
  using V = PairVector<T>;
  static constexpr Index kPairsPerVector = kLaneCount<V> / kPairSize;
  V rows[kPairsPerVector];

  TELLURION_INLINE void transpose() {
#pragma GCC unroll 2
    for (Index round = 1; round < kPairsPerVector; round *= 2) {
      const PairTile previous = *this;
#pragma GCC unroll 2
      for (Index n = 0; n < kPairsPerVector / 2; ++n) {
        rows[n] = deinterleavePairs<0>(previous.rows[2 * n], previous.rows[2 * n + 1], LaneIndices<V>{});
        rows[n + kPairsPerVector / 2] =
            deinterleavePairs<1>(previous.rows[2 * n], previous.rows[2 * n + 1], LaneIndices<V>{});
      }
    }
  }

  // Loads `count` rows that are `stride` scalars apart, and zeroes the remaining rows.
  TELLURION_INLINE void read(const T* first, Index stride, Index count = kPairsPerVector) {
#pragma GCC unroll 4
    for (Index n = 0; n < kPairsPerVector; ++n) rows[n] = n == 0 || n < count ? load<V>(first + n * stride) : V{};
  }

  TELLURION_INLINE void write(T* first, Index stride, Index count = kPairsPerVector) const {
#pragma GCC unroll 4
    for (Index n = 0; n < kPairsPerVector; ++n) {
      if (n == 0 || n < count) store(first + n * stride, rows[n]);
    }
  }
};

// Lane i holds from[i / Step % Period].
template <class V, Index FixedPointOperator, Index Period, class T, std::size_t... Lane>
TELLURION_INLINE V loadRepeated(const T* from, std::index_sequence<Lane...> /*lanes*/) {
  return V{from[Lane / FixedPointOperator % Period]...};
}

template <class V, std::size_t... Lane>
TELLURION_INLINE V expandToPairs(V value, std::index_sequence<Lane...> /*lanes*/) {
  return shuffle<Lane / kPairSize...>(value);
}

// Broadcasts one real number to each complex pair of the vector. It may read a whole vector from `from`, which a
// Buffer's padding allows: a result built lane by lane would pass through the stack and stall.
template <class V, class T>
TELLURION_INLINE V broadcastPerPair(const T* from) {
  if constexpr (kLaneCount<V> == kPairSize) {
    return V{*from, *from, *from, *from};
  } else if constexpr (sizeof(V) == 32) {
    // A shuffle across the halves of a register is slow, so both halves get both numbers.
    const auto packed = load<double>(from);
    const ComplexPair<double> repeated{packed, packed, packed, packed};
    return shuffle<0, 0, 0, 0, 5, 5, 5, 5>(__builtin_bit_cast(V, repeated));
#if defined(TELLURION_AVX512)
  } else if constexpr (sizeof(T) == sizeof(float)) {
    // A full-vector load would cross a cache line, and the compiler's vector extensions cannot express this broadcast
    // load.
    V pairs;
    __asm__("vbroadcastf32x4 %1, %0"
            : "=v"(pairs)
            : "m"(*reinterpret_cast<const Unaligned<ComplexPair<T>>*>(from)));  // NOLINT(*-reinterpret-cast)
    return shuffle<0, 0, 0, 0, 5, 5, 5, 5, 10, 10, 10, 10, 15, 15, 15, 15>(pairs);
#endif
  } else {
    return expandToPairs(load<V>(from), LaneIndices<V>{});
  }
}

// Returns a vector with `even` in the even lanes and `odd` in the odd lanes.
template <class V, class T>
TELLURION_INLINE V alternateLanes(T even, T odd) {
  const T pair[2] = {even, odd};
  return loadRepeated<V, 1, 2>(pair, LaneIndices<V>{});
}

template <class V, std::size_t... Lane>
TELLURION_INLINE V swapRealImaginary(V value, std::index_sequence<Lane...> /*lanes*/) {
  return shuffle<(Lane ^ 1U)...>(value);
}

// Exchanges real and imaginary parts.
template <class V>
TELLURION_INLINE V swapRealImaginary(V value) {
  return swapRealImaginary(value, LaneIndices<V>{});
}

// value · i · factor.
template <class V, class T>
TELLURION_INLINE V multiplyByImaginary(V value, T factor) {
  return swapRealImaginary(value) * (alternateLanes<V>(T{-1}, T{1}) * factor);
}

// Multiplies each complex pair by one complex number. The imaginary parts are stored `imaginaryOffset` scalars after
// the real parts.
template <class V, class T>
TELLURION_INLINE V multiplyPerPair(V value, const T* real, Index imaginaryOffset) {
  return multiplyAdd(
      value, broadcastPerPair<V>(real),
      swapRealImaginary(value) * (broadcastPerPair<V>(real + imaginaryOffset) * alternateLanes<V>(T{-1}, T{1})));
}

// value · (real + i · imaginary).
template <class V, class T>
TELLURION_INLINE V multiplyByComplex(V value, T real, T imaginary) {
  return value * real + multiplyByImaginary(value, imaginary);
}

}  // namespace
}  // namespace tellurion
