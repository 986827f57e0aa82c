#pragma once

#include <memory>
#include <vector>

#include "base/kernels.h"

namespace tellurion {

// Returns the smallest efficient FFT length for a linear convolution of `cellCount` cells.
Index computePaddedLength(Index cellCount);

// Returns the stride for rows of `width` scalars: an odd number of cache lines. The rows of a butterfly are a power of
// two apart, and would otherwise map to the same cache set.
constexpr Index computePitch(Index width) {
  return (roundUp(width, kMaxLaneCount) / kMaxLaneCount | 1) * kMaxLaneCount;
}

// Whether fftw.cpp replaces the built-in transforms. Only a server build can enable it, because FFTW is under the GPL.
#if defined(TELLURION_FFTW)
inline constexpr bool kUsesFftw = true;
#else
inline constexpr bool kUsesFftw = false;
#endif

// Unnormalised complex transforms between `cellCount` zero-padded rows and `getLength()` wavenumbers, applied to each
// column of a matrix of interleaved complex numbers. `in` and `out` must not overlap.
template <class T>
class Fft {
 public:
  Fft(const Kernels<T>& kernels, Index cellCount);

  [[nodiscard]] Index getLength() const { return length_; }
  [[nodiscard]] Index getScratchSize() const { return length_ * computePitch(kFftStripWidth); }

  // The exponent is negative forward, and positive backward.
  void transformForward(Rows<const T> in, Rows<T> out, Index width, T* scratch) const {
    run(in, out, width, false, scratch);
  }
  void transformBackward(Rows<const T> in, Rows<T> out, Index width, T* scratch) const {
    run(in, out, width, true, scratch);
  }

 private:
  void run(Rows<const T> in, Rows<T> out, Index width, bool backward, T* scratch) const;

  Index cellCount_, length_;
#if defined(TELLURION_FFTW)
  class Plans;
  std::shared_ptr<const Plans> plans_;
#else
  const Kernels<T>& kernels_;
  std::vector<Index> radices_;
  std::vector<T> twiddles_;
#endif
};

}  // namespace tellurion
