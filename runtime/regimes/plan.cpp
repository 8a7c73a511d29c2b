#include "runtime/regimes/plan.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/base/events/moves.h"
#include "runtime/base/events/overflow.h"
#include "runtime/regimes/atoms.h"
#include "runtime/regimes/cost.h"
#include "runtime/regimes/faults.h"
#include "runtime/regimes/posing.h"

namespace qmod::regimes {
namespace {

// Of one solve: what a small laptop can spare. kMostPhases and the limit on a layout's entries follow from
// it.
constexpr double kMostBytes = 3e9;
// With so few zones, one of them wide, a shorter variable would make no better axis and is not tried.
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

// A fault of the model is an error. An overflow is only an obstacle: another route may not need that state.
[[noreturn]] void refuse_state(const ir::Chain& chain, const State& state) {
  try {
    events::Rules(chain).moves(ir::Vector(state.begin(), state.begin() + std::ssize(chain.variables)));
  } catch (const Failure& failure) {
    if (events::is_overflow(failure)) throw Obstacle(failure.diagnostic.message);
    throw;
  }
  throw Obstacle("a target, or a step within rounding of a whole number, has no clear value in some state");
}

Plan plan_along(int axis, const Posed& posed, const Task& task, double rival_seconds) {
  const Allowance allowance = Work(addresses(posed.atoms), task.tolerance).allowance(rival_seconds);
  Plan plan = {layout_of(posed.chain, posed.start, axis, allowance)};
  const ir::Chain& chain = *ir::chain_of(task.model);
  plan.layout.variables = chain.variables;  // messages do not show the one for departure
  if (const std::optional<State> state = reachable_fault(plan.layout)) refuse_state(chain, *state);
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
  // Stopping at the targets may leave far fewer states, and is tried if the whole chain will not do.
  Posed posed = pose(task.model, *task.start, task.atoms);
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
