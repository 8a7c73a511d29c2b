#include "runtime/parallel/parallel.h"

#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <optional>

#include "runtime/base/linalg/number.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/parallel/heap.h"

namespace qmod {
namespace {

std::atomic<int> thread_limit = 0;

}  // namespace

void set_thread_limit(int threads) {
  // It holds nested loops to the limit too. With one thread TBB is never started.
  static std::optional<tbb::global_control> control;
  control.reset();
  if (threads > 1) control.emplace(tbb::global_control::max_allowed_parallelism, threads);
  thread_limit = threads;
}

void parallel_for(int count, const std::function<void(int)>& body, int most_at_once) {
  const int bits = working_bits();
  std::atomic<int> next = 0;
  std::mutex failure_lock;
  std::exception_ptr failure;
  int failed_index = count;
  // Indices are handed out one at a time and in order: tasks differ in length, and are few.
  const auto work = [&](int /*worker*/) {
    prepare_thread_heap();
    const PrecisionScope precision(bits);
    for (int index = next++; index < count; index = next++) {
      try {
        check_interrupt();
        body(index);
      } catch (...) {
        next = count;
        const std::lock_guard guard(failure_lock);
        if (index > failed_index) continue;
        failed_index = index;
        failure = std::current_exception();
      }
    }
  };
  int workers = std::min({count, most_at_once, thread_limit > 0 ? thread_limit.load() : count});
  if (workers > 1) {
    // Room for the deepest recursion that the compiler allows, as the main thread has.
    static const tbb::global_control stack(tbb::global_control::thread_stack_size, std::size_t{16} << 20);
    workers = std::min(workers, tbb::this_task_arena::max_concurrency());
    tbb::this_task_arena::isolate([&] { tbb::parallel_for(0, workers, work, tbb::simple_partitioner()); });
  } else {
    work(0);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace qmod
