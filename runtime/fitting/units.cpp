#include "runtime/fitting/units.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/number.h"

namespace qmod::fitting {
namespace {

// The least gap between amounts, or 0 if two values are all there is to judge by.
double amount_step(std::span<const Observation> intervals) {
  std::vector<double> amounts;
  amounts.reserve(intervals.size());
  for (const Observation& interval : intervals) amounts.push_back(interval.amount);
  std::sort(amounts.begin(), amounts.end());
  amounts.erase(std::unique(amounts.begin(), amounts.end()), amounts.end());
  if (amounts.size() < 3) return 0;
  double step = kInfinity;
  for (std::size_t k = 1; k < amounts.size(); ++k) step = std::min(step, amounts[k] - amounts[k - 1]);
  return step;
}

}  // namespace

double apparent_drift(const Observation& inside) {
  return inside.amount / std::max(inside.duration, std::sqrt(inside.duration));
}

Units::Units(std::span<const Observation> intervals) {
  std::vector<double> durations;
  long double total_time = 0;
  long double total_amount = 0;
  for (const Observation& interval : intervals) {
    durations.push_back(interval.duration);
    total_time += interval.duration;
    total_amount += interval.amount;
  }
  const auto median = durations.begin() + std::ssize(durations) / 2;
  std::nth_element(durations.begin(), median, durations.end());
  time_ = *median;
  mean_rate_ = static_cast<double>(total_amount / total_time);

  double lowest = 0;
  double highest = 0;
  for (const Observation& interval : intervals) {
    lowest = std::min(lowest, apparent_drift(inward(interval)));
    highest = std::max(highest, apparent_drift(inward(interval)));
  }
  amount_ = highest - lowest;
  if (!(amount_ > 1e-13 * std::abs(mean_rate_) * time_)) {
    fail("fit-constant-trace", {},
         fmt::format("every interval has the same rate, {:g}, so there are no phases to tell apart",
                     mean_rate_),
         "use that rate as the drift of a single phase");
  }
  const double variance_unit = amount_ * amount_ / time_;
  if (!(variance_unit > 1e-200 && variance_unit < 1e200 && time_ > 1e-100 && time_ < 1e100)) {
    fail("fit-out-of-range", {},
         fmt::format("amounts that span {:g} in intervals of {:g} are too extreme to fit", amount_, time_),
         "measure them in other units");
  }
  rounding_variance_ = std::pow(amount_step(intervals) / amount_, 2) / 12;
}

Observation Units::inward(const Observation& interval) const {
  return {interval.duration / time_, std::fma(-mean_rate_, interval.duration, interval.amount) / amount_};
}

Arrivals Units::inward(Arrivals model) const {
  for (double& rate : model.generator.entries()) rate *= time_;
  for (double& drift : model.drift) drift = (drift - mean_rate_) * time_ / amount_;
  for (double& variance : model.variance) variance *= time_ / amount_ / amount_;
  return model;
}

Arrivals Units::outward(Arrivals model) const {
  for (double& rate : model.generator.entries()) rate /= time_;
  fill_diagonal(model.generator);
  for (double& drift : model.drift) drift = mean_rate_ + drift * amount_ / time_;
  for (double& variance : model.variance) variance *= amount_ * amount_ / time_;
  return model;
}

}  // namespace qmod::fitting
