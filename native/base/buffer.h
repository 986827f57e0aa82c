#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>

#include "base/memory.h"

namespace tellurion {

// Sizes and offsets are signed, so that stencils can step backwards.
using Index = std::ptrdiff_t;

// Scalars in a complex pair, the unit in which fields are stored: the real and imaginary part of the first
// polarisation, then those of the second.
inline constexpr Index kPairSize = 4;

// Lanes in the widest SIMD vector. Every field's length is a multiple of it, so no kernel needs a scalar tail loop.
inline constexpr Index kMaxLaneCount = 16;

constexpr Index roundUp(Index value, Index multiple) { return (value + multiple - 1) / multiple * multiple; }

// A zero-initialised, cache-line-aligned array. It is padded with kMaxLaneCount zeros at both ends, which stencils may
// read when they shift by one complex pair.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size) : storage_(static_cast<T*>(allocate(getByteCount(size))), Deleter{size}) {
    std::fill_n(storage_.get(), size + 2 * kMaxLaneCount, T{});
  }

  [[nodiscard]] T* data() { return storage_ ? storage_.get() + kMaxLaneCount : nullptr; }
  [[nodiscard]] const T* data() const { return storage_ ? storage_.get() + kMaxLaneCount : nullptr; }
  [[nodiscard]] Index size() const { return storage_ ? storage_.get_deleter().size : 0; }
  T& operator[](Index i) { return storage_.get()[kMaxLaneCount + i]; }
  const T& operator[](Index i) const { return storage_.get()[kMaxLaneCount + i]; }

  // Grows to at least `size` elements. Reallocation discards the contents.
  T* reserve(Index size) {
    if (size > this->size()) {
      storage_.reset();
      *this = Buffer(size);
    }
    return data();
  }

  // Like `reserve`, for a field that will be overwritten and may follow a larger one. Zeroes kMaxLaneCount elements on
  // each side of index `size`.
  T* reserveAndZeroTail(Index size) {
    T* start = reserve(size);
    std::fill(start + size - kMaxLaneCount, start + size + kMaxLaneCount, T{});
    return start;
  }

 private:
  static std::size_t getByteCount(Index size) { return sizeof(T) * (size + 2 * kMaxLaneCount); }
  struct Deleter {
    Index size;
    void operator()(T* pointer) const { freeMemory(pointer, getByteCount(size)); }
  };

  std::unique_ptr<T, Deleter> storage_;
};

}  // namespace tellurion
