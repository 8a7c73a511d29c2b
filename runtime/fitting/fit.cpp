#include "runtime/fitting/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "compiler/ir/diagnostic.h"
#include "runtime/fitting/climb.h"
#include "runtime/fitting/guesses.h"
#include "runtime/fitting/units.h"
#include "runtime/support/parallel.h"

namespace qmod::fitting {
namespace {

// Where a variance falls onto repeated amounts the likelihood has no maximum, and the Fourier sum grows
// with range / deviation. So the deviation is bounded below: coarsely in the search, and finely at the end
// if few durations need a sum and more amounts press on the bound than would fall together by chance.
constexpr double kCoarseDeviation = 1.0 / 300;
constexpr double kFineDeviation = 1e-4;
constexpr int kFewDurations = 16;
constexpr double kPullOfChance = 2;

// The slopes (see Climb::slope) at which the search and the last ascent stop, and up to which a fit counts as
// converged. What is left to gain is about half the square of the slope.
constexpr double kSearchSlope = 3e-2;
constexpr double kFinalSlope = 1e-3;
constexpr double kConvergedSlope = 2e-2;
constexpr double kSearchTolerance = 1e-7;

constexpr int kGuessesPerPhase = 4;
constexpr int kCombinedSteps = 4;  // they find the slope of a hill at once, but crawl near its top

// The intervals that the search looks at: all, or else blocks spread over the trace, with those that hold
// its extremes, where a rare phase shows.
std::vector<Observation> excerpt(const std::vector<Observation>& intervals, int wanted) {
  constexpr int kBlocks = 10;
  if (std::ssize(intervals) <= 3 * wanted / 2) return intervals;
  const int length = wanted / kBlocks;
  const int blocks = static_cast<int>((intervals.size() + length - 1) / length);
  std::vector<bool> chosen(blocks);
  for (int k = 0; k < kBlocks; ++k) chosen[(2 * k + 1) * blocks / (2 * kBlocks)] = true;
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

// Reports the share of a stage that is done. Its length is not known, so the share closes in on the end.
class Meter {
 public:
  explicit Meter(const Progress& progress) : progress_(progress) {}
  void begin(double end, double expected_evaluations) {
    start_ = std::exchange(end_, end);
    expected_ = expected_evaluations;
    done_ = 0;
  }
  void tick() {
    if (progress_) progress_(end_ - (end_ - start_) * std::exp(-2 * ++done_ / expected_));
  }

 private:
  const Progress& progress_;
  double start_ = 0;
  double end_ = 0;
  double expected_ = 1;
  std::atomic<int> done_ = 0;
};

// Keeps the highest few, and only one of those that have reached the same height.
void keep_best(std::vector<Climb>& climbs, std::size_t count, double margin) {
  std::stable_sort(climbs.begin(), climbs.end(),
                   [](const Climb& a, const Climb& b) { return a.value() > b.value(); });
  const auto is_same = [](const Climb& a, const Climb& b) { return a.value() - b.value() < 0.01; };
  climbs.erase(std::unique(climbs.begin(), climbs.end(), is_same), climbs.end());
  while (climbs.size() > count || climbs.back().value() < climbs.front().value() - margin) climbs.pop_back();
}

// All guesses climb a little, and the best of them climb to their tops.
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
  keep_best(climbs, (guesses.size() + 1) / 2, kInfinity);
  parallel_for(static_cast<int>(climbs.size()),
               [&](int k) { climbs[k].quasi_newton(10 * parameters, kSearchSlope); });
  return climbs;
}

// A rate of zero would stay zero: neither EM nor the square root can lift it.
Arrivals with_all_rates(Arrivals model, int intervals) {
  for (double& rate : model.generator.entries()) rate = std::max(rate, 0.01 / intervals);
  fill_diagonal(model.generator);
  return model;
}

Fit summary(const Climb& best, const Units& units, std::span<const Observation> intervals) {
  const Arrivals& model = best.model();
  std::vector<int> order(model.phases());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return model.drift[a] < model.drift[b]; });
  Fit fit;
  fit.model = units.outward(model.restricted_to(order));
  for (int i = 0; i < model.phases(); ++i) {
    if (best.is_collapsed(order[i])) fit.collapsed.push_back(i);
  }
  fit.likelihood = log_likelihood(fit.model, Trace(intervals));
  fit.aic = 2 * parameter_count(model.phases()) - 2 * fit.likelihood.value;
  fit.bic = parameter_count(model.phases()) * std::log(intervals.size()) - 2 * fit.likelihood.value;
  fit.converged = best.slope() < kConvergedSlope;
  return fit;
}

}  // namespace

