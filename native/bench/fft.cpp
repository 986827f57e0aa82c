// Times the forward and backward transforms of one convolution in single precision, with the built-in FFT and with FFTW
// (FFTW_MEASURE). Prints one line of JSON for each grid.
#include <fftw3.h>

#include <array>
#include <cstdio>

#include "bench/timing.h"
#include "dispatch/instruction_sets.h"
#include "linalg/convolution.h"

namespace tellurion::bench {
namespace {

// FFTW uses its preferred layout, one padded plane per component, and the padding and layout conversion are not timed.
// Each plane is transformed forward and backward while it is in the cache.
class FftwPlanes {
 public:
  FftwPlanes(int nx, int lengthX, int lengthY, Index planeCount)
      : size_(roundUp(Index{2} * lengthX * lengthY, kMaxLaneCount)), data_(size_ * planeCount) {
    fftwf_complex* plane = getPlane(0);
    for (const int sign : {FFTW_FORWARD, FFTW_BACKWARD}) {
      fullPlans.push_back(fftwf_plan_dft_2d(lengthX, lengthY, plane, plane, sign, FFTW_MEASURE));
      prunedPlans.push_back(fftwf_plan_many_dft(1, &lengthY, nx, plane, nullptr, 1, lengthY, plane, nullptr, 1, lengthY,
                                                sign, FFTW_MEASURE));
      prunedPlans.push_back(fftwf_plan_many_dft(1, &lengthX, lengthY, plane, nullptr, lengthY, 1, plane, nullptr,
                                                lengthY, 1, sign, FFTW_MEASURE));
    }
    std::swap(prunedPlans[2], prunedPlans[3]);
  }

  // Two-dimensional plans, and plans along each axis that skip the rows of zeros.
  std::vector<fftwf_plan> fullPlans, prunedPlans;

  void run(const std::vector<fftwf_plan>& plans) {
    for (Index first = 0; first < data_.size(); first += size_) {
      for (fftwf_plan plan : plans) fftwf_execute_dft(plan, getPlane(first), getPlane(first));
    }
  }

 private:
  fftwf_complex* getPlane(Index first) { return reinterpret_cast<fftwf_complex*>(&data_[first]); }  // NOLINT(*-cast)

  Index size_;
  Buffer<float> data_;
};

void compareTransforms(const Kernels<float>& kernels, Index nx, Index ny, Index nz) {
  const Index lengthX = computePaddedLength(nx), lengthY = computePaddedLength(ny), width = getColumnSize(nz);
  const Fft<float> alongX(kernels, nx), alongY(kernels, ny);
  const Index pitch = computePitch(width), planePitch = computePitch(nx * width);
  Buffer<float> field(nx * ny * width), spectrum(lengthY * planePitch), line(lengthX * pitch);
  Buffer<float> scratch(std::max(alongX.getScratchSize(), alongY.getScratchSize()));
  const auto runBuiltIn = [&] {
    for (Index i = 0; i < nx; ++i) {
      alongY.transformForward({&field[i * ny * width], width}, {&spectrum[i * width], planePitch}, width,
                              scratch.data());
    }
    for (Index ky = 0; ky < lengthY; ++ky) {
      alongX.transformForward({&spectrum[ky * planePitch], width}, {line.data(), pitch}, width, scratch.data());
      alongX.transformBackward({line.data(), pitch}, {&spectrum[ky * planePitch], width}, width, scratch.data());
    }
    for (Index i = 0; i < nx; ++i) {
      alongY.transformBackward({&spectrum[i * width], planePitch}, {&field[i * ny * width], width}, width,
                               scratch.data());
    }
  };
  FftwPlanes fftw(static_cast<int>(nx), static_cast<int>(lengthX), static_cast<int>(lengthY), 6 * nz);
  const std::vector<double> seconds =
      measureMinCpuSeconds({runBuiltIn, [&] { fftw.run(fftw.fullPlans); }, [&] { fftw.run(fftw.prunedPlans); }}, 0.7);
  std::printf(R"({"cells":[%td,%td,%td],"lengths":[%td,%td],"ours":%g,"fftwWhole":%g,"fftwPruned":%g})"
              "\n",
              nx, ny, nz, lengthX, lengthY, seconds[0], seconds[1], seconds[2]);
}

}  // namespace
}  // namespace tellurion::bench

int main() {
  using namespace tellurion;
  for (const auto [nx, ny, nz] :
       {std::array<Index, 3>{16, 24, 8}, {20, 20, 12}, {28, 26, 20}, {40, 40, 20}, {64, 64, 32}, {128, 128, 16}}) {
    bench::compareTransforms(getInstructionSets()[0].getKernels<float>(), nx, ny, nz);
  }
}
