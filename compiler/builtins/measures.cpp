// P, E and the other measures: they turn symbolic values into atoms for the solvers.
#include <fmt/format.h>

#include "compiler/builtins/builtins.h"
#include "compiler/eval/evaluator.h"
#include "compiler/measures/situation.h"
#include "compiler/measures/symbolic.h"
#include "compiler/source/wording.h"
#include "compiler/values/arithmetic.h"
#include "compiler/values/budget.h"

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

Value passage_moment(const Call& call, const Number& level, int order) {
  return atom_value(call, {.kind = AtomKind::HitMoment, .level = level, .order = order});
}

Value passage_probability(const Call& call, const PassageEvent& event) {
  const auto atom = [&](AtomKind kind, ir::Time time) -> Value {
    // A qbd arrives at any one time with probability 0.
    time.is_just_before = time.is_just_before && !situation_of(call).is_qbd();
    if (time.is_just_before && time.value.is_zero()) return kind == AtomKind::HitBy ? 0 : 1;
    return atom_value(
        call, {.kind = kind, .time = time, .level = event.level, .rival = event.rival.value_or(0)}, true);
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
  if (const auto* passage = symbolic_form<Passage>(x))
    return passage_moment(call, passage->level, passage->power);
  if (const auto* event = symbolic_form<PassageEvent>(x)) return passage_probability(call, *event);
  call.refuse("x", "a function of `level` and `phase`, or hit(b)",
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
  if (const auto* function = symbolic_form<Piecewise>(x)) {
    const Piecewise centred = *function - Piecewise::constant(typical_value(*function, situation_of(call)));
    return make_quantity(Operation::Variance,
                         {expectation(call, centred * centred), expectation(call, centred)});
  }
  const auto* passage = symbolic_form<Passage>(x);
  if (passage == nullptr || passage->power != 1)
    call.refuse("x", "a function of `level` and `phase`, or hit(b)");
  return make_quantity(Operation::Variance,
                       {passage_moment(call, passage->level, 2), passage_moment(call, passage->level, 1)});
}

// The passage that `of` names, or null if it is the level.
const Passage* subject_of(const Call& call) {
  situation_of(call);
  const auto* passage = symbolic_form<Passage>(call.value("of"));
  const auto* function = symbolic_form<Piecewise>(call.value("of"));
  if (passage != nullptr ? passage->power != 1 : function == nullptr || !function->is_level())
    call.refuse("of", "`level` or hit(b)");
  return passage;
}

Value density(Call& call) {
  if (const Passage* passage = subject_of(call)) {
    const auto time = time_of(call.value("x"), call.place("x"));
    if (!time) call.refuse("x", "a time");
    if (isinf(time->value)) return 0;
    return atom_value(call, {.kind = AtomKind::HitDensity, .time = *time, .level = passage->level});
  }
  const Situation& situation = situation_of(call);
  if (situation.is_qbd()) {
    fail(
        "density-of-qbd", call.place(),
        fmt::format("the level of the qbd `{}` is a whole number, and has no density", situation.model->name),
        "ask for P(level == n)");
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
    return atom_value(call, {.kind = AtomKind::HitQuantile, .level = passage->level, .probability = p});
  return atom_value(call, {.kind = AtomKind::LevelQuantile, .time = time_of_row(call), .probability = p});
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
       [](Call& call) {
         situation_of(call);
         return symbolic_value(Piecewise::level());
       },
       Trait::Constant},
      {"phase",
       {},
       "In a measure: the phase, counted from 1.",
       [](Call& call) { return symbolic_value(Piecewise::phase(situation_of(call).phases)); },
       Trait::Constant},
      {"hit",
       {"b"},
       "In a measure: the first time at level b; from b itself, the first return after leaving it.",
       [](Call& call) {
         return symbolic_value(
             Passage{situation_of(call).checked_level(call.number("b"), call.place("b"), "the target")});
       }},
      {"P",
       {"event"},
       "In a measure: the probability of an event on `level` and `phase`, or on hit(b).",
       probability},
      {"E",
       {"x"},
       "In a measure: the mean of a polynomial in `level`, which may depend on `phase`, or of hit(b).",
       mean},
      {"Var", {"x"}, "In a measure: the variance of a polynomial in `level`, or of hit(b).", variance},
      {"density", {"of", "x"}, "In a measure: the density at x of a fluid `level`, or of hit(b).", density},
      {"quantile",
       {"of", "p"},
       "In a measure: the least x with P(of <= x) >= p, for `level` or hit(b).",
       quantile},
      {"integral",
       {"m"},
       "In a measure: the integral of a P or an E over time, from 0 to t.",
       [](Call& call) { return integrate(call, call.value("m")); },
       Trait::OverTime},
  };
}

}  // namespace qmod
