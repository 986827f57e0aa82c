#include "linalg/fft.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

namespace tellurion {
namespace {

// Factorises `length` into the minimum number of radices, as equal as possible. Large radices come first, because the
// first pass has the fewest twiddle factors. Returns an empty list if `length` has a prime factor above 7.
std::vector<Index> factoriseLength(Index length, Index maxRadix = 8) {
  if (length <= maxRadix) return {length};
  std::vector<Index> best;
  for (Index radix = 2; radix <= maxRadix; ++radix) {
    std::vector<Index> remaining = length % radix == 0 ? factoriseLength(length / radix, radix) : std::vector<Index>{};
    if (remaining.empty() || (!best.empty() && remaining.size() + 1 >= best.size())) continue;
    remaining.insert(remaining.begin(), radix);
    best = std::move(remaining);
  }
  return best;
}

}  // namespace

Index computePaddedLength(Index cellCount) {
  Index half = std::max<Index>(cellCount, 2);
  while (factoriseLength(half).empty()) ++half;
  return 2 * half;
}

#if !defined(TELLURION_FFTW)
template <class T>
Fft<T>::Fft(const Kernels<T>& kernels, Index cellCount)
    : cellCount_(cellCount),
      length_(computePaddedLength(cellCount)),
      kernels_(kernels),
      radices_(factoriseLength(length_ / 2)) {
  for (Index n = 0; n < length_; ++n) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(n) / static_cast<double>(length_);
    twiddles_.push_back(static_cast<T>(std::cos(angle)));
    twiddles_.push_back(static_cast<T>(std::sin(angle)));
  }
}

// The second half of the rows is zero, so the even and the odd wavenumbers are each a transform of half the length.
template <class T>
void Fft<T>::run(Rows<const T> in, Rows<T> out, Index width, bool backward, T* scratch) const {
  const Index half = length_ / 2, stageCount = std::ssize(radices_),
              pitch = computePitch(std::min(kFftStripWidth, width));
  for (Index offset = 0; offset < width; offset += kFftStripWidth) {
    for (const Index odd : {0, 1}) {
      Rows<const T> from{in.data + offset, in.stride};
      Rows<T> to{out.data + offset, out.stride};
      if (backward) from = {from.data + odd * in.stride, 2 * in.stride};
      if (!backward) to = {to.data + odd * out.stride, 2 * out.stride};
      for (Index step = 0; step < stageCount; ++step) {
        const Index stage = backward ? stageCount - 1 - step : step;
        const Rows<T> next = step + 1 == stageCount ? to : Rows<T>{scratch + step % 2 * half * pitch, pitch};
        const Index radixProduct =
            std::accumulate(radices_.begin(), radices_.begin() + stage, Index{1}, std::multiplies{});
        kernels_.runFftPass({.in = from,
                             .out = next,
                             .cellCount = stage == 0 ? cellCount_ : half,
                             .width = std::min(kFftStripWidth, width - offset),
                             .length = half,
                             .radix = radices_[stage],
                             .radixProduct = radixProduct,
                             .odd = odd,
                             .twiddles = twiddles_.data(),
                             .backward = backward,
                             .accumulates = backward && stage == 0 && odd == 1});
        from = {next.data, next.stride};
      }
    }
  }
}

template class Fft<float>;
template class Fft<double>;
#endif

}  // namespace tellurion
