#include "compiler/values/budget.h"

#include <fmt/format.h>
#include <sys/mman.h>

#include <algorithm>
#include <atomic>

#include "compiler/source/wording.h"
#include "runtime/base/ir/diagnostic.h"

namespace qmod {
namespace {

constexpr std::int64_t kLeastCounted = 64;

// For each thread, so that the points of a sweep do not count against each other.
const std::shared_ptr<std::atomic<std::int64_t>>& live_entries() {
  static thread_local const auto count = std::make_shared<std::atomic<std::int64_t>>(0);
  return count;
}

// Touching the small pages of a large matrix one by one costs several times as much as filling them.
void ask_for_huge_pages([[maybe_unused]] std::vector<Number>& untouched) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t kHugePage = 2 << 20;
  void* first = untouched.data();
  std::size_t bytes = untouched.capacity() * sizeof(Number);
  if (std::align(kHugePage, kHugePage, first, bytes) != nullptr)
    madvise(first, bytes - bytes % kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace

void StepBudget::refuse() {
  fail("limit-steps", {},
       fmt::format("this statement needs more than the limit of {} evaluation steps", limits::kSteps),
       "work on whole vectors, and name what is used more than once with `let`");
}

void reserve_matrix(double rows, double cols) {
  const double entries = std::max(rows, 1.0) * std::max(cols, 1.0);
  if (!(entries <= limits::kMatrixEntries)) {
    fail("limit-matrix-size", {},
         fmt::format("a {} x {} matrix is beyond the limit of {} entries", show(rows), show(cols),
                     limits::kMatrixEntries));
  }
  if (entries >= kLeastCounted && entries + *live_entries() > limits::kLiveEntries) {
    fail("limit-memory", {},
         fmt::format("the matrices in use pass the limit of {} entries in all", limits::kLiveEntries),
         "regimes that use one named matrix share it");
  }
  spend(entries * kStepsPerEntry);
}

Matrix<Number> new_matrix(double rows, double cols) {
  reserve_matrix(rows, cols);
  const auto count = static_cast<std::size_t>(rows * cols);
  std::vector<Number> entries;
  entries.reserve(count);
  ask_for_huge_pages(entries);
  entries.resize(count);
  return {static_cast<int>(rows), static_cast<int>(cols), std::move(entries)};
}

std::shared_ptr<const void> hold_entries(std::shared_ptr<const void> object, std::int64_t entries) {
  if (entries < kLeastCounted) return object;
  *live_entries() += entries;
  const void* address = object.get();
  return {address,
          [object = std::move(object), count = live_entries(), entries](const void*) { *count -= entries; }};
}

}  // namespace qmod
