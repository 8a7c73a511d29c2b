#include "runtime/fitting/likelihood.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/dense.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/fitting/densities.h"

namespace qmod::fitting {
namespace {

constexpr int kMostPasses = 40;

// The forward and backward recursions over the upper bounds. All entries are positive, so the likelihood
// is monotone in each, and the true one falls short of this one by at most the sum of weight * error.
class Sweep {
 public:
  Sweep(const Trace& trace, std::vector<double> start)
      : trace_(trace),
        n_(static_cast<int>(start.size())),
        forward_(std::move(start)),
        backward_(n_),
        weights_(trace.points.size() * n_ * n_) {
    forward_.resize(static_cast<std::size_t>(trace.size() + 1) * n_);
  }

  // Returns the log-likelihood.
  double run(const Densities& densities) {
    if (n_ == 2) return run_with_size<2>(densities);
    if (n_ == 3) return run_with_size<3>(densities);
    return run_with_size<0>(densities);
  }

  // The derivative of the log-likelihood in each entry of each point's matrix.
  const std::vector<double>& weights() const { return weights_; }
  // The likelihood from each first phase, up to a factor.
  const std::vector<double>& from_phase() const { return backward_; }

 private:
  template <int kSize>
  double run_with_size(const Densities& densities) {
    const int n = kSize > 0 ? kSize : n_;
    long double log_sum = 0;
    double product = 1;  // of the factors whose logarithm is not yet in the sum
    double* before = forward_.data();
    for (const int point : trace_.sequence) {
      const double* matrix = densities.upper(point);
      double* after = before + n;
      double sum = 0;
      for (int j = 0; j < n; ++j) {
        double entry = 0;
        for (int i = 0; i < n; ++i) entry += before[i] * matrix[i * n + j];
        sum += after[j] = entry;
      }
      for (int j = 0; j < n; ++j) after[j] /= sum;
      log_sum += densities.log_scale(point);
      product *= sum;
      if (product < 1e-100 || product > 1e100) log_sum += std::log(std::exchange(product, 1.0));
      before = after;
    }
    check_interrupt();

    std::fill(weights_.begin(), weights_.end(), 0.0);
    std::fill(backward_.begin(), backward_.end(), 1.0);
    std::vector<double> earlier(n);
    for (int k = trace_.size() - 1; k >= 0; --k) {
      before -= n;
      const double* matrix = densities.upper(trace_.sequence[k]);
      double* weight = &weights_[static_cast<std::size_t>(trace_.sequence[k]) * n * n];
      double likelihood = 0;
      double sum = 0;
      for (int i = 0; i < n; ++i) {
        double entry = 0;
        for (int j = 0; j < n; ++j) entry += matrix[i * n + j] * backward_[j];
        sum += earlier[i] = entry;
        likelihood += before[i] * entry;
      }
      for (int i = 0; i < n; ++i) {
        const double share = before[i] / likelihood;
        for (int j = 0; j < n; ++j) weight[i * n + j] += share * backward_[j];
      }
      for (int i = 0; i < n; ++i) backward_[i] = earlier[i] / sum;
    }
    return static_cast<double>(log_sum + std::log(product));
  }

