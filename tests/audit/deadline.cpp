#include "tests/audit/deadline.h"

#include <sys/time.h>

#include <csignal>

#include "runtime/base/support/interrupt.h"

namespace qmod::audit {
namespace {

// Zero seconds stops the timer.
void set_timer(int cpu_seconds) {
  itimerval timer{};
  timer.it_value.tv_sec = cpu_seconds;
  setitimer(ITIMER_VIRTUAL, &timer, nullptr);
}

}  // namespace

Deadline::Deadline(int cpu_seconds) {
  std::signal(SIGVTALRM, [](int /*signal*/) { interrupt_requested = true; });
  set_timer(cpu_seconds);
}

Deadline::~Deadline() {
  set_timer(0);
  interrupt_requested = false;
}

}  // namespace qmod::audit
