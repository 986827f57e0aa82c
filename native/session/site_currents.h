// The half-cell correction, with its derivative and its transpose: the part of H at a site that is due to the adjacent
// current, theory.md eq. (23).
#pragma once

#include "operators/green_operator.h"

namespace tellurion {

// Calls visit(current, index of a scalar of E, index of the scalar of H that it contributes to).
template <class Visit>
void forEachSiteCurrentTerm(const std::vector<SiteCurrent>& currents, Visit visit) {
  for (const SiteCurrent& current : currents) {
    for (Index q = current.site * kScalarsPerSite; q < current.site * kScalarsPerSite + kPairSize; ++q) {
      visit(current, q + current.electric * kPairSize, q + current.magnetic * kPairSize);
    }
  }
}

inline double computeConductance(const SiteCurrent& current, CellValues<const double> sigma) {
  return sigma.getValuesAlong(current.electric)[current.cell] * current.thickness + current.seaConductance;
}

inline void addSiteCurrents(const std::vector<SiteCurrent>& currents, CellValues<const double> sigma, double* fields) {
  forEachSiteCurrentTerm(currents, [&](const SiteCurrent& current, Index e, Index h) {
    fields[h] += computeConductance(current, sigma) * fields[e];
  });
}

// Adds to `change` the derivative of the correction in the conductivity direction `step`, with E fixed at `fields`.
inline void addSiteCurrentTangent(const std::vector<SiteCurrent>& currents, CellValues<const double> step,
                                  const double* fields, double* change) {
  forEachSiteCurrentTerm(currents, [&](const SiteCurrent& current, Index e, Index h) {
    change[h] += step.getValuesAlong(current.electric)[current.cell] * current.thickness * fields[e];
  });
}

// Adds the contribution of the weights of H to those of E, and the correction's direct term to `gradient`.
inline void transposeSiteCurrents(const std::vector<SiteCurrent>& currents, CellValues<const double> sigma,
                                  const double* fields, double* weights, CellValues<double> gradient) {
  forEachSiteCurrentTerm(currents, [&](const SiteCurrent& current, Index e, Index h) {
    weights[e] += computeConductance(current, sigma) * weights[h];
    gradient.getValuesAlong(current.electric)[current.cell] +=
        (e % 2 == 0 ? 1 : -1) * current.thickness * weights[h] * fields[e];
  });
}

}  // namespace tellurion
