// The edge penalty of docs/regularisation.md, eq. (3), and the couplings of its preconditioner.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "base/buffer.h"
#include "session/regulariser_call.h"

namespace tellurion {

class EdgePenalty {
 public:
  explicit EdgePenalty(const RegulariserCall& call)
      : call_(call),
        cellCount_(call.getCellCount()),
        columnSize_(call.getColumnSize()),
        couplings_(call.getEntry("couplings", 3 * cellCount_)),
        aspects_(call.getEntry("aspects", columnSize_)),
        weights_(call.getEntry("weights", cellCount_)),
        values_(call.getEntry("input", cellCount_)),
        corner_(call.getScalar("corner")),
        magnitudes_(cellCount_) {
    // Each cell has half of the squared jump across each of its faces.
    double* const squares = magnitudes_.data();
    forEachFace([&](Index cell, Index next, Index /*face*/, double scale) {
      const double jump = scale * (values_[next] - values_[cell]);
      squares[cell] += 0.5 * jump * jump;
      squares[next] += 0.5 * jump * jump;
    });
    for (Index n = 0; n < cellCount_; ++n) squares[n] = std::sqrt(squares[n] + corner_ * corner_);
  }

  // Returns the penalty, and adds its gradient to "output".
  double addGradient() {
    double* const gradient = call_.getEntry("output", cellCount_);
    const double variation = addVariation(call_.getScalar("variationWeight"), gradient);
    return variation + addPeak(call_.getScalar("peakWeight"), call_.getScalar("peakExponent"), gradient);
  }

  // Writes "couplings" plus "meanCoupling", distributed like the curvature of the total variation, up to twice that.
  void computeCouplings() {
    double* const output = call_.getEntry("output", 3 * cellCount_);
    double* const curvatures = magnitudes_.data();
    double sum = 0;
    for (Index n = 0; n < cellCount_; ++n) {
      curvatures[n] = weights_[n] > 0 ? 1 / curvatures[n] : 0;
      sum += curvatures[n];
    }
    const double meanCoupling = call_.getScalar("meanCoupling"), factor = meanCoupling * countFreeCells() / (2 * sum);
    forEachFace([&](Index cell, Index next, Index face, double scale) {
      output[face] =
          std::min(couplings_[face] + factor * scale * (curvatures[cell] + curvatures[next]), 2 * meanCoupling);
    });
  }

 private:
  // Visits the cells on both sides of each face, the index of its coupling, and the factor of its jump.
  template <class Visit>
  void forEachFace(const Visit& visit) const {
    const std::array<Index, 2> strides{call_.getPlaneSize(), columnSize_};
    for (Index first = 0; first < cellCount_; first += columnSize_) {
      for (Index axis = 0; axis < 2; ++axis) {
        if (first + strides[axis] >= cellCount_) continue;
        for (Index k = 0, face = axis * cellCount_ + first; k < columnSize_; ++k, ++face)
          visit(first + k, first + k + strides[axis], face, couplings_[face] > 0 ? aspects_[k] : 0);
      }
      for (Index cell = first, face = 2 * cellCount_ + first; cell < first + columnSize_ - 1; ++cell, ++face)
        visit(cell, cell + 1, face, couplings_[face] > 0 ? 1 : 0);
    }
  }

  [[nodiscard]] double countFreeCells() const {
    return static_cast<double>(
        std::count_if(weights_, weights_ + cellCount_, [](double weight) { return weight > 0; }));
  }

  // The cost is concave, so it prefers one jump to a ramp of the same height.
  double addVariation(double weight, double* gradient) {
    // Each magnitude is replaced by the derivative of its cell's cost with respect to D².
    double* const slopes = magnitudes_.data();
    double value = 0;
    for (Index n = 0; n < cellCount_; ++n) {
      const double root = std::sqrt(1 + slopes[n] - corner_);
      value += 2 * weights_[n] * (root - 1);
      slopes[n] = weight * weights_[n] / (2 * slopes[n] * root);
    }
    forEachFace([&](Index cell, Index next, Index /*face*/, double scale) {
      const double flux = scale * scale * (values_[next] - values_[cell]) * (slopes[cell] + slopes[next]);
      gradient[cell] -= flux;
      gradient[next] += flux;
    });
    return weight * value;
  }

  // The soft maximum of "change" over the free cells, less its mean.
  double addPeak(double weight, double exponent, double* gradient) {
    const double* const change = call_.getEntry("change", cellCount_);
    const double freeCount = countFreeCells();
    if (weight == 0 || freeCount == 0) return 0;
    double* const powers = magnitudes_.data();
    double powerSum = 0, changeSum = 0;
    for (Index n = 0; n < cellCount_; ++n) {
      if (weights_[n] == 0) continue;
      powers[n] = std::exp(exponent * change[n]);
      powerSum += powers[n];
      changeSum += change[n];
    }
    const double powerFactor = weight / powerSum, meanFactor = weight / freeCount;
    for (Index n = 0; n < cellCount_; ++n) gradient[n] += weights_[n] > 0 ? powerFactor * powers[n] - meanFactor : 0;
    return weight * (std::log(powerSum / freeCount) / exponent - changeSum / freeCount);
  }

  const RegulariserCall& call_;
  Index cellCount_, columnSize_;
  const double *couplings_, *aspects_, *weights_, *values_;
  double corner_;
  // √(D² + corner²) of each cell. The public methods overwrite it, so only one may be called.
  Buffer<double> magnitudes_;
};

}  // namespace tellurion
