#include "compiler/models/near_faults.h"

#include <algorithm>
#include <deque>
#include <set>

#include "runtime/base/events/bounds.h"
#include "runtime/base/events/moves.h"
#include "runtime/base/events/overflow.h"
#include "runtime/base/support/interrupt.h"

namespace qmod {
namespace {

using Kind = ir::Term::Kind;

// Copying a state and looking it up cost as much as this many steps of a formula.
constexpr double kOperationsPerMove = 20;

// What is sure of a term in every state, from its form alone.
struct Guarantee {
  bool has_value = false;  // and is finite, short of overflow
  bool is_whole = false;
};

Guarantee guarantee(const ir::Term& term, Guarantee a, Guarantee b, Guarantee c) {
  const bool both = a.has_value && b.has_value;
  switch (term.kind) {
    case Kind::Constant:
      return {isfinite(term.constant), term.constant == floor(term.constant)};
    case Kind::Variable:
      return {true, true};
    case Kind::Add:
    case Kind::Subtract:
    case Kind::Multiply:
    case Kind::Min:
    case Kind::Max:
      return {both, a.is_whole && b.is_whole};
    case Kind::Divide:
      return {both && !term.operands[1]->constant.is_zero(), false};
    case Kind::Less:
    case Kind::AtMost:
    case Kind::Equal:
    case Kind::And:
    case Kind::Or:
      return {both, true};
    case Kind::Choice:
      return {both && c.has_value, b.is_whole && c.is_whole};
    case Kind::Floor:
      return {a.has_value, true};
    case Kind::Exp:
    case Kind::Sin:
    case Kind::Cos:
      return {a.has_value, false};
    case Kind::Power:
    case Kind::Entry:
    case Kind::Log:
    case Kind::Factorial:
      return {};
  }
  unreachable();
}

events::Program program_of(const ir::Chain& chain) {
  std::vector<ir::Formula> formulas;
  formulas.reserve(chain.events.size());
  for (const ir::Event& event : chain.events) formulas.push_back(event.rate);
  for (const ir::Event& event : chain.events) {
    for (const ir::Update& update : event.updates) formulas.push_back(update.value);
  }
  return events::Program(std::move(formulas));
}

bool is_surely_sound(const ir::Chain& chain, const events::Program& program) {
  std::vector<Guarantee> sure(program.steps().size());
  for (std::size_t k = 0; k < sure.size(); ++k) {
    const auto& [term, from] = program.steps()[k];
    sure[k] = guarantee(*term, sure[from[0]], sure[from[1]], sure[from[2]]);
  }
  const std::vector<Range> ranges = events::bounds(program, events::box_of(chain.variables));
  for (std::size_t k = 0; k < ranges.size(); ++k) {
    const Guarantee& result = sure[program.results()[k]];
    if (!result.has_value || !(k < chain.events.size() ? ranges[k].low >= 0 : result.is_whole)) return false;
  }
  return true;
}

std::vector<events::Move> moves_of(const events::Rules& rules, const ir::Vector& state, bool is_start) {
  try {
    return rules.moves(state);
  } catch (const Failure& failure) {
    // Every route needs the start. Whether it needs another state is for it to find.
    if (events::is_overflow(failure) && !is_start) return {};
    throw;
  }
}

}  // namespace

double check_near_start(const ir::Chain& chain, const ir::Vector& start, double allowance) {
  const events::Program program = program_of(chain);
  const auto per_state = static_cast<double>(program.steps().size());
  double spent = per_state;
  if (is_surely_sound(chain, program)) return spent;
  const events::Rules rules(chain);
  std::set<ir::Vector> seen = {start};
  std::deque<const ir::Vector*> pending = {&*seen.begin()};
  for (; !pending.empty() && spent < allowance; pending.pop_front()) {
    check_interrupt();
    spent += per_state;
    for (events::Move& move : moves_of(rules, *pending.front(), seen.size() == 1)) {
      spent += kOperationsPerMove;
      const auto [target, is_new] = seen.insert(std::move(move.target));
      if (is_new) pending.push_back(&*target);
    }
  }
  return spent;
}

}  // namespace qmod
