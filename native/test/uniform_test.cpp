// Tests the properties of M = I + 2√σb·G·√σb that the contraction and the adjoint depend on.
#include "linalg/convolution.h"
#include "operators/integral/uniform_grid.h"
#include "test/check.h"

namespace tellurion::test {
namespace {

// Three layers, one of them anisotropic, and a grid that starts below the surface and crosses a boundary.
Geometry createBuriedGrid() {
  Geometry geometry;
  geometry.x = {0, 200, 400, 600};
  geometry.y = {0, 350, 700};
  geometry.z = {40, 50, 300, 2000};
  geometry.background = {{0, 25, 300}, {{0.1, 0.1}, {1e-3, 5e-4}, {2, 2}}};
  geometry.interpolationPointCount = 2;
  return geometry;
}

// With σ = 3σb the contrast R is one half, so a step of the iteration is M / 2.
template <class T>
Matrix assembleMatrix(Discretisation<T>& grid, const Geometry& geometry, double periodSeconds, ThreadPool& threadPool) {
  DoubleVector values(2 * geometry.getCellCount());
  for (Index cell = 0; cell < geometry.getCellCount(); ++cell) {
    const Conductivity sigma = geometry.background.getConductivity(computeCentres(geometry.z)[cell % geometry.getNz()]);
    values[cell] = 3 * sigma.horizontal;
    values[geometry.getCellCount() + cell] = 3 * sigma.vertical;
  }
  grid.setModel({values.data(), geometry.getCellCount(), 2}, threadPool);
  const auto green = grid.createOperator(2 * std::numbers::pi / periodSeconds, threadPool);
  Workspace<T> workspace;
  workspace.setThreadPool(threadPool);
  const Index count = 3 * geometry.getCellCount(), unknownsPerColumn = 3 * geometry.getNz();
  const auto getOffset = [&](Index n) {
    return n / unknownsPerColumn * getColumnSize(geometry.getNz()) + n % unknownsPerColumn * kPairSize;
  };
  Matrix m(count, Vector(count));
  for (Index j = 0; j < count; ++j) {
    Buffer<T> unit(grid.size()), out(grid.size());
    unit[getOffset(j)] = 2;
    green->apply(unit.data(), nullptr, out.data(), workspace);
    for (Index i = 0; i < count; ++i) m[i][j] = loadComplex(&out[getOffset(i)]);
  }
  return m;
}

// ‖M‖ < bound if and only if bound² - MᴴM is positive definite, that is, all pivots of its elimination are positive.
bool isNormBelow(const Matrix& m, double bound) {
  const Index n = std::ssize(m);
  Matrix gram(n, Vector(n));
  for (Index i = 0; i < n; ++i) {
    gram[i][i] = bound * bound;
    for (Index j = 0; j <= i; ++j) {
      for (const Vector& row : m) gram[i][j] -= std::conj(row[i]) * row[j];
    }
  }
  for (Index k = 0; k < n; ++k) {
    if (!(gram[k][k].real() > 0)) return false;
    for (Index i = k + 1; i < n; ++i) {
      for (Index j = k + 1; j <= i; ++j) gram[i][j] -= gram[i][k] * std::conj(gram[j][k]) / gram[k][k].real();
    }
  }
  return true;
}

template <class T>
void checkContraction(const InstructionSet& set, const Geometry& geometry) {
  ThreadPool threadPool(1);
  const auto grid = createUniformGrid<T>(set, geometry, threadPool);
  for (int decade = -4; decade <= 4; ++decade) {
    const Matrix m = assembleMatrix(*grid, geometry, std::pow(10.0, decade), threadPool);
    const std::string context = " at 1e" + std::to_string(decade) + " s";
    Difference asymmetry;
    for (Index i = 0; i < std::ssize(m); ++i) {
      for (Index j = 0; j < i; ++j) asymmetry.add(m[i][j], m[j][i]);
      asymmetry.add(m[i][i], m[i][i]);
    }
    expectAtMost(asymmetry.getRelativeError(), kRoundingTolerance<T>, "the asymmetry" + context);
    expect(isNormBelow(m, 1), "the norm is above 1" + context);
    expect(!isNormBelow(m, 0.8), "the norm is below 0.8" + context);
  }
}

const Test contraction("uniform grid: M is complex symmetric with a norm of at most 1, from 1e-4 s to 1e4 s", [] {
  forEachKernelSet([]<class T>(const InstructionSet& set, T) { checkContraction<T>(set, createBuriedGrid()); });
  setCase("a half-space, from its surface");
  Geometry outcrop = createBuriedGrid();
  outcrop.z = {0, 100, 200, 500};
  outcrop.background = {{0}, {{0.01, 0.01}}};
  checkContraction<double>(getTestedSets()[0], outcrop);
});

}  // namespace
}  // namespace tellurion::test
