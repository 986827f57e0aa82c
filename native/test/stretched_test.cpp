// Compares the stretched mesh with the same staggered-grid equations, assembled face by face and solved by Gaussian
// elimination.
#include <map>

#include "test/problem.h"

namespace tellurion::test {
namespace {

using Node = std::array<Index, 3>;

// Cyclic Jacobi. Leaves the eigenvalues on the diagonal, and returns the eigenvectors as rows.
std::vector<DoubleVector> diagonalise(std::vector<DoubleVector>& a) {
  const Index n = std::ssize(a);
  std::vector<DoubleVector> vectors(n, DoubleVector(n));
  for (Index i = 0; i < n; ++i) vectors[i][i] = 1;
  for (Index step = 0; step < 15 * n * n; ++step) {
    const Index p = step / n % n, q = step % n;
    if (p >= q || a[p][q] == 0) continue;
    const double angle = std::atan(2 * a[p][q] / (a[q][q] - a[p][p])) / 2, c = std::cos(angle), s = std::sin(angle);
    const auto rotate = [&](double& u, double& v) { std::tie(u, v) = std::pair(c * u - s * v, s * u + c * v); };
    for (Index k = 0; k < n; ++k) rotate(a[k][p], a[k][q]);
    for (Index k = 0; k < n; ++k) rotate(a[p][k], a[q][k]);
    for (Index k = 0; k < n; ++k) rotate(vectors[p][k], vectors[q][k]);
  }
  return vectors;
}

// The weak form of ∇ × ∇ × E + iωμσE = 0, for the field scattered from a plane wave in the background.
class DenseMesh {
 public:
  DenseMesh(const std::array<DoubleVector, 3>& widths, double omega) : widths_(widths), iOmegaMu_(0, omega * kMu0) {
    forEachPosition([&](int axis, Node node) {
      const auto isInterior = [&](int a) {
        return a == axis ? node[a] < getCellCount(a) : a == 2 || (node[a] > 0 && node[a] < getCellCount(a));
      };
      if (isInterior(0) && isInterior(1) && isInterior(2)) edges_.emplace(std::pair(axis, node), std::ssize(edges_));
    });
    stiffness_.assign(edges_.size(), Vector(edges_.size()));
    forEachPosition([&](int axis, Node node) {
      const double volume = getDualWidth(axis, node) * getWidth((axis + 1) % 3, node) * getWidth((axis + 2) % 3, node);
      for (const auto& [i, a] : computeCurl(axis, node)) {
        for (const auto& [j, b] : computeCurl(axis, node)) stiffness_[i][j] += volume * a * b;
      }
    });
    addHalfSpace(0, 0);
    addHalfSpace(getCellCount(2), kBackgroundSigma);
  }

  [[nodiscard]] const std::map<std::pair<int, Node>, Index>& getEdges() const { return edges_; }

  // The total field on the edges, for H = 1 at the top.
  [[nodiscard]] Vector solve(const DoubleVector& horizontal, const DoubleVector& vertical, int polarisation) const {
    const Vector wave = computePlaneWave();
    Matrix matrix = stiffness_;
    Vector rightHandSide(edges_.size()), incident(edges_.size());
    for (const auto& [edge, n] : edges_) {
      const auto [axis, node] = edge;
      incident[n] = axis == polarisation ? wave[node[2]] : 0;
      for (int corner = 0; corner < 4; ++corner) {
        Node cell = node;
        cell[(axis + 1) % 3] -= corner % 2;
        cell[(axis + 2) % 3] -= corner / 2;
        const double volume = getWidth(0, cell) * getWidth(1, cell) * getWidth(2, cell) / 4;
        if (volume == 0) continue;
        const double sigma =
            (axis == 2 ? vertical : horizontal)[(cell[0] * getCellCount(1) + cell[1]) * getCellCount(2) + cell[2]];
        matrix[n][n] += iOmegaMu_ * sigma * volume;
        rightHandSide[n] -= iOmegaMu_ * (sigma - kBackgroundSigma) * volume * incident[n];
      }
    }
    Vector field = solveDense(matrix, rightHandSide);
    for (Index n = 0; n < std::ssize(field); ++n) field[n] += incident[n];
    return field;
  }

