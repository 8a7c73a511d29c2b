// The one place that starts threads.
#pragma once

#include <functional>
#include <limits>

namespace qmod {

// Caps the threads of all later work; 0 means one for each core.
void set_thread_limit(int threads);

// Runs body(0), ..., body(count - 1) in any order, at the caller's working precision. If some throw,
// the exception of the lowest index is rethrown, so that errors do not depend on the thread count.
void parallel_for(int count, const std::function<void(int)>& body,
                  int most_at_once = std::numeric_limits<int>::max());

}  // namespace qmod
