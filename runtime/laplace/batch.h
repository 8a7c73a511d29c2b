// The ways to answer a batch of atoms, one for each kind of time.
#pragma once

#include "runtime/route/refinement.h"

namespace qmod::laplace {

using route::Asked;
using route::Batch;

// Any atoms: sorts them into those that share a solve, and answers each set in its way.
std::vector<Approximation> answer(const Batch& batch, const std::vector<Asked>& asked);

// All the atoms of one call have the same targets.
std::vector<Approximation> answer_at_times(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Approximation> answer_at_zero(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Approximation> answer_at_random_time(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Approximation> answer_in_the_limit(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Approximation> answer_quantiles(const Batch& batch, const std::vector<Asked>& asked);

}  // namespace qmod::laplace
