#include "operators/integral/uniform_tensors.h"

#include <algorithm>
#include <cmath>

namespace tellurion {
namespace {

// The fit extends by these factors below the wavenumber of the whole grid and above that of one cell.
constexpr double kMinKappaDivisor = 1e4, kMaxKappaFactor = 1e6;

// The spectral functions are processed in batches of columns. A column is a pair of depths, or the surface and one
// depth, and has two complex functions for each order of the fit.
constexpr Index kBatchSize = 32, kColumnWidth = 4, kWidth = kBatchSize * kColumnWidth;
using Functions = std::array<std::array<Complex, 2>, kOrderCount>;

// The products of an x table and a y table, by their orders.
enum Term { k00, k10, k01, k20, k02, k11, kTermCount };
constexpr std::array<std::array<int, 2>, kTermCount> kTermOrders{{{0, 0}, {1, 0}, {0, 1}, {2, 0}, {0, 2}, {1, 1}}};

// A pair of cell layers with a ≥ b, or the surface and layer b if a < 0.
struct DepthPair {
  Index a, b;
};

// Evaluates the functions of a pair of depths, scaled as the unknowns are.
class Sampler {
 public:
  explicit Sampler(const DepthIntervals& intervals) : first_(intervals.first) {
    for (Index k = 0; k < std::ssize(intervals.thickness); ++k) {
      horizontal_.push_back(std::sqrt(intervals.conductivity[k].horizontal / intervals.thickness[k]));
      vertical_.push_back(std::sqrt(intervals.conductivity[k].vertical / intervals.thickness[k]));
    }
  }

  [[nodiscard]] Functions operator()(const SpectralGreenFunctions& f, DepthPair pair) const {
    const Index a = first_ + pair.a, b = first_ + pair.b;
    const double hb = 2 * horizontal_[b], vb = 2 * vertical_[b];
    if (pair.a < 0) {
      const Complex v = f.computeSurfaceV(b) * hb, h = f.computeSurfaceH(b) * hb;
      return {{{v, 0}, {f.computeSurfaceZ(b) * vb, h}, {f.computeSurfaceU(b) * hb - v, h}}};
    }
    const double ha = horizontal_[a], va = vertical_[a];
    const Complex vv = f.computeVv(a, b) * (ha * hb);
    return {{{vv, f.computeZz(a, b) * (va * vb)},
             {f.computeUz(a, b) * (ha * vb), f.computeUz(b, a) * (va * hb)},
             {f.computeUu(a, b) * (ha * hb) - vv, 0}}};
  }

 private:
  Index first_;
  DoubleVector horizontal_, vertical_;
};

// One column of each term at one wavenumber.
struct TermValues {
  const double* first;
  Index pitch;