  // Faraday's law on a horizontal face that is not adjacent to the boundary.
  [[nodiscard]] Complex computeHz(const Vector& field, Node node) const {
    Complex sum = 0;
    for (const auto& [n, weight] : computeCurl(2, node)) sum -= weight * field[n] / iOmegaMu_;
    return sum;
  }

 private:
  [[nodiscard]] Index getCellCount(int axis) const { return std::ssize(widths_[axis]); }
  [[nodiscard]] double getWidth(int axis, Node node) const {
    return node[axis] >= 0 && node[axis] < getCellCount(axis) ? widths_[axis][node[axis]] : 0;
  }
  [[nodiscard]] double getDualWidth(int axis, Node node) const {
    return (getWidth(axis, node) + getWidth(axis, {node[0] - 1, node[1] - 1, node[2] - 1})) / 2;
  }

  template <class Visit>
  void forEachPosition(Visit visit) const {
    const Index nj = getCellCount(1) + 1, nk = getCellCount(2) + 1;
    for (Index n = 0; n < (getCellCount(0) + 1) * nj * nk * 3; ++n) {
      visit(static_cast<int>(n % 3), Node{n / 3 / nk / nj, n / 3 / nk % nj, n / 3 % nk});
    }
  }

  // Returns the edges of a face, with their weights in its curl.
  [[nodiscard]] std::vector<std::pair<Index, double>> computeCurl(int normal, Node node) const {
    std::vector<std::pair<Index, double>> terms;
    for (const int shift : {1, 2}) {
      const int across = (normal + shift) % 3, along = (normal + 3 - shift) % 3;
      for (const int step : {0, 1}) {
        Node from = node;
        from[across] += step;
        const auto edge = edges_.find({along, from});
        if (edge == edges_.end() || getWidth(across, node) == 0) continue;
        terms.emplace_back(edge->second, (shift == 1 ? 1 : -1) * (2 * step - 1) / getWidth(across, node));
      }
    }
    return terms;
  }

  // Beyond the top or the bottom, each horizontal eigenvector of Hz with ∇²Hz = -κ²Hz decays at the rate √(κ² + iωμσ).
  void addHalfSpace(Index level, double sigma) {
    std::vector<Vector> rows;
    DoubleVector area(edges_.size(), 1.0);
    for (const auto& [edge, n] : edges_)
      area[n] = getWidth(edge.first, edge.second) * getDualWidth(edge.first == 0, edge.second);
    for (Index face = 0; face < getCellCount(0) * getCellCount(1); ++face) {
      const Node node{face / getCellCount(1), face % getCellCount(1), level};
      Vector& row = rows.emplace_back(edges_.size());
      for (const auto& [n, weight] : computeCurl(2, node))
        row[n] = weight * std::sqrt(getWidth(0, node) * getWidth(1, node));
    }
    const Index faces = std::ssize(rows), count = std::ssize(edges_);
    std::vector<DoubleVector> laplacian(faces, DoubleVector(faces));
    for (Index n = 0; n < faces * faces * count; ++n) {
      const Index a = n / count / faces, b = n / count % faces, e = n % count;
      if (rows[a][e] != 0.0) laplacian[a][b] += (rows[a][e] * rows[b][e]).real() / area[e];
    }
    const std::vector<DoubleVector> eigenvectors = diagonalise(laplacian);
    for (Index m = 0; m < faces; ++m) {
      const double squared = laplacian[m][m];
      if (squared < 1e-15) continue;
      Vector eigenvector(count);
      for (Index n = 0; n < faces * count; ++n)
        eigenvector[n % count] += eigenvectors[m][n / count] * rows[n / count][n % count];
      const Complex rate = std::sqrt(squared + iOmegaMu_ * sigma) / squared;
      for (Index i = 0; i < count; ++i) {
        for (Index j = 0; j < count && eigenvector[i] != 0.0; ++j)
          stiffness_[i][j] += rate * eigenvector[i] * eigenvector[j];
      }
    }
  }

  [[nodiscard]] Vector computePlaneWave() const {
    const Index nodes = getCellCount(2) + 1;
    Matrix matrix(nodes, Vector(nodes));
    for (Index k = 0; k + 1 < nodes; ++k) {
      const double h = widths_[2][k];
      for (const Index n : {k, k + 1}) matrix[n][n] += 1 / h + iOmegaMu_ * kBackgroundSigma * h / 2.0;
      matrix[k][k + 1] = matrix[k + 1][k] = -1 / h;
    }
    matrix.back().back() += std::sqrt(iOmegaMu_ * kBackgroundSigma);
    Vector rightHandSide(nodes);
    rightHandSide[0] = iOmegaMu_;
    return solveDense(matrix, rightHandSide);
  }

