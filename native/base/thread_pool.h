#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "base/buffer.h"

namespace tellurion {

// A thread pool for parallel loops. The calling thread has index 0; the other threads run until the pool is closed.
// All threads flush subnormal numbers to zero, because fields decay through that range with depth. In WASM the size is
// always 1.
class ThreadPool {
 public:
  using Body = std::function<void(Index begin, Index end, int threadIndex)>;

  explicit ThreadPool(int size) : ThreadPool(size, size) {}
  // Starts with `initialSize` threads, the caller included. `assist` adds threads, up to `size` in all.
  ThreadPool(int size, int initialSize);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ThreadPool(ThreadPool&&) = delete;
  ThreadPool& operator=(ThreadPool&&) = delete;

  // The upper bound of the thread indices.
  [[nodiscard]] int size() const { return size_; }

  // Splits [0, count) evenly among the threads and waits for all of them. Rethrows the first exception.
  void parallelFor(Index count, const Body& body);

  // Makes the calling thread a member from the next loop on, and returns when the pool is closed.
  void assist();
  // Releases all other threads. No loop may be running, or start later.
  void close();

 private:
  // A loop's serial number and its number of threads, which a waiting thread must read together.
  struct alignas(8) Loop {
    std::uint32_t serial = 0;
    int threadCount = 0;
  };

  void runWorkerLoop(int threadIndex, Loop previous);
  void runChunk(int threadIndex, int threadCount);
  void shutDown();
  template <class Predicate>
  void waitUntil(Predicate isReady);
  void notifyWaiters();

  int size_;
  unsigned callerFloatMode_;
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<Loop> loop_{Loop{}};
  std::atomic<int> memberCount_, activeCount_{0}, sleepingCount_{0};
  std::atomic<bool> isClosed_{false};
  const Body* body_ = nullptr;
  Index count_ = 0;
  std::exception_ptr error_;
};

}  // namespace tellurion
