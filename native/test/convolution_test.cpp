// Compares the FFT with the direct DFT, and the convolution, including its tile products, with a direct sum over cells.
#include "linalg/convolution.h"

#include "test/check.h"

namespace tellurion::test {
namespace {

Complex computeRootOfUnity(Index power, Index length) {
  return std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(power % length) / static_cast<double>(length));
}

template <class T>
void checkFft(const Kernels<T>& kernels, Index cellCount, Index width, int direction) {
  const Fft<T> fft(kernels, cellCount);
  const Index length = fft.getLength(), stride = width + kMaxLaneCount;
  const Index rowsIn = direction < 0 ? cellCount : length, rowsOut = direction < 0 ? length : cellCount;
  const Buffer<T> in = createRandomBuffer<T>(length * stride);
  Buffer<T> out(length * stride), scratch(fft.getScratchSize());
  if (direction < 0) {
    fft.transformForward({in.data(), stride}, {out.data(), stride}, width, scratch.data());
  } else {
    fft.transformBackward({in.data(), stride}, {out.data(), stride}, width, scratch.data());
  }
  Difference difference;
  for (Index k = 0; k < length; ++k) {
    Vector sums(stride / 2);
    for (Index n = 0; n < rowsIn && k < rowsOut; ++n) {
      const Complex factor = computeRootOfUnity(direction * k * n, length);
      for (Index offset = 0; offset < width; offset += 2)
        sums[offset / 2] += factor * loadComplex(&in[n * stride + offset]);
    }
    for (Index offset = 0; offset < stride; offset += 2)
      difference.add(loadComplex(&out[k * stride + offset]), sums[offset / 2]);
  }
  expectAtMost(difference.getRelativeError(), kRoundingTolerance<T>,
               "the error" + formatSizes({length, rowsIn, rowsOut, width}));
}

const Test transforms("convolution: the FFT equals the direct sum for 1 to 66 cells and selected larger sizes", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    for (const int direction : {-1, 1}) {
      for (Index cellCount = 1; cellCount <= 66; ++cellCount) checkFft(set.getKernels<T>(), cellCount, 16, direction);
      checkFft(set.getKernels<T>(), 11, kFftStripWidth + 16, direction);
      for (const Index cellCount : {81, 105, 128, 256, 343}) checkFft(set.getKernels<T>(), cellCount, 16, direction);
    }
  });
});

// A kernel in space with the symmetries that its parities state.
class ReferenceKernel {
 public:
  ReferenceKernel(Index nx, Index ny, Index rowCount, Index columnCount, bool symmetric)
      : nx_(nx), ny_(ny), columnCount_(columnCount), symmetric_(symmetric), values_(nx * ny * rowCount * columnCount) {
    for (Complex& value : values_) value = generateRandomComplex();
  }

  const std::vector<Parity> before{{true, false, 0}, {false, true, 2}, {false, false, 1}};
  const std::vector<Parity> after{{true, false, 1}, {false, true, 0}, {false, false, 3}};

  // Excludes the factors i^quarterTurns.
  [[nodiscard]] Complex getValue(Index row, Index column, Index dx, Index dy) const {
    const Parity a = after[row % 3], b = before[column % 3];
    const auto getSign = [](bool odd, Index offset) { return !odd || offset > 0 ? 1.0 : offset == 0 ? 0.0 : -1.0; };
    if (symmetric_ && column > row) std::swap(row, column);
    return values_[((row * columnCount_ + column) * nx_ + std::abs(dx)) * ny_ + std::abs(dy)] *
           (getSign(a.oddX != b.oddX, dx) * getSign(a.oddY != b.oddY, dy));
  }

  [[nodiscard]] Complex computeSpectrum(Index row, Index column, const Vector& alongX, const Vector& alongY) const {
    Complex sum = 0;
    for (Index dx = 1 - nx_; dx < nx_; ++dx) {
      for (Index dy = 1 - ny_; dy < ny_; ++dy) {
        sum += getValue(row, column, dx, dy) * alongX[dx + nx_ - 1] * alongY[dy + ny_ - 1];
      }
    }
    return sum;
  }

 private:
  Index nx_, ny_, columnCount_;
  bool symmetric_;
  Vector values_;
};

