#pragma once

#include "operators/staggered/mesh_topography.h"

namespace tellurion {

// The layered earth that gives the boundary field on the sides of a staggered mesh, averaged onto its edges.
struct Background {
  // With `topography`, the subsurface starts at the median surface depth of the mesh boundary.
  Background(const Geometry& geometry, const MeshTopography* topography);

  // Conductivity along x and y at the nodes and below the mesh, and along z in the cells.
  std::array<DoubleVector, 2> atNodes;
  std::array<double, 2> below{};
  DoubleVector inCells;
};

}  // namespace tellurion
