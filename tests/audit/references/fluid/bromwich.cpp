#include "tests/audit/references/fluid/bromwich.h"

#include <algorithm>
#include <numbers>

namespace qmod::audit {
namespace {

// g T, where T is the latest time. The rule adds exp(-2 g T) f(t + 2 T) to f(t): 4e-18 of it.
constexpr double kDamping = 20;
// That aliasing error, relative to max(1, |f(t)|), with room for f(t + 2 T) to be 250 times as large.
constexpr double kAliasing = 1e-15;
// The weights are erfc(x) / 2, for x from -7 to 7. They begin 2e-23 short of 1 and end at 2e-23, and both
// steps are small even after the factor exp(g t).
constexpr double kTaperFrom = -7;
constexpr double kTaperTo = 7;
// With this many falling weights, a jump at a distance of T / 2 leaks some 1e-19 into the sum.
constexpr int kFirstTaper = 120;
// Close to a jump no affordable number is enough, and the error estimate says so.
constexpr int kLongestTaper = 270;
// Figures at the default tolerance are some 1e-10, so there is no need to go below this.
constexpr double kGoal = 1e-12;
// At a jump, the sums with 3/4 and all of the taper differ by ln(4/3) / pi of its size in their imaginary
// parts, and the error is half of its size. Elsewhere the difference is a larger share of the error.
constexpr double kErrorOverDifference = 10;

class Series {
 public:
  Series(const Transforms& transforms, const std::vector<Number>& times, double top_frequency)
      : transforms_(transforms),
        times_(times),
        latest_(*std::ranges::max_element(times)),
        flat_(static_cast<int>(top_frequency * latest_.to_double() / std::numbers::pi)) {}

  std::vector<Estimate> estimates(int taper) {
    while (std::ssize(values_) < flat_ + taper) values_.push_back(transforms_(node(values_.size())));
    const std::vector<Number> full = weights(taper);
    const std::vector<Number> shorter = weights(taper * 3 / 4);
    std::vector<Estimate> result;
    for (std::size_t i = 0; i < times_.size(); ++i) {
      const ComplexNumber turn = polar(1, Number::pi() * times_[i] / latest_);
      const ComplexNumber sum = weighted_sum(i, full, turn);
      const Number value = factor(i) * sum.re;
      const Number truncation = kErrorOverDifference * factor(i) * abs(sum - weighted_sum(i, shorter, turn));
      result.push_back({value, truncation + kAliasing * std::max<Number>(1, abs(value))});
    }
    return result;
  }

  // The first and last values are found again with twice the bits. Every term is taken to be as far off.
  void add_rounding(std::vector<Estimate>& estimates) const {
    const PrecisionScope precision(2 * working_bits());
    for (const std::size_t k : {std::size_t{0}, values_.size() - 1}) {
      const Complexes finer = transforms_(node(k));
      for (std::size_t i = 0; i < finer.size(); ++i)
        estimates[i].error += factor(i) * values_.size() * abs(finer[i] - values_[k][i]);
    }
  }

 private:
  ComplexNumber node(std::size_t k) const { return {kDamping / latest_, Number::pi() * k / latest_}; }
  Number factor(std::size_t i) const { return exp(kDamping * times_[i] / latest_) / latest_; }

  std::vector<Number> weights(int taper) const {
    std::vector<Number> result(flat_, 1);
    for (int k = 0; k < taper; ++k)
      result.push_back(erfc(kTaperFrom + Number(k) * (kTaperTo - kTaperFrom) / taper) / 2);
    result.front() /= 2;
    return result;
  }

  ComplexNumber weighted_sum(std::size_t i, const std::vector<Number>& weights,
                             const ComplexNumber& turn) const {
    ComplexNumber sum;
    for (std::size_t k = weights.size(); k-- > 0;) sum = sum * turn + values_[k][i] * weights[k];
    return sum;
  }

  const Transforms& transforms_;
  const std::vector<Number>& times_;
  Number latest_;
  int flat_;  // how many weights are 1
  std::vector<Complexes> values_;
};

bool meets_goal(const Estimate& estimate) {
  return estimate.error <= kGoal * std::max<Number>(1, abs(estimate.value));
}

}  // namespace

std::vector<Estimate> invert(const Transforms& transforms, const std::vector<Number>& times,
                             double top_frequency) {
  Series series(transforms, times, top_frequency);
  std::vector<Estimate> estimates;
  for (int taper = kFirstTaper; taper <= kLongestTaper; taper += taper / 2) {
    estimates = series.estimates(taper);
    if (std::ranges::all_of(estimates, meets_goal)) break;
  }
  series.add_rounding(estimates);
  return estimates;
}

}  // namespace qmod::audit
