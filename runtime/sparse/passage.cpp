#include "runtime/sparse/passage.h"

#include "runtime/sparse/elimination.h"

namespace qmod::sparse {

std::unique_ptr<Passage> passage_of(const Generator& generator, Budget& budget, bool /*may_iterate*/) {
  constexpr double kSecondsPerOrderedRate = 2e-7;
  budget.spend(kSecondsPerOrderedRate * static_cast<double>(generator.targets.size() + generator.size()));
  return eliminate(generator, EliminationPlan(generator), budget);
}

}  // namespace qmod::sparse
