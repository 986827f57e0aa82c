#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <memory>
#include <numbers>
#include <vector>

#include "base/buffer.h"

namespace tellurion {

using Complex = std::complex<double>;
using DoubleVector = std::vector<double, Allocator<double>>;

inline constexpr double kMu0 = 4e-7 * std::numbers::pi;
inline constexpr double kEpsilon0 = 8.8541878128e-12;

// Returns the index of the interval of `faces` that contains `coordinate`, or of the nearest one. A face belongs to the
// interval after it.
inline Index findInterval(const DoubleVector& faces, double coordinate) {
  return std::upper_bound(faces.begin() + 1, faces.end() - 1, coordinate) - faces.begin() - 1;
}

inline DoubleVector computeWidths(const DoubleVector& faces) {
  DoubleVector widths(faces.size() - 1);
  for (Index i = 0; i < std::ssize(widths); ++i) widths[i] = faces[i + 1] - faces[i];
  return widths;
}

inline DoubleVector computeCentres(const DoubleVector& faces) {
  DoubleVector centres(faces.size() - 1);
  for (Index i = 0; i < std::ssize(centres); ++i) centres[i] = (faces[i + 1] + faces[i]) / 2;
  return centres;
}

// Horizontal and vertical conductivity in S/m, and permittivity in F/m, which is zero for a quasi-static medium.
struct Conductivity {
  double horizontal, vertical, permittivity = 0;

  [[nodiscard]] Complex getHorizontalAdmittivity(double omega) const { return {horizontal, omega * permittivity}; }
  [[nodiscard]] Complex getVerticalAdmittivity(double omega) const { return {vertical, omega * permittivity}; }
};

// A layered earth under air. The last layer is a half-space.
struct Layers {
  DoubleVector tops;
  std::vector<Conductivity> conductivities;

  [[nodiscard]] Index findLayer(double depth) const {
    return std::upper_bound(tops.begin() + 1, tops.end(), depth) - tops.begin() - 1;
  }
  [[nodiscard]] Conductivity getConductivity(double depth) const { return conductivities[findLayer(depth)]; }
  [[nodiscard]] bool hasPermittivity() const {
    return std::any_of(conductivities.begin(), conductivities.end(), [](Conductivity c) { return c.permittivity > 0; });
  }
};

struct Interval {
  double low, high;
};

struct Site {
  double x, y, z;
  // Height of the magnetic sensor above the surface at z.
  double height;
  // The electric field is discontinuous at an outcropping contact, so it is interpolated only from points in these
  // intervals.
  Interval smoothX, smoothY;
};

// Depth of the topography surface (land or seafloor) on a lattice, bilinear between nodes and constant beyond them.
// Around a flooded node, seawater fills the cells up to z = 0.
struct Topography {
  DoubleVector x, y, depth, flooded;
  double seaConductivity;
};

// The model-independent part of a simulation. Cell (i, j, k) has index (i · ny + j) · nz + k.
struct Geometry {
  DoubleVector x, y, z;  // cell faces
  Layers background;
  // Conductivity along y of each background layer. Empty if it equals the conductivity along x.
  DoubleVector backgroundAlongY;
  // If set, the cells and the background hold subsurface conductivity only, and are cut at the topography surface.
  std::shared_ptr<const Topography> topography;
  std::vector<Site> sites;
  Index interpolationPointCount;  // along each axis: 2 is linear, 4 is cubic

  [[nodiscard]] Index getNx() const { return std::ssize(x) - 1; }
  [[nodiscard]] Index getNy() const { return std::ssize(y) - 1; }
  [[nodiscard]] Index getNz() const { return std::ssize(z) - 1; }
  [[nodiscard]] Index getCellCount() const { return getNx() * getNy() * getNz(); }
};

// Sampled fields have the layout [site][SiteField][complex pair].
enum SiteField { kEx, kEy, kHx, kHy, kHz, kSiteFieldCount };
inline constexpr Index kScalarsPerSite = kSiteFieldCount * kPairSize;

// A view of per-cell values with 1 (isotropic), 2 (horizontal, vertical) or 3 (x, y, z) components.
template <class Number>
struct CellValues {
  Number* data;
  Index cellCount, componentCount;

  [[nodiscard]] Index getComponentIndex(Index axis) const {
    return componentCount == 3 ? axis : axis == 2 ? componentCount - 1 : 0;
  }
  [[nodiscard]] Number* getValuesAlong(Index axis) const { return data + getComponentIndex(axis) * cellCount; }
};

// The owning counterpart of CellValues.
struct CellArrays {
  DoubleVector values;
  Index componentCount = 1;

  CellArrays() = default;
  CellArrays(Index cellCount, Index components) : values(cellCount * components), componentCount(components) {}
  explicit CellArrays(CellValues<const double> source)
      : values(source.data, source.data + source.cellCount * source.componentCount),
        componentCount(source.componentCount) {}

  [[nodiscard]] CellValues<const double> getView() const { return {values.data(), getCellCount(), componentCount}; }
  [[nodiscard]] CellValues<double> getMutableView() { return {values.data(), getCellCount(), componentCount}; }
  [[nodiscard]] Index getCellCount() const { return std::ssize(values) / componentCount; }
};

}  // namespace tellurion
