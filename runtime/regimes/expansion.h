// Formulas along a line of states, on which one variable is base + stride k and the others are fixed.
//
// Each is evaluated at one whole k, and comes with the stretch around k on which it is one polynomial. A
// comparison ends the stretch where its outcome may change. What is no polynomial has a stretch of one point.
#pragma once

#include <span>
#include <vector>

#include "runtime/base/events/formulas.h"

namespace qmod::regimes {

struct Stretch {
  double first = -kInfinity;
  double last = kInfinity;

  bool holds(double k) const { return first <= k && k <= last; }
  void keep_within(const Stretch& other) {
    first = std::max(first, other.first);
    last = std::min(last, other.last);
  }
};

struct Expansion {
  Number value;             // at k; NaN if there is none
  ir::Vector coefficients;  // of 1, k, k^2 and so on; empty if it is constant
  Stretch stretch;          // it may be shorter than need be

  bool is_constant() const { return coefficients.empty(); }
};

class Expander {
 public:
  struct Line {
    std::span<const double> state;  // at k = 0
    int axis = 0;                   // the variable that moves
    double stride = 1;
  };

  explicit Expander(std::vector<ir::Formula> formulas);

  void expand(const Line& line, double k);
  // From the last call of expand().
  const Expansion& operator[](int formula) const { return steps_[program_.results()[formula]]; }

 private:
  events::Program program_;
  std::vector<Expansion> steps_;
};

}  // namespace qmod::regimes
