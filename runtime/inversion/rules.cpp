#include "runtime/inversion/rules.h"

#include "runtime/base/linalg/dense.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/cme/kernel.h"
#include "runtime/inversion/sampling.h"

namespace qmod::inversion {
namespace {

// What wraps around a circle of nodes is kept this far below the tolerance, as an exponent.
constexpr double kLeakMargin = 10;

// The trapezoid rule with `count` points on |z| = radius, of which the upper half serves for both.
// `place` gives the node and the weight for z and its index.
template <class Place>
Rule circle_rule(int count, const Number& radius, Place place) {
  Rule rule;
  for (int j = 0; 2 * j <= count; ++j) {
    check_interrupt();
    const auto [node, weight] = place(polar(radius, 2 * Number::pi() * j / count), j);
    rule.nodes.push_back(node);
    rule.weights.push_back(weight * (Number(j == 0 || 2 * j == count ? 1 : 2) / count));
  }
  return rule;
}

// alpha (s I + sign matrix)^-1 (-matrix 1); for sign = -1, the transform of the time's density.
ComplexNumber resolvent_form(const std::vector<Number>& alpha, const Matrix<Number>& matrix,
                             const ComplexNumber& s, int sign) {
  Matrix<ComplexNumber> shifted = matrix.map([sign](const Number& x) { return ComplexNumber(sign * x); });
  for (int i = 0; i < matrix.rows(); ++i) shifted(i, i) += s;
  const std::optional<Matrix<ComplexNumber>> resolvent = inverse(shifted);
  if (!resolvent) return kInfinity;
  ComplexNumber sum;
  for (int j = 0; j < matrix.rows(); ++j) {
    Number exit;
    for (int k = 0; k < matrix.rows(); ++k) exit -= matrix(j, k);
    for (int i = 0; i < matrix.rows(); ++i) sum += (*resolvent)(i, j) * (alpha[i] * exit);
  }
  return sum;
}

}  // namespace

double affordable_growth(double tolerance) {
  // A transform is typically right to a few units of rounding, and its figure to some tens.
  return std::max(2.0, std::log(tolerance / 300) + (working_bits() - 1) * std::log(2.0));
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
  const int averaged = std::min((evaluations - 1) / 2, 600);
  const Number half =
      std::min(std::max(evaluations - 1, 2) * std::log(10.0) / 3, 6 - std::log(tolerance)) / 2;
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

// The means at Erlang times of rate r and orders 1, 2, ... are the Taylor coefficients of r F(r (1 - z)).
// Cauchy's formula on `count` points gives one of them, plus radius^count of the one `count` further.
Rule erlang_rule(int order, const Number& mean, double tolerance) {
  const Number rate = order / mean;
  if (order == 1) return {{rate}, {rate}};
  const double aliasing = kLeakMargin - std::log(tolerance);
  const double growth = std::max(2.0, affordable_growth(tolerance) - 2);
  const int count = std::max(order + 1, static_cast<int>(order * aliasing / growth));
  const Number radius = exp(Number(-aliasing) / count);
  const Number scale = rate * pow(radius, 1 - order);
  Rule rule = circle_rule(count, radius, [&](const ComplexNumber& z, std::int64_t j) {
    return std::pair((1.0 - z) * rate, polar(scale, -2 * Number::pi() * (j * (order - 1) % count) / count));
  });
  rule.leak = 1.1 * exp(Number(-aliasing));
  rule.horizon = (order + count) / rate;
  return rule;
}

// alpha F(-A) a is the integral of F(s) alpha (s I + A)^-1 a / (2 pi i) around the eigenvalues of -A.
// s = centre (1 - z) / (1 + z) maps the unit disc onto Re s > 0. The circle grows, and its points with
// it, until the rule is right for exponentials of all speeds, whose means are known.
std::optional<Rule> contour_rule(const std::vector<Number>& alpha, const Matrix<Number>& matrix,
                                 const Number& mean, double tolerance, int most_nodes) {
  Number fastest = 1 / mean;
  for (int i = 0; i < matrix.rows(); ++i) fastest = std::max(fastest, abs(matrix(i, i)));
  const Number centre = fastest / sqrt(sqrt(fastest * mean / matrix.rows() + 1));
  const double aliasing = kLeakMargin + 3 - std::log(tolerance);
  std::vector<std::pair<ComplexNumber, ComplexNumber>> tests = {{0.0, 1.0}};
  for (Number rate = 0.25 / mean; rate < 8 * fastest; rate *= 2) {
    for (const ComplexNumber& pole : {ComplexNumber(rate), ComplexNumber(0, rate)}) {
      tests.emplace_back(pole, resolvent_form(alpha, matrix, pole, -1));
    }
  }
  for (int count = 24; count <= 2 * most_nodes; count += count / 3) {
    Rule rule = circle_rule(count, exp(Number(-aliasing) / count), [&](const ComplexNumber& z, int /*j*/) {
      const ComplexNumber s = (1.0 - z) / (1.0 + z) * centre;
      return std::pair(s, resolvent_form(alpha, matrix, s, 1) * z * (-2 * centre) / ((1.0 + z) * (1.0 + z)));
    });
    Number miss;
    for (const auto& [pole, exact] : tests) {
      Number sum;  // of Re exp(-pole t)
      for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
        sum += (rule.weights[k] * (0.5 / (rule.nodes[k] + pole) + 0.5 / (rule.nodes[k] + conj(pole)))).re;
      }
      miss = isfinite(sum) ? std::max(miss, abs(sum - exact.re)) : kInfinity;
    }
    if (miss > tolerance * 1e-4) continue;
    rule.leak = 10 * (miss + exp(Number(-aliasing)));
    rule.horizon = 10 * mean + 2 * count / centre;
    return rule;
  }
  return std::nullopt;
}

std::vector<Approximation> apply_rule(const Transform& transform, const Rule& rule) {
  constexpr int kChunk = 256;  // so that memory does not grow with the nodes
  const int count = static_cast<int>(rule.nodes.size());
  const int probes = std::min(count, 3);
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
        if (first + k < probes) noise[f].observe(node, values[k][f], values[size + k][f]);
      }
    }
  }
  for (std::size_t f = 0; f < results.size(); ++f) {
    // The weights are themselves right to some tens of units of rounding.
    results[f].rounding =
        4 * noise[f].in_sum(weight_norm) + transform.dropped_share * weight_sum * magnitudes[f];
    results[f].error = results[f].rounding + rule.leak * magnitudes[f];
    confine(results[f], transform.ranges[f]);
  }
  return results;
}

}  // namespace qmod::inversion
