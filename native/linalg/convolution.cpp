#include "linalg/convolution.h"

#include <algorithm>
#include <array>

namespace tellurion {
namespace {

enum Scratch { kFft, kLines, kProduct };

// Mirror m has the sign of kx in bit 0 and that of ky in bit 1.
template <class T>
std::vector<T> computeMirrorFactors(const std::vector<Parity>& parities) {
  constexpr std::array<T, 4> kCosines{1, 0, -1, 0};
  std::vector<T> factors;
  for (const Parity& parity : parities) {
    for (int m = 0; m < kMirrorCount; ++m) {
      const int quarterTurns =
          parity.quarterTurns + (parity.oddX && m % 2 == 1 ? 2 : 0) + (parity.oddY && m >= 2 ? 2 : 0);
      factors.push_back(kCosines[quarterTurns % 4]);
      factors.push_back(kCosines[(quarterTurns + 3) % 4]);
    }
  }
  return factors;
}

}  // namespace

template <class T>
Convolution<T>::Convolution(const Kernels<T>& kernels, Index nx, Index ny)
    : kernels_(kernels), nx_(nx), ny_(ny), alongX_(kernels, nx), alongY_(kernels, ny) {}

// The spectrum is [ky][x][column].
template <class T>
void Convolution<T>::multiplyMirroredRows(const TiledKernel<T>& kernel, TileProduct<T> product, Index ky, T* spectrum,
                                          T* lines, T* scratch) const {
  const Index widthIn = getColumnSize(kernel.columnTileCount), widthOut = getColumnSize(kernel.rowTileCount);
  const Index width = std::max(widthIn, widthOut), pitch = computePitch(width), line = getLengthX() * pitch;
  const Index planePitch = computePitch(nx_ * width), usedWidth = 3 * kernel.rowTileCount * kPairSize;
  const Index mirrorY = (getLengthY() - ky) % getLengthY(), sideCount = mirrorY == ky ? 1 : 2,
              size = kernel.getMatrixSize();
  const std::array<T*, 2> rows{spectrum + ky * planePitch, spectrum + mirrorY * planePitch};
  for (Index side = 0; side < sideCount; ++side) {
    alongX_.transformForward({rows[side], width}, {lines + side * line, pitch}, widthIn, scratch);
  }
  for (Index kx = 0; kx < getQuadrantLengthX(); ++kx) {
    // A wavenumber that equals its mirror is computed twice, with the same result.
    for (Index m = 0; m < kMirrorCount; ++m) {
      const Index row = m % 2 == 0 ? kx : (getLengthX() - kx) % getLengthX();
      product.in[m] = product.out[m] = lines + m / 2 % sideCount * line + row * pitch;
    }
    product.matrix = kernel.matrices + (ky * getQuadrantLengthX() + kx) * size;
    product.nextMatrix = product.matrix + (kx + 1 < getQuadrantLengthX() || ky + 1 < getQuadrantLengthY() ? size : 0);
    kernels_.multiplyTiles(product);
    if (widthIn != widthOut) {
      for (T* column : product.out) std::fill(column + usedWidth, column + widthOut, T{});
    }
  }
  for (Index side = 0; side < sideCount; ++side) {
    alongX_.transformBackward({lines + side * line, pitch}, {rows[side], width}, widthOut, scratch);
  }
}

template <class T>
void Convolution<T>::apply(const TiledKernel<T>& kernel, const T* weights, const T* in, const T* add, T* out,
                           Workspace<T>& workspace) const {
  const Index widthIn = getColumnSize(kernel.columnTileCount), widthOut = getColumnSize(kernel.rowTileCount);
  const Index width = std::max(widthIn, widthOut), row = ny_ * widthIn, planePitch = computePitch(nx_ * width);
  const Index fftSize = std::max(alongX_.getScratchSize(), alongY_.getScratchSize());
  T* spectrum = workspace.getSharedBuffer(0, getLengthY() * planePitch);
  workspace.getThreadPool().parallelFor(nx_, [&](Index begin, Index end, int threadIndex) {
    T *weighted = workspace.getScratchBuffer(threadIndex, kLines, row),
      *scratch = workspace.getScratchBuffer(threadIndex, kFft, fftSize);
    for (Index i = begin; i < end; ++i) {
      if (weights != nullptr) {
        kernels_.multiplyPointwise(weights + i * row / kPairSize, in + i * row,
                                   add == nullptr ? nullptr : add + i * row, weighted, row);
      }
      alongY_.transformForward({weights == nullptr ? in + i * row : weighted, widthIn},
                               {spectrum + i * width, planePitch}, widthIn, scratch);
    }
  });
  const std::vector<T> before = computeMirrorFactors<T>(kernel.before), after = computeMirrorFactors<T>(kernel.after);
  workspace.getThreadPool().parallelFor(getQuadrantLengthY(), [&](Index begin, Index end, int threadIndex) {
    TileProduct<T> product{};
    product.order = kernel.order;
    product.rowTileCount = kernel.rowTileCount;
    product.columnTileCount = kernel.columnTileCount;
    product.before = {before.data(), std::ssize(kernel.before)};
    product.after = {after.data(), std::ssize(kernel.after)};
    product.scratch = workspace.getScratchBuffer(threadIndex, kProduct, kMirrorCount * widthIn);
    T *lines = workspace.getScratchBuffer(threadIndex, kLines, 2 * getLengthX() * computePitch(width)),
      *scratch = workspace.getScratchBuffer(threadIndex, kFft, fftSize);
    for (Index ky = begin; ky < end; ++ky) multiplyMirroredRows(kernel, product, ky, spectrum, lines, scratch);
  });
  workspace.getThreadPool().parallelFor(nx_, [&](Index begin, Index end, int threadIndex) {
    T* scratch = workspace.getScratchBuffer(threadIndex, kFft, fftSize);
    for (Index i = begin; i < end; ++i) {
      alongY_.transformBackward({spectrum + i * width, planePitch}, {out + i * ny_ * widthOut, widthOut}, widthOut,
                                scratch);
    }
  });
}

template class Convolution<float>;
template class Convolution<double>;

}  // namespace tellurion
