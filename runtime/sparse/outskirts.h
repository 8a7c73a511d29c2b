// How large a function may be where the missing mass is.
#pragma once

#include <functional>
#include <map>

#include "runtime/base/events/formula_index.h"
#include "runtime/sparse/state_space.h"

namespace qmod::sparse {

// Missing mass bounds the error of a probability. For an unbounded function it is not enough, and how far out
// that mass lies must be estimated: the chances are taken to go on falling geometrically, as they did from
// the centre of the law to the edge of the box, or in the long run more slowly where the drift back is
// weaker.
class Outskirts {
 public:
  // The states in use lie in `box`. Mass that has left them may have drifted on for as long as `horizon`,
  // which is 0 for a limit. `missing` is about the chance of being outside.
  Outskirts(const StateSpace& space, events::Box box, int centre, double missing, double horizon);

  // The factor from missing mass to error. It is infinite if the function outgrows the fall of the chances.
  // `seen` is the function's greatest size in the states in use.
  double size_of(const ir::Formula& function, double seen);

 private:
  // How strongly a variable is drawn back down.
  struct Pull {
    double share = 1;          // of its traffic
    double power = kInfinity;  // of the distance, as which the chances fall
  };

  Pull pull_at(double factor, int variable) const;
  std::vector<int> rising_variables() const;
  bool has_power_tail();
  events::Box stretched(double factor) const;
  double log_size(const events::Program& function, const events::Box& box, double seen) const;
  double extrapolated(const events::Program& function, double seen,
                      const std::function<double(double)>& fall) const;
  double fall_as_power(double factor) const;
  double fall_by_drift(double factor);
  const events::Box& reach();
  Number top_after_drifting(int variable, const events::Box& others) const;

  const StateSpace& space_;
  events::Box box_;
  events::Box widest_;  // the variables' ranges, on the sides on which they can leave the box
  int centre_;
  double decay_;  // the logarithm of the fall from the centre to the edge
  double horizon_;
  events::Box reach_;
  std::optional<bool> has_power_tail_;
  std::vector<Pull> falls_;  // for factors from 2^k to 2^(k + 1), with shares relative to the pull in the box
  events::FormulaIndex index_;
  std::map<int, double> known_;
};

// The least box around this one that no move leaves, as far as bounds can tell.
events::Box closure_of(events::Box box, const StateSpace& space);

}  // namespace qmod::sparse
