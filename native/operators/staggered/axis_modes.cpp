#include "operators/staggered/axis_modes.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

namespace tellurion {
namespace {

// A Givens rotation that maps (a, b) to (length, 0).
struct Rotation {
  double length, cosine, sine;

  Rotation(double a, double b)
      : length(std::sqrt(a * a + b * b)), cosine(length > 0 ? a / length : 1), sine(length > 0 ? b / length : 0) {}

  void apply(double& a, double& b) const {
    const double first = a;
    a = cosine * first + sine * b;
    b = cosine * b - sine * first;
  }
};

// An upper bidiagonal matrix, and the product of the rotations of its columns so far.
struct Bidiagonal {
  DoubleVector diagonal, upper;
  std::vector<DoubleVector> right;

  [[nodiscard]] bool isSplitAfter(Index i) const {
    return std::abs(upper[i]) <= 1e-16 * std::min(std::abs(diagonal[i]), std::abs(diagonal[i + 1]));
  }

  // The eigenvalue of the trailing 2 × 2 block of BᵀB that is nearer to its last element.
  [[nodiscard]] double computeWilkinsonShift(Index first, Index last) const {
    const double above = last - 1 > first ? upper[last - 2] : 0, coupling = diagonal[last - 1] * upper[last - 1],
                 corner = diagonal[last] * diagonal[last] + upper[last - 1] * upper[last - 1],
                 half = (diagonal[last - 1] * diagonal[last - 1] + above * above - corner) / 2;
    return corner - coupling * coupling / (half + std::copysign(std::hypot(half, coupling), half));
  }

  // One implicit QR step on the rows from `first` to `last`: Golub and Van Loan (2013), algorithm 8.6.1.
  void applyQrStep(Index first, Index last) {
    double pivot = diagonal[first] * diagonal[first] - computeWilkinsonShift(first, last),
           bulge = diagonal[first] * upper[first];
    for (Index k = first; k < last; ++k) {
      const Rotation columns(pivot, bulge);
      if (k > first) upper[k - 1] = columns.length;
      columns.apply(diagonal[k], upper[k]);
      const Rotation rows(diagonal[k], columns.sine * diagonal[k + 1]);
      diagonal[k] = rows.length;
      diagonal[k + 1] *= columns.cosine;
      rows.apply(upper[k], diagonal[k + 1]);
      pivot = upper[k];
      if (k + 1 < last) {
        bulge = rows.sine * upper[k + 1];
        upper[k + 1] *= rows.cosine;
      }
      for (Index i = 0; i < std::ssize(right); ++i) columns.apply(right[k][i], right[k + 1][i]);
    }
  }
};

// The right singular vectors of the matrix whose column j has `diagonal[j]` in row j and `lower[j]` in row j + 1.
std::vector<DoubleVector> computeSingularVectors(const DoubleVector& diagonal, const DoubleVector& lower) {
  const Index count = std::ssize(diagonal);
  Bidiagonal matrix{diagonal, DoubleVector(count), std::vector<DoubleVector>(count, DoubleVector(count))};
  for (Index j = 0; j < count; ++j) {
    const Rotation rows(matrix.diagonal[j], lower[j]);
    matrix.diagonal[j] = rows.length;
    if (j + 1 < count) rows.apply(matrix.upper[j], matrix.diagonal[j + 1]);
    matrix.right[j][j] = 1;
  }
  // A singular value takes about two steps. The limit ends the loop if a width is not finite.
  constexpr Index kMaxStepsPerValue = 30;
  for (Index last = count - 1, stepCount = 0; last > 0 && stepCount < kMaxStepsPerValue * count;) {
    Index first = last;
    while (first > 0 && !matrix.isSplitAfter(first - 1)) --first;
    if (first == last) {
      --last;
      continue;
    }
    matrix.applyQrStep(first, last);
    ++stepCount;
  }
  return std::move(matrix.right);
}

// The node modes whose value at node n - i is `parity` times that at node i, or all of them if `parity` is 0. Each has
// n + 1 values, and unit norm under the weights `dual`.
std::vector<DoubleVector> computeNodeModes(const DoubleVector& widths, const DoubleVector& dual, int parity) {
  const Index n = std::ssize(widths), count = parity == 0 ? n - 1 : (parity > 0 ? n : n - 1) / 2;
  // An unknown stands for a node and its mirror image, and a row for a cell and its mirror image.
  const auto getWeight = [&](Index node) { return (parity == 0 || 2 * node == n ? 1 : 2) * dual[node]; };
  const double rowScale = parity == 0 ? 1 : std::numbers::sqrt2;
  DoubleVector diagonal(count), lower(count);
  for (Index node = 1; node <= count; ++node) {
    diagonal[node - 1] = rowScale / std::sqrt(widths[node - 1] * getWeight(node));
    lower[node - 1] = -rowScale / std::sqrt(widths[node] * getWeight(node));
  }
  // The last row is the mirror image of the one before it, or else it may be the middle cell, which has none.
  if (count > 0 && parity > 0) lower.back() = 0;
  if (count > 0 && parity < 0 && n % 2 == 1) lower.back() *= std::numbers::sqrt2;
  std::vector<DoubleVector> modes;
  for (const DoubleVector& vector : computeSingularVectors(diagonal, lower)) {
    DoubleVector& mode = modes.emplace_back(n + 1);
    for (Index node = 1; node <= count; ++node) {
      mode[node] = vector[node - 1] / std::sqrt(getWeight(node));
      if (parity != 0) mode[n - node] = parity * mode[node];
    }
  }
  return modes;
}

bool isMirrored(const DoubleVector& widths) {
  return std::equal(widths.begin(), widths.end(), widths.rbegin(),
                    [](double a, double b) { return std::abs(a - b) <= 1e-11 * a; });
}

}  // namespace

DoubleVector computeDualWidths(const DoubleVector& widths) {
  DoubleVector dual(widths.size() + 1);
  for (Index i = 0; i < std::ssize(widths); ++i) {
    dual[i] += widths[i] / 2;
    dual[i + 1] += widths[i] / 2;
  }
  return dual;
}

AxisModes::AxisModes(const DoubleVector& widths)
    : wavenumbers(widths.size()),
      onCells(widths.size() * widths.size()),
      onNodes(onCells.size()),
      mirrored(isMirrored(widths)) {
  const Index n = std::ssize(widths);
  const DoubleVector dual = computeDualWidths(widths);
  const double constant = 1 / std::sqrt(std::accumulate(widths.begin(), widths.end(), 0.0));
  for (Index i = 0; i < n; ++i) onCells[i * n] = constant;
  Index m = 1;
  for (const int parity : mirrored ? std::vector{-1, 1} : std::vector{0}) {
    for (const DoubleVector& mode : computeNodeModes(widths, dual, parity)) {
      double squaredNorm = 0;
      for (Index i = 0; i < n; ++i) squaredNorm += (mode[i + 1] - mode[i]) * (mode[i + 1] - mode[i]) / widths[i];
      wavenumbers[m] = std::sqrt(squaredNorm);
      for (Index i = 0; i < n; ++i) {
        onCells[i * n + m] = (mode[i + 1] - mode[i]) / (widths[i] * wavenumbers[m]);
        onNodes[i * n + m] = mode[i];
      }
      ++m;
    }
  }
}

}  // namespace tellurion