Fit fit_arrivals(std::span<const Observation> intervals, const FitOptions& options) {
  const int parameters = parameter_count(options.phases);
  if (std::ssize(intervals) < parameters) {
    fail("fit-too-few-intervals", {},
         fmt::format("a model of {} phase{} has {} parameters, but the trace has only {} interval{}",
                     options.phases, options.phases == 1 ? "" : "s", parameters, intervals.size(),
                     intervals.size() == 1 ? "" : "s"),
         "use fewer phases or a longer trace; a good fit takes ten intervals or more for each parameter");
  }
  const Units units(intervals);
  std::vector<Observation> scaled;
  scaled.reserve(intervals.size());
  for (const Observation& interval : intervals) scaled.push_back(units.inward(interval));
  const Trace whole(scaled);
  check_size(options.phases, whole);
  const bool is_regular = whole.distinct_durations() <= kFewDurations;
  const std::vector<Observation> part = excerpt(scaled, std::max(is_regular ? 5000 : 1000, 50 * parameters));
  const Trace searched(part);
  const bool is_excerpt = searched.size() < whole.size();

  Meter meter(options.progress);
  const auto terrain = [&](const Trace& trace, double deviation, double tolerance) {
    return Terrain{&trace, std::max(deviation * deviation, units.rounding_variance()), tolerance,
                   [&] { meter.tick(); }};
  };
  const int guesses = options.phases == 1 ? 1 : kGuessesPerPhase * options.phases;
  meter.begin(is_excerpt ? 0.5 : 0.9, 3.0 * guesses * parameters);
  std::vector<Climb> tops =
      search(terrain(searched, kCoarseDeviation, kSearchTolerance),
             first_guesses(part, options.phases, guesses, options.seed), options.most_iterations);
  // An excerpt cannot rank tops that lie close together.
  keep_best(tops, is_excerpt ? 2 : 1, 10);

  const int found = static_cast<int>(tops.size());
  const auto earlier = [&](int k) { return k < found ? tops[k].iterations() : 0; };
  std::vector<std::optional<Climb>> finals(found + (options.start ? 1 : 0));
  meter.begin(1, 3.0 * parameters * std::ssize(finals));
  parallel_for(static_cast<int>(finals.size()), [&](int k) {
    const Arrivals start =
        k < found ? tops[k].model() : with_all_rates(units.inward(*options.start), whole.size());
    const bool is_narrow = k == found || is_excerpt || tops[k].pull_on_variance_bound() > kPullOfChance;
    const double deviation = is_regular && is_narrow ? kFineDeviation : kCoarseDeviation;
    Climb& climb = finals[k].emplace(terrain(whole, deviation, kLikelihoodTolerance), start,
                                     options.most_iterations - earlier(k));
    if (k == found) climb.combined_steps(kCombinedSteps);
    climb.quasi_newton(3 * options.most_iterations, kFinalSlope);
  });
  const auto best = std::max_element(finals.begin(), finals.end(),
                                     [](const auto& a, const auto& b) { return a->value() < b->value(); });
  Fit fit = summary(**best, units, intervals);
  fit.iterations = earlier(static_cast<int>(best - finals.begin())) + (*best)->iterations();
  return fit;
}

}  // namespace qmod::fitting
