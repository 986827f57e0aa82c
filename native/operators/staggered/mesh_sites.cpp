#include "operators/staggered/mesh_sites.h"

#include <cmath>
#include <set>
#include <utility>

namespace tellurion {

template <class T>
MeshSites<T>::MeshSites(const StaggeredMesh<T>& mesh, SiteStencils stencils)
    : mesh_(mesh), stencils_(std::move(stencils)) {
  std::set<Index> planes;
  stencils_.forEachTerm(true, [&](Index /*site*/, const SiteTerm& term) { planes.insert(term.level); });
  if (planes.empty()) planes.insert(0);
  planes_.assign(planes.begin(), planes.end());
  planeIndices_.resize(planes_.back() - planes_.front() + 1);
  for (Index n = 0; n < std::ssize(planes_); ++n) planeIndices_[planes_[n] - planes_.front()] = n;
  width_ = roundUp(std::ssize(planes_) * kPairSize, mesh.kernels.laneCount);
}

// The first polarisation has Ex and Hy, and the second is the first rotated by 90°. H is 1 at the top.
template <class T>
void MeshSites<T>::addPlaneWaves(const PlaneWaves& waves, double omegaMu, double* fields) const {
  stencils_.forEachTerm(false, [&](Index site, const SiteTerm& term) {
    if (term.from == 2) return;
    addComplex(fields + site * kScalarsPerSite + term.to * kPairSize, term.from,
               term.weight * waves[term.from][term.level]);
  });
  PlaneWaves magnetic;
  for (Index p = 0; p < 2; ++p) {
    magnetic[p].emplace_back(1);
    for (Index k = 0; k < mesh_.nz; ++k)
      magnetic[p].push_back((waves[p][k] - waves[p][k + 1]) / Complex(0, omegaMu * mesh_.widths[2][k]));
  }
  stencils_.forEachTerm(true, [&](Index site, const SiteTerm& term) {
    if (term.from == kHz) return;
    const Index p = term.from == kHy ? 0 : 1;
    addComplex(fields + site * kScalarsPerSite + term.to * kPairSize, p,
               (p == 0 ? term.weight : -term.weight) * magnetic[p][std::max<Index>(term.level, 0)]);
  });
}

template <class T>
void MeshSites<T>::addElectric(const T* field, double* fields) const {
  stencils_.forEachTerm(false, [&](Index site, const SiteTerm& term) {
    if (!isStored(term)) return;
    addScaledPair(fields + site * kScalarsPerSite + term.to * kPairSize, term.weight,
                  field + mesh_.getEdgeIndex(term.i, term.j, term.from, term.level) * kPairSize);
  });
}

template <class T>
void MeshSites<T>::addElectricDipoles(const double* moments, double factor, T* current) const {
  stencils_.forEachTerm(false, [&](Index site, const SiteTerm& term) {
    if (!isStored(term)) return;
    addScaledPair(current + mesh_.getEdgeIndex(term.i, term.j, term.from, term.level) * kPairSize,
                  factor * term.weight / mesh_.getEdgeVolume(term.i, term.j, term.from, term.level),
                  moments + site * kScalarsPerSite + term.to * kPairSize);
  });
}

// For a current source, the potentials are the TM magnetic field h and ψ = -Ev / iωμ. Then Hx = -c·ψ' - s·h, Hy = -s·ψ'
// + c·h and Hz = κψ. In the air h = 0, and ψ decays upwards at the rate κ.
template <class T>
template <class Visit>
void MeshSites<T>::forEachModeTerm(const ModeRow<T>& row, Visit visit) const {
  const Index pitch = getModePlaneStride(mesh_.nx), teOffset = getModePlaneSize(mesh_.nx, mesh_.componentSize);
  for (Index n = 0; n < std::ssize(planes_); ++n) {
    const Index k = planes_[n];
    const double height = stencils_.getPlaneHeight(k), inverseWidthAbove = k > 0 ? 1 / mesh_.widths[2][k - 1] : 0;
    for (Index kx = 0; kx < mesh_.nx; ++kx) {
      const double kappa = row.modes[kKappa * row.pitch + kx], c = row.modes[kCosine * row.pitch + kx];
      const double s = row.modes[kSine * row.pitch + kx],
                   attenuatedKappa = k < 0 ? kappa * std::exp(-kappa * height) : kappa;
      const Index x = kx * 3 * width_ + n * kPairSize, y = x + width_,
                  te = teOffset + std::max<Index>(k, 0) * pitch + kx * kPairSize;
      visit(x, te, -c * (k > 0 ? inverseWidthAbove : attenuatedKappa));
      visit(y, te, -s * (k > 0 ? inverseWidthAbove : attenuatedKappa));
      visit(y + width_, te, attenuatedKappa);
      if (k <= 0) continue;
      visit(x, te - pitch, c * inverseWidthAbove);
      visit(y, te - pitch, s * inverseWidthAbove);
      visit(x, te - teOffset - pitch, -s);
      visit(y, te - teOffset - pitch, c);
    }
  }
}

// Each component of H lies on the nodes of its own axis.
template <class T>
void MeshSites<T>::transformPlanes(int axis, bool toModes, Rows<const T> in, Rows<T> out) const {
  for (Index c = 0; c < 3; ++c) {
    mesh_.getTransform(axis, c == axis)
        .apply(toModes, {in.data + c * width_, in.stride}, {out.data + c * width_, out.stride}, width_);
  }
}

template <class T>
void MeshSites<T>::addMagnetic(const T* spectrum, const PeriodModes<T>& modes, const MeshLayers<T>& layers,
                               double* fields, Workspace<T>& workspace) const {
  const Index columnSize = 3 * width_, rowSize = mesh_.ny * columnSize;
  T *alongY = workspace.getSharedBuffer(kPlaneSpectrum, mesh_.nx * rowSize),
    *planes = workspace.getSharedBuffer(kPlanes, mesh_.nx * rowSize);
  workspace.getThreadPool().parallelFor(mesh_.ny, [&](Index begin, Index end, int threadIndex) {
    T *line = workspace.getScratchBuffer(threadIndex, kLine, mesh_.nx * mesh_.columnSize),
      *modePlanes = workspace.getScratchBuffer(threadIndex, kModePlanes, mesh_.modePlanesSize);
    T* magnetic = workspace.getScratchBuffer(threadIndex, kMagneticModes, mesh_.nx * columnSize);
    for (Index ky = begin; ky < end; ++ky) {
      const ModeRow<T> modeRow =
          modes.getRow(ky, layers, workspace.getScratchBuffer(threadIndex, kPivots, modes.getPivotSize()));
      mesh_.transform(0, mesh_.kToModes, {spectrum + ky * mesh_.columnSize, mesh_.rowSize}, {line, mesh_.columnSize});
      mesh_.kernels.factorModes(modeRow);
      mesh_.kernels.convertToPotentials(modeRow, line, modePlanes);
      mesh_.kernels.solveModes(modeRow, modePlanes);
      std::fill_n(magnetic, mesh_.nx * columnSize, T{});
      forEachModeTerm(modeRow, [&](Index offset, Index potential, double weight) {
        addScaledPair(magnetic + offset, weight, modePlanes + potential);
      });
      transformPlanes(0, false, {magnetic, columnSize}, {alongY + ky * columnSize, rowSize});
    }
  });
  workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int /*threadIndex*/) {
    for (Index i = begin; i < end; ++i)
      transformPlanes(1, false, {alongY + i * rowSize, columnSize}, {planes + i * rowSize, columnSize});
  });
  stencils_.forEachTerm(true, [&](Index site, const SiteTerm& term) {
    if (isStored(term))
      addScaledPair(fields + site * kScalarsPerSite + term.to * kPairSize, term.weight, planes + getOffset(term));
  });
}

