// A chain seen along one of its variables, the axis.
//
// A track is a value for each of the other variables. A run is a stretch of the axis, on one track, over
// which the events have the same rates and make the same steps.
#pragma once

#include <deque>
#include <map>
#include <vector>

#include "runtime/regimes/expansion.h"
#include "runtime/regimes/obstacle.h"

namespace qmod::regimes {

using State = std::vector<double>;

struct Step {
  int track = 0;    // to which it leads
  double jump = 0;  // along the axis
  Number rate;
  friend bool operator==(const Step&, const Step&) = default;
};

struct Run {
  Stretch stretch;
  Stretch reached = {kInfinity, -kInfinity};  // holds all its states that can be reached, and maybe others
  std::vector<Step> steps;
  bool is_faulty = false;  // events::Rules fails in its states; it has no steps
};

struct Runs {
  int axis = 0;
  std::vector<State> tracks;                   // with 0 for the axis; the first is that of the start
  std::deque<std::map<double, Run>> by_track;  // and by their first state

  // The run of a state that counts as reached.
  const Run& at(int track, double x) const;
};

// Follows the steps from the start. Throws Obstacle or TooDear.
Runs find_runs(const ir::Chain& chain, const State& start, int axis, const Allowance& allowance);

}  // namespace qmod::regimes
