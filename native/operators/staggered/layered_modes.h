#pragma once

#include <vector>

#include "operators/staggered/staggered_mesh.h"

namespace tellurion {

// A layered earth with one layer for each layer of a staggered mesh.
template <class T>
class MeshLayers {
 public:
  MeshLayers() = default;
  // Horizontal conductivity at the nodes, and vertical conductivity in the cells.
  MeshLayers(const StaggeredMesh<T>& mesh, DoubleVector atNodes, DoubleVector inCells);

  [[nodiscard]] const DoubleVector& getNodeConductivities() const { return atNodes_; }
  [[nodiscard]] const DoubleVector& getCellConductivities() const { return inCells_; }
  [[nodiscard]] const YeeLayers<T>& getArrays() const { return arrays_; }

 private:
  DoubleVector atNodes_, inCells_;
  Buffer<T> widthZ_, inverseNodeSigma_, inverseCellSigma_, nodeConductance_, nodeResistance_;
  YeeLayers<T> arrays_{};
};

// The horizontal modes at one period: their wavenumbers, and the admittance of the half-space below the mesh.
template <class T>
class PeriodModes {
 public:
  PeriodModes(const StaggeredMesh<T>& mesh, double omega, double conductivityBelow);

  [[nodiscard]] double getOmegaMu() const { return omegaMu_; }
  // Scalar count of the pivots of one ModeRow.
  [[nodiscard]] Index getPivotSize() const { return (mesh_.nz + 1) * kPivotValueCount * pitch_; }

  [[nodiscard]] ModeRow<T> getRow(Index ky, const MeshLayers<T>& layers, T* pivots) const {
    return {
        &mesh_.getStencil(),     &layers.getArrays(), &values_[ky * kModeValueCount * pitch_], pivots, mesh_.nx, pitch_,
        static_cast<T>(omegaMu_)};
  }

 private:
  const StaggeredMesh<T>& mesh_;
  double omegaMu_;
  Index pitch_;
  Buffer<T> values_;
};

// The discrete plane wave at the nodes, for H = 1 at the top.
std::vector<Complex> computeDiscretePlaneWave(const DoubleVector& thickness, const DoubleVector& atNodes,
                                              double conductivityBelow, double omegaMu);

}  // namespace tellurion
