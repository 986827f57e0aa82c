#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <mutex>
#include <numeric>
#include <optional>
#include <vector>

#include "base/geometry.h"
#include "base/thread_pool.h"

namespace tellurion {

// Assigns jobs to workers in descending order of cost. A thread without a job assists the worker whose job has the
// highest cost per thread.
class JobScheduler {
 public:
  using Job = std::function<void(Index index, int workerIndex, ThreadPool&)>;

  JobScheduler(const DoubleVector& costs, int threadCount, int workerCount) : costs_(costs), order_(costs.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(), [&](Index a, Index b) { return costs[a] > costs[b]; });
    for (; nextPosition_ < std::min<Index>(workerCount, std::ssize(order_)); ++nextPosition_)
      workers_.emplace_back(threadCount, order_[nextPosition_]);
  }

  // The body of each thread. If a job throws, no further job starts.
  void runThread(int threadIndex, const Job& job) {
    if (threadIndex < std::ssize(workers_)) runWorker(threadIndex, job);
    while (Worker* worker = joinBusiestWorker()) worker->threadPool.assist();
  }

 private:
  struct Worker {
    Worker(int maxThreadCount, Index firstJob) : threadPool(maxThreadCount, 1), jobIndex(firstJob) {}

    ThreadPool threadPool;
    // Empty once the worker has finished.
    std::optional<Index> jobIndex;
    int threadCount = 1;
  };

  void runWorker(int workerIndex, const Job& job) {
    Worker& worker = workers_[workerIndex];
    try {
      for (; worker.jobIndex; assignNextJob(worker, false)) job(*worker.jobIndex, workerIndex, worker.threadPool);
    } catch (...) {
      assignNextJob(worker, true);
      throw;
    }
  }

  void assignNextJob(Worker& worker, bool hasFailed) {
    const std::lock_guard lock(mutex_);
    if (hasFailed) nextPosition_ = std::ssize(order_);
    if (nextPosition_ < std::ssize(order_)) {
      worker.jobIndex = order_[nextPosition_++];
    } else {
      worker.jobIndex.reset();
      worker.threadPool.close();
    }
  }

  // Returns null if all workers have finished.
  Worker* joinBusiestWorker() {
    const std::lock_guard lock(mutex_);
    const auto busiest = std::max_element(workers_.begin(), workers_.end(), [&](const Worker& a, const Worker& b) {
      return getCostPerThread(a) < getCostPerThread(b);
    });
    if (busiest == workers_.end() || !busiest->jobIndex) return nullptr;
    ++busiest->threadCount;
    return &*busiest;
  }

  // The added 1 spreads the threads over jobs whose costs are all zero.
  [[nodiscard]] double getCostPerThread(const Worker& worker) const {
    return worker.jobIndex ? (costs_[*worker.jobIndex] + 1) / worker.threadCount : 0;
  }

  const DoubleVector& costs_;
  std::vector<Index> order_;
  Index nextPosition_ = 0;
  std::deque<Worker> workers_;
  std::mutex mutex_;
};

// Runs `job` for each index of `costs` on `threadCount` threads, with at most `workerCount` jobs at a time.
inline void runJobs(const DoubleVector& costs, int threadCount, int workerCount, const JobScheduler::Job& job) {
  ThreadPool threadPool(threadCount);
  JobScheduler scheduler(costs, threadPool.size(), std::min(workerCount, threadPool.size()));
  threadPool.parallelFor(threadPool.size(), [&](Index /*begin*/, Index /*end*/, int threadIndex) {
    scheduler.runThread(threadIndex, job);
  });
}

}  // namespace tellurion
