#include "compiler/queries/event_models.h"

#include "compiler/eval/evaluator.h"
#include "compiler/measures/symbolic.h"
#include "compiler/models/near_faults.h"

namespace qmod {
namespace {

// Operations for the search for faults: about a millisecond for each start, and a tenth of a second for all.
constexpr double kSearchPerStart = 1e5;
constexpr double kSearchPerQuery = 1e7;

Vocabulary vocabulary_of(const ir::Chain& chain) {
  Vocabulary names = {&chain};
  const auto variables = std::make_shared<const Variables>(chain.variables);
  for (int v = 0; v < std::ssize(chain.variables); ++v)
    names.variables.push_back(symbolic_value(StateFormula(variables, v, true)));
  return names;
}

}  // namespace

EventModels::Prepared EventModels::prepare(Evaluator& evaluator, const Source& source, ir::Start start) {
  return ir::chain_of(*source)->drift ? prepare_fluid(evaluator, source, std::move(start))
                                      : prepare_chain(evaluator, source, std::move(start));
}

EventModels::Prepared EventModels::prepare_chain(Evaluator& evaluator, const Source& source,
                                                 ir::Start start) {
  const ir::Chain& chain = *ir::chain_of(*source);
  if (!evaluator.is_repeat() && searched_ < kSearchPerQuery)
    searched_ += check_near_start(chain, start.state, kSearchPerStart);
  std::shared_ptr<const Vocabulary>& vocabulary = chains_[source];
  if (!vocabulary) vocabulary = std::make_shared<const Vocabulary>(vocabulary_of(chain));
  return {source, std::make_shared<const ir::Start>(std::move(start)), vocabulary};
}

EventModels::Prepared EventModels::prepare_fluid(Evaluator& evaluator, const Source& source,
                                                 ir::Start start) {
  ir::Vector phase = std::exchange(start.state, {});
  phase[ir::chain_of(*source)->level.value_or(0)] = 0;
  std::shared_ptr<const EventFluid>& fluid = fluids_[{source, phase}];
  if (!fluid) fluid = std::make_shared<const EventFluid>(lower_event_fluid(evaluator, *source, phase));
  start.level = Situation{fluid->model.get()}.snapped(start.level);
  const auto ignored = fluid->warnings_for_starts.find(start.level);
  if (ignored != fluid->warnings_for_starts.end() && !start.height) evaluator.report(ignored->second);
  start.phases.resize(phases_between(*fluid->model, start.level, start.level));
  start.phases[fluid->start_phase] = 1;
  return {fluid->model, std::make_shared<const ir::Start>(std::move(start)), {fluid, &fluid->vocabulary}};
}

}  // namespace qmod
