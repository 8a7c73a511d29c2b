#include "runtime/inversion/contour.h"

#include <numbers>

#include "runtime/base/support/check.h"
#include "runtime/base/support/interrupt.h"

namespace qmod::inversion {
namespace {

// The rule's error is exp(-aliasing) times the size of the integrand on a contour twice as far from the
// imaginary axis. This is the exponent that E exp(s T) may have where that one crosses the real axis. For a
// concentrated time the nodes are proportional to (growth - log(tolerance)) / sqrt(growth), which falls
// little beyond 6, while rounding errors grow as exp(growth / 2).
constexpr double kMostGrowth = 6;
// That crossing stays below this share of the slowest rate, which is an estimate.
constexpr double kShareOfSlowest = 0.8;
// The first contour's angle. Twice this must stay below pi / 2, where the poles of a mixture lie.
constexpr double kFirstAngle = 0.6;
// Each try narrows the angle, or moves the crossing, by this factor.
constexpr double kRetryFactor = std::numbers::sqrt2;
// The search ends here. A phase-type time of 1000 phases, whose rates lie 1e6 apart, needs some thousands.
constexpr double kMostNodes = 50000;
// A weight and its perturbed twin differ by about the rounding error of either. This many times the
// differences, added without their signs, cover the errors.
constexpr double kTwinMargin = 4;
// The rule is tried on this many oscillations at most, which keeps the trial cheaper than the solves.
constexpr int kMostTests = 64;

struct Point {
  ComplexNumber s;
  ComplexNumber slope;  // ds / dv
};

// Jacobi's elliptic sine, up to scale. It maps the rectangle 0 < Re v < pi / 2, |Im v| < length onto the
// right half-plane without a stretch of the real axis. Re v = 0 becomes the imaginary axis, and each line
// Re v = angle an oval around that stretch. The ends of the stretch have a ratio of about exp(length) / 4,
// and between them the oval follows the two rays at that angle from the imaginary axis.
Point elliptic_sine(const ComplexNumber& v, const Number& length) {
  const ComplexNumber twice_i(0, 2);
  const Number nome = exp(-2 * length);
  Point point{sin(v), cos(v) / sin(v)};  // the slope is that of log(s) until the end
  ComplexNumber small = exp(twice_i * v - 2 * length);
  ComplexNumber large = exp(-twice_i * v - 2 * length);
  for (bool divides = true; abs(large) > Number::epsilon(); divides = !divides) {
    const ComplexNumber factor = (1.0 - small) * (1.0 - large);
    const ComplexNumber change = twice_i * (large - small) / factor;
    point = divides ? Point{point.s / factor, point.slope - change}
                    : Point{point.s * factor, point.slope + change};
    small *= nome;
    large *= nome;
  }
  return {point.s, point.s * point.slope};
}

// The oval at this angle that crosses the real axis at `left`, and near `right` or beyond.
class Oval {
 public:
  Oval(const Number& left, const Number& right, double angle)
      : angle_(angle),
        length_(log(4 * std::max<Number>(1, right / left * std::pow(std::sin(angle), 2)))),
        scale_(left / elliptic_sine(angle, length_).s.re) {}

  double angle() const { return angle_; }
  const Number& length() const { return length_; }
  // `share` runs from 0 to 1 along the upper half.
  Point at(const Number& share) const {
    const Point unit = elliptic_sine({angle_, share * length_}, length_);
    return {unit.s * scale_, unit.slope * scale_};
  }
  // The point of the imaginary axis beside it.
  ComplexNumber beside(const Number& share) const {
    return {0, elliptic_sine({0, share * length_}, length_).s.im * scale_};
  }

