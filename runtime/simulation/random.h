// The random numbers of one block of runs, and the count of the work that they drive.
#pragma once

#include <cmath>
#include <cstdint>
#include <exception>
#include <random>

#include "runtime/base/support/interrupt.h"

namespace qmod::simulation {

struct OutOfEvents : std::exception {};

class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t stream, std::int64_t allowed_events)
      : events_left_(allowed_events) {
    std::seed_seq words{seed, seed >> 32U, stream};
    engine_.seed(words);
  }

  // Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }
  // Infinite at rate 0.
  double exponential(double rate = 1) { return -std::log(uniform()) / rate; }
  double normal() { return normal_(engine_); }
  double gamma(double shape) { return std::gamma_distribution<double>(shape)(engine_); }

  // Every loop whose length depends on the model calls this.
  void count_events(std::int64_t events = 1) {
    events_left_ -= events;
    if (events_left_ < 0) throw OutOfEvents();
    check_interrupt();
  }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
  std::int64_t events_left_;
};

}  // namespace qmod::simulation
