#include "runtime/sparse/passage.h"

#include "runtime/sparse/blocks.h"
#include "runtime/sparse/elimination.h"
#include "runtime/sparse/iteration.h"

namespace qmod::sparse {

std::unique_ptr<Passage> passage_of(const Generator& generator, Budget& budget, Solving solving) {
  constexpr double kSecondsPerOrderedRate = 1.5e-7;
  // An elimination this quick is worth its accuracy in small values.
  constexpr double kQuickSeconds = 0.05;
  // An iteration that takes so many times the usual is not going to converge.
  constexpr double kPatience = 10;
  if (std::unique_ptr<Passage> passage = solve_by_components(generator, budget)) return passage;
  const double usual = iteration_seconds(generator);
  if (solving == Solving::Iteration) {
    if (std::unique_ptr<Passage> passage = iterate(generator, budget, kPatience * usual)) return passage;
  }
  budget.spend(kSecondsPerOrderedRate * static_cast<double>(generator.targets.size() + generator.size()));
  const EliminationPlan plan(generator);
  const double seconds = elimination_seconds(plan);
  if (solving == Solving::Cheaper && working_bits() == kDoubleBits &&
      seconds > std::max(usual, kQuickSeconds)) {
    if (std::unique_ptr<Passage> passage =
            iterate(generator, budget, std::min(kPatience * usual, seconds / 2)))
      return passage;
  }
  return eliminate(generator, plan, budget);
}

}  // namespace qmod::sparse
