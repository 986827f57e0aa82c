#pragma once

#include <vector>

#include "base/kernels.h"
#include "operators/staggered/axis_modes.h"

namespace tellurion {

// The dense transform between the cells, or the nodes, of one axis and its modes. On a mirrored axis the even modes
// depend only on sums of mirrored rows and the odd modes only on differences, which halves the cost.
template <class T>
class AxisTransform {
 public:
  AxisTransform() = default;
  // `weights` are the widths of the cells, or the dual widths of the nodes.
  AxisTransform(const Kernels<T>& kernels, const AxisModes& modes, const DoubleVector& weights, bool onNodes);

  // Transforms each column of a matrix that has one row per cell. `in` and `out` must not overlap.
  void apply(bool toModes, Rows<const T> in, Rows<T> out, Index width) const;

 private:
  // `count` consecutive modes of one parity, with their count × count transform matrices.
  struct ParityBlock {
    Index firstMode = 0, count = 0;
    std::vector<T> toModes, fromModes;
  };

  void foldToModes(Rows<const T> in, Rows<T> out, Index width, T* scratch) const;
  void unfoldFromModes(Rows<const T> in, Rows<T> out, Index width, T* scratch) const;

  const Kernels<T>* kernels_ = nullptr;
  // Node 0 and node mode 0 are always zero, so nodes start at 1.
  Index first_ = 0, last_ = 0;
  // Without the symmetry, every mode counts as even.
  ParityBlock even_, odd_;
};

}  // namespace tellurion
