#include "runtime/fitting/density_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/number.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/fitting/duration_nodes.h"
#include "runtime/fitting/fourier_series.h"
#include "runtime/fitting/tilt.h"

namespace qmod::fitting {
namespace {

// Tails in the amount and in the frequency are cut where they fall to exp(-kDepth), which for a normal
// law is kDeviations from its mean.
constexpr double kDepth = 37;
constexpr double kCut = 8.6e-17;
constexpr double kDeviations = 8.61;
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kUnderflow = 1e-280;
// Below this many terms, a tighter window would save less than finding it costs.
constexpr double kFewTerms = 256;

double narrowest_deviation(const Arrivals& model, double duration) {
  return std::sqrt(*std::min_element(model.variance.begin(), model.variance.end()) * duration);
}

double widest_deviation(const Arrivals& model, double duration) {
  return std::sqrt(*std::max_element(model.variance.begin(), model.variance.end()) * duration);
}

// The terms fall at least as fast as the transform of the narrowest phase.
double terms_for_period(const Arrivals& model, double duration, double period) {
  return kDeviations / narrowest_deviation(model, duration) * period / (2 * std::numbers::pi);
}

Double4 frequencies_from(int term, double step) { return (Double4{0, 1, 2, 3} + 1.0 * term) * step; }

[[noreturn]] void refuse_narrow_phase(const Arrivals& model, double duration, double period) {
  fail("variance-too-small", {},
       fmt::format("the smallest variance is too small for a likelihood: in an interval of {:g} it gives a "
                   "deviation of {:.3g}, while the amount ranges over {:.3g}",
                   duration, narrowest_deviation(model, duration), period),
       fmt::format("use variances of at least {:.0e}, about the size of the error of measurement or more",
                   std::pow(3 * period * model.phases() * model.phases() / kMostCoefficients, 2) / duration));
}

// Appends terms until all entries have died away. Returns each entry's largest first term.
std::vector<double> fill_terms(Transform& transform, const DurationNodes& nodes, int node_count, double step,
                               FourierSeries& series, int& terms) {
  const int entries = transform.model().phases() * transform.model().phases();
  std::vector<double> mass(entries, kUnderflow);
  terms = 0;
  for (bool alive = true; alive; terms += kLanes) {
    if (!(static_cast<double>(terms) * entries < kMostCoefficients)) {
      refuse_narrow_phase(transform.model(), nodes[0], 2 * std::numbers::pi / step);
    }
    check_interrupt();
    series.resize(terms + kLanes);
    alive = false;
    for (int p = 0; p < node_count; ++p) {
      const std::span<const Complex4> values = transform.at(nodes[p], frequencies_from(terms, step));
      for (int e = 0; e < entries; ++e) {
        if (terms == 0) mass[e] = std::max(mass[e], values[e].re[0]);
        for (int lane = 0; lane < kLanes; ++lane) {
          const double re = values[e].re[lane];
          const double im = values[e].im[lane];
          series.real(terms + lane)[p * entries + e] = terms + lane == 0 ? re / 2 : re;
          series.imaginary(terms + lane)[p * entries + e] = im;
          alive |= std::abs(re) + std::abs(im) > kCut * mass[e];
        }
      }
    }
  }
  return mass;
}

// The error of each entry's sum, wherever it is evaluated. Its parts are the two cut tails; rounding that
// is alike in all terms, which grows with the number of jumps; rounding in the angle of term m, which grows
// with m and varies from term to term; and the two interpolations.
std::vector<double> sum_errors(const Arrivals& model, const DurationNodes& nodes, int node_count,
                               FourierSeries& series, int terms, const std::vector<double>& mass) {
  const int entries = static_cast<int>(mass.size());
  const double alike = kEpsilon * (6 + model.phases() + 2 * model.fastest_rate() * nodes[node_count - 1]);
  std::vector<double> error(entries);
  std::vector<double> squares(entries);
  for (int m = 0; m < terms; ++m) {
    const double* re = series.real(m);
    const double* im = series.imaginary(m);
    const double relative = alike + series.interpolation_error(m);
    for (int e = 0; e < entries; ++e) {
      const int last = (node_count - 1) * entries + e;
      const double size =
          std::max(std::abs(re[e]) + std::abs(im[e]), std::abs(re[last]) + std::abs(im[last]));
      const double scattered = m * size / mass[e];
      error[e] += relative * size;
      squares[e] += scattered * scattered;
      if (node_count == 1) continue;
      double last_re = 0;
      double last_im = 0;
      for (int p = 0; p < node_count; ++p) {
        last_re += nodes.sign(p) * re[p * entries + e];
        last_im += nodes.sign(p) * im[p * entries + e];
      }
      error[e] += (std::abs(last_re) + std::abs(last_im)) / (node_count - 1);
    }
  }
  for (int e = 0; e < entries; ++e) {
    error[e] += mass[e] * (kCut * terms + 16 * kEpsilon * std::sqrt(squares[e])) + kUnderflow;
  }
  return error;
}

void add_paths_without_jumps(const Arrivals& model, const Observation& point, double log_scale,
                             std::vector<double>& values) {
  for (int i = 0; i < model.phases(); ++i) {
    const double miss = std::fma(-model.drift[i], point.duration, point.amount);
    const double variance = model.variance[i] * point.duration;
    values[i * model.phases() + i] +=
        std::exp(model.generator(i, i) * point.duration - miss * miss / (2 * variance) -
                 std::log(2 * std::numbers::pi * variance) / 2 - log_scale);
  }
}

}  // namespace

double DensityTable::terms_needed(const Arrivals& model, double duration) {
  const auto [slowest, fastest] = std::minmax_element(model.drift.begin(), model.drift.end());
  return terms_for_period(
      model, duration,
      (*fastest - *slowest) * duration + 2 * kDeviations * widest_deviation(model, duration));
}

void DensityTable::choose_step(Transform& transform) {
  const Arrivals& model = transform.model();
  const double shortest = points_.front().duration;
  const double longest = points_.back().duration;
  centre_ = duration_nodes_ == 1 && tilt_ != 0 ? points_.front().amount / shortest : 0;
  transform.aim(tilt_, centre_, longest);
  lowest_ = kInfinity;
  highest_ = -kInfinity;
  // A path may take its noise from one phase and its drift from another.
  const double reach = kDeviations * widest_deviation(model, longest);
  for (int i = 0; i < model.phases(); ++i) {
    lowest_ =
        std::min(lowest_, std::min(transform.drift(i) * shortest, transform.drift(i) * longest) - reach);
    highest_ =
        std::max(highest_, std::max(transform.drift(i) * shortest, transform.drift(i) * longest) + reach);
  }
  // Fast switching, or a strong tilt, leaves the amount far less room than the phases have one by one.
  if (terms_for_period(model, shortest, highest_ - lowest_) > kFewTerms) {
    const auto edge = [&](int side) {
      const auto at = [&](double t) {
        return side * (tail_start(transform, tilt_, t, side, kDepth) - centre_ * t);
      };
      return side * (shortest == longest ? at(longest) : std::max(at(shortest), at(longest)));
    };
    lowest_ = std::max(lowest_, edge(-1));
    highest_ = std::min(highest_, edge(1));
    transform.aim(tilt_, centre_, longest);
  }
  // The copies of each point, one period to either side, must fall outside the window.
  double period = (highest_ - lowest_) / 2;
  for (const Observation& point : points_) {
    const double x = point.amount - centre_ * point.duration;
    if (covers(point)) period = std::max({period, highest_ - x, x - lowest_});
  }
  step_ = 2 * std::numbers::pi / period;
  log_step_ = std::log(2 / period);
}

bool DensityTable::covers(const Observation& point) const {
  const double x = point.amount - centre_ * point.duration;
  return lowest_ <= x && x <= highest_;
}

double DensityTable::angle(const Observation& point) const {
  return step_ * (point.amount - centre_ * point.duration);
}

double DensityTable::log_scale(const Transform& transform, const Observation& point) const {
  return log_step_ + (transform.growth() * point.duration - tilt_ * point.amount);
}

void DensityTable::evaluate(Transform& transform, const std::function<void(int, const Density&)>& receive) {
  const int entries = transform.model().phases() * transform.model().phases();
  const int count = static_cast<int>(points_.size());
  choose_step(transform);
  DurationNodes nodes(points_.front().duration, points_.back().duration, duration_nodes_);
  FourierSeries series(duration_nodes_ * entries, count);
  const std::vector<double> mass = fill_terms(transform, nodes, duration_nodes_, step_, series, terms_);
  const std::vector<double> error =
      sum_errors(transform.model(), nodes, duration_nodes_, series, terms_, mass);
  series.prepare();

  std::vector<double> values(series.width());
  for (int k = 0; k < count; ++k) {
    if (covers(points_[k])) {
      series.evaluate(angle(points_[k]), values.data());
      if (duration_nodes_ > 1) {
        const std::vector<double>& weights = nodes.weights_at(points_[k].duration);
        for (int e = 0; e < entries; ++e) {
          double sum = 0;
          for (int p = 0; p < duration_nodes_; ++p) sum += weights[p] * values[p * entries + e];
          values[e] = sum;
        }
      }
    } else {
      std::fill_n(values.begin(), entries, 0.0);
    }
    const double scale = log_scale(transform, points_[k]);
    if (transform.paths() == Paths::WithJumps)
      add_paths_without_jumps(transform.model(), points_[k], scale, values);
    receive(k, {scale, std::span(values).first(entries), error});
  }
}

void DensityTable::differentiate(Transform& transform,
                                 const std::function<void(int, double, std::span<double>)>& weigh,
                                 Derivatives& sum) const {
  const int entries = transform.model().phases() * transform.model().phases();
  const int count = static_cast<int>(points_.size());
  transform.aim(tilt_, centre_, points_.back().duration);
  DurationNodes nodes(points_.front().duration, points_.back().duration, duration_nodes_);
  FourierSeries series(duration_nodes_ * entries, count);
  series.resize(terms_);
  std::vector<double> weights(series.width());
  for (int k = 0; k < count; ++k) {
    if (!covers(points_[k])) continue;
    weigh(k, log_scale(transform, points_[k]), std::span(weights).first(entries));
    if (duration_nodes_ > 1) {
      const std::vector<double>& shares = nodes.weights_at(points_[k].duration);
      for (int p = duration_nodes_ - 1; p >= 0; --p) {
        for (int e = 0; e < entries; ++e) weights[p * entries + e] = shares[p] * weights[e];
      }
    }
    series.spread(angle(points_[k]), weights.data());
  }
  series.collect();

  std::vector<Complex4> direction(entries);
  for (int term = 0; term < terms_; term += kLanes) {
    check_interrupt();
    for (int p = 0; p < duration_nodes_; ++p) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const double share = term + lane == 0 ? 0.5 : 1;
        for (int e = 0; e < entries; ++e) {
          direction[e].re[lane] = share * series.real(term + lane)[p * entries + e];
          direction[e].im[lane] = share * series.imaginary(term + lane)[p * entries + e];
        }
      }
      transform.differentiate(nodes[p], frequencies_from(term, step_), direction, sum);
    }
  }
}

}  // namespace qmod::fitting
