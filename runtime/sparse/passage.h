// The linear systems of a chain that ends: (-Q) y = r for rewards, and x (-Q) = b for times spent.
#pragma once

#include <memory>

#include "runtime/sparse/window.h"

namespace qmod::sparse {

// Rates among states, by rows, and the rate at which each state ends the path. Some end can be reached from
// every state. The diagonal is implied, so nothing has to be subtracted.
struct Generator {
  std::vector<int> starts = {0};
  std::vector<int> targets;
  ir::Vector rates;
  ir::Vector endings;

  int size() const { return static_cast<int>(endings.size()); }
  // After a state's targets and rates have been appended.
  void end_row(Number ending) {
    starts.push_back(static_cast<int>(targets.size()));
    endings.push_back(std::move(ending));
  }
};

class Passage {
 public:
  virtual ~Passage() = default;

  // The mean time in each state until the end, from this mass at the start.
  virtual ir::Vector occupation(const ir::Vector& start) = 0;
  // From each state, the mean reward until the end, given its rate in each state.
  virtual ir::Vector reward(const ir::Vector& rates) = 0;
  // The mass that the last `occupation` may have misplaced, beyond relative rounding.
  virtual double defect() const { return 0; }
  // What underflow may have taken from a chance.
  virtual double underflow() const { return 1e-300; }
  virtual bool is_iterative() const { return false; }

  // The reward of 1 for each unit of time; from an iteration, a bound on it.
  const ir::Vector& durations() const { return durations_; }

 protected:
  ir::Vector durations_;
};

enum class Solving { Elimination, Cheaper, Iteration };

// An iteration that does not converge gives way to elimination.
std::unique_ptr<Passage> passage_of(const Generator& generator, Budget& budget, Solving solving);

}  // namespace qmod::sparse
