// Tests the pool for large arrays with allocations and deallocations in random order.
#include <cstdint>

#include "test/check.h"

namespace tellurion::test {
namespace {

const Test pool("memory: arrays are aligned, zero-initialised, and never overlap", [] {
  std::vector<Buffer<float>> arrays(24);
  for (Index round = 0; round < 300; ++round) {
    const auto n = static_cast<Index>(12 + 12 * generateRandomNumber());
    const auto isFilledWith = [&](float value) {
      return std::all_of(arrays[n].data(), arrays[n].data() + arrays[n].size(), [&](float v) { return v == value; });
    };
    expect(isFilledWith(static_cast<float>(n + 1)), "an array was overwritten through another allocation");
    // Sizes range from a few elements to more than one block of the pool.
    arrays[n] = Buffer<float>(static_cast<Index>(std::exp(8.3 + 8.2 * generateRandomNumber())));
    expect(isFilledWith(0), "a new array is not zero");
    expect(reinterpret_cast<std::uintptr_t>(arrays[n].data()) % 64 == 0, "an array is not aligned");  // NOLINT(*-cast)
    std::fill_n(arrays[n].data(), arrays[n].size(), static_cast<float>(n + 1));
  }
});

}  // namespace
}  // namespace tellurion::test
