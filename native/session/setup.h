// Readers for the message entries that all session types share.
#pragma once

#include "base/message.h"

namespace tellurion {

Layers readLayers(const Message& setup);
Geometry readGeometry(const Message& setup);
// Reads the mesh of each period, with the sites of `model`. Returns an empty list if all periods use the model grid.
std::vector<Geometry> readMeshes(const Message& setup, const Geometry& model);
DoubleVector readOmegas(const Message& setup);

inline int readThreadCount(const Message& setup) { return static_cast<int>(readInteger(setup, "threads", 1, 4096)); }

// Reads the array `name`, which holds one to three values per cell.
template <class Read>
CellValues<const double> readCellValues(const Message& input, Index cellCount, const char* name, Read read) {
  const Index componentCount = std::clamp<Index>(std::ssize(readArray(input, name)) / cellCount, 1, 3);
  return {read(input, name, componentCount * cellCount).data(), cellCount, componentCount};
}

}  // namespace tellurion
