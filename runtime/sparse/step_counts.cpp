#include "runtime/sparse/step_counts.h"

#include <algorithm>
#include <functional>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/product.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/cme/kernel.h"

namespace qmod::sparse {
namespace {

// From the ratio of the chance of count + 1 to that of count, which must fall as the count rises. Beyond the
// mode the rest is then below a geometric series. Scaling the sum to 1 spares exponentials that underflow.
std::optional<StepCounts> around_mode(double mode, const std::function<Number(int)>& ratio, double negligible,
                                      int most) {
  if (!(mode < most)) return std::nullopt;
  const double cut = std::min(negligible, Number::epsilon().to_double()) / 2;
  StepCounts counts = {static_cast<int>(mode), {1}, 2 * cut};
  const auto rest_matters = [&](const Number& factor) {
    return factor >= 1 || (counts.weights.back() * factor / (1 - factor)).to_double() > cut;
  };
  for (; counts.first > 0; --counts.first) {
    const Number factor = 1 / ratio(counts.first - 1);
    if (!rest_matters(factor)) break;
    counts.weights.push_back(counts.weights.back() * factor);
  }
  std::ranges::reverse(counts.weights);
  for (Number factor = ratio(counts.last()); rest_matters(factor); factor = ratio(counts.last())) {
    if (counts.last() >= most) return std::nullopt;
    counts.weights.push_back(counts.weights.back() * factor);
  }
  Number total;
  for (const Number& weight : counts.weights) total += weight;
  for (Number& weight : counts.weights) weight /= total;
  // The sum needed more of the tail than the steps do.
  while (counts.weights.size() > 1 && counts.omitted + counts.weights.back().to_double() < negligible) {
    counts.omitted += counts.weights.back().to_double();
    counts.weights.pop_back();
  }
  // An integral loses the time multiplied by the chance of the last count and all beyond. So one count more
  // is kept than `omitted` says.
  counts.weights.push_back(counts.weights.back() * ratio(counts.last()));
  return counts;
}

// The negative binomial law.
std::optional<StepCounts> erlang_counts(const ir::Distribution& time, const Number& rate, double negligible,
                                        int most) {
  const Number ticks_per_stage = rate * time.mean / time.order;
  const Number tick = ticks_per_stage / (1 + ticks_per_stage);
  return around_mode((ticks_per_stage * (time.order - 1)).to_double(),
                     [&](int count) { return tick * (count + time.order) / (count + 1); }, negligible, most);
}

// The chance of a count, the size of the terms that it is the sum of, and a bound on that of all greater
// ones.
struct Term {
  Number weight;
  double size = 0;
  double rest = 0;
};

std::optional<StepCounts> one_by_one(const std::function<Term()>& next, double mean, double negligible,
                                     int most) {
  // Far beyond the mean, the fall of the rest over the last doubling foretells where it ends.
  constexpr double kFarMeans = 16;
  double checked = kFarMeans * (mean + kFarMeans);
  double rest_then = kInfinity;
  StepCounts counts;
  while (std::ssize(counts.weights) <= most) {
    check_interrupt();
    const Term term = next();
    counts.weights.push_back(term.weight);
    counts.noise += 4 * Number::epsilon().to_double() * term.size * counts.weights.size();
    counts.omitted = term.rest;
    if (term.rest <= negligible) return counts;
    if (counts.weights.size() < checked) continue;
    const double fall = std::log(std::exchange(rest_then, term.rest) / term.rest);
    if (fall * 2 * most / checked < std::log(term.rest / negligible)) break;
    checked *= 2;
  }
  return std::nullopt;
}

// For the density c exp(-b t), the chance of k ticks at rate r is c / (r + b) (r / (r + b))^k.
std::optional<StepCounts> cme_counts(const ir::Distribution& time, const Number& rate, double negligible,
                                     int most) {
  const std::shared_ptr<const cme::Kernel> kernel = cme::best_kernel(time.order);
  const ComplexNumber ticks(rate * time.mean);
  std::vector<ComplexNumber> terms;
  std::vector<ComplexNumber> ratios;
  double size = 0;
  for (std::size_t j = 0; j < kernel->nodes.size(); ++j) {
    const ComplexNumber sum =
        ticks + ComplexNumber(rounded(kernel->nodes[j].re), rounded(kernel->nodes[j].im));
    terms.push_back(ComplexNumber(rounded(kernel->weights[j].re), rounded(kernel->weights[j].im)) / sum);
    ratios.push_back(ticks / sum);
    size += abs(terms.back()).to_double();
  }
  const double slowest = ratios[0].re.to_double();  // of the real node
  const auto next = [&] {
    Term term = {0, size, size * slowest / (1 - slowest)};
    for (std::size_t j = 0; j < terms.size(); ++j) {
      term.weight += terms[j].re;
      terms[j] *= ratios[j];
    }
    size *= slowest;
    return term;
  };
  return one_by_one(next, (rate * time.mean).to_double(), negligible, most);
}

// With the time's matrix A, one tick takes the weights of its phases through r (r I - A)^-1.
std::optional<StepCounts> matrix_counts(const ir::Distribution& time, const Number& rate, double negligible,
                                        int most) {
  const int order = time.matrix.rows();
  Matrix<Number> shifted = time.matrix.map([&](const Number& entry) { return -entry / rate; });
  ir::Vector exits(order);
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j < order; ++j) exits[i] -= time.matrix(i, j);
    exits[i] = rounded(exits[i] / rate);
    shifted(i, i) += 1;
  }
  const std::optional<Matrix<Number>> tick = inverse(shifted);
  if (!tick) return std::nullopt;
  Matrix<Number> phases(1, order, time.alpha);
  const auto next = [&] {
    phases = phases * *tick;
    Term term;
    for (int i = 0; i < order; ++i) {
      term.weight += phases(0, i) * exits[i];
      term.size += order * abs(phases(0, i) * exits[i]).to_double();
      term.rest += abs(phases(0, i)).to_double();
    }
    return term;
  };
  return one_by_one(next, (rate * time.mean).to_double(), negligible, most);
}

}  // namespace

Number StepCounts::mean_of(const ir::Vector& series) const {
  Number mean;
  for (int k = first; k <= last() && k < std::ssize(series); ++k) mean += weights[k - first] * series[k];
  return mean;
}

StepCounts poisson_counts(const Number& mean, double negligible) {
  std::optional<StepCounts> counts = around_mode(
      mean.to_double(), [&](int count) { return mean / (count + 1); }, negligible,
      std::numeric_limits<int>::max());
  if (!counts) unreachable();
  return std::move(*counts);
}

std::optional<StepCounts> random_counts(const ir::Distribution& time, const Number& rate, double negligible,
                                        int most) {
  if (rate * time.mean > most) return std::nullopt;
  switch (time.kind) {
    case ir::Distribution::Kind::Erlang:
      return erlang_counts(time, rate, negligible, most);
    case ir::Distribution::Kind::Cme:
      return cme_counts(time, rate, negligible, most);
    case ir::Distribution::Kind::PhaseType:
    case ir::Distribution::Kind::MatrixExponential:
      return matrix_counts(time, rate, negligible, most);
  }
  unreachable();
}

}  // namespace qmod::sparse
