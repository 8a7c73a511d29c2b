// Fixed rules: Re sum_k weights[k] F(nodes[k]) is the mean of h at a random time, or close to h(t).
#pragma once

#include <optional>

#include "runtime/base/linalg/matrix.h"
#include "runtime/inversion/transform.h"

namespace qmod::inversion {

struct Rule {
  std::vector<ComplexNumber> nodes;
  std::vector<ComplexNumber> weights;
  // It misses the mean at its random time by at most this share of the function's size around `horizon`.
  Number leak;
  Number horizon;
};

Rule cme_rule(int order, const Number& mean);
Rule euler_rule(int evaluations, const Number& time, double tolerance);
Rule erlang_rule(int order, const Number& mean, double tolerance);
// For the time with P(T > t) = alpha exp(matrix t) 1. Nothing if it would take more than `most_nodes`.
std::optional<Rule> contour_rule(const std::vector<Number>& alpha, const Matrix<Number>& matrix,
                                 const Number& mean, double tolerance, int most_nodes);

// The rule's value for every function, with the figure for rounding and for the rule's leak.
std::vector<Approximation> apply_rule(const Transform& transform, const Rule& rule);

// The largest exponent by which rounding errors may grow, for values near 1 and this tolerance.
double affordable_growth(double tolerance);

}  // namespace qmod::inversion
