#include "runtime/fitting/guesses.h"

#include <algorithm>
#include <cmath>

#include "runtime/base/support/random.h"
#include "runtime/fitting/units.h"

namespace qmod::fitting {
namespace {

// Gives each interval to the nearest drift, and takes variances and rates from that assignment.
Arrivals around_drifts(std::span<const Observation> intervals, const std::vector<double>& drifts,
                       double overall_variance) {
  const int n = static_cast<int>(drifts.size());
  Arrivals model{Matrix<double>(n, n), drifts, std::vector<double>(n)};
  std::vector<double> time(n);
  std::vector<double> visits(n);
  int previous = -1;
  for (const Observation& interval : intervals) {
    const double seen = apparent_drift(interval);
    int phase = 0;
    for (int i = 1; i < n; ++i)
      phase = std::abs(drifts[i] - seen) < std::abs(drifts[phase] - seen) ? i : phase;
    time[phase] += interval.duration;
    visits[phase] += 1;
    model.variance[phase] +=
        std::pow(interval.amount - drifts[phase] * interval.duration, 2) / interval.duration;
    if (previous >= 0) model.generator(previous, phase) += 1;
    previous = phase;
  }
  // One imagined interval in each phase keeps its variance and its rates away from zero.
  for (int i = 0; i < n; ++i) {
    model.variance[i] = (model.variance[i] + overall_variance / n) / (visits[i] + 1);
    for (int j = 0; j < n; ++j) model.generator(i, j) = (model.generator(i, j) + 1.0 / n) / (time[i] + 1);
  }
  fill_diagonal(model.generator);
  return model;
}

}  // namespace

std::vector<Arrivals> first_guesses(std::span<const Observation> intervals, int phases, int count,
                                    std::uint64_t seed) {
  std::vector<double> seen;
  double variance = 0;
  for (const Observation& interval : intervals) {
    seen.push_back(apparent_drift(interval));
    variance += interval.amount * interval.amount / interval.duration / std::ssize(intervals);
  }
  std::sort(seen.begin(), seen.end());
  const auto quantile = [&](double p) { return seen[std::lround(p * (std::ssize(seen) - 1))]; };
  const auto between = [](double low, double high, double p) { return low + p * (high - low); };

  Random random(seed);
  std::vector<Arrivals> guesses;
  for (int guess = 0; guess < count; ++guess) {
    std::vector<double> drifts(phases);
    for (int i = 0; i < phases; ++i) {
      const double middle = (i + 0.5) / phases;
      if (guess == 0) {
        drifts[i] = between(quantile(0.03), quantile(0.97), phases == 1 ? 0.5 : i / (phases - 1.0));
      } else if (guess == 1) {
        drifts[i] = quantile(middle);
      } else if (guess == 2) {
        drifts[i] = between(seen.front(), seen.back(), middle);
      } else if (random.uniform() < 0.5) {
        drifts[i] = quantile(random.uniform());
      } else {
        drifts[i] = between(seen.front(), seen.back(), random.uniform());
      }
    }
    Arrivals& model = guesses.emplace_back(around_drifts(intervals, drifts, variance));
    if (guess < 3) continue;
    // Phases may differ in their variance or their pace rather than in their drift.
    for (int i = 0; i < phases; ++i) {
      model.variance[i] *= std::exp(0.7 * random.normal());
      for (int j = 0; j < phases; ++j) model.generator(i, j) *= std::exp(0.7 * random.normal());
    }
    fill_diagonal(model.generator);
  }
  return guesses;
}

}  // namespace qmod::fitting
