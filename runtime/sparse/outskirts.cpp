#include "runtime/sparse/outskirts.h"

#include <cmath>
#include <numeric>

#include "runtime/base/events/overflow.h"
#include "runtime/sparse/probe.h"

namespace qmod::sparse {
namespace {

using events::kLargestValue;
// A bound up to this size costs so few more states that a better one is not looked for.
constexpr double kModestSize = 1e3;
// The search for the greatest term stops within this factor, which the result is multiplied by.
constexpr double kSlack = 4;
constexpr int kMostEvaluations = 4000;
// Chances that fall as a higher power of the distance than this are treated as falling geometrically.
constexpr double kMostPower = 100;
constexpr double kFarthestProbe = 1e11;  // beyond it, rounding hides a weak drift
constexpr int kDoublings = 24;           // of the box, as far as the tail is followed
// Drifting mass raises a size by at most this: enough for the square of the largest value. An exponential
// function would otherwise be judged by the one path that always rises.
constexpr double kMostGainByDrift = kLargestValue * kLargestValue;

double log_of(const Number& size) { return log(size).to_double(); }

}  // namespace

events::Box closure_of(events::Box box, const StateSpace& space) {
  const std::vector<ir::Variable>& variables = space.dynamics().variables();
  if (space.ends().must_change) box.back().high = 1;
  for (bool has_widened = true; has_widened;) {
    has_widened = false;
    for (int v = 0; v < std::ssize(variables); ++v) {
      for (const int direction : {kUp, kDown}) {
        if (space.is_pinned(v) || !space.dynamics().can_leave(v, direction, box)) continue;
        (direction == kUp ? box[v].high : box[v].low) =
            direction == kUp ? variables[v].high : variables[v].low;
        has_widened = true;
      }
    }
  }
  return box;
}

Outskirts::Outskirts(const StateSpace& space, events::Box box, int centre, double missing, double horizon)
    : space_(space),
      box_(std::move(box)),
      widest_(closure_of(box_, space)),
      centre_(centre),
      decay_(std::max(1.0, -std::log(std::max(missing, std::numeric_limits<double>::min())))),
      horizon_(horizon) {}

events::Box Outskirts::stretched(double factor) const {
  events::Box box = widest_;
  for (std::size_t v = 0; v < box.size(); ++v) {
    const double centre = space_[centre_][v];
    const double high = std::ceil(centre + factor * (box_[v].high.to_double() + 1 - centre));
    const double low = std::floor(centre + factor * (box_[v].low.to_double() - 1 - centre));
    box[v] = {std::max<Number>(box[v].low, low), std::min<Number>(box[v].high, high)};
  }
  return box;
}

double Outskirts::log_size(const events::Program& function, const events::Box& box, double seen) const {
  const PrecisionScope room_for_exponents(2 * kDoubleBits);
  const Range range = events::bounds(function, box)[0];
  Number size = std::max(abs(range.low), abs(range.high));
  if (isinf(size)) {
    // Bounds cannot see that a guard keeps a divisor from zero. Corners of the box stand in for them.
    size = 0;
    for (std::size_t raised = 0; raised <= box.size(); ++raised) {
      ir::Vector corner;
      for (std::size_t v = 0; v < box.size(); ++v)
        corner.push_back(raised == v || raised == box.size() ? box[v].high : Number(space_[centre_][v]));
      const Number value = abs(function.values(corner)[0]);
      if (isfinite(value)) size = std::max(size, value);
    }
  }
  return log_of(std::max<Number>(size, std::max(seen, std::numeric_limits<double>::min())));
}

// The logarithm of the fall from the edge to a box that is stretched by this factor, if the tail were a
// power.
double Outskirts::fall_as_power(double factor) const {
  double extent = 2;
  for (std::size_t v = 0; v < box_.size(); ++v)
    extent = std::max(extent, box_[v].high.to_double() - space_[centre_][v]);
  return decay_ * std::log(factor) / std::log(1 + extent);
}

// At the top of a stretched box, in the class where it is weakest.
Outskirts::Pull Outskirts::pull_at(double factor, int variable) const {
  const double value = std::min(stretched(factor)[variable].high.to_double(), kFarthestProbe);
  Pull pull;
  for (const Tendency& tendency : probe(space_, centre_, variable, value).tendencies) {
    pull.share = std::min(pull.share, -tendency.drift);
    pull.power = std::min(pull.power, -tendency.slope * (value - space_[centre_][variable]));
  }
  return pull;
}

std::vector<int> Outskirts::rising_variables() const {
  std::vector<int> rising;
  const bool is_qbd = space_.dynamics().phases_at(space_[centre_][events::kLevelOfQbd]) > 0;
  for (int v = 0; v < (is_qbd ? 1 : std::ssize(space_.dynamics().variables())); ++v) {
    if (stretched(2)[v].high < widest_[v].high) rising.push_back(v);
  }
  return rising;
}

bool Outskirts::has_power_tail() {
  if (!has_power_tail_) {
    has_power_tail_ = horizon_ == 0 && std::ranges::any_of(rising_variables(), [this](int v) {
                        return pull_at(1 << kDoublings, v).power < kMostPower;
                      });
  }
  return *has_power_tail_;
}

// Where the pull is strong, the slope of the fall is that in the box, scaled by the pull. Where it is weak,
// the chain is like a diffusion, whose chances fall as a known power.
double Outskirts::fall_by_drift(double factor) {
  if (horizon_ > 0) return (factor - 1) * decay_;
  if (falls_.empty()) {
    constexpr double kInside = 1.0 / 8;  // of the way to the edge: where the pull stands for that in the box
    falls_.resize(kDoublings);
    for (const int v : rising_variables()) {
      const double inside = std::max(pull_at(kInside, v).share, pull_at(1, v).share);
      for (int k = 0; k < kDoublings && stretched(1 << k)[v].high < widest_[v].high; ++k) {
        const Pull pull = pull_at(2 << k, v);
        if (pull.power < kMostPower) falls_[k].power = std::min(falls_[k].power, std::max(pull.power, 0.0));
        if (inside > 0) falls_[k].share = std::min(falls_[k].share, std::max(pull.share / inside, 0.0));
      }
    }
  }
  double fall = 0;
  for (int k = 0; k < kDoublings && (1 << k) < factor; ++k) {
    const double to = std::min<double>(factor, 2 << k);
    // A chance per state that falls as the power a leaves a mass beyond that falls as a - 1.
    fall += falls_[k].power < kMostPower ? (falls_[k].power - 1) * std::log(to / (1 << k))
                                         : decay_ * falls_[k].share * (to - (1 << k));
  }
  return fall;
}

// The greatest of size(k) exp(-fall(k)), over boxes stretched k times, by branch and bound. Between two
// factors the size is at most that at the greater, and the chance at most that at the lesser.
double Outskirts::extrapolated(const events::Program& function, double seen,
                               const std::function<double(double)>& fall) const {
  constexpr double kFarthest = 1 << kDoublings;
  struct Interval {
    double from;
    double to;
    double log_size;
  };
  double greatest = log_size(function, stretched(1), seen);
  const auto evaluate = [&](double from, double to) {
    const double size = log_size(function, stretched(to), seen);
    greatest = std::max(greatest, size - fall(to));
    return Interval{from, to, size};
  };
  std::vector<Interval> open;
  constexpr double kStride = 16;
  for (double from = 1; from < kFarthest; from *= kStride) open.push_back(evaluate(from, kStride * from));
  // Terms that still rise out there have no finite sum.
  const Interval& last = open.back();
  if (last.log_size - fall(last.to) > log_size(function, stretched(last.from), seen) - fall(last.from))
    return kInfinity;
  double bound = greatest;
  for (int evaluations = 0; !open.empty() && std::isfinite(std::exp(greatest));) {
    const Interval one = open.back();
    open.pop_back();
    const double most = one.log_size - fall(one.from);
    if (most <= greatest + std::log(kSlack) || ++evaluations > kMostEvaluations) {
      bound = std::max(bound, most);
      continue;
    }
    const double middle = std::sqrt(one.from * one.to);
    open.push_back({middle, one.to, one.log_size});
    open.push_back(evaluate(one.from, middle));
  }
  return kSlack * std::exp(std::max(bound, greatest));
}

// Follows the greatest drift for the whole horizon. Stretches where it points back take no time, since a path
// that gets past them is the one to fear.
Number Outskirts::top_after_drifting(int variable, const events::Box& others) const {
  constexpr double kRatio = 1.5;
  const double top = std::min(widest_[variable].high.to_double(), kLargestValue);
  const double low = box_[variable].low.to_double();
  events::Box box = others;
  double reached = box_[variable].high.to_double();
  box[variable] = {reached, top};
  if (space_.dynamics().drift(variable, box).high <= 0) return reached;
  double time = horizon_;
  for (double from = reached; from < top && time > 0;) {
    const double to = std::min(top, std::ceil(low + kRatio * (from + 1 - low)));
    box[variable] = {to, to};
    const double drift = space_.dynamics().drift(variable, box).high.to_double();
    if (drift > 0) {
      reached = std::min(to, from + drift * time);
      time -= (to - from) / drift;
    }
    from = to;
  }
  return std::ceil(reached);
}

const events::Box& Outskirts::reach() {
  if (!reach_.empty()) return reach_;
  reach_ = box_;
  // Twice, because one variable may feed another.
  for (int round = 0; round < 2 && horizon_ > 0; ++round) {
    for (int v = 0; v < std::ssize(space_.dynamics().variables()); ++v)
      reach_[v] = {widest_[v].low, top_after_drifting(v, reach_)};
  }
  return reach_;
}

double Outskirts::size_of(const ir::Formula& function, double seen) {
  const auto [known, is_new] = known_.try_emplace(index_.number_of(function));
  double& size = known->second;
  if (!is_new) return size = std::max(size, seen);
  const events::Program program({function});
  const Range range = events::bounds(program, widest_)[0];
  size = std::max(abs(range.low), abs(range.high)).to_double();
  if (size <= kModestSize * std::max(1.0, seen)) return size;
  if (space_.is_complete()) {
    std::vector<int> all(space_.size());
    std::iota(all.begin(), all.end(), 0);
    size = 0;
    for (const Number& value : space_.values(function, all)) size = std::max(size, abs(value).to_double());
    return size;
  }
  // Most functions are tame enough for the heaviest tail, which spares looking at the drift.
  double near = extrapolated(program, seen, [this](double factor) { return fall_as_power(factor); });
  if (has_power_tail() || !(near <= 2 * kSlack * kSlack * std::exp(log_size(program, stretched(1), seen))))
    near = extrapolated(program, seen, [this](double factor) { return fall_by_drift(factor); });
  const double drifted = std::exp(log_size(program, reach(), seen));
  return size = std::min(size, std::max(near, std::min(drifted, kMostGainByDrift * near)));
}

}  // namespace qmod::sparse
