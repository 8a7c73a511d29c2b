#include "runtime/regimes/plan.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "runtime/base/events/bounds.h"
#include "runtime/base/events/formula_index.h"
#include "runtime/base/events/moves.h"
#include "runtime/regimes/atoms.h"
#include "runtime/regimes/cost.h"
#include "runtime/regimes/faults.h"

namespace qmod::regimes {
namespace {

using Kind = ir::Term::Kind;

constexpr double kMostBytes = 3e9;
// A layout with no more zones than this gains little from an axis that is no longer.
constexpr std::size_t kFewZones = 16;

std::vector<const ir::Atom*> addresses(const std::vector<ir::Atom>& atoms) {
  std::vector<const ir::Atom*> result;
  result.reserve(atoms.size());
  for (const ir::Atom& atom : atoms) result.push_back(&atom);
  return result;
}

double seconds_within_memory(const Shape& shape, std::span<const ir::Atom* const> atoms, double tolerance) {
  const Work work(atoms, tolerance);
  const double bytes = work.bytes(shape);
  if (bytes > kMostBytes)
    throw Obstacle(fmt::format("its dense blocks would need {:.1f} GB, and the limit is 3 GB", bytes / 1e9));
  return work.seconds(shape);
}

// A chain and its atoms, all of whose targets are conditions.
struct Posed {
  ir::Chain chain;
  State start;
  std::vector<ir::Atom> atoms;
};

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

Posed pose(const Task& task) {
  Posed posed = {*ir::chain_of(task.model)};
  for (const Number& value : task.start->state) posed.start.push_back(value.to_double());
  ir::Formula has_left;
  const auto as_condition = [&](const Number& target) {
    check(posed.chain.level.has_value(), "a chain whose target is a level has one");
    const int level = posed.chain.level.value_or(0);
    const ir::Formula is_there = is_at(events::variable(level), target);
    if (target != posed.start[level]) return ir::StateFunction{.formula = is_there};
    if (!has_left) has_left = add_departure(posed);
    return ir::StateFunction{.formula = events::apply(Kind::And, {has_left, is_there})};
  };
  for (const ir::Atom* source : task.atoms) {
    ir::Atom& atom = posed.atoms.emplace_back(centred(*source, task.model, task.start));
    if (atom.concerns_level()) continue;
    if (!atom.condition) atom.condition = as_condition(atom.level);
    if (atom.kind == ir::Atom::Kind::HitBefore && !atom.rival_condition)
      atom.rival_condition = as_condition(atom.rival);
    atom.level = atom.rival = 0;
  }
  return posed;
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

// Nothing that follows a state in which every atom's hit is decided matters. Returns whether all are hits.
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

Plan plan_along(int axis, const Posed& posed, const Task& task, double rival_seconds) {
  const Allowance allowance = Work(addresses(posed.atoms), task.tolerance).allowance(rival_seconds);
  Plan plan = {layout_of(posed.chain, posed.start, axis, allowance)};
  const ir::Chain& chain = *ir::chain_of(task.model);
  plan.layout.variables = chain.variables;  // messages do not show the one for departure
  if (const std::optional<State> state = reachable_fault(plan.layout)) {
    events::Rules(chain).moves(ir::Vector(state->begin(), state->begin() + std::ssize(chain.variables)));
    throw Obstacle("a target, or a step within rounding of a whole number, has no clear value in some state");
  }
  plan.atoms = in_pieces(posed.atoms, plan.layout);
  plan.seconds = seconds_within_memory(shape_of(plan.layout), addresses(plan.atoms), task.tolerance);
  if (plan.seconds > rival_seconds) throw TooDear();
  return plan;
}

// The longest variable leaves the fewest phases, so it is tried first, and its obstacle is the one to show.
Plan cheapest_plan(const Posed& posed, const Task& task) {
  const ir::Chain& chain = *ir::chain_of(task.model);
  std::vector<int> axes(chain.variables.size());
  std::iota(axes.begin(), axes.end(), 0);
  std::ranges::stable_sort(axes, std::greater(), [&](int v) {
    return std::pair((chain.variables[v].high - chain.variables[v].low).to_double(), chain.level == v);
  });
  std::optional<Plan> best;
  std::exception_ptr first_obstacle;
  bool is_too_dear = false;
  for (const int axis : axes) {
    try {
      best = plan_along(axis, posed, task, best ? best->seconds : task.rival_seconds);
      const Layout& layout = best->layout;
      if (layout.zones.size() <= kFewZones && layout.group == 1 &&
          std::ranges::any_of(layout.zones, &Zone::is_wide))
        break;
    } catch (const Obstacle&) {
      if (!first_obstacle) first_obstacle = std::current_exception();
    } catch (const TooDear&) {
      is_too_dear = true;
    }
  }
  if (best) return std::move(*best);
  if (is_too_dear) throw TooDear();
  std::rethrow_exception(first_obstacle);
}

}  // namespace

bool needs_plan(const Task& task) {
  const auto has_formula = [](const ir::Atom* atom) {
    return atom->formula || (atom->condition && atom->condition->formula) ||
           (atom->rival_condition && atom->rival_condition->formula);
  };
  return ir::chain_of(task.model) != nullptr || std::ranges::any_of(task.atoms, has_formula);
}

double seconds_of_qbd(const Task& task) {
  return seconds_within_memory(shape_of(task.model, task.start), task.atoms, task.tolerance);
}

Plan plan_for(const Task& task) {
  if (ir::chain_of(task.model) == nullptr) {
    if (seconds_of_qbd(task) > task.rival_seconds) throw TooDear();
    Plan plan = {layout_of(task.model)};
    for (const ir::Atom* atom : task.atoms) plan.atoms.push_back(centred(*atom, task.model, task.start));
    plan.atoms = in_pieces(std::move(plan.atoms), plan.layout);
    plan.seconds =
        seconds_within_memory(shape_of(task.model, task.start), addresses(plan.atoms), task.tolerance);
    return plan;
  }
  Posed posed = pose(task);
  try {
    return cheapest_plan(posed, task);
  } catch (const Obstacle&) {
    if (!stop_at_targets(posed)) throw;
  } catch (const TooDear&) {
    if (!stop_at_targets(posed)) throw;
  }
  return cheapest_plan(posed, task);
}

}  // namespace qmod::regimes
