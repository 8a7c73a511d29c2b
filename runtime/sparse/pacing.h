// When to give up on a long horizon that the chain may yet cut short, by settling or by reaching its target.
#pragma once

#include <fmt/format.h>

#include "runtime/sparse/evolution.h"

namespace qmod::sparse {

// Of its allowance, a solve stakes no more than this on each chance of a shortcut.
inline constexpr double kShareOfHope = 1.0 / 6;

class Pacing {
 public:
  // `hope` is the most work that may be spent on that chance.
  Pacing(Budget& budget, double hope) : budget_(budget), begun_(budget.spent()), hope_(hope) {}

  // Fails if this much more of the model's time is beyond the budget, and the hope is used up.
  void check(const Evolution& evolution, double time_left) const {
    const double staked = budget_.spent() - begun_;
    if (staked < hope_ && budget_.affordable(staked / kShareOfHope) >= staked / kShareOfHope) return;
    budget_.require(
        evolution.seconds_for(time_left),
        fmt::format("its rates reach {:.3g}, so the time asked for takes {:.2g} more steps on {} states",
                    evolution.rate(), time_left * evolution.rate(), evolution.law().states.size()),
        "ask at an earlier time or at t = inf, or bring the fastest rates nearer to the slowest; a "
        "variable that can grow without bound may need a top");
  }

 private:
  Budget& budget_;
  double begun_;
  double hope_;
};

}  // namespace qmod::sparse
