#include "operators/staggered/background.h"

#include "operators/staggered/axis_modes.h"
#include "operators/staggered/cut_edges.h"

namespace tellurion {

Background::Background(const Geometry& geometry, const MeshTopography* topography) {
  const DoubleVector &z = geometry.z, duals = computeDualWidths(computeWidths(z));
  const auto getConductivityAlong = [&](Index axis, double depth) {
    const Index layer = geometry.background.findLayer(depth);
    return axis == 1 && !geometry.backgroundAlongY.empty() ? geometry.backgroundAlongY[layer]
                                                           : geometry.background.conductivities[layer].horizontal;
  };
  double surfaceDepth = z[0], seaTop = z[0], sea = 0;
  if (topography != nullptr) {
    const auto [a, b] = topography->findMedianBoundaryPoint();
    surfaceDepth = topography->getDepth(a, b);
    seaTop = topography->isUnderSea(a, b) ? 0 : surfaceDepth;
    sea = topography->seaConductivity;
  }
  const auto computeConductance = [&](double top, double bottom, double subsurface) {
    const double seaStart = std::clamp(seaTop, top, bottom), subsurfaceStart = std::clamp(surfaceDepth, top, bottom);
    return kCutCellAirConductivity * (seaStart - top) + sea * (subsurfaceStart - seaStart) +
           subsurface * (bottom - subsurfaceStart);
  };
  atNodes.fill(DoubleVector(z.size()));
  for (Index k = 0; k < geometry.getNz(); ++k) {
    const double centre = (z[k] + z[k + 1]) / 2;
    inCells.push_back(centre > surfaceDepth ? geometry.background.getConductivity(centre).vertical
                      : centre > seaTop     ? sea
                                            : kCutCellAirConductivity);
    for (Index axis = 0; axis < 2; ++axis) {
      atNodes[axis][k] += computeConductance(z[k], centre, getConductivityAlong(axis, centre)) / duals[k];
      atNodes[axis][k + 1] += computeConductance(centre, z[k + 1], getConductivityAlong(axis, centre)) / duals[k + 1];
    }
  }
  below = {getConductivityAlong(0, z.back()), getConductivityAlong(1, z.back())};
}

}  // namespace tellurion
