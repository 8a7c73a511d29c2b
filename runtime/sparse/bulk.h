// Evaluates formulas on many states at once.
#pragma once

#include <map>
#include <optional>

#include "runtime/base/events/formulas.h"
#include "runtime/sparse/states.h"

namespace qmod::sparse {

// A value is within this many units of rounding of the exact one.
inline constexpr double kValueRoundings = 16;

// Each step runs over a block of states in doubles, and carries a bound on its error. Where that bound ends
// up too wide, or leaves a comparison open, the formula is evaluated again with its spare bits.
class BulkProgram {
 public:
  explicit BulkProgram(const std::vector<ir::Formula>& formulas);

  // Formula f in state s goes to values[f * states.size() + s]. It is NaN where there is none, and 0
  // only where it is exactly so.
  void evaluate(States states, std::vector<double>& values);
  // At the working precision.
  Number exact_value(int formula, std::span<const double> state);
  // What one formula costs in one state.
  double seconds() const;

 private:
  // One formula by itself, with its values by those of the variables that it reads.
  struct Exact {
    events::Program program;
    std::vector<int> variables;
    std::map<std::vector<double>, double> known;
  };

  Exact& exact(int formula);
  double remembered_value(int formula, std::span<const double> state);
  void run_block(States states, int first, int count);

  std::vector<ir::Formula> formulas_;
  events::Program program_;
  int lanes_;
  std::vector<double> values_;  // [step][lane]
  std::vector<double> errors_;
  std::vector<std::optional<Exact>> exact_;
};

}  // namespace qmod::sparse
