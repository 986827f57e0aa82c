#pragma once

#include "base/geometry.h"

namespace tellurion {

// Half the sum of the widths on either side of each face.
DoubleVector computeDualWidths(const DoubleVector& widths);

// The singular vectors of the difference operator along one axis, which generalise sines and cosines to non-uniform
// cells: the derivative of node mode m is wavenumbers[m] times cell mode m. Mode 0 is constant on cells and has no node
// mode. Matrices are [position][mode]. Node modes are zero at both ends, and the last node is not stored.
struct AxisModes {
  DoubleVector wavenumbers, onCells, onNodes;
  // Whether the widths are symmetric about the centre. If so, the first half of the modes, rounded up, are even on the
  // cells and odd on the nodes, and the remaining modes have the opposite parity.
  bool mirrored;

  explicit AxisModes(const DoubleVector& widths);
};

}  // namespace tellurion
