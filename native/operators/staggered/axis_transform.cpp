#include "operators/staggered/axis_transform.h"

namespace tellurion {
namespace {

// Folded rows are processed in strips of this size, which fit in the L1 cache.
constexpr Index kStripBytes = 24576;

}  // namespace

template <class T>
AxisTransform<T>::AxisTransform(const Kernels<T>& kernels, const AxisModes& modes, const DoubleVector& weights,
                                bool onNodes)
    : kernels_(&kernels), first_(onNodes ? 1 : 0), last_(std::ssize(modes.wavenumbers) - 1) {
  const Index n = last_ + 1, pointCount = n - first_;
  const bool folds = modes.mirrored && pointCount * kernels.laneCount * Index{sizeof(T)} <= kStripBytes;
  odd_.count = folds ? pointCount / 2 : 0;
  even_.count = pointCount - odd_.count;
  odd_.firstMode = onNodes ? 1 : even_.count;
  even_.firstMode = onNodes ? 1 + odd_.count : 0;
  const DoubleVector& values = onNodes ? modes.onNodes : modes.onCells;
  for (ParityBlock* block : {&even_, &odd_}) {
    const Index count = block->count;
    block->toModes.resize(count * count);
    block->fromModes.resize(count * count);
    for (Index i = 0; i < count; ++i) {
      for (Index m = 0; m < count; ++m) {
        // The modes are orthonormal under the weights, so the inverse is the weighted transpose.
        const double value = values[(first_ + i) * n + block->firstMode + m];
        block->fromModes[i * count + m] = static_cast<T>(value);
        block->toModes[m * count + i] = static_cast<T>(value * weights[first_ + i]);
      }
    }
  }
}

// The scratch holds the sums, then the middle row if there is one, then the differences.
template <class T>
void AxisTransform<T>::foldToModes(Rows<const T> in, Rows<T> out, Index width, T* scratch) const {
  const T* top = in.data + first_ * in.stride;
  T* differences = scratch + even_.count * width;
  kernels_->computeSumAndDifference({top, in.stride}, {in.data + last_ * in.stride, -in.stride}, {scratch, width},
                                    {differences, width}, odd_.count, width);
  if (even_.count > odd_.count) std::copy_n(top + odd_.count * in.stride, width, differences - width);
  for (const ParityBlock* block : {&even_, &odd_}) {
    const Index count = block->count;
    kernels_->multiplyMatrices({block->toModes.data(), count}, {block == &odd_ ? differences : scratch, width},
                               {out.data + block->firstMode * out.stride, out.stride}, count, count, width);
  }
}

template <class T>
void AxisTransform<T>::unfoldFromModes(Rows<const T> in, Rows<T> out, Index width, T* scratch) const {
  T *top = out.data + first_ * out.stride, *oddPart = scratch + even_.count * width;
  for (const ParityBlock* block : {&even_, &odd_}) {
    const Index count = block->count;
    kernels_->multiplyMatrices({block->fromModes.data(), count}, {in.data + block->firstMode * in.stride, in.stride},
                               {block == &odd_ ? oddPart : scratch, width}, count, count, width);
  }
  kernels_->computeSumAndDifference({scratch, width}, {oddPart, width}, {top, out.stride},
                                    {out.data + last_ * out.stride, -out.stride}, odd_.count, width);
  if (even_.count > odd_.count) std::copy_n(oddPart - width, width, top + odd_.count * out.stride);
}

template <class T>
void AxisTransform<T>::apply(bool toModes, Rows<const T> in, Rows<T> out, Index width) const {
  const Index pointCount = even_.count + odd_.count;
  if (first_ > 0) std::fill_n(out.data, width, T{});
  if (odd_.count == 0) {
    kernels_->multiplyMatrices({(toModes ? even_.toModes : even_.fromModes).data(), pointCount},
                               {in.data + first_ * in.stride, in.stride}, {out.data + first_ * out.stride, out.stride},
                               pointCount, pointCount, width);
    return;
  }
  alignas(64) std::array<T, kStripBytes / sizeof(T)> scratch;  // NOLINT(*-member-init): written before it is read
  // The product is fastest on pairs of vectors.
  const Index twoVectorWidth = 2 * kernels_->laneCount,
              strip = std::max(std::ssize(scratch) / pointCount / twoVectorWidth * twoVectorWidth, kernels_->laneCount);
  for (Index offset = 0; offset < width; offset += strip) {
    const Index stripWidth = std::min(strip, width - offset);
    if (toModes) {
      foldToModes({in.data + offset, in.stride}, {out.data + offset, out.stride}, stripWidth, scratch.data());
    } else {
      unfoldFromModes({in.data + offset, in.stride}, {out.data + offset, out.stride}, stripWidth, scratch.data());
    }
  }
}

template class AxisTransform<float>;
template class AxisTransform<double>;

}  // namespace tellurion
