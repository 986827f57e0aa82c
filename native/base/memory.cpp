#include "base/memory.h"

#include <new>

// The address sanitizer needs a separate allocation for each array.
#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
#define TELLURION_HUGE_PAGES
#include <sys/mman.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#endif

namespace tellurion {
namespace {

constexpr std::size_t kCacheLineBytes = 64;

#if defined(TELLURION_HUGE_PAGES)
constexpr std::size_t kMinPooledBytes = 4096, kHugePageBytes = 2 << 20, kBlockBytes = 32 << 20;
constexpr std::size_t kMaxRetainedBlocks = 2;

constexpr std::size_t roundUpBytes(std::size_t bytes, std::size_t unit) { return (bytes + unit - 1) / unit * unit; }

// A first-fit allocator over mapped blocks. An empty block is unmapped, unless it is one of the few that are retained
// for the next session. The system may reclaim their pages, and otherwise they are reused without page faults.
class HugePagePool {
 public:
  void* allocateRange(std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    auto range = std::find_if(freeRanges_.begin(), freeRanges_.end(),
                              [&](const auto& candidate) { return candidate.second >= bytes; });
    if (range == freeRanges_.end()) range = addBlock(std::max(kBlockBytes, roundUpBytes(bytes, kHugePageBytes)));
    retainedBlocks_.erase(range->first);
    auto remainder = freeRanges_.extract(range);
    char* start = remainder.key();
    remainder.key() += bytes;
    remainder.mapped() -= bytes;
    if (remainder.mapped() > 0) freeRanges_.insert(std::move(remainder));
    return start;
  }

  void freeRange(char* start, std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    auto range = freeRanges_.emplace(start, bytes).first;
    if (range != freeRanges_.begin() && mergeWithNext(std::prev(range)))
      range = std::prev(freeRanges_.upper_bound(start));
    mergeWithNext(range);
    const auto block = blocks_.find(range->first);
    if (block == blocks_.end() || block->second.bytes != range->second) return;
    if (range->second == kBlockBytes && retainedBlocks_.size() < kMaxRetainedBlocks) {
      retainedBlocks_.insert(range->first);
      madvise(range->first, range->second, MADV_FREE);
      return;
    }
    munmap(block->second.mapping, block->second.bytes + 2 * kHugePageBytes);
    blocks_.erase(block);
    freeRanges_.erase(range);
  }

 private:
  using FreeRanges = std::map<char*, std::size_t>;
  struct Block {
    void* mapping;
    std::size_t bytes;
  };

  // Each mapping is padded so that the block starts on a huge-page boundary and is followed by unused bytes. Free
  // ranges of different blocks are therefore never adjacent.
  FreeRanges::iterator addBlock(std::size_t bytes) {
    std::size_t mappedBytes = bytes + 2 * kHugePageBytes;
    void* const mapping = mmap(nullptr, mappedBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) throw std::bad_alloc();  // NOLINT(*-cstyle-cast, *-int-to-ptr)
    void* start = mapping;
    std::align(kHugePageBytes, bytes, start, mappedBytes);
    madvise(start, bytes, MADV_HUGEPAGE);
    blocks_.emplace(static_cast<char*>(start), Block{mapping, bytes});
    return freeRanges_.emplace(static_cast<char*>(start), bytes).first;
  }

  bool mergeWithNext(FreeRanges::iterator range) {
    const auto next = std::next(range);
    if (next == freeRanges_.end() || range->first + range->second != next->first) return false;
    range->second += next->second;
    freeRanges_.erase(next);
    return true;
  }

  std::mutex mutex_;
  std::map<char*, Block> blocks_;
  FreeRanges freeRanges_;
  std::set<char*> retainedBlocks_;
};

// Never destroyed: a solve may still be running when the process exits.
HugePagePool& getPool() {
  static HugePagePool* const pool = new HugePagePool;
  return *pool;
}
#endif

}  // namespace

void* allocate(std::size_t bytes) {
#if defined(TELLURION_HUGE_PAGES)
  if (bytes > static_cast<std::size_t>(-1) / 2) throw std::bad_alloc();
  if (bytes >= kMinPooledBytes) return getPool().allocateRange(roundUpBytes(bytes, kCacheLineBytes));
#endif
  return ::operator new (bytes, std::align_val_t{kCacheLineBytes});
}

void freeMemory(void* memory, [[maybe_unused]] std::size_t bytes) noexcept {
#if defined(TELLURION_HUGE_PAGES)
  if (bytes >= kMinPooledBytes)
    return getPool().freeRange(static_cast<char*>(memory), roundUpBytes(bytes, kCacheLineBytes));
#endif
  ::operator delete (memory, std::align_val_t{kCacheLineBytes});
}

}  // namespace tellurion
