// Integrals to t = inf of a mean whose terms cancel in the limit, such as E(level - its long-run mean).
#pragma once

#include "runtime/laplace/batch.h"

namespace qmod::laplace {

// Takes the answers of answer_in_the_limit, and replaces those of such integrals.
std::vector<Approximation> with_deviation_integrals(const Batch& batch, const std::vector<Asked>& asked,
                                                    std::vector<Approximation> answers);

}  // namespace qmod::laplace
