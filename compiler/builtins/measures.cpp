// P, E and the other measures: they turn symbolic values into atoms for the solvers.
#include <fmt/format.h>

#include <set>

#include "compiler/builtins/builtins.h"
#include "compiler/eval/evaluator.h"
#include "compiler/measures/situation.h"
#include "compiler/measures/symbolic.h"
#include "compiler/source/wording.h"
#include "compiler/values/arithmetic.h"
#include "compiler/values/budget.h"
#include "runtime/base/events/bounds.h"
#include "runtime/base/events/moves.h"

namespace qmod {
namespace {

using AtomKind = ir::Atom::Kind;
using Operation = ir::Measure::Operation;

constexpr double kStepsPerAtom = 30;

const Situation& situation_of(const Call& call) {
  if (const Situation* situation = call.evaluator().situation) return *situation;
  fail("outside-query", call.place(), "this has a meaning only in the measures of a query",
       "write it between the braces, as in `query q: M from level 0 at t = 1 { mean = E(level) }`");
}

const ir::Time& time_of_row(const Call& call) {
  if (const ir::Time* time = situation_of(call).time) return *time;
  fail("missing-time", call.place(), "this measure needs a time, but the query gives none",
       "add `at t = ...`; `at t = inf` is the long run");
}

Value atom_value(const Call& call, ir::Atom atom, bool is_probability = false) {
  const bool of_level = atom.kind == AtomKind::Expectation || atom.kind == AtomKind::LevelDensity ||
                        atom.kind == AtomKind::LevelQuantile;
  if (situation_of(call).start == nullptr && (!of_level || atom.integrated || isfinite(atom.time.value))) {
    fail("missing-start", call.place(),
         "this measure depends on where the model starts, but the query does not say",
         "add `from level ..., phase ...` after the model");
  }
  spend(kStepsPerAtom);
  atom.place = call.evaluator().outside(&Source::imported, call.place());
  return symbolic_value(
      Quantity{Operation::Atom, std::make_shared<const ir::Atom>(std::move(atom)), {}, is_probability});
}

Value expectation(const Call& call, const Piecewise& function) {
  const bool is_event = function.is_event();
  ir::Atom atom = {AtomKind::Expectation,
                   {},
                   time_of_row(call),
                   situation_of(call).pieces(function, call.arguments()[0].place),
                   is_event};
  return atom_value(call, std::move(atom), is_event);
}

Value expectation(const Call& call, const StateFormula& function) {
  return atom_value(
      call, {.time = time_of_row(call), .is_event = function.is_condition, .formula = function.formula},
      function.is_condition);
}

ir::Atom aimed_at(const Target& target, ir::Atom atom) {
  atom.level = target.level;
  if (target.condition) atom.condition = *target.condition;
  return atom;
}

Value passage_moment(const Call& call, const Target& target, int order) {
  return atom_value(call, aimed_at(target, {.kind = AtomKind::HitMoment, .order = order}));
}

// A chain that moves in batches may pass a level without ever being at it.
void warn_of_jumps(const Call& call, const ir::Chain& chain, const Number& target) {
  const int level = chain.level.value_or(0);
  const ir::Variable& variable = chain.variables[level];
  const Number& start = situation_of(call).start->level;
  const bool rises = start < target;
  if (start == target || target == (rises ? variable.high : variable.low)) return;
  events::Box before = events::box_of(chain.variables);
  before[level] = rises ? Range{variable.low, target - 1} : Range{target + 1, variable.high};
  for (const ir::Event& event : chain.events) {
    spend(kStepsPerAtom);
    const auto update = std::ranges::find(event.updates, level, &ir::Update::variable);
    if (update == event.updates.end()) continue;
    const auto ranges = events::bounds(events::Program({event.rate, update->value}), before);
    if (ranges[0].high <= 0 || (rises ? ranges[1].high <= target : ranges[1].low >= target)) continue;
    return call.report(warning(
        "target-jumped", call.place(),
        fmt::format("`{}` may take `{}` past {} in one step, which hit({}) does not count", event.name,
                    variable.name, show(target), show(target)),
        fmt::format(
            "write hit({0} {1} {2}) to count that too, or hit({0} == {2}) if you mean just that level",
            variable.name, rises ? ">=" : "<=", show(target))));
  }
}

Value hit(Call& call) {
  const Situation& situation = situation_of(call);
  const Value& b = call.value("b");
  if (b.is(Value::Kind::Number) && !b.is_truth()) {
    const Number level = situation.checked_level(b.number(), call.place("b"), "the target");
    if (situation.is_chain() && !call.evaluator().is_repeat())
      warn_of_jumps(call, *ir::chain_of(*situation.model), level);
    return symbolic_value(Passage{{level}});
  }
  const auto* pieces = symbolic_form<Piecewise>(b);
  const auto* formula = symbolic_form<StateFormula>(b);
  if (!b.is_truth() && (pieces == nullptr || !pieces->is_event()) &&
      (formula == nullptr || !formula->is_condition))
    call.refuse("b", "a level or a condition", "write hit(5), or a comparison, as in hit(level >= 5)");
  ir::StateFunction condition;
  if (formula != nullptr || situation.is_chain()) {
    condition.formula = as_formula(b).formula;
  } else {
    condition.pieces =
        situation.pieces(pieces != nullptr ? *pieces : Piecewise::constant(b.number()), call.place("b"));
  }
  return symbolic_value(Passage{{0, std::make_shared<const ir::StateFunction>(std::move(condition))}});
}

Value passage_probability(const Call& call, const PassageEvent& event) {
  const auto atom = [&](AtomKind kind, ir::Time time) -> Value {
    // A discrete model arrives at any one time with probability 0, but a condition may hold at the start.
    const bool is_discrete = situation_of(call).is_discrete();
    if (time.is_just_before && time.value.is_zero() && (!is_discrete || event.target.condition))
      return kind == AtomKind::HitBy ? 0 : 1;
    time.is_just_before = time.is_just_before && !is_discrete;
    ir::Atom result = aimed_at(event.target, {.kind = kind, .time = time});
    if (event.rival) result.rival = event.rival->level;
    if (event.rival && event.rival->condition) result.rival_condition = *event.rival->condition;
    return atom_value(call, std::move(result), true);
  };
  const auto order = [](const ir::Time& time) { return std::pair(time.value, !time.is_just_before); };
  Value chance = 0;
  if (event.rival) {
    chance = atom(AtomKind::HitBefore, {});
  } else if (event.by && event.after) {
    if (order(*event.after) < order(*event.by)) {
      chance = make_quantity(Operation::Subtract,
                             {atom(AtomKind::HitBy, *event.by), atom(AtomKind::HitBy, *event.after)}, true);
    }
  } else if (event.by) {
    chance = atom(AtomKind::HitBy, *event.by);
  } else if (event.after) {
    chance = atom(AtomKind::HitAfter, *event.after);
  }
  return event.negated ? make_quantity(Operation::Subtract, {1, chance}, true) : chance;
}

Value probability(Call& call) {
  situation_of(call);
  const Value& event = call.value("event");
  if (event.is(Value::Kind::Number) && (event.number() == 0 || event.number() == 1)) return event;
  if (const auto* passage = symbolic_form<PassageEvent>(event)) return passage_probability(call, *passage);
  const auto* formula = symbolic_form<StateFormula>(event);
  if (formula != nullptr && formula->is_condition) return expectation(call, *formula);
  const auto* function = symbolic_form<Piecewise>(event);
  if (function == nullptr || !function->is_event())
    call.refuse("event", "an event", "write a comparison, as in P(level > 2) or P(hit(5) <= t)");
  return expectation(call, *function);
}

Value mean(Call& call) {
  situation_of(call);
  const Value& x = call.value("x");
  if (x.is(Value::Kind::Number)) return x;
  if (const auto* function = symbolic_form<Piecewise>(x)) return expectation(call, *function);
  if (const auto* formula = symbolic_form<StateFormula>(x)) return expectation(call, *formula);
  if (const auto* passage = symbolic_form<Passage>(x))
    return passage_moment(call, passage->target, passage->power);
  if (const auto* event = symbolic_form<PassageEvent>(x)) return passage_probability(call, *event);
  call.refuse("x", "a function of the state, or hit(b)",
              x.is_matrix() ? "for a value in each phase, write v[phase]" : "");
}

// The function's polynomial at the model's origin. Taking it away changes no variance, and
// keeps E(x^2) - E(x)^2 from cancelling where all the levels lie far from zero.
Number typical_value(const Piecewise& function, const Situation& situation) {
  const Number level = ir::origin_of(*situation.model, situation.start);
  const Polynomial& polynomial =
      function.cells[2 * (std::ranges::upper_bound(function.cuts, level) - function.cuts.begin())];
  if (level.is_zero() || polynomial.degree() < 1) return 0;
  Number value;
  for (int power = polynomial.degree(); power >= 0; --power)
    value = value * level + polynomial.coefficient(power, 0);
  return isfinite(value) ? value : 0;
}

Value variance(Call& call) {
  situation_of(call);
  const Value& x = call.value("x");
  if (x.is(Value::Kind::Number)) return 0;
  const auto* function = symbolic_form<Piecewise>(x);
  const bool is_steep = function != nullptr && function->of_qbd && 2 * function->degree() > limits::kDegree;
  if (is_steep || symbolic_form<StateFormula>(x) != nullptr) {
    const auto moment = [&call, formula = as_formula(x).formula](int power) {
      return atom_value(call, {.time = time_of_row(call), .formula = formula, .centred_power = power});
    };
    return make_quantity(Operation::Variance, {moment(2), moment(1)});
  }
  if (function != nullptr) {
    const Piecewise centred = *function - Piecewise::constant(typical_value(*function, situation_of(call)));
    return make_quantity(Operation::Variance,
                         {expectation(call, centred * centred), expectation(call, centred)});
  }
  const auto* passage = symbolic_form<Passage>(x);
  if (passage == nullptr || passage->power != 1) call.refuse("x", "a function of the state, or hit(b)");
  return make_quantity(Operation::Variance,
                       {passage_moment(call, passage->target, 2), passage_moment(call, passage->target, 1)});
}

bool is_level(const Value& x) {
  const auto* function = symbolic_form<Piecewise>(x);
  return function != nullptr && function->is_level();
}

// The passage that `of` names, or null if it is a fluid's level or a function of a discrete state.
const Passage* subject_of(const Call& call) {
  const Value& of = call.value("of");
  const bool is_discrete = situation_of(call).is_discrete();
  const bool of_state = symbolic_form<Piecewise>(of) != nullptr || symbolic_form<StateFormula>(of) != nullptr;
  const auto* passage = symbolic_form<Passage>(of);
  if (of_state && !is_discrete && !is_level(of)) {
    fail("function-of-fluid", call.place("of"),
         fmt::format("in {}, only the level itself and a hit have a density or a quantile",
                     situation_of(call).title()),
         "for another function x of the state, ask for P(x <= c) at some values of c");
  }
  if (passage != nullptr ? passage->power != 1 : !of_state)
    call.refuse("of", is_discrete ? "a function of the state, or hit(b)" : "`level` or hit(b)");
  return passage;
}

Value density(Call& call) {
  if (const Passage* passage = subject_of(call)) {
    const auto time = time_of(call.value("x"), call.place("x"));
    if (!time) call.refuse("x", "a time");
    if (isinf(time->value)) return 0;
    return atom_value(call, aimed_at(passage->target, {.kind = AtomKind::HitDensity, .time = *time}));
  }
  const Situation& situation = situation_of(call);
  if (situation.is_qbd()) {
    fail("density-of-qbd", call.place(),
         fmt::format("the level of {} is a whole number, and has no density", situation.title()),
         "ask for P(level == n)");
  }
  if (situation.is_chain()) {
    fail("density-of-chain", call.place(),
         fmt::format("the variables of {} are whole numbers, and have no density", situation.title()),
         fmt::format("ask for P({} == 1)", ir::chain_of(*situation.model)->variables[0].name));
  }
  const Number level = situation.snapped(call.number("x"));
  if (isinf(level) || level < situation.model->levels.front() || level > situation.model->levels.back())
    return 0;
  return atom_value(call, {.kind = AtomKind::LevelDensity, .time = time_of_row(call), .level = level});
}

Value quantile(Call& call) {
  const Passage* passage = subject_of(call);
  const Number& p = call.number("p");
  if (!(p > 0 && p < 1))
    call.refuse("p", "above 0 and below 1",
                p > 1 && p < 100 ? fmt::format("{}% is written {}", show(p), show(p / 100)) : "");
  if (passage != nullptr)
    return atom_value(call, aimed_at(passage->target, {.kind = AtomKind::HitQuantile, .probability = p}));
  ir::Atom atom = {.kind = AtomKind::LevelQuantile, .time = time_of_row(call), .probability = p};
  if (!is_level(call.value("of"))) atom.formula = as_formula(call.value("of")).formula;
  return atom_value(call, std::move(atom));
}

ir::Formula sum_of(std::span<const ir::Formula> terms) {
  if (terms.size() == 1) return terms[0];
  const std::size_t half = terms.size() / 2;
  return events::apply(ir::Term::Kind::Add, {sum_of(terms.first(half)), sum_of(terms.subspan(half))});
}

Value throughput(Call& call) {
  const Situation& situation = situation_of(call);
  if (!call.value("event").is(Value::Kind::Text)) call.refuse("event", "the name of an event");
  const std::string& name = call.text("event");
  if (situation.vocabulary == nullptr) {
    fail("unknown-event", call.place("event"), fmt::format("{} has no named events", situation.title()),
         "write the model as a `chain`, or ask for the mean of the rate, as in E(mu * (level > 0))");
  }
  const ir::Chain& chain = *situation.vocabulary->chain;
  std::vector<ir::Formula> rates;
  for (const ir::Event& event : chain.events) {
    spend(event.name == name ? kStepsPerAtom : kStepsPerTest);
    if (event.name == name) rates.push_back(events::happening_rate(chain, event));
  }
  if (rates.empty()) {
    std::set<std::string> distinct;
    for (const ir::Event& event : chain.events) distinct.insert(event.name);
    const std::vector<std::string> names(distinct.begin(), distinct.end());
    fail("unknown-event", call.place("event"), fmt::format("{} has no event `{}`", situation.title(), name),
         suggestion(name, names, "its events are " + listed(names)));
  }
  if (!situation.is_chain()) return expectation(call, situation.vocabulary->fluid_rates.at(name));
  return atom_value(call, {.time = time_of_row(call), .formula = sum_of(rates)});
}

Value integrate(const Call& call, const Value& integrand) {
  const ir::Time& time = time_of_row(call);
  if (integrand.is(Value::Kind::Number))
    return integrand.number().is_zero() ? Value(0) : integrand.number() * time.value;
  if (const auto* quantity = symbolic_form<Quantity>(integrand)) {
    const std::vector<Value>& parts = quantity->operands;
    const auto is_constant = [&](int k) { return parts[k].is(Value::Kind::Number); };
    const Operation operation = quantity->operation;
    if (operation == Operation::Add || operation == Operation::Subtract) {
      return make_quantity(operation, {integrate(call, parts[0]), integrate(call, parts[1])});
    }
    if (operation == Operation::Negate) return make_quantity(operation, {integrate(call, parts[0])});
    if (operation == Operation::Multiply && is_constant(0))
      return make_quantity(operation, {parts[0], integrate(call, parts[1])});
    if ((operation == Operation::Multiply || operation == Operation::Divide) && is_constant(1)) {
      return make_quantity(operation, {integrate(call, parts[0]), parts[1]});
    }
    if (quantity->atom) {
      ir::Atom atom = *quantity->atom;
      const bool fits = atom.kind == AtomKind::Expectation || atom.kind == AtomKind::HitBy ||
                        atom.kind == AtomKind::HitAfter;
      const bool follows_time = atom.time.value == time.value && atom.time.random == time.random;
      if (fits && follows_time && !std::exchange(atom.integrated, true))
        return atom_value(call, std::move(atom));
    }
  }
  fail("not-integrable", call.place("m"),
       "`integral` takes a P or an E at the time t, or a sum of multiples of them",
       "integrate the parts first, as in integral(P(a)) / integral(P(b))");
}

}  // namespace

std::vector<Builtin> measure_builtins() {
  using Trait = Builtin::Trait;
  return {
      {"level",
       {},
       "In a measure: the content of the buffer.",
       [](Call& call) { return situation_of(call).level(call.place()); },
       Trait::Constant},
      {"phase",
       {},
       "In a measure: the phase, counted from 1.",
       [](Call& call) { return situation_of(call).phase(call.place()); },
       Trait::Constant},
      {"hit",
       {"b"},
       "In a measure: the first time at level b; from b itself, the first return after leaving it. If b is a "
       "condition, the first time at which it holds.",
       hit},
      {"P",
       {"event"},
       "In a measure: the probability of a condition on the state, or on hit(b).",
       probability},
      {"E",
       {"x"},
       "In a measure: the mean of a function of the state, or of hit(b). In a fluid, the function is a "
       "polynomial in `level`.",
       mean},
      {"Var", {"x"}, "In a measure: the variance of a function of the state, or of hit(b).", variance},
      {"density", {"of", "x"}, "In a measure: the density at x of a fluid `level`, or of hit(b).", density},
      {"quantile",
       {"of", "p"},
       "In a measure: the least x with P(of <= x) >= p, for `level`, hit(b), or a function of a discrete "
       "state.",
       quantile},
      {"throughput",
       {"event"},
       "In a measure: the mean rate at which the event of that name happens. Its `integral` is the mean "
       "count.",
       throughput,
       Trait::OfEvent,
       true},
      {"integral",
       {"m"},
       "In a measure: the integral of a P or an E over time, from 0 to t.",
       [](Call& call) { return integrate(call, call.value("m")); },
       Trait::OverTime},
  };
}

}  // namespace qmod
