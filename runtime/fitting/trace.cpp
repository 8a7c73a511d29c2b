#include "runtime/fitting/trace.h"

#include <algorithm>
#include <utility>

namespace qmod::fitting {

Trace::Trace(std::span<const Observation> intervals) : sequence(intervals.size()) {
  std::vector<std::pair<Observation, int>> sorted;
  sorted.reserve(intervals.size());
  for (const Observation& interval : intervals) sorted.emplace_back(interval, sorted.size());
  std::sort(sorted.begin(), sorted.end(), [](const auto& a, const auto& b) {
    return std::pair(a.first.duration, a.first.amount) < std::pair(b.first.duration, b.first.amount);
  });
  for (const auto& [observation, interval] : sorted) {
    if (points.empty() || points.back().duration != observation.duration) runs.push_back(points.size());
    if (points.empty() || points.back() != observation) points.push_back(observation);
    sequence[interval] = static_cast<int>(points.size()) - 1;
  }
  runs.push_back(points.size());
}

}  // namespace qmod::fitting