 private:
  double angle_;
  Number length_;
  Number scale_;
};

// A node adds at most |weight| / Re s times the function's size. Nodes that together add less than
// `negligible` are left out. Nothing if the weights are so large that the oval must be too near a pole.
std::optional<Rule> rule_on(const Oval& oval, const Horizon& horizon, int count, const Number& negligible) {
  Rule rule;
  std::vector<ComplexNumber> steps;
  const Number step_length = oval.length() / count;
  for (int k = 0; k < count; ++k) {
    check_interrupt();
    const Point point = oval.at(Number(2 * k + 1) / (2 * count));
    const ComplexNumber step = point.slope * (step_length / Number::pi());
    const ComplexNumber mean = horizon.generating_function(point.s, false);
    if (!(abs(mean) <= std::exp(kMostGrowth))) return std::nullopt;
    if (k > 0 && abs(mean * step) / point.s.re < negligible / count) continue;
    rule.nodes.push_back(point.s);
    rule.weights.push_back(mean * step);
    steps.push_back(step);
  }
  // A node is rounded by some units of |s|, and the integrand changes over a distance of angle |s|.
  const Number of_nodes = kTwinMargin * Number::epsilon() / oval.angle();
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const ComplexNumber twin = horizon.generating_function(rule.nodes[k], true) * steps[k];
    rule.weight_errors.push_back(kTwinMargin * abs(twin - rule.weights[k]) + of_nodes * abs(rule.weights[k]));
  }
  return rule;
}

// Whether the rule gives the known mean of exp(s t), to within `allowed` and its rounding.
bool is_right_for(const ComplexNumber& s, const Rule& rule, const Horizon& horizon, const Number& allowed) {
  check_interrupt();
  const ComplexNumber exact = horizon.generating_function(s, false);
  Number rounding = kTwinMargin * abs(horizon.generating_function(s, true) - exact);
  ComplexNumber sum;
  for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
    const ComplexNumber upper = 0.5 / (rule.nodes[k] - s);
    const ComplexNumber lower = 0.5 / (conj(rule.nodes[k]) - s);
    sum += rule.weights[k] * upper + conj(rule.weights[k]) * lower;
    rounding += rule.weight_errors[k] * (abs(upper) + abs(lower));
  }
  return abs(sum - exact) <= allowed + rounding;
}

// The rule's error for exp(s t) is analytic in Re s < 0, so it is largest on the imaginary axis. A pole that
// the oval misses, or passes too closely, shows there over a width of the oval's angle or more.
bool is_right(const Rule& rule, const Oval& oval, const Horizon& horizon, const Number& allowed) {
  const int tests = std::min(static_cast<int>(oval.length().to_double() / oval.angle()) + 1, kMostTests);
  for (int k = 0; k < tests; ++k) {
    if (!is_right_for(oval.beside(Number(2 * k + 1) / (2 * tests)), rule, horizon, allowed)) return false;
  }
  return is_right_for({}, rule, horizon, allowed);
}

}  // namespace

std::optional<Rule> contour_rule(const Horizon& horizon, double tolerance, double most_nodes) {
  check(tolerance > 0, "a rule has a tolerance");
  if (!(horizon.slowest > 0 && isfinite(horizon.slowest) && isfinite(horizon.fastest))) return std::nullopt;
  const auto size_at = [&](const Number& s) { return abs(horizon.generating_function(s, false)); };
  Number outer = kShareOfSlowest * horizon.slowest;
  while (!(size_at(outer) <= std::exp(kMostGrowth))) {
    outer /= kRetryFactor;
    if (outer < horizon.slowest * Number::epsilon()) return std::nullopt;
  }
  const Number left = outer / 2;
  const Number allowed = tolerance * std::exp(-kLeakMargin);
  // The error has a part from the imaginary axis, of size 1, and one from the outer contour.
  const double aliasing = log(2 * (1 + size_at(outer)) / allowed).to_double();
  for (double angle = kFirstAngle;; angle /= kRetryFactor) {
    // The outer contour crosses again at half of this oval's right end, which is twice the fastest rate.
    const Oval oval(left, 4 * horizon.fastest, angle);
    const double count = std::ceil(aliasing * oval.length().to_double() / (2 * std::numbers::pi * angle));
    if (!(count <= std::min(most_nodes, kMostNodes))) return std::nullopt;
    std::optional<Rule> rule = rule_on(oval, horizon, static_cast<int>(count), allowed / 2);
    if (!rule || !is_right(*rule, oval, horizon, allowed)) continue;
    // The rule's error is a function of time with 2 count degrees of freedom, and the tests bound its
    // spectrum. By Cauchy and Schwarz, its integral is at most the root of their number times that.
    rule->leak = std::sqrt(2 * count) * allowed;
    // What leaks comes from one period later, or a few times that where the tail of T adds to it.
    rule->horizon = 2 * aliasing / left;
    return rule;
  }
}

}  // namespace qmod::inversion
