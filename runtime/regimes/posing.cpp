#include "runtime/regimes/posing.h"

#include <algorithm>
#include <set>

#include "runtime/base/events/bounds.h"
#include "runtime/base/events/formula_index.h"
#include "runtime/base/events/moves.h"
#include "runtime/regimes/atoms.h"

namespace qmod::regimes {
namespace {

using Kind = ir::Term::Kind;

ir::Formula is_at(const ir::Formula& value, const Number& level) {
  return events::apply(Kind::Equal, {value, events::constant(level)});
}

// Adds a variable that is 1 once the level has left the value that it starts with, and returns it.
ir::Formula add_departure(Posed& posed) {
  const int level = posed.chain.level.value_or(0);
  const int index = static_cast<int>(posed.start.size());
  ir::Formula has_left = events::variable(index);
  posed.chain.variables.push_back({"", 0, 1});
  posed.start.push_back(0);
  for (ir::Event& event : posed.chain.events) {
    const auto update = std::ranges::find(event.updates, level, &ir::Update::variable);
    if (update == event.updates.end()) continue;
    const ir::Formula leaves = is_at(is_at(update->value, posed.start[level]), 0);
    event.updates.push_back({index, events::apply(Kind::Or, {has_left, leaves})});
  }
  return has_left;
}

// For `x == b`, where x cannot step over b: that x is at b or beyond. The search for runs then sees from afar
// that it will end.
ir::Formula with_far_side(const ir::Formula& target, const Posed& posed) {
  if (target->kind != Kind::Equal) return target;
  const ir::Formula& x = target->operands[0];
  const ir::Formula& b = target->operands[1];
  if (x->kind != Kind::Variable || b->kind != Kind::Constant || b->constant != floor(b->constant))
    return target;
  const bool is_above = b->constant > posed.start[x->variable];
  const events::Box box = events::box_of(posed.chain.variables);
  for (const ir::Event& event : posed.chain.events) {
    const auto update = std::ranges::find(event.updates, x->variable, &ir::Update::variable);
    if (update == event.updates.end()) continue;
    const Range step = events::bounds(events::step_of(*update), box);
    if (is_above ? step.high > 1 : step.low < -1) return target;
  }
  return is_above ? events::apply(Kind::AtMost, {b, x}) : events::apply(Kind::AtMost, {x, b});
}

}  // namespace

Posed pose(const ir::Model& model, const ir::Start& start, std::span<const ir::Atom* const> atoms) {
  Posed posed = {*ir::chain_of(model)};
  for (const Number& value : start.state) posed.start.push_back(value.to_double());
  ir::Formula has_left;
  const auto as_condition = [&](const Number& target) {
    check(posed.chain.level.has_value(), "a chain whose target is a level has one");
    const int level = posed.chain.level.value_or(0);
    const ir::Formula is_there = is_at(events::variable(level), target);
    if (target != posed.start[level]) return ir::StateFunction{.formula = is_there};
    if (!has_left) has_left = add_departure(posed);
    return ir::StateFunction{.formula = events::apply(Kind::And, {has_left, is_there})};
  };
  for (const ir::Atom* source : atoms) {
    ir::Atom& atom = posed.atoms.emplace_back(centred(*source, model, &start));
    if (atom.concerns_level()) continue;
    if (!atom.condition) atom.condition = as_condition(atom.level);
    if (atom.kind == ir::Atom::Kind::HitBefore && !atom.rival_condition)
      atom.rival_condition = as_condition(atom.rival);
    atom.level = atom.rival = 0;
  }
  return posed;
}

bool stop_at_targets(Posed& posed) {
  // A formula that holds every atom's is as deep as they are many, and rows mostly repeat their targets.
  constexpr std::size_t kMostTargets = 64;
  events::FormulaIndex index;
  std::set<int> seen;
  ir::Formula is_over = events::constant(1);
  for (const ir::Atom& atom : posed.atoms) {
    if (!atom.condition) return false;
    ir::Formula ends = with_far_side(atom.condition->formula, posed);
    if (atom.rival_condition)
      ends = events::apply(Kind::Or, {ends, with_far_side(atom.rival_condition->formula, posed)});
    if (!seen.insert(index.number_of(ends)).second) continue;
    if (seen.size() > kMostTargets) return false;
    is_over = events::apply(Kind::And, {is_over, ends});
  }
  for (ir::Event& event : posed.chain.events)
    event.rate = events::apply(Kind::Choice, {is_over, events::constant(0), event.rate});
  return true;
}

}  // namespace qmod::regimes
