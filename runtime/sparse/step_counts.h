// The law of the number of ticks that a Poisson clock makes in a time.
#pragma once

#include "runtime/base/ir/query.h"

namespace qmod::sparse {

struct StepCounts {
  int first = 0;       // the count that weights[0] is the chance of
  ir::Vector weights;  // not empty
  double omitted = 0;  // at least the chance of all other counts
  double noise = 0;    // the sum of the weights' rounding errors, beyond a few units for each step

  int last() const { return first + static_cast<int>(weights.size()) - 1; }
  Number weight(int count) const { return count < first ? Number() : weights[count - first]; }
  // The mean of series[count]. Counts beyond the series are left out.
  Number mean_of(const ir::Vector& series) const;
};

// In a fixed time. Counts that are together less likely than `negligible` may be left out.
StepCounts poisson_counts(const Number& mean, double negligible);

// In a random time. Nothing if counts beyond `most` matter.
std::optional<StepCounts> random_counts(const ir::Distribution& time, const Number& rate, double negligible,
                                        int most);

}  // namespace qmod::sparse