template <class T>
void MeshSites<T>::computeMagneticDipoleField(const double* moments, double factor, const PeriodModes<T>& modes,
                                              const MeshLayers<T>& layers, T* spectrum, Workspace<T>& workspace) const {
  const Index columnSize = 3 * width_, rowSize = mesh_.ny * columnSize;
  T *alongY = workspace.getSharedBuffer(kPlaneSpectrum, mesh_.nx * rowSize),
    *planes = workspace.getSharedBuffer(kPlanes, mesh_.nx * rowSize);
  std::fill_n(planes, mesh_.nx * rowSize, T{});
  stencils_.forEachTerm(true, [&](Index site, const SiteTerm& term) {
    if (!isStored(term)) return;
    // The transform to the modes weights each point by its area.
    const double area = (term.from == kHx ? mesh_.duals : mesh_.widths)[0][term.i] *
                        (term.from == kHy ? mesh_.duals : mesh_.widths)[1][term.j];
    addScaledPair(planes + getOffset(term), factor * term.weight / area,
                  moments + site * kScalarsPerSite + term.to * kPairSize);
  });
  workspace.getThreadPool().parallelFor(mesh_.nx, [&](Index begin, Index end, int /*threadIndex*/) {
    for (Index i = begin; i < end; ++i)
      transformPlanes(1, true, {planes + i * rowSize, columnSize}, {alongY + i * rowSize, columnSize});
  });
  workspace.getThreadPool().parallelFor(mesh_.ny, [&](Index begin, Index end, int threadIndex) {
    T *line = workspace.getScratchBuffer(threadIndex, kLine, mesh_.nx * mesh_.columnSize),
      *modePlanes = workspace.getScratchBuffer(threadIndex, kModePlanes, mesh_.modePlanesSize);
    T* magnetic = workspace.getScratchBuffer(threadIndex, kMagneticModes, mesh_.nx * columnSize);
    for (Index ky = begin; ky < end; ++ky) {
      const ModeRow<T> modeRow =
          modes.getRow(ky, layers, workspace.getScratchBuffer(threadIndex, kPivots, modes.getPivotSize()));
      transformPlanes(0, true, {alongY + ky * columnSize, rowSize}, {magnetic, columnSize});
      std::fill_n(modePlanes, mesh_.modePlanesSize, T{});
      forEachModeTerm(modeRow, [&](Index offset, Index potential, double weight) {
        addScaledPair(modePlanes + potential, weight, magnetic + offset);
      });
      mesh_.kernels.factorModes(modeRow);
      mesh_.kernels.solveModes(modeRow, modePlanes);
      mesh_.kernels.convertToFields(modeRow, modePlanes, line);
      mesh_.transform(0, mesh_.kFromModes, {line, mesh_.columnSize}, {spectrum + ky * mesh_.columnSize, mesh_.rowSize});
    }
  });
}

template class MeshSites<float>;
template class MeshSites<double>;

}  // namespace tellurion