  const Trace& trace_;
  int n_;
  std::vector<double> forward_;  // the law of the phase at the start of each interval, given those before it
  std::vector<double> backward_;
  std::vector<double> weights_;
};

// What each point's error may take from the likelihood, as a fraction of it.
std::vector<double> blame(const Densities& densities, const std::vector<double>& weights, int entries) {
  std::vector<double> result(weights.size() / entries);
  const double* weight = weights.data();
  for (int point = 0; point < static_cast<int>(result.size()); ++point, weight += entries) {
    const double* upper = densities.upper(point);
    const float* slack = densities.slack(point);
    double sum = 0;
    for (int e = 0; e < entries; ++e) sum += weight[e] * upper[e] * slack[e];
    result[point] = sum;
  }
  return result;
}

// The fewest points without which the error is below `allowed`, each with the entry that adds most to it.
std::vector<PointEntry> culprits(const Densities& densities, const std::vector<double>& weights, int entries,
                                 const std::vector<double>& blames, double allowed) {
  std::vector<int> order(blames.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return blames[a] < blames[b]; });
  std::vector<PointEntry> result;
  for (const int point : order) {
    allowed -= blames[point];
    if (allowed >= 0) continue;
    const auto share = [&](int e) {
      return weights[static_cast<std::size_t>(point) * entries + e] * densities.upper(point)[e] *
             densities.slack(point)[e];
    };
    int worst = 0;
    for (int e = 1; e < entries; ++e) worst = share(e) > share(worst) ? e : worst;
    result.push_back({point, worst});
  }
  return result;
}

// Sharpens the densities until their errors no longer matter, or until that stops helping even with the
// `last_resort`.
Likelihood settle(Densities& densities, Sweep& sweep, const Trace& trace, int phases, double tolerance,
                  Paths last_resort) {
  const double allowed = tolerance * trace.size();
  Likelihood result{kInfinity, kInfinity};
  double shortfall = kInfinity;
  std::vector<double> blames;
  Paths paths = Paths::All;
  for (int pass = 1;; ++pass) {
    const double last_value = std::exchange(result.value, sweep.run(densities));
    blames = blame(densities, sweep.weights(), phases * phases);
    const double last_shortfall =
        std::exchange(shortfall, std::accumulate(blames.begin(), blames.end(), 0.0));
    const bool helped = shortfall < 0.8 * last_shortfall || result.value < last_value - 0.2;
    if (!(shortfall > allowed) || (!helped && paths == last_resort) || pass == kMostPasses) break;
    if (!helped) paths = last_resort;
    densities.sharpen(culprits(densities, sweep.weights(), phases * phases, blames, allowed / 2), paths);
  }
  // The truth lies about the middle of the range. The errors of the sums are estimates, hence the margin.
  if (shortfall < 1) result.value += std::log1p(-shortfall / 2);
  result.error = shortfall < 1 ? -std::log1p(-shortfall) + 1e-14 * std::abs(result.value) : kInfinity;
  for (int k = 0; k < trace.size(); ++k) {
    const int point = trace.sequence[k];
    if (densities.is_remote(point)) {
      result.error += densities.remote_error();
      blames[point] = -densities.log_scale(point);
    }
    if (blames[point] > blames[trace.sequence[result.worst_interval]]) result.worst_interval = k;
  }
  return result;
}

// A change dQ moves the stationary vector by pi dQ (c 1 pi - Q)^-1, for any c > 0.
void add_start_term(const Arrivals& model, const std::vector<double>& start,
                    const std::vector<double>& from_phase, Matrix<double>& rate) {
  const int n = model.phases();
  const PrecisionScope precision(kDoubleBits);
  Matrix<Number> shifted(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) shifted(i, j) = model.fastest_rate() * start[j] - model.generator(i, j);
  }
  const std::optional<Matrix<Number>> fundamental = inverse(shifted);
  if (!fundamental) return;  // a single phase
  const double likelihood = std::inner_product(start.begin(), start.end(), from_phase.begin(), 0.0);
  std::vector<double> potential(n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) potential[i] += (*fundamental)(i, j).to_double() * from_phase[j] / likelihood;
  }
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) rate(i, j) += start[i] * (potential[j] - potential[i]);
  }
}

}  // namespace

void check_size(int phases, const Trace& trace) {
  if (phases <= kMostPhases &&
      static_cast<double>(trace.points.size()) * phases * phases <= kMostDensityEntries) {
    return;
  }
  fail("limit-likelihood-size", {},
       fmt::format("a likelihood with {} phases and {} distinct observations is too large: the limits are {} "
                   "phases, and {:g} for the observations times the square of the phases",
                   phases, trace.points.size(), kMostPhases, kMostDensityEntries),
       "use fewer phases, or a part of the trace");
}

Likelihood log_likelihood(const Arrivals& model, const Trace& trace, const Progress& progress) {
  const std::vector<int> phases = recurrent_phases(model);
  for (const int phase : phases) {
    if (model.variance[phase] > 0) continue;
    fail(
        "likelihood-needs-variance", {},
        fmt::format("phase {} has no variance, so an interval spent in it brings one exact amount, which has "
                    "no density",
                    phase + 1),
        "give every phase a positive variance, about the size of the error of measurement or more");
  }
  const Arrivals recurrent = model.restricted_to(phases);
  check_size(recurrent.phases(), trace);
  if (trace.size() == 0) return {};
  Densities densities(recurrent, trace, progress);
  Sweep sweep(trace, stationary_phase(recurrent));
  return settle(densities, sweep, trace, recurrent.phases(), kLikelihoodTolerance, Paths::WithJumps);
}

Likelihood log_likelihood(const Arrivals& model, const Trace& trace, double tolerance, Gradient& gradient) {
  const int n = model.phases();
  const std::vector<double> start = stationary_phase(model);
  Densities densities(model, trace, {});
  Sweep sweep(trace, start);
  const Likelihood result = settle(densities, sweep, trace, n, tolerance, Paths::All);

  // The derivative in a diagonal entry is the expected time in its phase; that in a rate is the expected
  // number of its jumps, divided by the rate.
  Derivatives free = densities.differentiate(sweep.weights());
  gradient = {
      Matrix<double>(n, n), std::move(free.drift), std::move(free.variance), Matrix<double>(n, n), {}};
  for (int i = 0; i < n; ++i) {
    gradient.time.push_back(free.generator(i, i));
    for (int j = 0; j < n; ++j) {
      gradient.rate(i, j) = free.generator(i, j) - free.generator(i, i);
      gradient.jumps(i, j) = i == j ? 0 : free.generator(i, j) * model.generator(i, j);
    }
  }
  add_start_term(model, start, sweep.from_phase(), gradient.rate);
  return result;
}

}  // namespace qmod::fitting
