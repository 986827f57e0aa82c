#include "operators/staggered/error_weighting.h"

#include <cmath>
#include <limits>

namespace tellurion {
namespace {

// The field in the air is weighted by the air's conductivity divided by this value, in S/m.
constexpr double kAirReferenceConductivity = 0.1;
// Edges with a higher conductivity, in S/m, are treated as sea.
constexpr double kMinSeaConductivity = 1;

}  // namespace

template <class T>
ErrorWeighting<T>::ErrorWeighting(const StaggeredMesh<T>& mesh, const SiteStencils& sites) : mesh_(mesh) {
  Index last = -1;
  sites.forEachTerm(false, [&](Index site, const SiteTerm& term) {
    if (term.from != kEx || site == last) return;
    last = site;
    sites_.push_back({term.i, std::clamp<Index>(term.j, 1, mesh.ny - 1), term.level});
  });
}

template <class T>
void ErrorWeighting<T>::setConductivity(const T* sigma) {
  sigma_ = sigma;
  hasAir_ = hasSea_ = false;
  for (Index n = 0; n < mesh_.nx * (mesh_.ny - 1); ++n) {
    const T top = sigma[mesh_.getEdgeIndex(n / (mesh_.ny - 1), 1 + n % (mesh_.ny - 1), 0, 0)];
    hasAir_ = hasAir_ || top <= kMaxAirConductivity;
    hasSea_ = hasSea_ || top > kMinSeaConductivity;
  }
  hasSitesUnderSea_ = std::any_of(sites_.begin(), sites_.end(), [&](const EdgePosition& site) {
    return site.k > 0 && sigma[mesh_.getEdgeIndex(site.i, site.j, 0, site.k - 1)] > kMinSeaConductivity;
  });
}

template <class T>
double ErrorWeighting<T>::computeSquaredFieldProfile(Index i, Index j, Index seafloorNode, double omegaMu,
                                                     double* squares) const {
  const T* sigma = sigma_ + mesh_.getEdgeIndex(i, j, 0, 0);
  Complex admittance = Complex(1, 1) * std::sqrt(omegaMu * sigma[mesh_.nz] / 2), below = admittance;
  for (Index k = mesh_.nz; k > 0; --k) {
    if (k == seafloorNode) below = admittance;
    admittance += Complex(0, omegaMu * sigma[k] * mesh_.duals[2][k]);
    const Complex fieldRatio = 1.0 + admittance * mesh_.widths[2][k - 1];
    squares[k] = 1 / std::norm(fieldRatio);
    admittance *= std::conj(fieldRatio) * squares[k];
  }
  admittance += Complex(0, omegaMu * sigma[0] * mesh_.duals[2][0]);
  squares[0] = 1 / std::norm(admittance);
  for (Index k = 1; k <= mesh_.nz; ++k) squares[k] *= squares[k - 1];
  return std::sqrt(std::norm(admittance) / std::norm(below));
}

// Where the field is stronger than at the site with the weakest field, the relative error is used. On the seafloor, H
// is also a small difference left by the currents in the sea, which amplifies its error.
template <class T>
Norm<T> ErrorWeighting<T>::computeFieldNorm(double omegaMu, Workspace<T>& workspace) const {
  if (!hasAir_ && !hasSitesUnderSea_) return {};
  DoubleVector squares(mesh_.nz + 1, 1);
  double minSiteSquare = 1, errorAmplification = 1;
  if (hasSitesUnderSea_) {
    minSiteSquare = std::numeric_limits<double>::max();
    for (const EdgePosition& site : sites_) {
      // A site's edges may be up to two nodes above the seafloor.
      errorAmplification = std::max(
          errorAmplification,
          computeSquaredFieldProfile(site.i, site.j, std::min(site.k + 3, mesh_.nz), omegaMu, squares.data()) / 2);
      minSiteSquare = std::max(std::min(minSiteSquare, squares[site.k]), 1e-12 * squares[0]);
    }
  }
  T* weights = workspace.getSharedBuffer(kErrorWeights, mesh_.size / kPairSize);
  for (Index n = 0; n < mesh_.nx * mesh_.ny; ++n) {
    const Index i = n / mesh_.ny, j = n % mesh_.ny;
    if (hasSitesUnderSea_) computeSquaredFieldProfile(i, std::max<Index>(j, 1), 0, omegaMu, squares.data());
    for (Index c = 0; c < 3; ++c) {
      for (Index k = 0, offset = mesh_.getEdgeIndex(i, j, c, 0); k <= mesh_.nz; ++k, ++offset) {
        const double air = sigma_[offset] > kMaxAirConductivity ? 1 : sigma_[offset] / kAirReferenceConductivity;
        weights[offset] = static_cast<T>(air * air * (squares[k] > minSiteSquare ? minSiteSquare / squares[k] : 1));
      }
    }
  }
  return {weights, errorAmplification};
}

// The gradient at an edge is its conductance times both fields, so this is the norm of the gradient itself. An
// unweighted norm is dominated by the fields around the dipoles, which converge much earlier than those at a coast.
template <class T>
Norm<T> ErrorWeighting<T>::computeGradientNorm(const T* forward, Workspace<T>& workspace) const {
  if (!hasAir_ && !hasSea_) return {};
  T* weights = workspace.getSharedBuffer(kErrorWeights, mesh_.size / kPairSize);
  T maxWeight = std::numeric_limits<T>::min();
  for (Index n = 0; n < mesh_.nx * mesh_.ny * 3; ++n) {
    const Index i = n / 3 / mesh_.ny, j = n / 3 % mesh_.ny, c = n % 3, first = mesh_.getEdgeIndex(i, j, c, 0);
    const DoubleVector& heights = (c == 2 ? mesh_.widths : mesh_.duals)[2];
    const double area = mesh_.getEdgeVolume(i, j, c, 0) / heights[0];
    for (Index k = 0; k < std::ssize(heights); ++k) {
      const T* e = forward + (first + k) * kPairSize;
      const T size = std::abs(e[0]) + std::abs(e[1]) + std::abs(e[2]) + std::abs(e[3]);
      weights[first + k] = static_cast<T>(area * heights[k]) * sigma_[first + k] * size;
      maxWeight = std::max(maxWeight, weights[first + k]);
    }
  }
  for (Index offset = 0; offset < mesh_.size / kPairSize; ++offset)
    weights[offset] = (weights[offset] / maxWeight) * (weights[offset] / maxWeight);
  return {weights, 1};
}

template class ErrorWeighting<float>;
template class ErrorWeighting<double>;

}  // namespace tellurion
