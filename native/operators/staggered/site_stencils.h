// The fields at the sites of a staggered mesh, as sums over its edges and faces: theory.md, "Sloping ground".
#pragma once

#include <cstdint>

#include "operators/green_operator.h"
#include "operators/interpolation.h"
#include "operators/staggered/cut_edges.h"

namespace tellurion {

// The contribution of one mesh value to a field at a site.
//
// E lies on the edges at the nodes. H lies in planes. Plane k > 0 has Hx and Hy at the centre of layer k - 1, and Hz at
// node k. Plane 0 has all three at the top of the mesh, and negative planes have them in the air above it.
struct SiteTerm {
  std::int16_t i, j, level;
  // The component on the mesh, and the field of the site that it adds to.
  std::uint8_t from, to;
  double weight;
};

class SiteStencils {
 public:
  // If `topography` and `cuts` are null, each site is assigned to the nearest plane of nodes.
  SiteStencils(const Geometry& geometry, const MeshTopography* topography, const CutEdges* cuts);

  // Calls visit(site, term) for each term of E, or of H.
  template <class Visit>
  void forEachTerm(bool magnetic, Visit visit) const {
    const Terms& terms = magnetic ? magnetic_ : electric_;
    for (Index site = 0, n = 0; site < std::ssize(terms.ends); ++site) {
      for (; n < terms.ends[site]; ++n) visit(site, terms.all[n]);
    }
  }

  [[nodiscard]] const std::vector<SiteCurrent>& getCurrents() const { return currents_; }
  // Returns the height of `plane` above the top of the mesh.
  [[nodiscard]] double getPlaneHeight(Index plane) const;

 private:
  struct Terms {
    std::vector<SiteTerm> all;
    std::vector<Index> ends;
  };
  class Builder;

  Terms electric_, magnetic_;
  std::vector<SiteCurrent> currents_;
  double firstHeight_;
};

}  // namespace tellurion
