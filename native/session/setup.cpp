#include "session/setup.h"

#include <limits>
#include <new>

namespace tellurion {
namespace {

constexpr Index kMaxFaceCount = 4097;

// Buffer sizes are up to a few hundred times the cell count, and must not overflow Index.
void checkSize(const Geometry& geometry) {
  const double cellCount = static_cast<double>(geometry.getNx()) * static_cast<double>(geometry.getNy()) *
                           static_cast<double>(geometry.getNz() + 8);
  if (cellCount > static_cast<double>(std::numeric_limits<Index>::max()) / 256) throw std::bad_alloc();
}

std::shared_ptr<const Topography> readTopography(const Message& setup) {
  if (!setup.contains("terrainDepth")) return nullptr;
  auto topography = std::make_shared<Topography>();
  topography->x = readFaces(setup, "terrainX", 4 * kMaxFaceCount);
  topography->y = readFaces(setup, "terrainY", 4 * kMaxFaceCount);
  const Index nodeCount = std::ssize(topography->x) * std::ssize(topography->y);
  topography->depth = readArray(setup, "terrainDepth", nodeCount);
  requireArgument(std::all_of(topography->depth.begin(), topography->depth.end(),
                              [](double depth) { return std::abs(depth) < 1e12; }),
                  "terrainDepth must lie within 1e12 m of sea level");
  topography->flooded = readArray(setup, "terrainFlooded", nodeCount);
  topography->seaConductivity = readPositiveArray(setup, "seaConductivity", 1)[0];
  return topography;
}

}  // namespace

Layers readLayers(const Message& setup) {
  Layers layers{readIncreasingArray(setup, "layerTops", 1, kMaxFaceCount), {}};
  const Index count = std::ssize(layers.tops);
  const DoubleVector& horizontal = readPositiveArray(setup, "layerConductivity", count);
  const DoubleVector& vertical = readPositiveArray(setup, "layerVerticalConductivity", count);
  const DoubleVector relative =
      setup.contains("layerPermittivity") ? readPositiveArray(setup, "layerPermittivity", count) : DoubleVector(count);
  for (Index n = 0; n < count; ++n)
    layers.conductivities.push_back({horizontal[n], vertical[n], kEpsilon0 * relative[n]});
  return layers;
}

Geometry readGeometry(const Message& setup) {
  // Field by field: GCC 12 can free part of an aggregate twice if a later initialiser throws.
  Geometry geometry{};
  geometry.x = readFaces(setup, "x", kMaxFaceCount);
  geometry.y = readFaces(setup, "y", kMaxFaceCount);
  geometry.z = readFaces(setup, "z", kMaxFaceCount);
  geometry.background = readLayers(setup);
  if (setup.contains("layerConductivityY"))
    geometry.backgroundAlongY = readPositiveArray(setup, "layerConductivityY", std::ssize(geometry.background.tops));
  geometry.topography = readTopography(setup);
  geometry.interpolationPointCount = readInteger(setup, "interpolationPoints", 2, 4);
  checkSize(geometry);
  constexpr Index kValuesPerSite = 7;
  const DoubleVector& sites = readArray(setup, "sites");
  requireArgument(std::ssize(sites) % kValuesPerSite == 0, "sites must have 7 values per site");
  for (const double* cursor = sites.data(); cursor != sites.data() + sites.size(); cursor += kValuesPerSite) {
    geometry.sites.push_back({cursor[0], cursor[1], cursor[2], 0, {cursor[3], cursor[4]}, {cursor[5], cursor[6]}});
  }
  if (setup.contains("siteHeights")) {
    const DoubleVector& heights = readArray(setup, "siteHeights", std::ssize(geometry.sites));
    for (Index n = 0; n < std::ssize(heights); ++n) {
      requireArgument(heights[n] >= 0 && heights[n] < 1e12, "siteHeights must lie between 0 and 1e12 m");
      geometry.sites[n].height = heights[n];
    }
  }
  return geometry;
}

std::vector<Geometry> readMeshes(const Message& setup, const Geometry& model) {
  if (!setup.contains("meshes")) return {};
  const DoubleVector& rows = readArray(setup, "meshes");
  const Index periodCount = std::ssize(readArray(setup, "periods"));
  requireArgument(periodCount > 0 && std::ssize(rows) % periodCount == 0, "meshes must have one row for each period");
  std::vector<Geometry> meshes(periodCount, model);
  for (Index n = 0, width = std::ssize(rows) / periodCount; n < periodCount; ++n) {
    Message meshMessage;
    const double *cursor = rows.data() + n * width, *end = cursor + width;
    for (const char* name : {"x", "y", "z", "background"}) {
      requireArgument(cursor < end && *cursor >= 0 && *cursor < static_cast<double>(end - cursor),
                      "meshes: an array length exceeds the remaining values of its row");
      const DoubleVector& values = meshMessage[name] =
          DoubleVector(cursor + 1, cursor + 1 + static_cast<Index>(*cursor));
      cursor += 1 + values.size();
    }
    Geometry& mesh = meshes[n];
    mesh.x = readFaces(meshMessage, "x", kMaxFaceCount);
    mesh.y = readFaces(meshMessage, "y", kMaxFaceCount);
    mesh.z = readFaces(meshMessage, "z", kMaxFaceCount);
    checkSize(mesh);
    mesh.background = {DoubleVector(mesh.z.begin(), mesh.z.end() - 1), {}};
    const CellValues<const double> layers = readCellValues(meshMessage, mesh.getNz(), "background", readPositiveArray);
    for (Index k = 0; k < mesh.getNz(); ++k) mesh.background.conductivities.push_back({layers.data[k], layers.data[k]});
    mesh.backgroundAlongY.assign(layers.data + layers.cellCount,
                                 layers.data + std::min<Index>(layers.componentCount, 2) * layers.cellCount);
  }
  return meshes;
}

DoubleVector readOmegas(const Message& setup) {
  DoubleVector omegas = readPositiveArray(setup, "periods");
  for (double& value : omegas) value = 2 * std::numbers::pi / value;
  return omegas;
}

}  // namespace tellurion
