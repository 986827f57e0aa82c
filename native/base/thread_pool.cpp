#include "base/thread_pool.h"

#include <chrono>
#include <utility>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace tellurion {
namespace {

#if defined(__x86_64__)
unsigned flushSubnormals() {
  constexpr unsigned kFlushAndTreatAsZero = 0x8040;
  const unsigned mode = _mm_getcsr();
  _mm_setcsr(mode | kFlushAndTreatAsZero);
  return mode;
}
void restoreFloatMode(unsigned mode) { _mm_setcsr(mode); }
void pauseProcessor() { _mm_pause(); }
#else
// Other processors handle subnormal numbers at full speed, and WASM has no flush-to-zero mode.
unsigned flushSubnormals() { return 0; }
void restoreFloatMode(unsigned /*mode*/) {}
void pauseProcessor() {}
#endif

#if defined(__EMSCRIPTEN__)
constexpr bool kHasThreads = false;
#else
constexpr bool kHasThreads = true;
#endif

}  // namespace

ThreadPool::ThreadPool(int size, int initialSize)
    : size_(kHasThreads ? size : 1), callerFloatMode_(flushSubnormals()), memberCount_(kHasThreads ? initialSize : 1) {
  if constexpr (kHasThreads) {
    try {
      for (int threadIndex = 1; threadIndex < initialSize; ++threadIndex)
        threads_.emplace_back([this, threadIndex] { runWorkerLoop(threadIndex, {}); });
    } catch (...) {
      shutDown();
      throw;
    }
  }
}

ThreadPool::~ThreadPool() { shutDown(); }

void ThreadPool::close() {
  isClosed_ = true;
  notifyWaiters();
}

void ThreadPool::shutDown() {
  if constexpr (kHasThreads) {
    close();
    for (std::thread& thread : threads_) thread.join();
  }
  restoreFloatMode(callerFloatMode_);
}

// Parallel loops start within microseconds of each other, so a short spin avoids most sleeps. The thread then yields
// for kYieldTimeout before it blocks, because a virtual machine can take milliseconds to wake an idle processor.
template <class Predicate>
void ThreadPool::waitUntil(Predicate isReady) {
  constexpr int kSpinCount = 1000;
  constexpr std::chrono::milliseconds kYieldTimeout{10};
  for (int spin = 0; spin < kSpinCount; ++spin) {
    if (isReady()) return;
    pauseProcessor();
  }
  for (const auto end = std::chrono::steady_clock::now() + kYieldTimeout; std::chrono::steady_clock::now() < end;) {
    if (isReady()) return;
    std::this_thread::yield();
  }
  std::unique_lock lock(mutex_);
  ++sleepingCount_;
  changed_.wait(lock, isReady);
  --sleepingCount_;
}

void ThreadPool::notifyWaiters() {
  if (sleepingCount_ == 0) return;
  const std::lock_guard lock(mutex_);
  changed_.notify_all();
}

void ThreadPool::assist() {
  // The current loop is read first, so that it cannot be one that counts this thread.
  const Loop current = loop_;
  runWorkerLoop(memberCount_++, current);
}

void ThreadPool::runWorkerLoop(int threadIndex, Loop previous) {
  flushSubnormals();
  for (;;) {
    waitUntil([&] { return isClosed_ || loop_.load().serial != previous.serial; });
    if (isClosed_) return;
    previous = loop_;
    if (threadIndex >= previous.threadCount) continue;
    runChunk(threadIndex, previous.threadCount);
    if (--activeCount_ == 0) notifyWaiters();
  }
}

void ThreadPool::runChunk(int threadIndex, int threadCount) {
  const Index begin = count_ * threadIndex / threadCount, end = count_ * (threadIndex + 1) / threadCount;
  try {
    if (begin < end) (*body_)(begin, end, threadIndex);
  } catch (...) {
    const std::lock_guard lock(mutex_);
    if (!error_) error_ = std::current_exception();
  }
}

void ThreadPool::parallelFor(Index count, const Body& body) {
  const int threadCount = std::min<int>(memberCount_, size_);
  if (!kHasThreads || threadCount == 1) {
    body(0, count, 0);
    return;
  }
  body_ = &body;
  count_ = count;
  activeCount_ = threadCount - 1;
  loop_ = {loop_.load().serial + 1, threadCount};
  notifyWaiters();
  runChunk(0, threadCount);
  waitUntil([&] { return activeCount_ == 0; });
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

}  // namespace tellurion
