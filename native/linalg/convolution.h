#pragma once

#include <vector>

#include "base/workspace.h"
#include "linalg/fft.h"

namespace tellurion {

// The factor of one entry at a mirrored wavenumber: i^quarterTurns, times the sign of kx if `oddX`, and of ky if
// `oddY`.
struct Parity {
  bool oddX, oddY;
  int quarterTurns;
};

// A convolution kernel, stored as one complex matrix S per wavenumber of the first quadrant, [ky][kx][tile]. In the
// other quadrants it is after · S · before, with diagonal factors that repeat periodically over the entries.
template <class T>
struct TiledKernel {
  const T* matrices;
  TileOrder order;
  Index rowTileCount, columnTileCount;
  std::vector<Parity> before, after;

  [[nodiscard]] Index getMatrixSize() const {
    return kTileSize * (order == TileOrder::kLowerTriangle ? rowTileCount * (rowTileCount + 1) / 2
                                                           : rowTileCount * columnTileCount);
  }
};

// Returns the padded scalar count of a column of 3 · tileCount complex pairs.
constexpr Index getColumnSize(Index tileCount) { return roundUp(3 * tileCount * kPairSize, kMaxLaneCount); }

// Convolves fields of nx × ny columns with a matrix-valued kernel by FFT. Rows that are zero or would be discarded are
// not transformed. Each pair of mirrored y wavenumbers is transformed forward and backward while it is in the cache.
template <class T>
class Convolution {
 public:
  Convolution(const Kernels<T>& kernels, Index nx, Index ny);

  [[nodiscard]] Index getLengthX() const { return alongX_.getLength(); }
  [[nodiscard]] Index getLengthY() const { return alongY_.getLength(); }
  [[nodiscard]] Index getQuadrantLengthX() const { return getLengthX() / 2 + 1; }
  [[nodiscard]] Index getQuadrantLengthY() const { return getLengthY() / 2 + 1; }

  // out = kernel * (weights · in + add), without the FFT's factor 1 / (lengthX · lengthY). `weights` holds one value
  // per complex pair; if it is null, `add` must be null too. Uses shared slot 0 and scratch slots 0 to 2.
  void apply(const TiledKernel<T>& kernel, const T* weights, const T* in, const T* add, T* out,
             Workspace<T>& workspace) const;

 private:
  void multiplyMirroredRows(const TiledKernel<T>& kernel, TileProduct<T> product, Index ky, T* spectrum, T* lines,
                            T* scratch) const;

  const Kernels<T>& kernels_;
  Index nx_, ny_;
  Fft<T> alongX_, alongY_;
};

}  // namespace tellurion
