#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/base/support/random.h"
#include "runtime/fitting/climb.h"
#include "runtime/fitting/densities.h"
#include "runtime/fitting/fit.h"
#include "runtime/fitting/sample.h"
#include "runtime/parallel/parallel.h"
#include "tests/unit/fitting/occupation_reference.h"

namespace qmod::fitting {
namespace {

using Intervals = std::vector<Observation>;

Arrivals make(std::vector<double> rates, std::vector<double> drift, std::vector<double> variance) {
  const int n = static_cast<int>(drift.size());
  Arrivals model{Matrix<double>(n, n, std::move(rates)), std::move(drift), std::move(variance)};
  fill_diagonal(model.generator);
  return model;
}

Arrivals three_phases() {
  return make({0, 0.3, 0.1, 0.2, 0, 0.25, 0.15, 0.4, 0}, {-1, 3, 9}, {0.3, 0.1, 0.6});
}

// Durations are 1, give or take the jitter.
Intervals draw(const Arrivals& model, int count, double jitter = 0, std::uint64_t seed = 1) {
  Random random(seed + 1000);
  std::vector<double> durations(count);
  for (double& duration : durations) duration = 1 + jitter * (2 * random.uniform() - 1);
  const std::vector<double> amounts = sample(model, durations, seed);
  Intervals intervals(count);
  for (int k = 0; k < count; ++k) intervals[k] = {durations[k], amounts[k]};
  return intervals;
}

Likelihood likelihood(const Arrivals& model, const Intervals& intervals) {
  return log_likelihood(model, Trace(intervals));
}

void expect_covered(const Likelihood& computed, double exact, double most_error) {
  EXPECT_NEAR(computed.value, exact, computed.error);
  EXPECT_LT(computed.error, most_error);
}

// Four phases that lump to the given two, so that the two-phase reference serves for larger models too.
Arrivals with_twins(const Arrivals& model) {
  Arrivals twins{Matrix<double>(4, 4), {}, {}};
  for (int i = 0; i < 4; ++i) {
    twins.drift.push_back(model.drift[i / 2]);
    twins.variance.push_back(model.variance[i / 2]);
    twins.generator(i, i ^ 1) = (i + 1) * model.generator(0, 1);
    twins.generator(i, i ^ 2) = model.generator(i / 2, 1 - i / 2);
  }
  fill_diagonal(twins.generator);
  return twins;
}

// Rates from 1e-14 to 1e7 an interval, variances 1e3 apart, any units; amounts far out and between the
// drifts. QMOD_FITTING_CASES sets the number of models.
TEST(Likelihood, MatchesTheOccupationIntegralOnHardModels) {
  const char* wanted = std::getenv("QMOD_FITTING_CASES");
  const int cases = wanted != nullptr ? std::stoi(wanted) : 60;
  int warned = 0;  // figures so large that loglik warns of them
  for (int seed = 0; seed < cases; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const auto decades = [&](double low, double high) {
      return std::pow(10, low + (high - low) * random.uniform());
    };
    const int kind = seed % 4;
    const double unit = decades(-6, 9);
    const double pace = kind == 0 ? decades(-13, -3) : kind == 1 ? decades(1, 6) : decades(-2, 1);
    const double noise = decades(-4, 1) * unit * unit;
    const Arrivals model = make({0, pace * decades(-1, 1), pace * decades(-1, 1), 0},
                                {random.normal() * unit, 3 * random.normal() * unit},
                                {noise, noise * (kind == 2 ? decades(-3, 3) : decades(-1, 1))});
    Intervals intervals = draw(model, 6, seed % 5 < 2 ? 0 : 0.95, seed);
    intervals[1].amount += random.normal() * std::sqrt(noise) * decades(0, kind == 3 ? 10 : 2);
    intervals[3].amount = intervals[3].duration * std::lerp(model.drift[0], model.drift[1], random.uniform());
    intervals[4].amount = intervals[4].duration * model.drift[seed % 2];
    const double exact = reference::log_likelihood(model, intervals);
    const Likelihood computed = likelihood(seed % 3 == 0 ? with_twins(model) : model, intervals);
    EXPECT_NEAR(computed.value, exact, computed.error);
    warned += computed.error < 1e-8 * std::max(std::abs(exact), 6.0) ? 0 : 1;
  }
  std::cout << warned << " of " << cases << " figures call for a warning\n";
  EXPECT_LE(warned, cases / 50);
}

// Such a path is wider than either phase alone.
TEST(Likelihood, LeavesRoomForPathsThatMixDriftAndNoise) {
  const Arrivals model = make({0, 1e-4, 1e-3, 0}, {0.1, 0.9}, {0.08, 1.6e-4});
  const Intervals intervals = {{21, -0.9}};
  expect_covered(likelihood(model, intervals), reference::log_likelihood(model, intervals), 1e-9);
}

TEST(Likelihood, InterpolatesBetweenDurations) {
  const Arrivals model = make({0, 0.4, 0.9, 0}, {-1, 2}, {0.5, 0.2});
  for (const double jitter : {1e-6, 0.1}) {
    const Intervals intervals = draw(model, 60, jitter);
    expect_covered(likelihood(model, intervals), reference::log_likelihood(model, intervals), 1e-8);
  }
}

TEST(Likelihood, OfAMillionIntervalsDoesNotUnderflow) {
  const Arrivals alike = make({0, 1, 3, 0}, {5e9, 5e9}, {4e16, 4e16});
  const Intervals intervals = draw(alike, 1'000'000);
  long double exact = 0;  // each amount is normal
  for (const Observation& interval : intervals) {
    exact -= std::pow(interval.amount - 5e9, 2) / 8e16 + std::log(2 * std::numbers::pi * 4e16) / 2;
  }
  expect_covered(likelihood(alike, intervals), static_cast<double>(exact), 1e-3);
}

TEST(Likelihood, IgnoresPhasesThatTheStationaryProcessNeverVisits) {
  const Arrivals model = make({0, 1, 0, 0}, {7, 2}, {0, 1});
  expect_covered(likelihood(model, {{1, 2}}), -std::log(2 * std::numbers::pi) / 2, 1e-12);
}

TEST(Likelihood, DensityIntegratesToTheTransitionMatrix) {
  const Arrivals model = three_phases();
  constexpr double kDuration = 1.5;
  constexpr double kStep = 0.02;  // the trapezoid rule is exact to rounding on so smooth a density
  Intervals grid;
  for (int k = -600; k <= 1200; ++k) grid.push_back({kDuration, k * kStep});
  const Trace trace(grid);
  const Densities densities(model, trace, {});
  const Matrix<Number> transition =
      exponential(model.generator.map([](double rate) { return Number(rate * kDuration); }));
  for (int entry = 0; entry < 9; ++entry) {
    double integral = 0;
    for (int point = 0; point < trace.size(); ++point) {
      integral += kStep * std::exp(densities.log_scale(point)) * densities.upper(point)[entry];
    }
    EXPECT_NEAR(integral, transition.entries()[entry].to_double(), 1e-11);
  }
}

// Few intervals take the direct sum, many the grid; jitter takes the interpolation; outliers take a tilt.
TEST(Gradient, MatchesFiniteDifferences) {
  for (const auto& [count, jitter] : {std::pair(10, 0.0), {200, 0.0}, {30, 0.9}, {200, 0.02}}) {
    SCOPED_TRACE(testing::Message() << count << " intervals, jitter " << jitter);
    const Arrivals model = three_phases();
    Intervals intervals = draw(model, count, jitter);
    intervals[2].amount = 30;
    intervals[7].amount = -9;
    const Trace trace(intervals);
    Gradient gradient;
    log_likelihood(model, trace, kLikelihoodTolerance / 100, gradient);
    const auto expect_slope = [&](double slope, const auto& parameter) {
      const auto at = [&](double step) {
        Arrivals moved = model;
        parameter(moved) += step;
        fill_diagonal(moved.generator);
        Gradient unused;
        return log_likelihood(moved, trace, kLikelihoodTolerance / 100, unused).value;
      };
      constexpr double kStep = 2e-4;
      const double difference =
          (8 * (at(kStep) - at(-kStep)) - (at(2 * kStep) - at(-2 * kStep))) / (12 * kStep);
      EXPECT_NEAR(slope, difference, 2e-6 * (1 + std::abs(difference)));
    };
    for (int i = 0; i < 3; ++i) {
      expect_slope(gradient.drift[i], [&](Arrivals& moved) -> double& { return moved.drift[i]; });
      expect_slope(gradient.variance[i], [&](Arrivals& moved) -> double& { return moved.variance[i]; });
      for (const int j : {(i + 1) % 3, (i + 2) % 3}) {
        expect_slope(gradient.rate(i, j), [&](Arrivals& moved) -> double& { return moved.generator(i, j); });
      }
    }
    double total_time = 0;
    for (const Observation& interval : intervals) total_time += interval.duration;
    EXPECT_NEAR(std::accumulate(gradient.time.begin(), gradient.time.end(), 0.0), total_time, 1e-7);
  }
}

// For an on/off source that switches at rate 1 with peak 2, an interval of 1 has mean 1 and variance
// (1 + exp(-2)) / 2, and neighbours have covariance (1 - exp(-2))^2 / 4.
TEST(Sample, HasTheMomentsOfAnOnOffSource) {
  const Intervals intervals = draw(make({0, 1, 1, 0}, {0, 2}, {0.25, 0.25}), 200'000);
  const auto count = static_cast<double>(intervals.size());
  double mean = 0;
  double variance = 0;
  double covariance = 0;
  for (std::size_t k = 1; k < intervals.size(); ++k) {
    mean += intervals[k].amount / count;
    variance += std::pow(intervals[k].amount - 1, 2) / count;
    covariance += (intervals[k].amount - 1) * (intervals[k - 1].amount - 1) / count;
  }
  EXPECT_NEAR(mean, 1, 0.01);
  EXPECT_NEAR(variance, 0.25 + (1 + std::exp(-2)) / 2, 0.01);
  EXPECT_NEAR(covariance, std::pow(1 - std::exp(-2), 2) / 4, 0.01);
}

TEST(Climb, EachKindOfStepRaisesTheLikelihood) {
  const Trace trace(draw(three_phases(), 300));
  const Arrivals start = make({0, 1, 1, 1, 0, 1, 1, 1, 0}, {0, 4, 7}, {1, 1, 1});
  Climb climb({&trace, 1e-3}, start, 1000);
  double reached = log_likelihood(start, trace).value;
  for (int step = 0; step < 15; ++step) {
    if (step < 12) {
      climb.combined_steps(1);
    } else {
      climb.quasi_newton(4, 1e-3);
    }
    const double value = log_likelihood(climb.model(), trace).value;
    EXPECT_GT(value, reached) << step;
    reached = value;
  }
}

TEST(Fit, RecoversKnownParametersFromALongSample) {
  const Arrivals truth = three_phases();
  const Intervals intervals = draw(truth, 40'000);
  const Fit fit = fit_arrivals(intervals, {.phases = 3});
  EXPECT_TRUE(fit.converged && fit.collapsed.empty());
  EXPECT_GT(fit.likelihood.value, likelihood(truth, intervals).value);
  for (int i = 0; i < 3; ++i) {  // each margin is some four standard errors
    EXPECT_NEAR(fit.model.drift[i], truth.drift[i], 0.05);
    EXPECT_NEAR(fit.model.variance[i], truth.variance[i], 0.1 * truth.variance[i]);
    for (int j = 0; j < 3; ++j) EXPECT_NEAR(fit.model.generator(i, j), truth.generator(i, j), 0.04);
  }
}

// With one phase the maximum is in closed form.
TEST(Fit, OfOnePhaseIsTheWeightedMeanAndVariance) {
  const Intervals intervals = {{1, 3}, {2, 4}, {0.5, -1}, {4, 9}};
  const Fit fit = fit_arrivals(intervals, {.phases = 1});
  EXPECT_NEAR(fit.model.drift[0], 2, 1e-3);
  EXPECT_NEAR(fit.model.variance[0], (1 + 0 + 8 + 0.25) / 4, 2e-3);
  EXPECT_NEAR(fit.bic - fit.aic, 2 * std::log(4) - 4, 1e-12);
}

TEST(Fit, DoesNotDependOnTheUnits) {
  Intervals intervals = draw(three_phases(), 300);
  const Fit plain = fit_arrivals(intervals, {.phases = 3});
  for (Observation& interval : intervals) interval = {interval.duration * 3600, interval.amount * 1e-6 + 1};
  const Fit scaled = fit_arrivals(intervals, {.phases = 3});
  EXPECT_NEAR(scaled.likelihood.value + 300 * std::log(1e-6), plain.likelihood.value, 1e-4);
}

TEST(Fit, DoesNotDependOnTheThreadCount) {
  const Intervals intervals = draw(make({0, 0.4, 0.9, 0}, {-1, 2}, {0.5, 0.2}), 100, 0.8);
  set_thread_limit(1);
  const Fit alone = fit_arrivals(intervals, {});
  set_thread_limit(0);
  const Fit together = fit_arrivals(intervals, {});
  EXPECT_EQ(alone.model.generator, together.model.generator);
  EXPECT_EQ(alone.likelihood.value, together.likelihood.value);
}

TEST(Fit, ReportsProgressAndStopsWhenInterrupted) {
  const auto interrupt_late = [](double fraction) {
    interrupt_requested = interrupt_requested || fraction > 0.5;
  };
  EXPECT_THROW(fit_arrivals(draw(three_phases(), 300), {.phases = 3, .progress = interrupt_late}),
               Interrupted);
  interrupt_requested = false;
}

}  // namespace
}  // namespace qmod::fitting
