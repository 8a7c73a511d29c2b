// The ways to answer a batch of atoms, one for each kind of time.
#pragma once

#include <functional>
#include <span>

#include "runtime/route/refinement.h"

namespace qmod::laplace {

using route::Asked;
using route::Batch;

// Whole numbers that stand for the values of a function of a QBD's state, in the same order.
struct Ranking {
  Range ranks;
  // The event that the function's rank is at most this, or else that it is above.
  std::function<std::vector<ir::Piece>(const Number& rank, bool above)> event;
};

// No search looks beyond this rank, where formulas can still tell a rank from the next.
inline constexpr double kHighestRank = 1e14;

// Any atoms: sorts them into those that share a solve, and answers each set in its way.
std::vector<Approximation> answer(const Batch& batch, const std::vector<Asked>& asked);

// All the atoms of one call have the same targets.
std::vector<Approximation> answer_at_times(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Approximation> answer_at_zero(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Approximation> answer_at_random_time(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Approximation> answer_in_the_limit(const Batch& batch, const std::vector<Asked>& asked);

// With a ranking for each atom, the quantiles are those of the ranks and not of the level.
std::vector<Approximation> answer_quantiles(const Batch& batch, const std::vector<Asked>& asked,
                                            std::span<const Ranking> rankings = {});

}  // namespace qmod::laplace
