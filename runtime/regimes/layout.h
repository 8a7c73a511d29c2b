// The states of a discrete model, as levels and phases.
//
// A level is a group of neighbouring values of the axis, as many as the longest step covers, so that no step
// skips a level. A phase is a place in the group together with a track. A zone is a stretch of levels that
// have the same phases and the same moves.
#pragma once

#include <vector>

#include "runtime/regimes/runs.h"

namespace qmod::regimes {

struct Phase {
  State state;  // which it has at level 0
  int track = 0;
};

// A move of the QBD. Its phases are indices into Layout::phases.
struct Transition {
  int from = 0;
  int to = 0;
  int shift = 0;  // of the level: -1, 0 or 1
  Number rate;
};

struct Zone {
  Stretch levels;
  std::vector<int> phases;  // in the order of the QBD's blocks; all that can be reached are among them
  std::vector<Transition> transitions;
  std::vector<int> faulty;  // the phases in which events::Rules fails

  bool is_wide() const { return levels.first < levels.last; }
};

struct Layout {
  std::vector<ir::Variable> variables;
  int axis = 0;
  double group = 1;
  std::vector<Phase> phases;
  std::vector<Zone> zones;  // rising, without gaps
  double start_level = 0;   // the start's phase is the first of `phases`

  State state_at(double level, int phase) const;
  std::string state_text(double level, int phase) const;
  int most_phases() const;
};

// Throws Obstacle or TooDear.
Layout layout_of(const ir::Chain& chain, const State& start, int axis, const Allowance& allowance);

// The levels and phases that a qbd has already, without transitions or start.
Layout layout_of(const ir::Model& qbd);

}  // namespace qmod::regimes
