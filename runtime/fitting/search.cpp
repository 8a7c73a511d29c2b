#include "runtime/fitting/search.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "runtime/fitting/units.h"
#include "runtime/parallel/parallel.h"

namespace qmod::fitting {
namespace {

constexpr int kExcerptLength = 5000;
constexpr int kExcerptBlocks = 10;
// A duration moves by 22% at most. Its rate is kept, so its noise is off by 11%.
constexpr double kDurationRatio = 1.5;
constexpr double kSearchSlope = 3e-2;

// Blocks spread over the trace, with those that hold its extremes, where a rare phase shows.
std::vector<Observation> excerpt(std::span<const Observation> intervals, int wanted) {
  if (std::ssize(intervals) <= 3 * wanted / 2) return {intervals.begin(), intervals.end()};
  const int length = wanted / kExcerptBlocks;
  const int blocks = static_cast<int>((intervals.size() + length - 1) / length);
  std::vector<bool> chosen(blocks);
  for (int k = 0; k < kExcerptBlocks; ++k) chosen[(2 * k + 1) * blocks / (2 * kExcerptBlocks)] = true;
  const auto [lowest, highest] = std::minmax_element(
      intervals.begin(), intervals.end(),
      [](const Observation& a, const Observation& b) { return apparent_drift(a) < apparent_drift(b); });
  chosen[(lowest - intervals.begin()) / length] = chosen[(highest - intervals.begin()) / length] = true;
  std::vector<Observation> result;
  for (std::size_t k = 0; k < intervals.size(); ++k) {
    if (chosen[k / length]) result.push_back(intervals[k]);
  }
  return result;
}

// Keeps the few with the highest likelihood, and only one of any that have the same likelihood.
void keep_best(std::vector<Climb>& climbs, std::size_t count) {
  std::stable_sort(climbs.begin(), climbs.end(),
                   [](const Climb& a, const Climb& b) { return a.value() > b.value(); });
  const auto is_same = [](const Climb& a, const Climb& b) { return a.value() - b.value() < 0.01; };
  climbs.erase(std::unique(climbs.begin(), climbs.end(), is_same), climbs.end());
  while (climbs.size() > count) climbs.pop_back();
}

}  // namespace

std::vector<Observation> sketch(std::span<const Observation> intervals, const Trace& whole, int phases) {
  std::vector<Observation> result =
      excerpt(intervals, std::max(kExcerptLength, 50 * parameter_count(phases)));
  if (whole.distinct_durations() <= kFewDurations) return result;
  for (Observation& interval : result) {
    const double rounded =
        std::pow(kDurationRatio, std::round(std::log(interval.duration) / std::log(kDurationRatio)));
    interval = {rounded, interval.amount * rounded / interval.duration};
  }
  return result;
}

std::vector<Climb> search(const Terrain& terrain, const std::vector<Arrivals>& guesses, int most_iterations) {
  const int parameters = parameter_count(guesses.front().phases());
  std::vector<std::optional<Climb>> begun(guesses.size());
  parallel_for(static_cast<int>(guesses.size()), [&](int k) {
    Climb& climb = begun[k].emplace(terrain, guesses[k], most_iterations);
    climb.combined_steps(kCombinedSteps);
    climb.quasi_newton(parameters, kSearchSlope);
  });
  std::vector<Climb> climbs;
  climbs.reserve(begun.size());
  for (std::optional<Climb>& climb : begun) climbs.push_back(std::move(*climb));
  keep_best(climbs, (guesses.size() + 1) / 2);
  parallel_for(static_cast<int>(climbs.size()),
               [&](int k) { climbs[k].quasi_newton(10 * parameters, kSearchSlope); });
  keep_best(climbs, climbs.size());
  return climbs;
}

}  // namespace qmod::fitting
