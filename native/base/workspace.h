#pragma once

#include <array>
#include <vector>

#include "base/kernels.h"
#include "base/thread_pool.h"

namespace tellurion {

// The buffers and thread pool for solving one period at a time. Buffers grow on first use and are retained, so that
// applying an operator does not allocate. On a given mesh each slot has one purpose, and elements that are never
// written stay zero.
template <class T>
class Workspace {
 public:
  static constexpr int kSlotCount = 10;

  // Sets the thread pool to use until the next call. The workspace does not own it.
  void setThreadPool(ThreadPool& threadPool) {
    threadPool_ = &threadPool;
    if (std::ssize(scratch_) < threadPool.size()) scratch_.resize(threadPool.size());
  }
  [[nodiscard]] ThreadPool& getThreadPool() const { return *threadPool_; }

  // Marks all slots to be zeroed on their next use, as required when the mesh shape changes.
  void invalidateSlots() {
    for (Slot& slot : shared_) slot.validSize = 0;
    for (auto& slots : scratch_) {
      for (Slot& slot : slots) slot.validSize = 0;
    }
  }

  // Returns a buffer shared by all threads. Call it outside `ThreadPool::parallelFor`.
  T* getSharedBuffer(int slot, Index size) { return shared_[slot].acquire(size); }
  // Returns a buffer private to thread `threadIndex`.
  T* getScratchBuffer(int threadIndex, int slot, Index size) { return scratch_[threadIndex][slot].acquire(size); }
  // One vector of the Krylov basis.
  T* getBasisVector(Index index, Index size) {
    if (std::ssize(basis_) <= index) basis_.resize(index + 1);
    return basis_[index].reserveAndZeroTail(size);
  }

 private:
  struct Slot {
    Buffer<T> buffer;
    // Number of elements that have been initialised for the current mesh.
    Index validSize = 0;

    T* acquire(Index size) {
      if (size > buffer.size()) {
        buffer.reserve(size);
      } else if (size > validSize) {
        std::fill(buffer.data() + validSize, buffer.data() + size + kMaxLaneCount, T{});
      }
      validSize = std::max(validSize, size);
      return buffer.data();
    }
  };

  ThreadPool* threadPool_ = nullptr;
  std::array<Slot, kSlotCount> shared_;
  std::vector<std::array<Slot, kSlotCount>> scratch_;
  std::vector<Buffer<T>> basis_;
};

}  // namespace tellurion
