// Positions of a grid's unknowns, for sources and receivers that are not sites on the grid.
#pragma once

#include <array>
#include <vector>

#include "base/geometry.h"

namespace tellurion {

// The cells with indices in [first, end) along each axis.
struct CellBox {
  std::array<Index, 3> first, end;
};

// Consecutive cells or nodes along one axis, each with the interval that it represents.
struct LatticeAxis {
  Index first = 0;
  bool onNodes = false;
  DoubleVector points;
  std::vector<Interval> boxes;

  LatticeAxis() = default;
  LatticeAxis(const DoubleVector& faces, bool onNodes, Index first, Index end) : first(first), onNodes(onNodes) {
    const Index last = std::ssize(faces) - 1;
    for (Index n = first; n < end; ++n) {
      const double next = faces[std::min(n + 1, last)], middle = (faces[n] + next) / 2;
      points.push_back(onNodes ? faces[n] : middle);
      boxes.push_back(onNodes ? Interval{(faces[std::max<Index>(n - 1, 0)] + faces[n]) / 2, middle}
                              : Interval{faces[n], next});
    }
  }
};

// [component][axis]
using Lattice = std::array<std::array<LatticeAxis, 3>, 3>;

// Relates one unknown x to physical quantities. A layered-earth field E gives the source incident = scale·E and current
// = currentFactor·E. The current moment, in A·m, is weight·(contrast·x + current - currentFactor·incident).
struct Coupling {
  Index pairIndex;
  double scale, currentFactor, contrast, weight;
};

}  // namespace tellurion
