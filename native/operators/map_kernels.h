// The two steps of the map from a model to a solver's mesh; see operators/mesh_map.h.
#pragma once

#include "base/vector.h"

namespace tellurion {
namespace {

inline void addColumns(const ColumnSum& argument, double* out) {
  using V = NativeVector<double>;
  const ColumnSum sum = argument;
  for (Index a = 0; a < sum.countX; ++a) {
    for (Index b = 0; b < sum.countY; ++b) {
      const double* in = sum.in + (sum.alongX[a].cell * sum.inY + sum.alongY[b].cell) * sum.inZ;
      const double weight = sum.alongX[a].weight * sum.alongY[b].weight;
      Index k = 0;
      for (; k + kLaneCount<V> <= sum.layerCount; k += kLaneCount<V>)
        store(out + k, load<V>(out + k) + load<V>(in + k) * weight);
      for (; k < sum.layerCount; ++k) out[k] += in[k] * weight;
    }
  }
}

// Air is excluded from the series average. Otherwise a layer that is partly air would insulate its subsurface part from
// the layer below.
inline void mergeLayers(const LayerMerge& argument, double* horizontal, double* vertical, double* derivatives) {
  const LayerMerge merge = argument;
  double* resistivity = merge.scratch;
  for (Index k = 0; k < merge.layerCount; ++k) resistivity[k] = 1 / merge.vertical[k];
  for (Index n = 0; n < merge.mergedLayerCount; ++n) {
    double parallel = 0, subsurfaceFraction = 0, series = 0, air = 0;
    for (Index offset = merge.offsets[n]; offset < merge.offsets[n + 1]; ++offset) {
      const auto [k, weight] = merge.weights[offset];
      parallel += weight * merge.horizontal[k];
      if (merge.vertical[k] > kMaxAirConductivity) {
        subsurfaceFraction += weight;
        series += weight * resistivity[k];
      } else {
        air += weight * merge.vertical[k];
      }
    }
    const double seriesConductivity = subsurfaceFraction > 0 ? subsurfaceFraction / series : 0;
    horizontal[n] = parallel;
    vertical[n] = subsurfaceFraction * seriesConductivity + air;
    for (Index offset = merge.offsets[n]; offset < merge.offsets[n + 1]; ++offset) {
      const auto [k, weight] = merge.weights[offset];
      const double ratio = merge.vertical[k] > kMaxAirConductivity ? seriesConductivity * resistivity[k] : 1;
      derivatives[offset] = weight * ratio * ratio;
    }
  }
}

}  // namespace
}  // namespace tellurion
