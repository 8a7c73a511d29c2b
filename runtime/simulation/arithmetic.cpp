#include "runtime/simulation/arithmetic.h"

#include <algorithm>
#include <map>

#include "runtime/base/support/check.h"

// The delta method, with its remainder kept: a measure is linear in its atoms' errors, whose covariances
// the runs give, plus a slack that bounds what curvature adds across the operands' intervals.

namespace qmod::simulation {
namespace {

using Operation = ir::Measure::Operation;

constexpr double kRounding = 2e-15;  // of a mean square, which a variance cancels

struct Linearised {
  double value = 0;
  double slack = 0;
  std::map<int, double> slopes;  // by atom
};

// A product in which 0 times infinity is 0, so that an exact operand adds no error.
double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

// The given value, whose error is x_slope times that of x plus y_slope times that of y.
Linearised combine(double value, double x_slope, const Linearised& x, double y_slope = 0,
                   const Linearised& y = {}) {
  Linearised result{value, times(std::abs(x_slope), x.slack) + times(std::abs(y_slope), y.slack)};
  for (const auto& [atom, slope] : x.slopes) result.slopes[atom] += times(x_slope, slope);
  for (const auto& [atom, slope] : y.slopes) result.slopes[atom] += times(y_slope, slope);
  return result;
}

Linearised add(const Linearised& x, const Linearised& y) { return combine(x.value + y.value, 1, x, 1, y); }
Linearised negate(const Linearised& x) { return combine(-x.value, -1, x); }

class Evaluator {
 public:
  Evaluator(int first_atom, const Tally& tally) : first_atom_(first_atom), tally_(tally) {}

  Linearised evaluate(const ir::Measure& measure) const {
    const std::vector<ir::Measure>& operands = measure.operands;
    const Linearised x = operands.empty() ? Linearised() : evaluate(operands[0]);
    const Linearised y = operands.size() < 2 ? Linearised() : evaluate(operands[1]);
    switch (measure.operation) {
      case Operation::Constant:
        return {measure.constant.to_double()};
      case Operation::Atom:
        return atom(first_atom_ + measure.atom);
      case Operation::Add:
        return add(x, y);
      case Operation::Subtract:
        return add(x, negate(y));
      case Operation::Multiply:
        return multiply(x, y);
      case Operation::Divide:
        return multiply(x, power(y, -1));
      case Operation::Power:
        return half_width(y) == 0 ? power(x, y.value) : exponential(multiply(y, logarithm(x)));
      case Operation::Min:
        return negate(larger(negate(x), negate(y)));
      case Operation::Max:
        return larger(x, y);
      case Operation::Variance:
        return variance(x, y);
      case Operation::Negate:
        return negate(x);
      case Operation::Abs:
        return larger(x, negate(x));
      case Operation::Sqrt:
        return power(x, 0.5);
      case Operation::Exp:
        return exponential(x);
      case Operation::Log:
        return logarithm(x);
      case Operation::Sin:
        return wave(x, std::sin(x.value), std::cos(x.value));
      case Operation::Cos:
        return wave(x, std::cos(x.value), -std::sin(x.value));
    }
    unreachable();
  }

  double half_width(const Linearised& x) const {
    double variance = 0;
    for (const auto& [first, first_slope] : x.slopes) {
      for (const auto& [second, second_slope] : x.slopes)
        variance += times(times(first_slope, second_slope), tally_.covariance(first, second));
    }
    const double width = kConfidenceSigmas * std::sqrt(std::abs(variance)) + x.slack;
    return std::isnan(width) ? kInfinity : width;
  }

 private:
  Linearised atom(int index) const {
    const AtomEstimate estimate = tally_.estimate(index);
    return {estimate.value, estimate.slack, {{index, 1}}};
  }

  // For a function that strays farthest from its tangent at an end of any interval, as a convex or
  // concave one does. The interval is cut off below at `least`, where the function's domain ends.
  template <class Function>
  Linearised curved(const Linearised& x, Function function, double slope, double least = -kInfinity) const {
    const double value = function(x.value);
    const double width = half_width(x);
    if (width == 0) return {value};
    if (!std::isfinite(slope)) slope = 0;
    double remainder = 0;
    for (const double end : {std::max(least, x.value - width), x.value + width}) {
      const double gap = std::abs(function(end) - value - slope * (end - x.value));
      remainder = std::max(remainder, std::isnan(gap) ? kInfinity : gap);
    }
    Linearised result = combine(value, slope, x);
    result.slack += remainder;
    return result;
  }

  Linearised multiply(const Linearised& x, const Linearised& y) const {
    Linearised result = combine(x.value * y.value, y.value, x, x.value, y);
    result.slack += times(half_width(x), half_width(y));
    return result;
  }

  Linearised power(const Linearised& x, double exponent) const {
    const auto raise = [exponent](double base) { return std::pow(base, exponent); };
    if (exponent < 0 && half_width(x) >= std::abs(x.value) && half_width(x) > 0)
      return {raise(x.value), kInfinity};
    return curved(x, raise, exponent * std::pow(x.value, exponent - 1),
                  exponent == std::floor(exponent) ? -kInfinity : 0);
  }

  Linearised wave(const Linearised& x, double value, double slope) const {
    Linearised result = combine(value, slope, x);
    result.slack += std::pow(half_width(x), 2) / 2;
    return result;
  }

  Linearised larger(const Linearised& x, const Linearised& y) const {
    if (y.value > x.value || std::isnan(y.value)) return std::isnan(y.value) ? y : larger(y, x);
    Linearised result = x;
    const double lead = x.value == y.value ? 0 : x.value - y.value;
    const double doubt = half_width(add(x, negate(y)));
    if (doubt > lead) result.slack += doubt - lead;
    return result;
  }

  Linearised exponential(const Linearised& x) const {
    const auto function = [](double v) { return std::exp(v); };
    return curved(x, function, std::exp(x.value));
  }

  Linearised logarithm(const Linearised& x) const {
    const auto function = [](double v) { return std::log(v); };
    return curved(x, function, 1 / x.value, 0);
  }

  // The slacks of E(x^2) and E(x) grow with the mean of x, though the variance does not. They are replaced
  // by the slack of the squared deviations, whose range is at most the square of the range of x.
  Linearised variance(const Linearised& square, const Linearised& mean) const {
    if (std::isinf(square.value)) return square;
    const double value = std::max(square.value - mean.value * mean.value, 0.0);
    Linearised result = combine(value, 1, square, -2 * mean.value, mean);
    if (std::isinf(result.slack)) return result;
    result.slack = std::pow(mean.slack / kConfidenceSigmas, 2) * tally_.runs() +
                   std::pow(half_width(mean), 2) + kRounding * square.value;
    return result;
  }

  int first_atom_;
  const Tally& tally_;
};

}  // namespace

std::optional<Estimate> estimate_measure(const ir::Measure& measure, int first_atom, const Tally& tally) {
  const Evaluator evaluator(first_atom, tally);
  const Linearised result = evaluator.evaluate(measure);
  if (std::isnan(result.value)) return std::nullopt;
  const double error = evaluator.half_width(result);
  if (!measure.is_probability) return Estimate{result.value, error};
  const double value = std::clamp(result.value, 0.0, 1.0);
  return Estimate{value, std::min(error, std::max(value, 1 - value))};
}

}  // namespace qmod::simulation
