#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace qmod::sparse {

// While it lives, this thread's results below 1e-308 become zero. On many CPUs they would cost a hundred
// cycles each, and the far edge of a law is full of them.
class FlushToZero {
 public:
#if defined(__SSE2__)
  FlushToZero() : outer_(_mm_getcsr()) { _mm_setcsr(outer_ | _MM_FLUSH_ZERO_ON); }
  ~FlushToZero() { _mm_setcsr(outer_); }
#else
  FlushToZero() {}
#endif
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

 private:
  [[maybe_unused]] unsigned outer_ = 0;
};

}  // namespace qmod::sparse
