// The weights of the edges in the solver's norm, theory.md eq. (24). They make a given tolerance yield about the same
// error at the sites, and in the gradient, with or without air and sea in the model.
#pragma once

#include "operators/staggered/mesh_sites.h"

namespace tellurion {

template <class T>
class ErrorWeighting {
 public:
  ErrorWeighting(const StaggeredMesh<T>& mesh, const SiteStencils& sites);

  // `sigma` holds the conductivity of every edge. The pointer is stored, so the array must stay valid.
  void setConductivity(const T* sigma);

  // Returns the norm for a solve whose fields are sampled at the sites.
  [[nodiscard]] Norm<T> computeFieldNorm(double omegaMu, Workspace<T>& workspace) const;
  // Returns the norm for an adjoint solve, whose field is multiplied by `forward`.
  [[nodiscard]] Norm<T> computeGradientNorm(const T* forward, Workspace<T>& workspace) const;

 private:
  // An edge along x or y from which a site's fields are interpolated.
  struct EdgePosition {
    Index i, j, k;
  };

  // Writes |E|² at the nodes of column (i, j), treated as a layered earth, to `squares`. Returns the magnitude of the
  // ratio of the admittance at the top to that below `seafloorNode`.
  double computeSquaredFieldProfile(Index i, Index j, Index seafloorNode, double omegaMu, double* squares) const;

  const StaggeredMesh<T>& mesh_;
  std::vector<EdgePosition> sites_;
  const T* sigma_ = nullptr;
  bool hasAir_ = false, hasSea_ = false, hasSitesUnderSea_ = false;
};

}  // namespace tellurion
