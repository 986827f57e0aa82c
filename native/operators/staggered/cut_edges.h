// Edges whose dual faces are cut by the topography surface, theory.md eq. (22). An edge carries the current through its
// dual face, so its conductivity is the sum over the media of conductivity times area fraction.
#pragma once

#include <cstdint>

#include "operators/staggered/mesh_topography.h"

namespace tellurion {

// Conductivity of air in cut cells, in S/m.
inline constexpr double kCutCellAirConductivity = 1e-8;

class CutEdges {
 public:
  // Edge k along c in column (i, j) has index ((i · ny + j) · 3 + c) · stride + k.
  CutEdges(const MeshTopography& topography, const Geometry& geometry, Index stride);

  struct Fractions {
    double subsurface, sea;
  };
  [[nodiscard]] Fractions getFractions(Index i, Index j, Index component, Index k) const {
    return getFractions((i * ny_ + j) * 3 + component, k);
  }

  // Replaces the volume average by the subsurface contribution of the cells, on all edges that are not entirely below
  // the surface.
  template <class T>
  void applyCutFractions(CellValues<const double> cells, T* edges) const {
    for (Index n = 0; n < std::ssize(columns_); ++n) {
      const Column& column = columns_[n];
      const double* values = cells.getValuesAlong(n % 3);
      std::fill_n(edges + n * stride_, column.first, T{});
      for (Index k = column.first; k < column.end; ++k) {
        double sum = 0;
        for (const auto [cell, fraction] : cuts_[column.offset + k - column.first].subsurface)
          sum += fraction * values[cell];
        edges[n * stride_ + k] = static_cast<T>(sum);
      }
    }
  }

  // Adds the conductivity of the sea and the air.
  template <class T>
  void addSeaAndAir(T* edges) const {
    for (Index n = 0; n < std::ssize(columns_); ++n) {
      for (Index k = 0; k < columns_[n].end; ++k) {
        const auto [subsurface, sea] = getFractions(n, k);
        edges[n * stride_ + k] +=
            static_cast<T>(sea * seaConductivity_ + std::max(1 - subsurface - sea, 0.0) * kCutCellAirConductivity);
      }
    }
  }

  // The transpose of `applyCutFractions`, with each edge weighted by getWeight(i, j, c, k). Zeroes the entries of
  // `edges` that are not entirely below the surface.
  template <class Weight>
  void addTransposed(double* edges, Weight getWeight, CellValues<double> cells) const {
    for (Index n = 0; n < std::ssize(columns_); ++n) {
      const Column& column = columns_[n];
      double* sums = cells.getValuesAlong(n % 3);
      for (Index k = column.first; k < column.end; ++k) {
        const double value = edges[n * stride_ + k] * getWeight(n / 3 / ny_, n / 3 % ny_, n % 3, k);
        for (const auto [cell, fraction] : cuts_[column.offset + k - column.first].subsurface)
          sums[cell] += fraction * value;
      }
      std::fill_n(edges + n * stride_, column.end, 0);
    }
  }

 private:
  struct CellFraction {
    std::int32_t cell;
    float fraction;
  };
  // Fractions of an edge's dual face: the subsurface part of each of the four adjacent cells, and the sea.
  struct Cut {
    std::array<CellFraction, 4> subsurface;
    float sea;
  };
  // The edges along one axis in one column. Those before `first` are entirely above the surface, and those from `end`
  // on entirely below it.
  struct Column {
    std::int32_t first = 0, end = 0, offset = 0;
    // The fraction of the column's width that the sea can fill.
    float floodedFraction = 0;
  };

  [[nodiscard]] Fractions getFractions(Index column, Index k) const;
  void addHorizontalEdges(const MeshTopography& topography, const Geometry& geometry, Index i, Index j,
                          Index component);
  void addVerticalEdges(const MeshTopography& topography, const Geometry& geometry, Index i, Index j);

  Index ny_, stride_;
  double seaConductivity_;
  // The fraction of the dual face below z = 0, for each horizontal edge and each vertical edge.
  std::array<DoubleVector, 2> submergedFractions_;
  std::vector<Column> columns_;
  std::vector<Cut> cuts_;
};

}  // namespace tellurion
