#include "dipoles/lattice_field.h"

#include <cmath>

#include "operators/interpolation.h"

namespace tellurion {
namespace {

constexpr std::array<int, kSpectralTermCount> kTermOrders{0, 2, 1, 1, 0};

// The vertical component has the last two terms, and the horizontal ones the others.
constexpr int getTermComponent(int term) { return term >= kToVertical ? 2 : 0; }

// factor · X(orderX) · Y(orderY).
struct Monomial {
  double factor;
  int orderX, orderY;
};

// Returns the contribution of `term` of a dipole to `component`. In space iû is (X1·Y0, X0·Y1), and kx·ky/κ² is -X1·Y1.
std::array<Monomial, 2> getMonomials(const Dipole& dipole, int component, int term) {
  const std::array<double, 2> a = getHorizontalMoment(dipole);
  const double b = dipole.direction[2];
  const int x = component == 0 ? 1 : 0, y = 1 - x;
  if (term == kToVertical) return {{{a[0], 1, 0}, {a[1], 0, 1}}};
  if (term == kVertical) return {{{dipole.kind == kElectric ? b : 0, 0, 0}}};
  if (term == kIsotropic) return {{{a[component], 0, 0}}};
  if (term == kLongitudinal) return {{{a[component], 2 * x, 2 * y}, {-a[1 - component], 1, 1}}};
  return {{dipole.kind == kElectric ? Monomial{b, x, y} : Monomial{component == 0 ? -b : b, y, x}}};
}

// out += real + i · imaginary, where all three are rows of complex numbers.
void addComplexParts(const double* real, const double* imaginary, double* out, Index size) {
  for (Index n = 0; n < size; n += 2) {
    out[n] += real[n] - imaginary[n + 1];
    out[n + 1] += real[n + 1] + imaginary[n];
  }
}

}  // namespace

const LatticeField::Coefficients& LatticeField::getCoefficients(const LatticePlan::Group& group) {
  const auto [entry, inserted] = coefficients_.try_emplace(group);
  if (!inserted) return entry->second;
  DoubleVector depths;
  for (const int c : {0, 2}) {
    for (Index k = 0; k < plan_.getCount(c, 2); ++k) {
      const Interval box = plan_.getAveragingBox(c, 2, k, group.near);
      depths.insert(depths.end(), {box.low, box.high});
    }
  }
  TransmissionLines lines(plan_.layers_, AirModel::kInsulating, omega_, group.depth, depths);
  const DoubleVector &kappas = plan_.fit_.getKappas(), &fitWidths = plan_.fit_.getWidths();
  const Index levelCount = plan_.getCount(0, 2), pitch = roundUp(2 * levelCount, kMaxLaneCount),
              count = std::ssize(kappas);
  DoubleVector samples(kSpectralTermCount * count * pitch), fitCoefficients(fitWidths.size() * pitch);
  for (Index m = 0; m < count; ++m) {
    lines.solve(kappas[m]);
    for (Index box = 0; 2 * box < std::ssize(depths); ++box) {
      const SpectralTerms terms =
          lines.computeMeanTerms(lines.findNode(depths[2 * box]), lines.findNode(depths[2 * box + 1]), group.kind);
      for (int term = 0; term < kSpectralTermCount; ++term) {
        if ((getTermComponent(term) == 0) != (box < levelCount)) continue;
        addComplex(&samples[(term * count + m) * pitch], box % levelCount, terms[term]);
      }
    }
  }
  const Index widthCount = std::ssize(plan_.widths_);
  for (int term = 0; term < kSpectralTermCount; ++term) {
    const int order = kTermOrders[term];
    plan_.kernels_.multiplyMatrices(plan_.fit_.getMatrix(order), {&samples[term * count * pitch], pitch},
                                    {fitCoefficients.data(), pitch}, std::ssize(fitWidths), count, pitch);
    DoubleVector& retained = entry->second[term];
    retained.resize(2 * plan_.getCount(getTermComponent(term), 2) * widthCount);
    // An omitted Gaussian is merged into the nearest retained one, preserving its amplitude if it is wider and its
    // moment if it is narrower.
    for (Index t = 0; t < std::ssize(fitWidths); ++t) {
      const Index nearestIndex = std::clamp<Index>(t - plan_.firstWidth_, 0, widthCount - 1);
      const double ratio = fitWidths[t] / plan_.widths_[nearestIndex],
                   weight = std::pow(ratio, ratio > 1 ? -2 - order % 2 : order);
      for (Index row = 0; row * widthCount < std::ssize(retained); ++row)
        retained[row * widthCount + nearestIndex] += weight * fitCoefficients[t * pitch + row];
    }
  }
  return entry->second;
}

template <class Visit>
void LatticeField::forEachTerm(std::span<const DipoleAmplitude> dipoles, Visit visit) {
  std::map<LatticePlan::Group, std::vector<std::pair<Index, const LatticePlan::Element*>>> groups;
  for (Index dipoleIndex = 0; dipoleIndex < std::ssize(dipoles); ++dipoleIndex) {
    for (const auto& element : plan_.elements_[dipoles[dipoleIndex].dipole])
      groups[element.group].emplace_back(dipoleIndex, &element);
  }
  const Index widthCount = std::ssize(plan_.widths_);
  for (const auto& [group, members] : groups) {
    for (int c = 0; c < 3; ++c) {
      for (int term = 0; term < kSpectralTermCount; ++term) {
        if ((getTermComponent(term) == 2) != (c == 2)) continue;
        std::vector<Product> products;
        for (const auto& [dipoleIndex, element] : members) {
          for (const Monomial monomial : getMonomials(plan_.dipoles_[dipoles[dipoleIndex].dipole], c, term)) {
            if (monomial.factor == 0) continue;
            products.push_back({dipoleIndex, monomial.factor * element->weight,
                                &(*element->tables[0])[c][monomial.orderX * widthCount * plan_.getCount(c, 0)],
                                &(*element->tables[1])[c][monomial.orderY * widthCount * plan_.getCount(c, 1)]});
          }
        }
        if (!products.empty()) visit(c, getCoefficients(group)[term], products);
      }
    }
  }
}

void LatticeField::addDipoleFields(std::span<const DipoleAmplitude> dipoles, LatticeValues& field,
                                   ThreadPool& threadPool) {
  const Index widthCount = std::ssize(plan_.widths_);
  DoubleVector planes(widthCount * std::max({plan_.getPlaneSize(0), plan_.getPlaneSize(1), plan_.getPlaneSize(2)}));
  forEachTerm(dipoles, [&](int c, const DoubleVector& coefficients, const std::vector<Product>& products) {
    const Index nx = plan_.getCount(c, 0), ny = plan_.getCount(c, 1), nz = plan_.getCount(c, 2);
    const Index pitch = plan_.getPitch(c), planeSize = plan_.getPlaneSize(c), count = std::ssize(products);
    threadPool.parallelFor(widthCount, [&](Index begin, Index end, int /*threadIndex*/) {
      // The factors of this many products fit in the cache.
      constexpr Index kChunkSize = 32;
      DoubleVector x(nx * kChunkSize), y(kChunkSize * pitch), partialSum(planeSize);
      for (Index t = begin; t < end; ++t) {
        double* plane = &planes[t * planeSize];
        for (Index first = 0; first < count; first += kChunkSize) {
          const Index chunkSize = std::min(kChunkSize, count - first);
          for (Index n = 0; n < chunkSize; ++n) {
            const Product& product = products[first + n];
            const std::array<double, kPairSize> pair = dipoles[product.dipoleIndex].value;
            for (Index i = 0; i < nx; ++i) x[i * kChunkSize + n] = product.factor * product.x[t * nx + i];
            for (Index j = 0; j < ny; ++j) {
              const double mean = product.y[t * ny + j];
              for (Index q = 0; q < kPairSize; ++q) y[n * pitch + j * kPairSize + q] = mean * pair[q];
            }
          }
          plan_.kernels_.multiplyMatrices({x.data(), kChunkSize}, {y.data(), pitch},
                                          {first == 0 ? plane : partialSum.data(), pitch}, nx, chunkSize, pitch);
          for (Index n = 0; first > 0 && n < planeSize; ++n) plane[n] += partialSum[n];
        }
      }
    });
    threadPool.parallelFor(nx, [&](Index begin, Index end, int /*threadIndex*/) {
      DoubleVector rows(2 * nz * pitch);
      for (Index i = begin; i < end; ++i) {
        plan_.kernels_.multiplyMatrices({coefficients.data(), widthCount}, {&planes[i * pitch], planeSize},
                                        {rows.data(), pitch}, 2 * nz, widthCount, pitch);
        for (Index k = 0; k < nz; ++k) {
          addComplexParts(&rows[2 * k * pitch], &rows[(2 * k + 1) * pitch], &field[c][k * planeSize + i * pitch],
                          pitch);
        }
      }
    });
  });
}

void LatticeField::addReactions(const LatticeValues& moments, std::span<DipoleAmplitude> dipoles,
                                ThreadPool& threadPool) {
  const Index widthCount = std::ssize(plan_.widths_);
  DoubleVector partialSums(widthCount * dipoles.size() * kPairSize);
  forEachTerm(dipoles, [&](int c, const DoubleVector& coefficients, const std::vector<Product>& products) {
    const Index nx = plan_.getCount(c, 0), ny = plan_.getCount(c, 1), nz = plan_.getCount(c, 2);
    const Index pitch = plan_.getPitch(c), planeSize = plan_.getPlaneSize(c), count = std::ssize(products);
    // Number of widths processed per pass over `moments`.
    constexpr Index kBatchSize = 4;
    threadPool.parallelFor((widthCount + kBatchSize - 1) / kBatchSize, [&](Index begin, Index end,
                                                                           int /*threadIndex*/) {
      DoubleVector factors(2 * kBatchSize * nz), planes(2 * kBatchSize * planeSize), x(count * nx), rows(count * pitch);
      for (Index first = begin * kBatchSize; first < std::min(widthCount, end * kBatchSize); first += kBatchSize) {
        const Index batchWidthCount = std::min(kBatchSize, widthCount - first);
        for (Index row = 0; row < 2 * batchWidthCount; ++row) {
          for (Index k = 0; k < nz; ++k)
            factors[row * nz + k] = coefficients[(2 * k + row % 2) * widthCount + first + row / 2];
        }
        plan_.kernels_.multiplyMatrices({factors.data(), nz}, {moments[c].data(), planeSize},
                                        {planes.data(), planeSize}, 2 * batchWidthCount, nz, planeSize);
        for (Index t = first; t < first + batchWidthCount; ++t) {
          double* summed = &planes[2 * (t - first) * planeSize];
          for (Index n = 0; n < planeSize; n += 2) {
            summed[n] -= summed[planeSize + n + 1];
            summed[n + 1] += summed[planeSize + n];
          }
          for (Index n = 0; n < count; ++n) std::copy_n(products[n].x + t * nx, nx, &x[n * nx]);
          plan_.kernels_.multiplyMatrices({x.data(), nx}, {summed, pitch}, {rows.data(), pitch}, count, nx, pitch);
          for (Index n = 0; n < count; ++n) {
            std::array<double, kPairSize> sum{};
            for (Index j = 0; j < ny; ++j)
              addScaledPair(sum.data(), products[n].y[t * ny + j], &rows[n * pitch + j * kPairSize]);
            addScaledPair(&partialSums[(t * dipoles.size() + products[n].dipoleIndex) * kPairSize], products[n].factor,
                          sum.data());
          }
        }
      }
    });
  });
  for (Index n = 0; n * kPairSize < std::ssize(partialSums); ++n) {
    addScaledPair(dipoles[n % dipoles.size()].value.data(), 1, &partialSums[n * kPairSize]);
  }
}

}  // namespace tellurion
