// Fixed rules: Re sum_k weights[k] F(nodes[k]) is the mean of h at a random time, or close to h(t).
#pragma once

#include "runtime/inversion/transform.h"

namespace qmod::inversion {

// A rule aims this exponent below the tolerance, since the bound on a function's size is often some
// thousand times its value.
inline constexpr double kLeakMargin = 10;

struct Rule {
  std::vector<ComplexNumber> nodes;
  std::vector<ComplexNumber> weights;
  // It misses the mean at its random time by at most this share of the function's size around `horizon`.
  Number leak;
  Number horizon;
  std::vector<Number> weight_errors;  // from rounding; empty if that is only a few units of each weight
};

Rule cme_rule(int order, const Number& mean);
Rule euler_rule(int evaluations, const Number& time, double tolerance);
Rule erlang_rule(int order, const Number& mean, double tolerance);

// The rule's value for every function, with the figure for rounding and for the rule's leak.
std::vector<Approximation> apply_rule(const Transform& transform, const Rule& rule);

// The largest exponent by which rounding errors may grow, for values near 1 and this tolerance.
double affordable_growth(double tolerance);

}  // namespace qmod::inversion
