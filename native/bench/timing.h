#pragma once

#include <algorithm>
#include <ctime>
#include <functional>
#include <limits>
#include <vector>

namespace tellurion::bench {

// Runs `candidates` round-robin for about `seconds`, and returns the minimum CPU time of each. Interleaving exposes all
// to the same machine load. Each runs twice in a row, so that it is also timed with a warm cache.
inline std::vector<double> measureMinCpuSeconds(const std::vector<std::function<void()>>& candidates, double seconds) {
  const auto getCpuSeconds = [] {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  };
  std::vector<double> minSeconds(candidates.size(), std::numeric_limits<double>::infinity());
  const double end = getCpuSeconds() + seconds;
  for (int round = 0; round < 3 || getCpuSeconds() < end; ++round) {
    for (std::size_t n = 0; n < 2 * candidates.size(); ++n) {
      const double start = getCpuSeconds();
      candidates[n / 2]();
      minSeconds[n / 2] = std::min(minSeconds[n / 2], getCpuSeconds() - start);
    }
  }
  return minSeconds;
}

}  // namespace tellurion::bench
