#include "runtime/inversion/rules.h"

#include "runtime/base/support/check.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/cme/kernel.h"
#include "runtime/inversion/contour.h"
#include "runtime/inversion/sampling.h"

namespace qmod::inversion {
namespace {

// A transform is typically right to a few units of rounding, and the figure for a sum of its values to some
// hundreds.
constexpr double kUnitsInFigure = 300;
// With less growth than this exponent, a rule gains little accuracy and needs many more nodes.
constexpr double kLeastGrowth = 2;
// Euler's binomial weights start from 2^-averaged, which must be a double. This many give 180 digits.
constexpr int kMostAveraged = 600;
// Euler's aliasing stops falling at this exponent below the tolerance, so that rounding grows no further.
constexpr double kEulerMargin = 6;
// The periods after the first add less than a tenth to the leak of the first.
constexpr double kAllPeriods = 1.1;
// Rounding is measured at this many nodes. The first ones are nearest to 0, and the worst conditioned.
constexpr int kNoiseProbes = 3;
// A rule's weights are rounded too, and its nodes are closer than a series', so that their errors are less
// independent. Its figure for rounding is this many times that of a series.
constexpr double kRuleOverSeries = 4;

// The means at Erlang times of rate r and orders 1, 2, ... are the Taylor coefficients of r F(r (1 - z)).
// Cauchy's formula on `count` points of a circle gives one of them, plus exp(-aliasing) times the one that
// is `count` further. The upper half of the circle serves for both halves.
Rule taylor_rule(int order, const Number& rate, int count, double aliasing) {
  const Number radius = exp(Number(-aliasing) / count);
  const Number scale = rate * pow(radius, 1 - order);
  Rule rule{.leak = kAllPeriods * exp(Number(-aliasing)), .horizon = (order + count) / rate};
  for (std::int64_t j = 0; 2 * j <= count; ++j) {
    check_interrupt();
    const Number share = Number(j == 0 || 2 * j == count ? 1 : 2) / count;
    rule.nodes.push_back((1.0 - polar(radius, 2 * Number::pi() * j / count)) * rate);
    rule.weights.push_back(polar(scale, -2 * Number::pi() * (j * (order - 1) % count) / count) * share);
  }
  return rule;
}

}  // namespace

double affordable_growth(double tolerance) {
  return std::max(kLeastGrowth, std::log(tolerance / kUnitsInFigure) + (working_bits() - 1) * std::log(2.0));
}

Rule cme_rule(int order, const Number& mean) {
  const std::shared_ptr<const cme::Kernel> kernel = cme::best_kernel(order);
  Rule rule;
  for (const ComplexNumber& node : kernel->nodes) rule.nodes.push_back(node / mean);
  for (const ComplexNumber& weight : kernel->weights) rule.weights.push_back(weight / mean);
  return rule;
}

// Abate and Whitt: the alternating series at s = (A / 2 + i pi k) / t, whose last partial sums are
// averaged binomially. A = (n - 1) ln(10) / 3 balances aliasing against truncation.
Rule euler_rule(int evaluations, const Number& time, double tolerance) {
  check(evaluations >= 1 && time > 0, "Euler's rule has a node and a positive time");
  const int averaged = std::min((evaluations - 1) / 2, kMostAveraged);
  const Number half =
      std::min(std::max(evaluations - 1, 2) * std::log(10.0) / 3, kEulerMargin - std::log(tolerance)) / 2;
  Rule rule{std::vector<ComplexNumber>(evaluations), std::vector<ComplexNumber>(evaluations)};
  Number binomial = ldexp(Number(1), -averaged);
  Number taper;
  for (int j = 0; j < evaluations; ++j) {
    if (j <= averaged) {
      taper += binomial;
      binomial = binomial * (averaged - j) / (j + 1);
    }
    const int k = evaluations - 1 - j;
    rule.nodes[k] = {half / time, Number::pi() * k / time};
    rule.weights[k] = (k == 0 ? 0.5 : k % 2 == 0 ? 1.0 : -1.0) * taper * exp(half) / time;
  }
  return rule;
}

// The Taylor rule's nodes grow as the order, and the contour's as its square root.
Rule erlang_rule(int order, const Number& mean, double tolerance) {
  check(order >= 1 && mean > 0, "an Erlang time has a stage and a positive mean");
  const Number rate = order / mean;
  if (order == 1) return {{rate}, {rate}};
  const double aliasing = kLeakMargin - std::log(tolerance);
  const double growth = std::max(kLeastGrowth, affordable_growth(tolerance / (2 * kRuleOverSeries)));
  const int count = std::max(order + 1, static_cast<int>(order * aliasing / growth));
  std::optional<Rule> on_contour = contour_rule(erlang_horizon(order, mean), tolerance, count / 2.0);
  return on_contour ? *std::move(on_contour) : taylor_rule(order, rate, count, aliasing);
}

std::vector<Approximation> apply_rule(const Transform& transform, const Rule& rule) {
  constexpr int kChunk = 256;  // so that memory does not grow with the nodes
  const int count = static_cast<int>(rule.nodes.size());
  check(count > 0 && std::ssize(rule.weights) == count, "a rule has nodes, and a weight for each");
  check(rule.weight_errors.empty() || std::ssize(rule.weight_errors) == count,
        "all weights have errors, or none");
  const int probes = std::min(count, kNoiseProbes);
  std::vector<Approximation> results(transform.ranges.size(), {.evaluations = 1.0 * count});
  std::vector<Noise> noise(results.size());
  std::vector<Number> magnitudes;
  Number weight_norm;
  Number weight_sum;
  for (int first = 0; first < count; first += kChunk) {
    const int size = std::min(kChunk, count - first);
    std::vector<std::vector<ComplexNumber>> values(size + probes);
    run_evaluations(transform, size + (first == 0 ? probes + 1 : 0), [&](int task) {
      if (task == size + probes) {
        magnitudes = transform.magnitudes(std::max(rule.horizon, 1 / rule.nodes[0].re));
      } else {
        values[task] = transform.evaluate(rule.nodes[task < size ? first + task : task - size], task >= size);
      }
    });
    for (int k = 0; k < size; ++k) {
      const ComplexNumber& node = rule.nodes[first + k];
      weight_norm = hypot(weight_norm, abs(rule.weights[first + k] / node));
      weight_sum += abs(rule.weights[first + k] / node);
      for (std::size_t f = 0; f < results.size(); ++f) {
        results[f].value += (rule.weights[first + k] * values[k][f]).re;
        if (!rule.weight_errors.empty())
          results[f].rounding += rule.weight_errors[first + k] * abs(values[k][f]);
        if (first + k < probes) noise[f].observe(node, values[k][f], values[size + k][f]);
      }
    }
  }
  for (std::size_t f = 0; f < results.size(); ++f) {
    results[f].rounding +=
        kRuleOverSeries * noise[f].in_sum(weight_norm) + transform.dropped_share * weight_sum * magnitudes[f];
    results[f].error = results[f].rounding + rule.leak * magnitudes[f];
    confine(results[f], transform.ranges[f]);
  }
  return results;
}

}  // namespace qmod::inversion
