// How fast chance smears out a fluid's timing.
//
// Paths that pass the same states at times spread with variance v keep the share exp(-w^2 v / 2) of an
// oscillation of angular frequency w. So each state has a rate at which it loses such an oscillation, and the
// least of those rates holds for the whole model. In a phase with drift r, variance s2 and rates q_j to other
// phases it is
//   w^2 s2 / (2 r^2) + sum_j q_j (1 - 1 / sqrt(1 + w^2 v_j)),
// where v_j is the variance that the moment of a change to j adds to the time of arriving anywhere. It is at
// most w^2 / (2 q), the rate for a clock that counts changes of phase and ignores the level.
#pragma once

#include <algorithm>

#include "runtime/base/ir/model.h"

namespace qmod::laplace {

class Smear {
 public:
  Smear(const ir::Fluid& fluid, const ir::Vector& start);

  // The cycles by `time` of the frequency that has decayed by exp(-decay) then. Infinite where paths keep
  // time.
  double live_cycles(double time, double decay) const;
  // The least spread in time of a peak that is not an atom. Infinite if there can be none.
  double narrowest_peak(double time) const;
  double top_speed() const { return std::max(fastest_rise_, fastest_fall_); }
  // A loop goes both ways.
  double loop_speed() const { return std::min(fastest_rise_, fastest_fall_); }

 private:
  struct Change {
    double rate;
    double variance;
  };
  struct State {
    double exit_rate = 0;
    bool moves = false;
    double diffusion = 0;  // s2 / r^2
    std::vector<Change> changes;
  };

  void add_regime(const ir::FluidRegime& regime, const std::vector<bool>& reached);
  double loss_rate(const State& state, double frequency) const;

  std::vector<State> states_;
  bool can_refocus_;
  double fastest_rise_ = 0;
  double fastest_fall_ = 0;
  double least_speed_gap_ = kInfinity;  // relative, between a phase and one that it changes to
};

}  // namespace qmod::laplace
