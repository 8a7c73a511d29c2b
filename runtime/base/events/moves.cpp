#include "runtime/base/events/moves.h"

#include <fmt/format.h>

#include "runtime/base/events/overflow.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod::events {
namespace {

using Kind = ir::Term::Kind;

std::string shown(const Number& x) {
  constexpr int kDigits = 15;
  return is_huge(x) ? x.to_scientific(kDigits) : fmt::format("{:.{}g}", x.to_double(), kDigits);
}

void check_rate(const ir::Chain& chain, const ir::Event& event, const Number& rate,
                std::span<const Number> state) {
  if (rate < 0) {
    fail("negative-event-rate", event.place,
         fmt::format("`{}` has the negative rate {} when {}", event.name, shown(rate),
                     state_text(chain.variables, state)),
         "give the event an `if`, or write its rate as max(..., 0)");
  }
  if (!isfinite(rate)) {
    fail(
        "undefined-event-rate", event.place,
        fmt::format("the rate of `{}` is {} when {}", event.name, isnan(rate) ? "no number" : "infinite",
                    state_text(chain.variables, state)),
        "no divisor may be zero, and an index needs an entry; an `if` on the event keeps it from that state");
  }
  if (is_huge(rate)) {
    fail("limit-rate", event.place,
         fmt::format("the rate of `{}` is beyond the limit of 1.8e308 when {}", event.name,
                     state_text(chain.variables, state)),
         "cap the rate with min(...), or give the variables tops");
  }
}

void check_value(const ir::Chain& chain, const ir::Event& event, const ir::Update& update,
                 const Number& value, std::span<const Number> state) {
  const std::string& name = chain.variables[update.variable].name;
  if (isnan(value) || value != floor(value)) {
    fail("step-not-whole", update.place,
         fmt::format("`{}` would set `{}` to {} when {}, but a variable takes whole numbers", event.name,
                     name, isnan(value) ? "no number" : shown(value), state_text(chain.variables, state)),
         "count in a smaller unit, or round with floor or ceil");
  }
  if (value > kLargestValue) {
    fail("limit-variable", update.place,
         fmt::format("`{}` would take `{}` beyond the limit of 1e15 when {}", event.name, name,
                     state_text(chain.variables, state)),
         "if it is not meant to grow without bound, give the variable a top");
  }
}

}  // namespace

std::vector<ir::Formula> formulas_of(const ir::Chain& chain) {
  std::vector<ir::Formula> formulas;
  for (const ir::Event& event : chain.events) {
    formulas.push_back(event.rate);
    for (const ir::Update& update : event.updates) formulas.push_back(update.value);
  }
  return formulas;
}

Rules::Rules(const ir::Chain& chain) : chain_(chain), program_(formulas_of(chain)) {}

std::vector<Move> Rules::moves(std::span<const Number> state) const {
  const ir::Vector values = program_.values(state);
  std::vector<Move> moves;
  auto next = values.begin();
  for (int e = 0; e < std::ssize(chain_.events); ++e) {
    const ir::Event& event = chain_.events[e];
    const auto own = std::exchange(next, next + 1 + std::ssize(event.updates));
    if (own->is_zero()) continue;
    Move move = {e, *own, {state.begin(), state.end()}};
    bool fits = true;
    for (int u = 0; u < std::ssize(event.updates); ++u) {
      const int changed = event.updates[u].variable;
      const auto whole = whole_value(own[1 + u]);
      const Number& value = move.target[changed] = whole ? Number(whole->to_double()) : own[1 + u];
      fits = fits && !(value < chain_.variables[changed].low || value > chain_.variables[changed].high);
    }
    if (!fits) continue;
    check_rate(chain_, event, move.rate, state);
    for (const ir::Update& update : event.updates)
      check_value(chain_, event, update, move.target[update.variable], state);
    moves.push_back(std::move(move));
  }
  return moves;
}

ir::Formula happening_rate(const ir::Chain& chain, const ir::Event& event) {
  ir::Formula rate = event.rate;
  const auto only_if = [&rate](const ir::Formula& lower, const ir::Formula& higher) {
    rate = apply(Kind::Multiply, {apply(Kind::AtMost, {lower, higher}), rate});
  };
  for (const ir::Update& update : event.updates) {
    const ir::Variable& changed = chain.variables[update.variable];
    const ir::Formula step = step_of(update);
    const bool is_fixed = step->kind == Kind::Constant;
    if (!is_fixed || step->constant < 0) only_if(constant(changed.low), update.value);
    if (isfinite(changed.high) && (!is_fixed || step->constant > 0))
      only_if(update.value, constant(changed.high));
  }
  return rate;
}

ir::Formula step_of(const ir::Update& update) {
  // value - x, with the subtraction carried into sums and choices until it meets x itself.
  constexpr int kDeepest = 6;  // shared parts could otherwise be walked very many times
  const auto is_own = [&](const ir::Formula& part) {
    return part->kind == Kind::Variable && part->variable == update.variable;
  };
  const auto less_own = [&](const auto& self, const ir::Formula& value, int depth) -> ir::Formula {
    const std::vector<ir::Formula>& parts = value->operands;
    const Kind kind = value->kind;
    if (is_own(value)) return constant(0);
    if (depth < kDeepest) {
      const auto inner = [&](int k) { return self(self, parts[k], depth + 1); };
      if (kind == Kind::Add && is_own(parts[0])) return parts[1];
      if (kind == Kind::Add && is_own(parts[1])) return parts[0];
      if (kind == Kind::Add || kind == Kind::Subtract) return apply(kind, {inner(0), parts[1]});
      if (kind == Kind::Min || kind == Kind::Max) return apply(kind, {inner(0), inner(1)});
      if (kind == Kind::Choice) return apply(kind, {parts[0], inner(1), inner(2)});
    }
    return apply(Kind::Subtract, {value, variable(update.variable)});
  };
  return less_own(less_own, update.value, 0);
}

std::string state_text(std::span<const ir::Variable> variables, std::span<const Number> state) {
  std::string text;
  for (std::size_t v = 0; v < variables.size(); ++v)
    text += fmt::format("{}{} = {}", v == 0 ? "" : ", ", variables[v].name, shown(state[v]));
  return text;
}

}  // namespace qmod::events
