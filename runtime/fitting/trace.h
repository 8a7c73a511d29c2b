// Measured amounts, arranged for many evaluations of their likelihood.
#pragma once

#include <span>
#include <vector>

namespace qmod::fitting {

// What arrived in one interval. The duration is positive, and both are finite.
struct Observation {
  double duration = 0;
  double amount = 0;
  friend bool operator==(const Observation&, const Observation&) = default;
};

struct Trace {
  explicit Trace(std::span<const Observation> intervals);

  int size() const { return static_cast<int>(sequence.size()); }
  int distinct_durations() const { return static_cast<int>(runs.size()) - 1; }

  std::vector<Observation> points;  // the distinct observations, by duration and then by amount
  std::vector<int> sequence;        // the point of each interval, in order of time
  std::vector<int> runs;            // the first point of each duration, and last the number of points
};

}  // namespace qmod::fitting
