// Laplace inversion with an error figure. It knows functions of s, and nothing of queues.
#pragma once

#include "runtime/inversion/rules.h"

namespace qmod::inversion {

// Whatever reaches each request's tolerance at the working precision. Times are positive and finite.
std::vector<Inverted> invert(const Transform& transform, const std::vector<Request>& requests);

// By a rule of the user's choice for each time. The figure is the distance to the result of `invert`
// plus that result's own figure, so it holds however crude the rule is.
using RuleMaker = std::function<Rule(const Number& time, double tolerance)>;
std::vector<Inverted> invert_by_rule(const Transform& transform, const std::vector<Request>& requests,
                                     const RuleMaker& make_rule);

// The working precision at which this tolerance is within easy reach.
int bits_for(double tolerance);
// Below this tolerance, doubles are not worth a try on values near 1.
inline constexpr double kLeastToleranceInDoubles = 1e-12;
inline constexpr int kMostBits = 900;

}  // namespace qmod::inversion
