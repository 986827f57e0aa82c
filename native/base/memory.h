// Allocation of the kernels' large arrays. The first access to a 4 kB page causes a page fault, which on a virtual
// machine costs as much as several solver passes over that page. On Linux, large arrays are therefore allocated from
// shared blocks that request huge pages.
#pragma once

#include <cstddef>

namespace tellurion {

// Returns uninitialised, cache-line-aligned memory. Throws std::bad_alloc.
void* allocate(std::size_t bytes);
// `bytes` must be the size that was passed to `allocate`.
void freeMemory(void* memory, std::size_t bytes) noexcept;

// Adapts `allocate` and `freeMemory` to standard containers.
template <class T>
struct Allocator {
  using value_type = T;

  Allocator() = default;
  template <class Other>
  explicit Allocator(const Allocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(tellurion::allocate(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) noexcept { freeMemory(memory, count * sizeof(T)); }
  bool operator==(const Allocator&) const = default;
};

}  // namespace tellurion
