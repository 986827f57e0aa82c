// The transforms of fft.h by FFTW. CMakeLists.txt adds this file when TELLURION_FFTW is on.
#include <fftw3.h>

#include <algorithm>
#include <mutex>

#include "base/error.h"
#include "linalg/fft.h"

namespace tellurion {
namespace {

// Scalars per row of the strip that one plan transforms. Every field's width is a multiple of it.
constexpr Index kStripWidth = kMaxLaneCount;

// FFTW's planner is not thread-safe, though running a plan is.
std::mutex& getPlannerMutex() {
  static std::mutex mutex;
  return mutex;
}

template <class T>
struct Library;

template <>
struct Library<float> {
  using Complex = fftwf_complex;
  using Plan = fftwf_plan;
  static constexpr auto kPlan = fftwf_plan_many_dft;
  static constexpr auto kExecute = fftwf_execute_dft;
  static constexpr auto kDestroy = fftwf_destroy_plan;
};

template <>
struct Library<double> {
  using Complex = fftw_complex;
  using Plan = fftw_plan;
  static constexpr auto kPlan = fftw_plan_many_dft;
  static constexpr auto kExecute = fftw_execute_dft;
  static constexpr auto kDestroy = fftw_destroy_plan;
};

}  // namespace

// Out-of-place plans from one strip to the next in memory. They use FFTW_ESTIMATE, so that runs are bitwise
// reproducible.
template <class T>
class Fft<T>::Plans {
 public:
  explicit Plans(Index length)
      : size_(length * kStripWidth), forward_(createPlan(FFTW_FORWARD)), backward_(createPlan(FFTW_BACKWARD)) {}

  void run(bool backward, T* strips) const {
    Library<T>::kExecute((backward ? backward_ : forward_).get(), castToComplex(strips), castToComplex(strips + size_));
  }

 private:
  struct PlanDeleter {
    void operator()(typename Library<T>::Plan plan) const {
      const std::lock_guard lock(getPlannerMutex());
      Library<T>::kDestroy(plan);
    }
  };
  using Plan = std::unique_ptr<std::remove_pointer_t<typename Library<T>::Plan>, PlanDeleter>;

  static auto* castToComplex(T* values) { return reinterpret_cast<typename Library<T>::Complex*>(values); }

  [[nodiscard]] Plan createPlan(int sign) const {
    constexpr int kColumnCount = kStripWidth / 2;
    const auto length = static_cast<int>(size_ / kStripWidth);
    Buffer<T> strips(2 * size_);
    const std::lock_guard lock(getPlannerMutex());
    Plan plan(Library<T>::kPlan(1, &length, kColumnCount, castToComplex(strips.data()), nullptr, kColumnCount, 1,
                                castToComplex(strips.data() + size_), nullptr, kColumnCount, 1, sign, FFTW_ESTIMATE));
    if (!plan) throw KernelError("KERNEL_FAILED", "FFTW could not create a plan");
    return plan;
  }

  Index size_;
  Plan forward_, backward_;
};

template <class T>
Fft<T>::Fft(const Kernels<T>& /*kernels*/, Index cellCount)
    : cellCount_(cellCount), length_(computePaddedLength(cellCount)), plans_(std::make_shared<Plans>(length_)) {}

template <class T>
void Fft<T>::run(Rows<const T> in, Rows<T> out, Index width, bool backward, T* scratch) const {
  const Index rowsIn = backward ? length_ : cellCount_, rowsOut = backward ? cellCount_ : length_;
  const T* result = scratch + length_ * kStripWidth;
  std::fill_n(scratch, length_ * kStripWidth, T{});
  for (Index offset = 0; offset < width; offset += kStripWidth) {
    const Index usedWidth = std::min(kStripWidth, width - offset);
    for (Index row = 0; row < rowsIn; ++row)
      std::copy_n(in.data + row * in.stride + offset, usedWidth, scratch + row * kStripWidth);
    plans_->run(backward, scratch);
    for (Index row = 0; row < rowsOut; ++row)
      std::copy_n(result + row * kStripWidth, usedWidth, out.data + row * out.stride + offset);
  }
}

template class Fft<float>;
template class Fft<double>;

}  // namespace tellurion
