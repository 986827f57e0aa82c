// Measures the inner matrix products of both operators in single precision, against the processor's peak rate and the
// memory bandwidth at the same data size. Prints one line of JSON for each. Compile it with -march=native.
#include <cmath>
#include <cstdio>

#include "bench/timing.h"
#include "dispatch/instruction_sets.h"
#include "linalg/convolution.h"
#include "operators/staggered/staggered_mesh.h"

namespace tellurion::bench {
namespace {

#if defined(__AVX512F__)
constexpr Index kLaneCount = 16;
#elif defined(__AVX2__)
constexpr Index kLaneCount = 8;
#else
constexpr Index kLaneCount = 4;
#endif
using Vector = float __attribute__((vector_size(kLaneCount * sizeof(float)), may_alias));

// Volatile, to prevent constant folding and dead-store elimination.
volatile float opaque = 0;

constexpr Index kChainCount = 12, kStepCount = 50000;

void multiplyAndAdd() {
  Vector sums[kChainCount];
  for (Vector& sum : sums) sum = Vector{} + opaque;
  const Vector factor = Vector{} + opaque, term = Vector{} + opaque;
  for (Index step = 0; step < kStepCount; ++step) {
#pragma GCC unroll 12
    for (Vector& sum : sums) sum = sum * factor + term;
  }
  for (const Vector& sum : sums) opaque = sum[0] + sum[kLaneCount - 1];
}

// Uses four streams, because one does not saturate the memory bandwidth.
void readBuffer(const Buffer<float>& data) {
  const auto* vectors = reinterpret_cast<const Vector*>(data.data());  // NOLINT(*-reinterpret-cast)
  const Index quarter = data.size() / kLaneCount / 4;
  Vector sums[4] = {};
  for (Index offset = 0; offset < quarter; ++offset) {
#pragma GCC unroll 4
    for (Index n = 0; n < 4; ++n) sums[n] += vectors[n * quarter + offset];
  }
  for (Index lane = 0; lane < 4 * kLaneCount; ++lane) opaque = sums[lane % 4][lane / 4];
}

struct Workload {
  const char* kind;
  std::array<Index, 3> cellCounts;
  Index flopCount;
  // The data that one run accesses, and the number of passes over it.
  const Buffer<float>& data;
  Index passCount;
};

void reportThroughput(const Workload& workload, const std::function<void()>& run) {
  const std::vector<double> seconds =
      measureMinCpuSeconds({run, multiplyAndAdd, [&] { readBuffer(workload.data); }}, 1);
  const double gigabytes = 1e-9 * sizeof(float) * static_cast<double>(workload.data.size());
  std::printf(
      R"({"operator":"%s","instructionSet":"%s","cells":[%td,%td,%td],"gflops":%g,"gbps":%g,"peakGflops":%g,"peakGbps":%g})"
      "\n",
      workload.kind, getInstructionSets()[0].name, workload.cellCounts[0], workload.cellCounts[1],
      workload.cellCounts[2], 1e-9 * static_cast<double>(workload.flopCount) / seconds[0],
      gigabytes * static_cast<double>(workload.passCount) / seconds[0],
      2e-9 * kChainCount * kStepCount * kLaneCount / seconds[1], gigabytes / seconds[2]);
}

// Multiplies every wavenumber's matrix by its eight right-hand sides, which are in the cache as they are after the FFT.
void benchmarkTileProducts(const Kernels<float>& kernels, Index nx, Index ny, Index nz) {
  const Convolution<float> convolution(kernels, nx, ny);
  const Index count = convolution.getQuadrantLengthX() * convolution.getQuadrantLengthY(),
              size = kTileSize * nz * (nz + 1) / 2;
  const Buffer<float> matrices(count * size), factors(2 * kMirrorCount);
  Buffer<float> columns(kMirrorCount * getColumnSize(nz)), scratch(columns.size());
  TileProduct<float> product{};
  product.order = TileOrder::kLowerTriangle;
  product.rowTileCount = product.columnTileCount = nz;
  product.before = product.after = {factors.data(), 1};
  product.scratch = scratch.data();
  for (Index m = 0; m < kMirrorCount; ++m) product.in[m] = product.out[m] = &columns[m * getColumnSize(nz)];
  reportThroughput({"uniform", {nx, ny, nz}, count * 8 * 9 * nz * nz * 2 * kMirrorCount, matrices, 1}, [&] {
    for (Index k = 0; k < count; ++k) {
      product.matrix = &matrices[k * size];
      product.nextMatrix = &matrices[std::min(k + 1, count - 1) * size];
      kernels.multiplyTiles(product);
    }
  });
}

// The four transforms of one operator application, on mirrored axes. Only executed operations count as flops.
void benchmarkTransforms(const Kernels<float>& kernels, Index nx, Index ny, Index nz) {
  Geometry geometry;
  for (const auto& [faces, count] : {std::pair(&geometry.x, nx), {&geometry.y, ny}, {&geometry.z, nz}}) {
    for (Index n = 0; n <= count; ++n) faces->push_back(static_cast<double>(n));
  }
  const StaggeredMesh<float> mesh(kernels, geometry);
  Buffer<float> spectrum(mesh.size), line(std::max(nx, ny) * mesh.columnSize);
  const auto countFoldedFlops = [](Index pointCount) { return pointCount * pointCount + pointCount; };
  const auto countLineFlops = [&](Index n) {
    return (countFoldedFlops(n) + 2 * countFoldedFlops(n - 1)) * mesh.componentSize;
  };
  reportThroughput({"stretched", {nx, ny, nz}, 2 * (ny * countLineFlops(nx) + nx * countLineFlops(ny)), spectrum, 4},
                   [&] {
                     for (Index i = 0; i < nx; ++i) {
                       mesh.transform(1, mesh.kToModes, {line.data(), mesh.columnSize},
                                      {&spectrum[i * mesh.rowSize], mesh.columnSize});
                     }
                     for (Index j = 0; j < ny; ++j) {
                       mesh.transform(0, mesh.kToModes, {&spectrum[j * mesh.columnSize], mesh.rowSize},
                                      {line.data(), mesh.columnSize});
                       mesh.transform(0, mesh.kFromModes, {line.data(), mesh.columnSize},
                                      {&spectrum[j * mesh.columnSize], mesh.rowSize});
                     }
                     for (Index i = 0; i < nx; ++i) {
                       mesh.transform(1, mesh.kFromModes, {&spectrum[i * mesh.rowSize], mesh.columnSize},
                                      {line.data(), mesh.columnSize});
                     }
                   });
}

}  // namespace
}  // namespace tellurion::bench

int main() {
  using namespace tellurion;
  const Kernels<float>& kernels = getInstructionSets()[0].getKernels<float>();
  bench::benchmarkTileProducts(kernels, 16, 24, 8);
  bench::benchmarkTileProducts(kernels, 28, 26, 20);
  bench::benchmarkTileProducts(kernels, 48, 48, 40);
  bench::benchmarkTransforms(kernels, 36, 34, 26);
  bench::benchmarkTransforms(kernels, 64, 64, 40);
  bench::benchmarkTransforms(kernels, 128, 128, 48);
}