  std::array<DoubleVector, 3> widths_;
  Complex iOmegaMu_;
  std::map<std::pair<int, Node>, Index> edges_;
  Matrix stiffness_;
};

// Samples E at the centre of each horizontal edge, and Hz at the centre of each inner horizontal face.
void checkMesh(const std::array<DoubleVector, 3>& widths, double periodSeconds) {
  const std::array<DoubleVector, 3> faces{computeFaces(0, widths[0]), computeFaces(0, widths[1]),
                                          computeFaces(0, widths[2])};
  Message setup = createSetup(true, faces[0], faces[1], faces[2], {periodSeconds});
  const DoubleVector horizontal = createRandomModel(setup, 1.5), vertical = createRandomModel(setup, 1.5);
  const DenseMesh dense(widths, 2 * std::numbers::pi / periodSeconds);
  const std::array<Vector, 2> fields{dense.solve(horizontal, vertical, 0), dense.solve(horizontal, vertical, 1)};
  struct Sample {
    Index field;
    std::array<Complex, 2> expected;
  };
  std::vector<Sample> samples;
  for (const auto& [edge, n] : dense.getEdges()) {
    const auto [axis, node] = edge;
    if (axis == 2) continue;
    const double x = faces[0][node[0]], y = faces[1][node[1]], halfX = widths[0][node[0]] / 2,
                 halfY = widths[1][node[1]] / 2;
    addSite(setup, x + (axis == 0 ? halfX : 0), y + (axis == 1 ? halfY : 0), faces[2][node[2]]);
    samples.push_back({axis, {fields[0][n], fields[1][n]}});
    if (axis == 1 || node[0] == 0 || node[0] + 1 == std::ssize(widths[0]) || node[1] + 1 == std::ssize(widths[1]))
      continue;
    addSite(setup, x + halfX, y + halfY, faces[2][node[2]]);
    samples.push_back({kHz, {dense.computeHz(fields[0], node), dense.computeHz(fields[1], node)}});
  }
  forEachKernelSet([&]<class T>(const InstructionSet& set, T) {
    const double tolerance = sizeof(T) == sizeof(float) ? 1e-5 : 1e-12;
    Message model{{"conductivity", horizontal}};
    model["conductivity"].insert(model["conductivity"].end(), vertical.begin(), vertical.end());
    const DoubleVector sampled =
        solveAndCheck(*openTestSession<T>(setup, set), "forward", model, tolerance).at("fields");
    Difference electric, magnetic;
    for (Index site = 0; site < std::ssize(samples); ++site) {
      const auto [field, expected] = samples[site];
      for (Index p = 0; p < 2; ++p) {
        (field == kHz ? magnetic : electric)
            .add(loadComplex(&sampled[site * kScalarsPerSite + field * kPairSize + 2 * p]), expected[p]);
      }
    }
    const std::string context = formatSizes({std::ssize(widths[0]), std::ssize(widths[1]), std::ssize(widths[2])});
    expectAtMost(electric.getRelativeError(), 30 * tolerance, "the error of E" + context);
    expectAtMost(magnetic.getRelativeError(), 100 * tolerance, "the error of Hz" + context);
  });
}

const Test nonUniform("stretched mesh: E and Hz equal a dense solve on non-uniform cells", [] {
  checkMesh({{{900, 300, 200, 350, 1500}, {700, 250, 400, 2000}, {30, 80, 200, 700}}}, 0.05);
  checkMesh({{{500, 800}, {300, 100, 900}, {400}}}, 3);
});

const Test mirrored("stretched mesh: E and Hz equal a dense solve on mirrored cells", [] {
  checkMesh({{{900, 300, 200, 300, 900}, {700, 250, 100, 100, 250, 700}, {50, 150, 600}}}, 1);
  checkMesh({{{400, 400}, {600, 200, 600}, {50, 150}}}, 0.01);
});

}  // namespace
}  // namespace tellurion::test
