// The random numbers of one block of runs, with the number of events that the block may still simulate.
#pragma once

#include <cstdint>
#include <exception>

#include "runtime/base/support/interrupt.h"
#include "runtime/base/support/random.h"

namespace qmod::simulation {

struct OutOfEvents : std::exception {};

class Stream : public Random {
 public:
  Stream(std::uint64_t seed, std::uint32_t block, std::int64_t allowed_events)
      : Random(seed, block), events_left_(allowed_events) {}

  // Every loop whose length depends on the model calls this.
  void count_events(std::int64_t events = 1) {
    events_left_ -= events;
    if (events_left_ < 0) throw OutOfEvents();
    check_interrupt();
  }

 private:
  std::int64_t events_left_;
};

}  // namespace qmod::simulation
