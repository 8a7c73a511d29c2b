#include "runtime/sparse/question.h"

#include <set>

namespace qmod::sparse {
namespace {

using Kind = ir::Term::Kind;

// A path from a higher boundary than this, above the bottom, takes too many states to follow. The drift up
// there is examined even so.
constexpr double kHighestTrialStart = 1e4;

int level_variable(const ir::Model& model) {
  const ir::Chain* chain = ir::chain_of(model);
  if (chain == nullptr) return events::kLevelOfQbd;
  check(chain->level.has_value(), "only a chain with a level is asked about it");
  return chain->level.value_or(0);
}

Law trial_start(const ir::Model& model, StateSpace& space) {
  std::set<double> levels;
  for (const double boundary : space.dynamics().landmarks()) {
    if (boundary - model.levels.front() > kHighestTrialStart) break;
    levels.insert(boundary);
    if (boundary < model.levels.back()) levels.insert(boundary + 1);
  }
  Law law;
  for (const double level : levels) {
    for (int phase = 1; phase <= space.dynamics().phases_at(level); ++phase)
      law.states.push_back(space.add(std::vector<double>{level, 1.0 * phase}));
  }
  law.mass.assign(law.states.size(), Number(1) / law.states.size());
  return law;
}

}  // namespace

ir::Formula function_of(const ir::Atom& atom) {
  if (atom.formula) return atom.formula;
  const bool is_level = atom.kind == ir::Atom::Kind::LevelQuantile;
  return is_level ? events::variable(events::kLevelOfQbd) : events::formula_of(atom.pieces);
}

Targets targets_of(const ir::Atom& atom, const Batch& batch) {
  Targets targets;
  if (atom.concerns_level()) return targets;
  check(batch.start != nullptr, "a hitting time has a start");
  const ir::Chain* chain = ir::chain_of(batch.model);
  const auto target = [&](const std::optional<ir::StateFunction>& condition, const Number& level) {
    if (condition) return events::formula_of(*condition);
    const int variable = level_variable(batch.model);
    ir::Formula is_there = events::apply(Kind::Equal, {events::variable(variable), events::constant(level)});
    if (level != (chain != nullptr ? batch.start->state[variable] : batch.start->level)) return is_there;
    targets.must_change = variable;
    const int has_left =
        chain != nullptr ? static_cast<int>(chain->variables.size()) : events::kPhaseOfQbd + 1;
    return events::apply(Kind::And, {is_there, events::variable(has_left)});
  };
  targets.goal = target(atom.condition, atom.level);
  if (atom.kind == ir::Atom::Kind::HitBefore) targets.rival = target(atom.rival_condition, atom.rival);
  return targets;
}

std::vector<int> idle_variables(const ir::Model& model, std::vector<ir::Formula> formulas) {
  const ir::Chain* chain = ir::chain_of(model);
  if (chain == nullptr) return {};
  const events::Box whole = events::box_of(chain->variables);
  std::vector<const ir::Update*> unread;
  for (const ir::Event& event : chain->events) {
    formulas.push_back(event.rate);
    for (const ir::Update& update : event.updates) {
      // One that may leave its range decides whether the event happens.
      const Range value = events::bounds(update.value, whole);
      if (value.low < whole[update.variable].low || value.high > whole[update.variable].high)
        formulas.push_back(events::variable(update.variable));
      unread.push_back(&update);
    }
  }
  std::set<int> read;
  while (!formulas.empty()) {
    for (const int variable : events::Program(std::exchange(formulas, {})).variables()) read.insert(variable);
    std::erase_if(unread, [&](const ir::Update* update) {
      if (read.contains(update->variable)) formulas.push_back(update->value);
      return read.contains(update->variable);
    });
  }
  std::vector<int> idle;
  for (int v = 0; v < std::ssize(chain->variables); ++v) {
    if (!read.contains(v)) idle.push_back(v);
  }
  return idle;
}

Law start_of(const Batch& batch, StateSpace& space) {
  if (batch.start == nullptr) return trial_start(batch.model, space);
  const ir::Start& start = *batch.start;
  std::vector<double> state(space.width());
  if (ir::chain_of(batch.model) != nullptr) {
    std::ranges::transform(start.state, state.begin(), &Number::to_double);
    return {{space.add(state)}, {1}};
  }
  Law law;
  state[events::kLevelOfQbd] = start.level.to_double();
  for (int phase = 0; phase < std::ssize(start.phases); ++phase) {
    if (start.phases[phase].is_zero()) continue;
    state[events::kPhaseOfQbd] = phase + 1;
    law.states.push_back(space.add(state));
    law.mass.push_back(start.phases[phase]);
  }
  return law;
}

}  // namespace qmod::sparse
