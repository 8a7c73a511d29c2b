// Where the paths from the start end up, as far as one window shows.
//
// A path runs until it hits a target, leaks from the window, or comes to a class. Without targets, each class
// has a home state, and the times spent in a cycle from home to home give its long-run law.
#pragma once

#include "runtime/sparse/classes.h"
#include "runtime/sparse/passage.h"
#include "runtime/sparse/question.h"

namespace qmod::sparse {

struct Outcome {
  struct Fate {
    int home = -1;  // a state
    Number chance;  // that a path comes to this class
    Number length;  // of a cycle
    Number leak;    // the chance that a cycle leaks
  };

  // Solves the window. Without targets, `homes` has a state in the window for each class.
  Outcome(const Window& window, const Law& start, std::vector<Class> classes, const std::vector<int>& homes,
          Solving solving);

  // The chance that mass which spent these times in the states has leaked.
  Number leak_of(const ir::Vector& times) const;
  // From each state, the chance that a path does not leak.
  ir::Vector safe_chances() const;
  // The share of the long run that is in doubt, if leaked paths take this long on average to come back.
  double missing_share(const Number& return_time) const;

  // The chance that a path or its first cycle leaks.
  double chance_outside() const;

  std::vector<Class> classes;
  std::vector<Fate> fates;  // for each class
  // By position.
  std::vector<int> class_of;  // or -1
  ir::Vector before;          // the mean time spent there until the path ends
  ir::Vector cycle;           // and in a cycle
  ir::Vector leak_rates;
  ir::Vector safe_rates;  // of ending in another way

  Number won;
  Number lost;  // to the rival, or to a class
  Number leak;
  bool is_whole = true;  // no move leaks
  double rounding = 0;   // relative, of each time and chance
  double defect = 0;     // mass that an iteration may have misplaced before the end, and in a cycle
  double cycle_defect = 0;
  std::unique_ptr<Passage> passage;
};

}  // namespace qmod::sparse