// The first quadrant of the kernel's spectrum, in tiles. kColumns stores the transpose.
template <class T>
std::vector<T> createTiledSpectrum(const ReferenceKernel& reference, const Convolution<T>& convolution, Index nx,
                                   Index ny, TileOrder order, Index rowTileCount, Index columnTileCount) {
  const auto computeRoots = [](Index k, Index cellCount, Index length) {
    Vector values;
    for (Index offset = 1 - cellCount; offset < cellCount; ++offset)
      values.push_back(computeRootOfUnity(-k * offset, length));
    return values;
  };
  const bool transposed = order == TileOrder::kColumns;
  std::vector<T> scalars;
  for (Index k = 0; k < convolution.getQuadrantLengthX() * convolution.getQuadrantLengthY(); ++k) {
    const Vector alongX = computeRoots(k % convolution.getQuadrantLengthX(), nx, convolution.getLengthX());
    const Vector alongY = computeRoots(k / convolution.getQuadrantLengthX(), ny, convolution.getLengthY());
    for (Index a = 0; a < (transposed ? columnTileCount : rowTileCount); ++a) {
      for (Index b = 0; b < (order == TileOrder::kLowerTriangle ? a + 1
                             : transposed                       ? rowTileCount
                                                                : columnTileCount);
           ++b) {
        for (Index entry = 0; entry < 9; ++entry) {
          const Index i = 3 * a + entry / 3, j = 3 * b + entry % 3;
          const Complex value = reference.computeSpectrum(transposed ? j : i, transposed ? i : j, alongX, alongY);
          scalars.insert(scalars.end(), {static_cast<T>(value.real()), static_cast<T>(value.imag())});
        }
      }
    }
  }
  return scalars;
}

template <class T>
void checkConvolution(const Kernels<T>& kernels, Index nx, Index ny, TileOrder order, Index rowTileCount,
                      Index columnTileCount) {
  const ReferenceKernel reference(nx, ny, 3 * rowTileCount, 3 * columnTileCount, order == TileOrder::kLowerTriangle);
  const Convolution<T> convolution(kernels, nx, ny);
  const std::vector<T> matrices =
      createTiledSpectrum(reference, convolution, nx, ny, order, rowTileCount, columnTileCount);
  const Index widthIn = getColumnSize(columnTileCount), widthOut = getColumnSize(rowTileCount), columnCount = nx * ny;
  const Buffer<T> in = createRandomBuffer<T>(columnCount * widthIn), add = createRandomBuffer<T>(columnCount * widthIn);
  const Buffer<T> weights = createRandomBuffer<T>(columnCount * widthIn / kPairSize);
  Buffer<T> out(columnCount * widthOut);
  ThreadPool threadPool(3);
  Workspace<T> workspace;
  workspace.setThreadPool(threadPool);
  convolution.apply({matrices.data(), order, rowTileCount, columnTileCount, reference.before, reference.after},
                    weights.data(), in.data(), add.data(), out.data(), workspace);
  const auto scale = static_cast<double>(convolution.getLengthX() * convolution.getLengthY());
  Difference difference;
  for (Index to = 0; to < columnCount; ++to) {
    for (Index index = 0; index < 3 * rowTileCount * kPairSize; index += 2) {
      const Index row = index / kPairSize;
      Complex sum = 0;
      for (Index column = 0; column < 3 * columnTileCount; ++column) {
        const Complex rotation =
            computeRootOfUnity(reference.after[row % 3].quarterTurns + reference.before[column % 3].quarterTurns, 4);
        for (Index from = 0; from < columnCount; ++from) {
          const Index offset = from * widthIn + column * kPairSize + index % kPairSize;
          const Complex current =
              loadComplex(&in[offset]) * double{weights[offset / kPairSize]} + loadComplex(&add[offset]);
          sum += rotation * reference.getValue(row, column, to / ny - from / ny, to % ny - from % ny) * current;
        }
      }
      difference.add(loadComplex(&out[to * widthOut + index]), scale * sum);
    }
  }
  expectAtMost(difference.getRelativeError(), kRoundingTolerance<T>,
               "the error" + formatSizes({nx, ny, rowTileCount, columnTileCount}));
}

const Test convolutions("convolution: each TileOrder matches the direct sum over cells", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    for (const auto [nx, ny, nz] : {std::array<Index, 3>{1, 1, 1}, {2, 1, 7}, {1, 6, 2}, {3, 4, 5}, {7, 5, 3}}) {
      checkConvolution(set.getKernels<T>(), nx, ny, TileOrder::kLowerTriangle, nz, nz);
      checkConvolution(set.getKernels<T>(), nx, ny, TileOrder::kRows, 2, nz);
      checkConvolution(set.getKernels<T>(), nx, ny, TileOrder::kColumns, nz, 2);
    }
  });
});

}  // namespace
}  // namespace tellurion::test
