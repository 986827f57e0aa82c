#pragma once

#include <array>
#include <vector>

#include "operators/staggered/layered_modes.h"
#include "operators/staggered/site_stencils.h"

namespace tellurion {

// The workspace slots of the stretched mesh.
enum SharedSlot { kSpectrum, kScattered, kNodeSource, kNodePotential, kPlaneSpectrum, kPlanes, kErrorWeights };
enum ScratchSlot { kRow, kLine, kCurl, kPreviousCurl, kCurrent, kModePlanes, kPivots, kMagneticModes };

// The plane wave at the nodes, for the polarisation along x and for that along y.
using PlaneWaves = std::array<std::vector<Complex>, 2>;

// Samples fields at the sites of a staggered mesh, and applies the transpose.
//
// E is interpolated from the edges. H is computed as the field of the currents in the fixed background, because the
// curl of E would amplify the solver's error. H is computed on whole planes, so the cost depends little on the site
// count.
template <class T>
class MeshSites {
 public:
  MeshSites(const StaggeredMesh<T>& mesh, SiteStencils stencils);

  [[nodiscard]] const SiteStencils& getStencils() const { return stencils_; }

  void addPlaneWaves(const PlaneWaves& waves, double omegaMu, double* fields) const;

  void addElectric(const T* field, double* fields) const;
  // Adds the current density of electric dipoles, times `factor`.
  void addElectricDipoles(const double* moments, double factor, T* current) const;

  // `spectrum` is the current, transformed along y.
  void addMagnetic(const T* spectrum, const PeriodModes<T>& modes, const MeshLayers<T>& layers, double* fields,
                   Workspace<T>& workspace) const;
  // The electric field of magnetic dipoles, times `factor`, transformed along y.
  void computeMagneticDipoleField(const double* moments, double factor, const PeriodModes<T>& modes,
                                  const MeshLayers<T>& layers, T* spectrum, Workspace<T>& workspace) const;

 private:
  // The scattered field is zero on the sides of the mesh, and the last side is not stored.
  [[nodiscard]] bool isStored(const SiteTerm& term) const { return term.i < mesh_.nx && term.j < mesh_.ny; }
  // H is laid out [x][y][component][plane][complex pair].
  [[nodiscard]] Index getOffset(const SiteTerm& term) const {
    return ((term.i * mesh_.ny + term.j) * 3 + term.from - kHx) * width_ +
           planeIndices_[term.level - planes_.front()] * kPairSize;
  }
  // Calls visit(offset in a line of H, offset in the mode planes, weight) for each term of H in one ModeRow.
  template <class Visit>
  void forEachModeTerm(const ModeRow<T>& row, Visit visit) const;
  void transformPlanes(int axis, bool toModes, Rows<const T> in, Rows<T> out) const;

  const StaggeredMesh<T>& mesh_;
  SiteStencils stencils_;
  // `planes_` lists the planes that the sites need, in increasing order. planeIndices_[plane - planes_.front()] is the
  // index of `plane` in that list.
  std::vector<Index> planes_, planeIndices_;
  // Scalar count of one component of a column of H.
  Index width_ = 0;
};

}  // namespace tellurion
