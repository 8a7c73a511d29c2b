#include "runtime/parallel/heap.h"

#include <cstdlib>

#if defined(__GLIBC__)
#include <malloc.h>
#include <sys/mman.h>

#include <cstdint>
#include <utility>

namespace qmod {
namespace {

constexpr std::size_t kHugePage = 2 << 20;
constexpr int kLargestReusedBlock = 32 << 20;  // the most that glibc allows
constexpr int kKeptWhenFree = 256 << 20;
constexpr std::size_t kPrepared = 24 << 20;

bool tuned = false;

}  // namespace

void tune_heap() {
  mallopt(M_MMAP_THRESHOLD, kLargestReusedBlock);
  mallopt(M_TRIM_THRESHOLD, kKeptWhenFree);
  tuned = true;
  prepare_thread_heap();
}

void prepare_thread_heap() {
  static thread_local bool done = false;
  // What lies below the first huge page. It is never touched or freed, so later blocks start above it.
  [[maybe_unused]] static thread_local void* volatile filler = nullptr;
  if (!tuned || std::exchange(done, true)) return;
  char* block = static_cast<char*>(std::malloc(kPrepared));
  if (block == nullptr) return;
  const std::size_t gap = kHugePage - reinterpret_cast<std::uintptr_t>(block) % kHugePage;
  madvise(block + gap, kPrepared - kHugePage, MADV_HUGEPAGE);
  filler = std::realloc(block, gap);
}

}  // namespace qmod
#else
void qmod::tune_heap() {}
void qmod::prepare_thread_heap() {}
#endif
