#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "base/geometry.h"

namespace tellurion {

struct QuadraturePoint {
  double abscissa, weight;
};

inline constexpr int kMaxGaussPointCount = 12;

// The Gauss-Legendre rule on [0, 1], by Newton's method on the Legendre polynomial.
inline const std::vector<QuadraturePoint>& getGaussRule(int pointCount) {
  static const auto kRules = [] {
    std::array<std::vector<QuadraturePoint>, kMaxGaussPointCount + 1> rules;
    for (int n = 1; n <= kMaxGaussPointCount; ++n) {
      for (int root = 0; root < n; ++root) {
        double x = std::cos(std::numbers::pi * (root + 0.75) / (n + 0.5)), slope = 1;
        for (int step = 0; step < 8; ++step) {
          double value = x, previous = 1;
          for (int k = 2; k <= n; ++k) {
            const double next = ((2 * k - 1) * x * value - (k - 1) * previous) / k;
            previous = value;
            value = next;
          }
          slope = n * (x * value - previous) / (x * x - 1);
          x -= value / slope;
        }
        rules[n].push_back({(1 - x) / 2, 1 / ((1 - x * x) * slope * slope)});
      }
    }
    return rules;
  }();
  return kRules[pointCount];
}

}  // namespace tellurion
