#include "operators/staggered/layered_modes.h"

#include <cmath>
#include <utility>

namespace tellurion {

template <class T>
MeshLayers<T>::MeshLayers(const StaggeredMesh<T>& mesh, DoubleVector atNodes, DoubleVector inCells)
    : atNodes_(std::move(atNodes)),
      inCells_(std::move(inCells)),
      widthZ_(expandAlongZ<T>(mesh.widths[2], mesh.componentSize)) {
  const auto tabulate = [&](Index count, auto getValue) {
    DoubleVector values(count);
    for (Index k = 0; k < count; ++k) values[k] = getValue(k);
    return expandAlongZ<T>(values, mesh.componentSize);
  };
  inverseNodeSigma_ = tabulate(mesh.nz + 1, [&](Index k) { return 1 / atNodes_[k]; });
  inverseCellSigma_ = tabulate(mesh.nz, [&](Index k) { return 1 / inCells_[k]; });
  nodeConductance_ = tabulate(mesh.nz + 1, [&](Index k) { return atNodes_[k] * mesh.duals[2][k]; });
  nodeResistance_ = tabulate(mesh.nz + 1, [&](Index k) { return 1 / (atNodes_[k] * mesh.duals[2][k]); });
  arrays_ = {widthZ_.data(), inverseNodeSigma_.data(), inverseCellSigma_.data(), nodeConductance_.data(),
             nodeResistance_.data()};
}

template <class T>
PeriodModes<T>::PeriodModes(const StaggeredMesh<T>& mesh, double omega, double conductivityBelow)
    : mesh_(mesh),
      omegaMu_(omega * kMu0),
      pitch_(roundUp(mesh.nx, mesh.kernels.laneCount)),
      values_(mesh.ny * kModeValueCount * pitch_) {
  for (Index j = 0; j < mesh.ny; ++j) {
    for (Index i = 0; i < pitch_; ++i) {
      const double kx = i < mesh.nx ? mesh.modes[0].wavenumbers[i] : 0, ky = mesh.modes[1].wavenumbers[j];
      // The mode that is constant along x and y has no field. Any nonzero wavenumber keeps its pivots finite.
      const double kappa = kx + ky > 0 ? std::sqrt(kx * kx + ky * ky) : mesh.modes[0].wavenumbers[1];
      const Complex below = std::sqrt(Complex(kappa * kappa, omegaMu_ * conductivityBelow));
      const std::array<double, kModeValueCount> values{kappa, kx / kappa, ky / kappa, below.real(), below.imag()};
      for (Index v = 0; v < kModeValueCount; ++v)
        values_[(j * kModeValueCount + v) * pitch_ + i] = static_cast<T>(values[v]);
    }
  }
}

std::vector<Complex> computeDiscretePlaneWave(const DoubleVector& thickness, const DoubleVector& atNodes,
                                              double conductivityBelow, double omegaMu) {
  const Index nz = std::ssize(thickness);
  const DoubleVector dual = computeDualWidths(thickness);
  // The upward pass computes the admittance and each node's field relative to the node above; the downward pass
  // computes the field.
  std::vector<Complex> field(nz + 1);
  Complex admittance = std::sqrt(Complex(0, omegaMu * conductivityBelow));
  for (Index k = nz; k >= 0; --k) {
    admittance += Complex(0, omegaMu * atNodes[k] * dual[k]);
    field[k] = k == 0 ? Complex(0, omegaMu) / admittance : 1.0 / (1.0 + admittance * thickness[k - 1]);
    admittance *= field[k];
  }
  for (Index k = 1; k <= nz; ++k) field[k] *= field[k - 1];
  return field;
}

template class MeshLayers<float>;
template class MeshLayers<double>;
template class PeriodModes<float>;
template class PeriodModes<double>;

}  // namespace tellurion
