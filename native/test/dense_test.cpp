// Compares matrix products and vector operations with scalar reference loops.
#include <numbers>

#include "operators/staggered/axis_transform.h"
#include "test/check.h"

namespace tellurion::test {
namespace {

template <class T>
void checkProduct(const Kernels<T>& kernels, Index rowCount, Index innerCount, Index width) {
  const Index strideA = innerCount + 3, strideB = width + 4, strideC = width + 8;
  const Buffer<T> a = createRandomBuffer<T>(rowCount * strideA), b = createRandomBuffer<T>(innerCount * strideB);
  Buffer<T> c(rowCount * strideC);
  kernels.multiplyMatrices({a.data(), strideA}, {b.data(), strideB}, {c.data(), strideC}, rowCount, innerCount, width);
  Difference difference;
  for (Index i = 0; i < rowCount; ++i) {
    for (Index j = 0; j < strideC; ++j) {
      double sum = 0;
      for (Index k = 0; k < innerCount && j < width; ++k) sum += double{a[i * strideA + k]} * b[k * strideB + j];
      difference.add(c[i * strideC + j], sum);
    }
  }
  expectAtMost(difference.getRelativeError(), kRoundingTolerance<T>,
               "the error" + formatSizes({rowCount, innerCount, width}));
}

const Test products("dense: matrix products match reference loops", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    for (Index rowCount = 1; rowCount <= 26; ++rowCount) {
      for (const Index vectors : {1, 2, 3, 5, 7}) {
        checkProduct(set.getKernels<T>(), rowCount, 1 + rowCount * vectors % 19,
                     vectors * set.getKernels<T>().laneCount);
      }
    }
  });
});

// With orthonormal node modes, the cell modes are orthonormal only if both are singular vectors.
void checkOrthonormality(const DoubleVector& widths) {
  const AxisModes modes(widths);
  const DoubleVector dual = computeDualWidths(widths);
  const Index n = std::ssize(widths);
  Difference difference;
  for (Index pair = 0; pair < n * n; ++pair) {
    const Index a = pair / n, b = pair % n;
    double onCells = 0, onNodes = 0;
    for (Index i = 0; i < n; ++i) {
      onCells += widths[i] * modes.onCells[i * n + a] * modes.onCells[i * n + b];
      onNodes += dual[i] * modes.onNodes[i * n + a] * modes.onNodes[i * n + b];
    }
    difference.add(onCells, a == b ? 1 : 0);
    difference.add(onNodes, a == b && a > 0 ? 1 : 0);
  }
  expectAtMost(difference.getRelativeError(), 1e-10, "the error" + formatSizes({n, modes.mirrored}));
}

const Test orthonormalModes("dense: the modes are orthonormal, with strong stretching and repeated wavenumbers", [] {
  for (const Index n : {1, 2, 3, 4, 5, 60, 61}) {
    // Two equal runs of narrow cells between cells that are up to 10⁴ times as wide.
    DoubleVector widths;
    for (Index i = 0; i < n; ++i) {
      const double angle = 4 * std::numbers::pi * (static_cast<double>(i) + 0.5) / static_cast<double>(n);
      widths.push_back(std::pow(1e4, std::max(std::cos(angle), 0.0)));
    }
    checkOrthonormality(widths);
    widths.push_back(3);
    checkOrthonormality(widths);
  }
});

// Cell widths are 1 + (distance from the centre)². Unless `mirrored`, the first cell is slightly wider.
template <class T>
void checkTransform(const Kernels<T>& kernels, Index n, bool mirrored, bool onNodes, bool toModes) {
  DoubleVector widths;
  for (Index i = 0; i < n; ++i) widths.push_back(1 + std::pow(2 * i + 1 - n, 2) + (mirrored || i > 0 ? 0 : 1e-3));
  const AxisModes modes(widths);
  expect(modes.mirrored == mirrored, "AxisModes::mirrored differs from the expected value");
  const DoubleVector weights = onNodes ? computeDualWidths(widths) : widths,
                     &matrix = onNodes ? modes.onNodes : modes.onCells;
  const Index width = n > 9 ? 272 : 16;
  const Buffer<T> in = createRandomBuffer<T>(n * width);
  Buffer<T> out = createRandomBuffer<T>(n * width);
  AxisTransform<T>(kernels, modes, weights, onNodes).apply(toModes, {in.data(), width}, {out.data(), width}, width);
  Difference difference;
  for (Index offset = 0; offset < n * width; ++offset) {
    double sum = 0;
    for (Index i = offset / width, k = 0; k < n; ++k) {
      sum += (toModes ? matrix[k * n + i] * weights[k] : matrix[i * n + k]) * in[k * width + offset % width];
    }
    difference.add(out[offset], sum);
  }
  expectAtMost(difference.getRelativeError(), kRoundingTolerance<T>,
               "the error" + formatSizes({n, mirrored, onNodes, toModes}));
}

const Test modeTransforms("dense: transforms to and from the modes, folded or not, match reference loops", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    for (const Index n : {2, 3, 4, 5, 8, 9, 37}) {
      for (int kind = 0; kind < 8; ++kind)
        checkTransform(set.getKernels<T>(), n, kind >= 4, kind % 4 >= 2, kind % 2 == 1);
    }
  });
});

