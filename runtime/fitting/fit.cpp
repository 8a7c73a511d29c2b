#include "runtime/fitting/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/fitting/guesses.h"
#include "runtime/fitting/search.h"
#include "runtime/fitting/units.h"
#include "runtime/parallel/parallel.h"

namespace qmod::fitting {
namespace {

constexpr int kGuessesPerPhase = 4;
// The reduced trace of search.h cannot rank local maxima that lie within this of the best, so up to three of
// them first take some steps on the whole trace.
constexpr double kCloseTops = 4;
constexpr int kStepsToRank = 6;

// Where a variance falls onto repeated amounts the likelihood has no maximum, and the Fourier sums grow
// with range / deviation. So the deviation is bounded below, and the bound is lowered only where the amounts
// show a narrower phase. Many distinct durations need many sums, which makes narrow phases dearer.
struct DeviationBounds {
  double first;
  double finest;
};
constexpr double kNarrow = 1.0 / 300;
DeviationBounds deviation_bounds(const Trace& trace) {
  return trace.distinct_durations() <= kFewDurations ? DeviationBounds{kNarrow, 1e-4}
                                                     : DeviationBounds{1e-2, 1e-3};
}
// Amounts that spread less than this count as repeated.
constexpr double kNoSpread = 1e-6;
// Each amount that a phase has narrowed onto pulls on the logarithm of its variance with 1/2, and up to four
// may fall together by chance.
constexpr double kPullOfChance = 2;

// The slopes (see Climb::slope) at which the last ascent stops, and up to which a fit counts as converged.
// What is left to gain is about half the square of the slope.
constexpr double kFinalSlope = 1e-3;
constexpr double kConvergedSlope = 2e-2;
// The error allowed in each log-likelihood on the way.
constexpr double kSearchError = 1e-2;
constexpr double kFinalError = 1e-4;

// Reports the share of a stage that is done. Its length is not known, so the share only tends to 1.
class Meter {
 public:
  explicit Meter(const Progress& progress) : progress_(progress) {}
  void begin(double end, double expected_evaluations) {
    start_ = std::exchange(end_, end);
    expected_ = expected_evaluations;
    done_ = 0;
  }
  void tick() {
    if (progress_) progress_(end_ - (end_ - start_) * expected_ / (expected_ + 4 * ++done_));
  }

 private:
  const Progress& progress_;
  double start_ = 0;
  double end_ = 0;
  double expected_ = 1;
  std::atomic<int> done_ = 0;
};

// The median distance from their own median of the rates that lie near a drift. It is 0 for repeated ones.
double spread_near(const Trace& trace, double drift) {
  std::vector<double> near;
  for (const int index : trace.sequence) {
    const Observation& point = trace.points[index];
    const double rate = point.amount / point.duration;
    if (std::abs(rate - drift) * std::sqrt(point.duration) < 3 * deviation_bounds(trace).first)
      near.push_back(rate);
  }
  if (near.empty()) return 0;
  const auto middle = near.begin() + std::ssize(near) / 2;
  std::nth_element(near.begin(), middle, near.end());
  const double median = *middle;
  for (double& rate : near) rate = std::abs(rate - median);
  std::nth_element(near.begin(), middle, near.end());
  return *middle;
}

// The bound on the variance that lets each collapsed phase settle, as far as the finest bound does.
double variance_bound_for(const Climb& climb, const Trace& trace) {
  const DeviationBounds bounds = deviation_bounds(trace);
  double deviation = bounds.first;
  for (int phase = 0; phase < climb.model().phases(); ++phase) {
    if (!climb.is_collapsed(phase)) continue;
    const double spread = spread_near(trace, climb.model().drift[phase]);
    if (spread < kNoSpread) continue;
    deviation = std::min(deviation, kNarrow);
    if (climb.pull_on_variance(phase) > kPullOfChance)
      deviation = std::min(deviation, std::max(spread / 3, bounds.finest));
  }
  return deviation * deviation;
}

// A climb on the whole trace, with the iterations of the climbs that led to its start.
struct Ascent {
  Climb climb;
  int earlier_iterations = 0;
  int iterations() const { return earlier_iterations + climb.iterations(); }
};

Ascent go_on(const Terrain& terrain, const Arrivals& start, int iterations, int most_iterations) {
  return {Climb(terrain, start, most_iterations - iterations), iterations};
}

void keep_highest(std::vector<Ascent>& ascents) {
  const auto is_lower = [](const Ascent& a, const Ascent& b) { return a.climb.value() < b.climb.value(); };
  std::iter_swap(ascents.begin(), std::max_element(ascents.begin(), ascents.end(), is_lower));
  ascents.erase(ascents.begin() + 1, ascents.end());
}

void finish(Ascent& ascent, Terrain terrain, const Units& units, int most_iterations) {
  ascent.climb.quasi_newton(3 * most_iterations, kFinalSlope);
  const double finer = std::max(variance_bound_for(ascent.climb, *terrain.trace), units.rounding_variance());
  if (finer >= terrain.least_variance) return;
  terrain.least_variance = finer;
  ascent = go_on(terrain, ascent.climb.model(), ascent.iterations(), most_iterations);
  ascent.climb.quasi_newton(3 * most_iterations, kFinalSlope);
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
  const std::vector<Observation> sketched = sketch(scaled, whole, options.phases);
  const Trace searched(sketched);
  const bool is_exact = sketched == scaled;

  Meter meter(options.progress);
  const double least_variance =
      std::max(std::pow(deviation_bounds(whole).first, 2), units.rounding_variance());
  const auto terrain = [&](const Trace& trace, double error) {
    return Terrain{&trace, least_variance, error / trace.size(), [&] { meter.tick(); }};
  };
  const int guesses = options.phases == 1 ? 1 : kGuessesPerPhase * options.phases;
  meter.begin(is_exact ? 0.8 : 0.4, 3.0 * guesses * parameters);
  const std::vector<Climb> tops =
      search(terrain(searched, kSearchError), first_guesses(sketched, options.phases, guesses, options.seed),
             options.most_iterations);

  meter.begin(1, 4.0 * parameters);
  const Terrain last = terrain(whole, kFinalError);
  std::vector<Ascent> ascents;
  for (const Climb& top : tops) {
    if (ascents.size() == (is_exact ? 1 : 3) || top.value() < tops.front().value() - kCloseTops) break;
    ascents.push_back(go_on(last, top.model(), top.iterations(), options.most_iterations));
  }
  parallel_for(static_cast<int>(ascents.size()),
               [&](int k) { ascents[k].climb.quasi_newton(kStepsToRank, kFinalSlope); });
  keep_highest(ascents);
  if (options.start) {
    ascents.push_back(
        go_on(last, with_all_rates(units.inward(*options.start), whole.size()), 0, options.most_iterations));
    ascents.back().climb.combined_steps(kCombinedSteps);
  }
  parallel_for(static_cast<int>(ascents.size()),
               [&](int k) { finish(ascents[k], last, units, options.most_iterations); });
  keep_highest(ascents);
  Fit fit = summary(ascents.front().climb, units, intervals);
  fit.iterations = ascents.front().iterations();
  return fit;
}

}  // namespace qmod::fitting