  Complex operator()(Term term, Index function) const {
    const double* cursor = first + term * pitch + 2 * function;
    return {cursor[0], cursor[1]};
  }
};

template <class T>
void writeTile(T* tile, const std::array<Complex, 9>& entries, double scale) {
  for (const Complex entry : entries) {
    *tile++ = static_cast<T>(entry.real() * scale);
    *tile++ = static_cast<T>(entry.imag() * scale);
  }
}

// The tensors of theory.md eq. (4), without the factors i, which the parities supply. A product of two odd tables
// includes a factor i².
template <class T>
void writeVolume(T* tile, const TermValues& terms, bool diagonal, double scale) {
  const double identity = diagonal ? 1 : 0;
  const Complex te = terms(k00, 0) + identity;
  writeTile(tile,
            {te + terms(k20, 0), terms(k11, 0), terms(k10, 0), terms(k11, 0), te + terms(k02, 0), terms(k01, 0),
             terms(k10, 1), terms(k01, 1), terms(k00, 1) + identity},
            scale);
}

template <class T>
void writeSurface(T* first, T* second, const TermValues& terms, double scale) {
  const Complex te = terms(k00, 0);
  writeTile(first,
            {te + terms(k20, 0), terms(k11, 0), terms(k10, 0), terms(k11, 0), te + terms(k02, 0), terms(k01, 0),
             terms(k11, 1), -terms(k20, 1), 0},
            scale);
  writeTile(second, {terms(k02, 1), -terms(k11, 1), 0, -terms(k01, 1), terms(k10, 1), 0, 0, 0, 0}, scale);
}

// Coefficients of the Gaussians, [batch][order][width][kWidth].
Buffer<double> fitFunctions(const TensorPlan& plan, const std::vector<DepthPair>& pairs, double omega,
                            ThreadPool& threadPool) {
  const Index kappaCount = std::ssize(plan.fit.getKappas()), widthCount = std::ssize(plan.fit.getWidths());
  const Index batchCount = (std::ssize(pairs) + kBatchSize - 1) / kBatchSize;
  const Sampler sampler(plan.intervals);
  Buffer<double> samples(batchCount * kOrderCount * kappaCount * kWidth),
      coefficients(batchCount * kOrderCount * widthCount * kWidth);
  threadPool.parallelFor(kappaCount, [&](Index begin, Index end, int /*threadIndex*/) {
    for (Index m = begin; m < end; ++m) {
      const SpectralGreenFunctions spectral(plan.intervals, plan.fit.getKappas()[m], omega);
      for (Index p = 0; p < std::ssize(pairs); ++p) {
        const Functions functions = sampler(spectral, pairs[p]);
        for (int order = 0; order < kOrderCount; ++order) {
          double* cursor = &samples[((p / kBatchSize * kOrderCount + order) * kappaCount + m) * kWidth +
                                    p % kBatchSize * kColumnWidth];
          for (const Complex value : functions[order]) {
            *cursor++ = value.real();
            *cursor++ = value.imag();
          }
        }
      }
    }
  });
  threadPool.parallelFor(batchCount * kOrderCount, [&](Index begin, Index end, int /*threadIndex*/) {
    for (Index n = begin; n < end; ++n) {
      plan.kernels.multiplyMatrices(plan.fit.getMatrix(static_cast<int>(n % kOrderCount)),
                                    {&samples[n * kappaCount * kWidth], kWidth},
                                    {&coefficients[n * widthCount * kWidth], kWidth}, widthCount, kappaCount, kWidth);
    }
  });
  return coefficients;
}

// The products of the tables for one ky, [term][kx][width].
void tabulateProducts(const TensorPlan& plan, Index ky, DoubleVector& tables) {
  const Index widthCount = std::ssize(plan.fit.getWidths());
  double* out = tables.data();
  for (const auto [orderX, orderY] : kTermOrders) {
    const double* y = &plan.alongY[orderY][ky * widthCount];
    for (Index kx = 0; kx <= plan.lengthX / 2; ++kx) {
      for (Index t = 0; t < widthCount; ++t) *out++ = plan.alongX[orderX][kx * widthCount + t] * y[t];
    }
  }
}

const std::vector<Parity> kCurrentParities{{true, false, 0}, {false, true, 0}, {false, false, 1}};
const std::vector<Parity> kFieldParities{{true, false, 0}, {false, true, 0}, {false, false, 3}};

std::vector<Parity> getSurfaceParities() {
  return {{true, false, 0}, {false, true, 0}, {false, true, 0}, {true, false, 0}, {true, true, 1}, {false, false, 0}};
}

// Returns the parities at the negated wavenumber, as needed for the transpose.
std::vector<Parity> negateWavenumber(std::vector<Parity> parities) {
  for (Parity& parity : parities) parity.quarterTurns += parity.oddX == parity.oddY ? 0 : 2;
  return parities;
}

}  // namespace

TensorPlan::TensorPlan(const Kernels<double>& kernels, const Geometry& geometry, Index lengthX, Index lengthY,
                       double step, ThreadPool& threadPool)
    : kernels(kernels),
      intervals(geometry.background, geometry.z),
      lengthX(lengthX),
      lengthY(lengthY),
      fit(kernels,
          1 / (kMinKappaDivisor * std::max(geometry.x.back() - geometry.x[0], geometry.y.back() - geometry.y[0])),
          kMaxKappaFactor / std::min(geometry.x[1] - geometry.x[0], geometry.y[1] - geometry.y[0]), step, threadPool),
      alongX(computeGaussianSpectra(fit.getWidths(), geometry.x[1] - geometry.x[0], geometry.getNx(), lengthX)),
      alongY(computeGaussianSpectra(fit.getWidths(), geometry.y[1] - geometry.y[0], geometry.getNy(), lengthY)) {}

template <class T>
UniformTensors<T>::UniformTensors(const TensorPlan& plan, double omega, ThreadPool& threadPool)
    : nz_(plan.intervals.cellCount) {
  std::vector<DepthPair> pairs;
  for (Index a = 0; a < nz_; ++a) {
    for (Index b = 0; b <= a; ++b) pairs.push_back({a, b});
  }
  const Index tileCount = std::ssize(pairs);
  for (Index b = 0; b < nz_; ++b) pairs.push_back({-1, b});
  const Index quadrantX = plan.lengthX / 2 + 1, quadrantY = plan.lengthY / 2 + 1,
              widthCount = std::ssize(plan.fit.getWidths());
  const double scale = 1 / static_cast<double>(plan.lengthX * plan.lengthY);
  const Buffer<double> coefficients = fitFunctions(plan, pairs, omega, threadPool);
  volume_ = Buffer<T>(quadrantX * quadrantY * tileCount * kTileSize);
  surface_ = Buffer<T>(quadrantX * quadrantY * kSurfaceTileCount * nz_ * kTileSize);
  threadPool.parallelFor(quadrantY, [&](Index begin, Index end, int /*threadIndex*/) {
    DoubleVector tables(kTermCount * quadrantX * widthCount);
    Buffer<double> terms(kTermCount * quadrantX * kWidth);
    for (Index ky = begin; ky < end; ++ky) {
      tabulateProducts(plan, ky, tables);
      for (Index first = 0; first < std::ssize(pairs); first += kBatchSize) {
        const Index count = std::min(kBatchSize, std::ssize(pairs) - first);
        for (Index term = 0; term < kTermCount; ++term) {
          const Index block = first / kBatchSize * kOrderCount + kTermOrders[term][0] + kTermOrders[term][1];
          plan.kernels.multiplyMatrices({&tables[term * quadrantX * widthCount], widthCount},
                                        {&coefficients[block * widthCount * kWidth], kWidth},
                                        {&terms[term * quadrantX * kWidth], kWidth}, quadrantX, widthCount,
                                        roundUp(count * kColumnWidth, plan.kernels.laneCount));
        }
        for (Index kx = 0, k = ky * quadrantX; kx < quadrantX; ++kx, ++k) {
          for (Index p = first; p < first + count; ++p) {
            const TermValues values{&terms[kx * kWidth + (p - first) * kColumnWidth], quadrantX * kWidth};
            if (p < tileCount) {
              writeVolume(&volume_[(k * tileCount + p) * kTileSize], values, pairs[p].a == pairs[p].b, scale);
            } else {
              T* tile = &surface_[(k * kSurfaceTileCount * nz_ + pairs[p].b) * kTileSize];
              writeSurface(tile, tile + nz_ * kTileSize, values, scale);
            }
          }
        }
      }
    }
  });
}

template <class T>
TiledKernel<T> UniformTensors<T>::getContractionKernel() const {
  return {volume_.data(), TileOrder::kLowerTriangle, nz_, nz_, kCurrentParities, kFieldParities};
}

template <class T>
TiledKernel<T> UniformTensors<T>::getToSurfaceKernel() const {
  return {surface_.data(), TileOrder::kRows, kSurfaceTileCount, nz_, kCurrentParities, getSurfaceParities()};
}

template <class T>
TiledKernel<T> UniformTensors<T>::getFromSurfaceKernel() const {
  return {surface_.data(),
          TileOrder::kColumns,
          nz_,
          kSurfaceTileCount,
          negateWavenumber(getSurfaceParities()),
          negateWavenumber(kCurrentParities)};
}

template class UniformTensors<float>;
template class UniformTensors<double>;

}  // namespace tellurion