template <class T>
void checkKrylov(const Kernels<T>& kernels, Index count) {
  constexpr Index kBegin = 16, kEnd = 128, kSize = 144;
  const Buffer<T> basis = createRandomBuffer<T>(count * kSize), factors = createRandomBuffer<T>(count * kPairSize);
  Buffer<T> w = createRandomBuffer<T>(kSize);
  const std::vector<T> original(w.data(), w.data() + kSize);
  const std::array<T, 2> scale{0.5, -2};
  std::vector<const T*> vectors;
  for (Index i = 0; i < count; ++i) vectors.push_back(&basis[i * kSize]);
  DoubleVector dotProducts(count * kPairSize), norms(2);
  kernels.computeDotProducts(vectors.data(), count, w.data(), nullptr, kBegin, kEnd, dotProducts.data());
  kernels.combineVectors(vectors.data(), factors.data(), count, scale.data(), w.data(), nullptr, kBegin, kEnd,
                         norms.data());
  Difference dotError, sumError, normError;
  for (Index p = 0; p < 2; ++p) {
    Vector expected(count);
    double squares = 0;
    for (Index offset = 2 * p; offset < kSize; offset += kPairSize) {
      const bool inside = offset >= kBegin && offset < kEnd;
      Complex sum = loadComplex(&original[offset]) * (inside ? double{scale[p]} : 1.0);
      for (Index i = 0; inside && i < count; ++i) {
        expected[i] += std::conj(loadComplex(vectors[i] + offset)) * loadComplex(&original[offset]);
        sum += loadComplex(&factors[i * kPairSize + 2 * p]) * loadComplex(vectors[i] + offset);
      }
      sumError.add(loadComplex(&w[offset]), sum);
      squares += inside ? std::norm(sum) : 0;
    }
    for (Index i = 0; i < count; ++i) dotError.add(loadComplex(&dotProducts[i * kPairSize + 2 * p]), expected[i]);
    normError.add(norms[p], squares);
  }
  for (const Difference& difference : {dotError, sumError, normError}) {
    expectAtMost(difference.getRelativeError(), kRoundingTolerance<T>, "the error" + formatSizes({count}));
  }
}

const Test krylov("dense: dot products and combinations match reference loops", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    for (Index count = 1; count <= 13; ++count) checkKrylov(set.getKernels<T>(), count);
  });
});

const Test elementwise("dense: elementwise operations match reference loops", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    const Kernels<T>& kernels = set.getKernels<T>();
    const Index size = 7 * kernels.laneCount;
    const Buffer<T> a = createRandomBuffer<T>(size), b = createRandomBuffer<T>(size);
    const Buffer<T> u = createRandomBuffer<T>(size / kPairSize);
    Buffer<T> out(size);
    const auto check = [&](const char* name, auto expected) {
      Difference difference;
      for (Index i = 0; i < size + kMaxLaneCount; ++i)
        difference.add(out[i], i < size ? expected(i, i / kPairSize) : 0);
      expectAtMost(difference.getRelativeError(), kRoundingTolerance<T>, name);
    };
    kernels.multiplyPointwise(u.data(), a.data(), nullptr, out.data(), size);
    check("multiplyPointwise", [&](Index i, Index q) { return u[q] * a[i]; });
    kernels.multiplyPointwise(u.data(), a.data(), b.data(), out.data(), size);
    check("multiplyPointwise with add", [&](Index i, Index q) { return u[q] * a[i] + b[i]; });
    kernels.addScaled(a.data(), 3, b.data(), out.data(), size);
    check("addScaled", [&](Index i, Index) { return a[i] + 3 * b[i]; });

    DoubleVector sums(size / kPairSize, 1.0);
    kernels.addRealProducts(a.data(), b.data(), 3, sums.data(), size);
    Difference difference;
    for (Index i = 0; i < size; i += kPairSize) {
      const Complex product = loadComplex(&a[i]) * loadComplex(&b[i]) + loadComplex(&a[i + 2]) * loadComplex(&b[i + 2]);
      difference.add(sums[i / kPairSize], 1 + 3 * product.real());
    }
    expectAtMost(difference.getRelativeError(), kRoundingTolerance<T>, "addRealProducts");
  });
});

const Test transfers("dense: column transfers match reference loops", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) {
    constexpr Index kNodeCount = 12, kColumnSize = kNodeCount * kPairSize;
    const Buffer<T> in = createRandomBuffer<T>(2 * kColumnSize), weights = createRandomBuffer<T>(2 * kNodeCount);
    const std::vector<ColumnTransfer> plan{{0, 1, 0, 0, 1}, {1, 0, 1, 0, -1}};
    Buffer<T> out(2 * kColumnSize);
    for (const bool accumulates : {false, false, true}) {
      set.getKernels<T>().applyTransfer(plan.data(), plan.data() + plan.size(), accumulates, weights.data(), in.data(),
                                        out.data(), kNodeCount);
    }
    Difference difference;
    for (Index i = 0; i < kColumnSize; ++i) {
      difference.add(out[i], 2 * (weights[kNodeCount + i / kPairSize] * in[i] +
                                  (1 - weights[i / kPairSize]) * in[kColumnSize + i]));
      difference.add(out[kColumnSize + i], 2 * in[kColumnSize + i]);
    }
    expectAtMost(difference.getRelativeError(), kRoundingTolerance<T>, "applyTransfer");
  });
});

}  // namespace
}  // namespace tellurion::test
