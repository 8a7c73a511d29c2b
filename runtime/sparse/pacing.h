// When to give up on a long horizon that the chain may yet cut short, by settling or by reaching its target.
#pragma once

#include <fmt/format.h>

#include "runtime/sparse/evolution.h"

namespace qmod::sparse {

class Pacing {
 public:
  // `hope` is the work that may be spent on the chance of a shortcut.
  Pacing(Budget& budget, double hope)
      : budget_(budget), deadline_(budget.spent() + std::min(hope, budget.left() / 4)) {}

  // Fails if this much more of the model's time is beyond the budget, and the hope is used up.
  void check(const Evolution& evolution, double time_left) const {
    if (budget_.spent() < deadline_) return;
    budget_.require(
        evolution.seconds_for(time_left),
        fmt::format("its rates reach {:.3g}, so the time asked for takes {:.2g} more steps on {} states",
                    evolution.rate(), time_left * evolution.rate(), evolution.law().states.size()),
        "ask at an earlier time or at t = inf, or bring the fastest rates nearer to the slowest; a "
        "variable that can grow without bound may need a top");
  }

 private:
  Budget& budget_;
  double deadline_;
};

}  // namespace qmod::sparse
