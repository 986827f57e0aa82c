// One sweep of the regularisation's seven-point operator W; see session/roughener.h.
#pragma once

#include "base/vector.h"

namespace tellurion {
namespace {

// Updates the cells of one vector, or one cell if V is double. The couplings across the grid's boundary are zero.
template <class V>
TELLURION_INLINE void sweepCells(const RoughenerSweep& sweep, Index cell, Index previousPlaneCell) {
  const double *x = sweep.x + cell, *alongX = sweep.couplings, *alongY = alongX + sweep.cellCount + cell,
               *alongZ = alongY + sweep.cellCount;
  const V value = load<V>(x);
  const V flux = load<V>(alongX + cell) * (load<V>(x + sweep.planeSize) - value) +
                 load<V>(alongX + previousPlaneCell) * (load<V>(x - sweep.planeSize) - value) +
                 load<V>(alongY) * (load<V>(x + sweep.columnSize) - value) +
                 load<V>(alongY - sweep.columnSize) * (load<V>(x - sweep.columnSize) - value) +
                 load<V>(alongZ) * (load<V>(x + 1) - value) + load<V>(alongZ - 1) * (load<V>(x - 1) - value);
  store(sweep.out + cell, load<V>(sweep.out + cell) * sweep.outFactor + value * sweep.xFactor +
                              (load<V>(sweep.right + cell) - value + flux) * sweep.residualFactor);
}

inline void sweepRoughener(const RoughenerSweep& argument, Index firstPlane, Index endPlane) {
  using V = NativeVector<double>;
  const RoughenerSweep sweep = argument;
  for (Index plane = firstPlane; plane < endPlane; ++plane) {
    // The first plane reads the zero couplings of the last.
    const Index end = (plane + 1) * sweep.planeSize, shift = (plane == 0 ? sweep.cellCount : 0) - sweep.planeSize;
    Index cell = plane * sweep.planeSize;
    for (; cell + kLaneCount<V> <= end; cell += kLaneCount<V>) sweepCells<V>(sweep, cell, cell + shift);
    for (; cell < end; ++cell) sweepCells<double>(sweep, cell, cell + shift);
  }
}

}  // namespace
}  // namespace tellurion
