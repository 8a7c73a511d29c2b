// Stopping a computation from outside, as Ctrl-C does.
#pragma once

#include <atomic>
#include <exception>

namespace qmod {

struct Interrupted : std::exception {
  const char* what() const noexcept override { return "interrupted"; }
};

// A signal handler may set it; whoever catches Interrupted clears it.
inline std::atomic<bool> interrupt_requested = false;

// Long loops call this every few milliseconds.
inline void check_interrupt() {
  if (interrupt_requested.load(std::memory_order_relaxed)) throw Interrupted();
}

}  // namespace qmod
