// Steps of Brownian motion with drift, each drawn from its exact law.
#pragma once

#include <optional>

#include "runtime/simulation/stream.h"

namespace qmod::simulation {

struct Motion {
  double drift = 0;
  double sigma = 0;  // the square root of the variance
};

// The longest step in which the motion's range stays below `width`, but for a chance of 1e-8.
// Such a step meets one end of an interval at most.
double longest_step_within(const Motion& motion, double width);

// When a step that starts `start_gap` from a barrier and ends `end_gap` from it (negative if beyond)
// first touches the barrier, if it does.
std::optional<double> touch_time(double sigma, double start_gap, double end_gap, double duration,
                                 Stream& random);

// The distance from a reflecting barrier, after a step that starts on it. The drift points away from it.
double reflected_step(const Motion& motion, double duration, Stream& random);

// The signed distance from a boundary between two motions, after a step that starts on it and lasts
// longest_crossing_step at most.
double crossing_step(const Motion& below, const Motion& above, double duration, Stream& random);
double longest_crossing_step(const Motion& below, const Motion& above);

}  // namespace qmod::simulation
