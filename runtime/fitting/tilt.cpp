#include "runtime/fitting/tilt.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/base/linalg/number.h"

namespace qmod::fitting {
namespace {

constexpr int kMostBisections = 200;

// The tilts that give one phase alone the rate x / t enclose every saddle point.
std::pair<double, double> saddle_bracket(const Arrivals& model, const Observation& point) {
  double low = kInfinity;
  double high = -kInfinity;
  for (int i = 0; i < model.phases(); ++i) {
    const double tilt = (point.amount / point.duration - model.drift[i]) / model.variance[i];
    low = std::min(low, tilt);
    high = std::max(high, tilt);
  }
  return {low, high};
}

// K(tilt) for each entry; -inf where it underflows.
std::vector<double> cumulants(Transform& probe, double tilt, double duration) {
  probe.aim(tilt, 0, duration);
  std::vector<double> result;
  for (const Complex4& entry : probe.at(duration, Double4{})) {
    result.push_back(std::log(std::max(entry.re[0], 0.0)) + probe.growth() * duration);
  }
  return result;
}

}  // namespace

double saddle_point(Transform& probe, const Observation& point, int entry) {
  const Arrivals& model = probe.model();
  auto [low, high] = saddle_bracket(model, point);
  for (int step = 0; step < kMostBisections; ++step) {
    const double tilt = (low + high) / 2;
    probe.aim(tilt, point.amount / point.duration, point.duration);
    double spread = 0;
    for (int i = 0; i < model.phases(); ++i) {
      spread += std::abs(probe.drift(i)) * point.duration + std::sqrt(model.variance[i] * point.duration);
    }
    // A tiny step along the imaginary axis gives the slope K'(tilt) - x without a difference.
    const double frequency = 1e-8 / spread;
    const Complex4& value = probe.at(point.duration, Double4{} + frequency)[entry];
    const double slope = value.im[0] / value.re[0] / frequency;
    // K is convex, so the tangent bounds what is left to gain.
    if (!(std::abs(slope) * (high - low) > 2)) return tilt;
    (slope > 0 ? high : low) = tilt;
  }
  return (low + high) / 2;
}

// P(X > x) <= exp(K(tilt + d) - K(tilt) - d x) for each d > 0. The best d is at most that of the narrowest
// phase, and the bound has a single minimum, so halving finds it.
double tail_start(Transform& probe, double tilt, double duration, int side, double depth,
                  std::optional<int> entry) {
  const std::vector<double>& variance = probe.model().variance;
  const std::vector<double> here = cumulants(probe, tilt, duration);
  const int first = entry.value_or(0);
  const int last = entry ? first + 1 : static_cast<int>(here.size());
  double distance = std::sqrt(2 * depth / (*std::min_element(variance.begin(), variance.end()) * duration));
  double best = kInfinity;
  for (int step = 0; step < kMostBisections; ++step, distance /= 2) {
    const std::vector<double> there = cumulants(probe, tilt + side * distance, duration);
    double rise = -kInfinity;
    for (int e = first; e < last; ++e) {
      if (std::isfinite(here[e])) rise = std::max(rise, there[e] - here[e]);
    }
    if (!std::isfinite(rise)) continue;
    const double bound = (rise + depth) / distance;
    if (bound >= best) break;
    best = bound;
  }
  return side * best;
}

// By duality it is the minimum over the tilt of max_i (t A_ii(tilt)) - tilt x, with the generator left out.
double log_best_path(const Arrivals& model, const Observation& point) {
  const double rate = point.amount / point.duration;
  auto [low, high] = saddle_bracket(model, point);
  double value = 0;
  for (int step = 0; step < kMostBisections; ++step) {
    const double tilt = (low + high) / 2;
    double slope = 0;
    value = -kInfinity;
    for (int i = 0; i < model.phases(); ++i) {
      const double own = tilt * (model.drift[i] - rate + tilt * model.variance[i] / 2);
      if (!(own > value)) continue;
      value = own;
      slope = model.drift[i] - rate + tilt * model.variance[i];
    }
    if (tilt == low || tilt == high) break;
    (slope > 0 ? high : low) = tilt;
  }
  return value * point.duration;
}

}  // namespace qmod::fitting
