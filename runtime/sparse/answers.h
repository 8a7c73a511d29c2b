// The four kinds of question. The atoms of one call share their targets and their kind of time.
#pragma once

#include "runtime/sparse/reading.h"

namespace qmod::sparse {

// Functions of the state, at finite times or at one random time.
std::vector<Approximation> answer_states_in_time(const Batch& batch, const std::vector<Asked>& asked,
                                                 StateSpace& space);
// The law of a hitting time, likewise, and its quantiles.
std::vector<Approximation> answer_hits_in_time(const Batch& batch, const std::vector<Asked>& asked,
                                               StateSpace& space);
// Functions of the state at t = inf.
std::vector<Approximation> answer_limits(const Batch& batch, const std::vector<Asked>& asked,
                                         StateSpace& space);
// The chance of ever hitting, races, and moments.
std::vector<Approximation> answer_final_hits(const Batch& batch, const std::vector<Asked>& asked,
                                             StateSpace& space);

struct Limit {
  Law law;
  Doubt doubt;
};

// The law at t = inf, with at most so much mass missing.
Limit limit_of(const Batch& batch, StateSpace& space, double missing);

}  // namespace qmod::sparse
