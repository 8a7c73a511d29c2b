#include "compiler/measures/symbolic.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/source/wording.h"
#include "compiler/values/arithmetic.h"
#include "compiler/values/budget.h"
#include "compiler/values/convert.h"
#include "compiler/values/formula_text.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

using Operation = ir::Measure::Operation;

bool is_number(const Value& x) { return x.is(Value::Kind::Number); }

template <class Form>
bool is_number_or(const Value& x) {
  return is_number(x) || symbolic_form<Form>(x) != nullptr;
}

bool is_formula(const Value& x) { return symbolic_form<StateFormula>(x) != nullptr; }
bool is_of_state(const Value& x) { return is_number_or<Piecewise>(x) || is_formula(x); }

// Its degree in the level of a qbd; 0 for any other value.
int qbd_degree(const Value& x) {
  const auto* function = symbolic_form<Piecewise>(x);
  return function != nullptr && function->of_qbd ? std::max(function->degree(), 0) : 0;
}

// Whether the operation takes a qbd's polynomials beyond what pieces can hold.
bool outgrows_pieces(Operator op, const Value& left, const Value& right) {
  const int a = qbd_degree(left);
  const int b = qbd_degree(right);
  if (op == Operator::Add || op == Operator::Subtract) return false;
  if (op == Operator::Multiply || op == Operator::EntryMultiply) return a + b > limits::kDegree;
  if (op == Operator::Divide || op == Operator::EntryDivide) return b > 0;
  if (op != Operator::Power && op != Operator::EntryPower) return std::max(a, b) > 1;
  const auto whole = is_number(right) ? whole_value(right.number()) : std::nullopt;
  return a + b > 0 && (!whole || *whole < 0 || *whole * a > limits::kDegree);
}

// A number or a function of the state, seen as the latter.
class OfState {
 public:
  explicit OfState(const Value& x, std::string_view role = "an operand")
      : function_(symbolic_form<Piecewise>(x)) {
    if (!is_number_or<Piecewise>(x))
      Reading{x, {}, role}.refuse("a number or a function of `level` and `phase`");
    if (function_ == nullptr) constant_ = Piecewise::constant(x.number());
  }
  const Piecewise& operator*() const { return function_ != nullptr ? *function_ : constant_; }

 private:
  const Piecewise* function_;
  Piecewise constant_;
};

[[noreturn]] void refuse_shape(std::string_view what) {
  fail("not-a-polynomial", {}, fmt::format("{} is not a polynomial in `level`", what),
       "a measure of a fluid may add and multiply `level`, raise it to whole powers, and compare it with "
       "numbers");
}

Piecewise state_comparison(Operator op, const Piecewise& a, const Piecewise& b) {
  if (std::max(a.degree(), b.degree()) > 1) {
    fail("nonlinear-event", {}, "an event cannot compare a power of `level`",
         "compare `level` itself with a number");
  }
  return compare(op, a, b);
}

Piecewise truth(const Piecewise& x) {
  return x.is_event() ? x : state_comparison(Operator::Unequal, x, Piecewise::constant(0));
}
Piecewise complement(const Piecewise& event) { return Piecewise::constant(1) - event; }
Piecewise choose(const Piecewise& event, const Piecewise& a, const Piecewise& b) {
  return event * a + complement(event) * b;
}

Piecewise state_power(const Piecewise& base, const Value& exponent) {
  const auto whole = is_number(exponent) ? whole_value(exponent.number()) : std::nullopt;
  if (!whole || *whole < 0) refuse_shape("this power");
  Piecewise result = Piecewise::constant(1);
  for (int k = 0; k < *whole; ++k) result = result * base;  // the limit on the degree ends a long loop
  return result;
}

Piecewise state_operation(Operator op, const Value& left, const Value& right) {
  const auto* subject = symbolic_form<Piecewise>(left);
  if (is_comparison(op) && is_number(right) && subject != nullptr && subject->is_level()) {
    return Piecewise::level_compared(op, right.number());
  }
  const OfState first(left);
  const OfState second(right);
  const Piecewise& a = *first;
  const Piecewise& b = *second;
  switch (op) {
    case Operator::Add:
      return a + b;
    case Operator::Subtract:
      return a - b;
    case Operator::Multiply:
    case Operator::EntryMultiply:
      return a * b;
    case Operator::Divide:
    case Operator::EntryDivide:
      if (b.degree() > 0) refuse_shape("this quotient");
      if (a.degree() <= 0) return combine_values(a, b, std::divides());
      return a * combine_values(Piecewise::constant(1), b, std::divides());
    case Operator::Power:
    case Operator::EntryPower:
      if (a.degree() > 0 || b.degree() > 0) return state_power(a, right);
      return combine_values(a, b, [op](const Number& x, const Number& y) { return apply_real(op, x, y); });
    case Operator::Min:
      return choose(state_comparison(Operator::AtMost, a, b), a, b);
    case Operator::Max:
      return choose(state_comparison(Operator::AtLeast, a, b), a, b);
    case Operator::And:
      return truth(a) * truth(b);
    case Operator::Or:
      return complement(complement(truth(a)) * complement(truth(b)));
    case Operator::In:
    case Operator::NotIn:
      break;  // their right side is a set
    case Operator::Less:
    case Operator::AtMost:
    case Operator::Greater:
    case Operator::AtLeast:
    case Operator::Equal:
    case Operator::Unequal:
      return state_comparison(op, a, b);
  }
  unreachable();
}

Value quantity_operation(Operator op, const Value& a, const Value& b) {
  switch (op) {
    case Operator::Add:
      return make_quantity(Operation::Add, {a, b});
    case Operator::Subtract:
      return make_quantity(Operation::Subtract, {a, b});
    case Operator::Multiply:
    case Operator::EntryMultiply:
      return make_quantity(Operation::Multiply, {a, b});
    case Operator::Divide:
    case Operator::EntryDivide:
      return make_quantity(Operation::Divide, {a, b});
    case Operator::Power:
    case Operator::EntryPower:
      return make_quantity(Operation::Power, {a, b});
    case Operator::Min:
      return make_quantity(Operation::Min, {a, b});
    case Operator::Max:
      return make_quantity(Operation::Max, {a, b});
    case Operator::And:
    case Operator::Or:
    case Operator::In:
    case Operator::NotIn:
    case Operator::Less:
    case Operator::AtMost:
    case Operator::Greater:
    case Operator::AtLeast:
    case Operator::Equal:
    case Operator::Unequal:
      refuse_operands(op, a, b, "a measure is known only after solving, so it cannot decide a condition");
  }
  unreachable();
}

Operator mirrored(Operator op) {
  switch (op) {
    case Operator::Less:
      return Operator::Greater;
    case Operator::AtMost:
      return Operator::AtLeast;
    case Operator::Greater:
      return Operator::Less;
    case Operator::AtLeast:
      return Operator::AtMost;
    case Operator::Add:
    case Operator::Subtract:
    case Operator::Multiply:
    case Operator::Divide:
    case Operator::Power:
    case Operator::EntryMultiply:
    case Operator::EntryDivide:
    case Operator::EntryPower:
    case Operator::Min:
    case Operator::Max:
    case Operator::And:
    case Operator::Or:
    case Operator::In:
    case Operator::NotIn:
      break;
    case Operator::Equal:
    case Operator::Unequal:
      return op;
  }
  unreachable();
}

bool same_piece(const ir::Piece& a, const ir::Piece& b) {
  return a.low == b.low && a.high == b.high && a.low_closed == b.low_closed &&
         a.high_closed == b.high_closed && a.coefficients == b.coefficients;
}

bool same_target(const Target& a, const Target& b) {
  if (!a.condition || !b.condition) return !a.condition && !b.condition && same_level(a.level, b.level);
  return std::ranges::equal(a.condition->pieces, b.condition->pieces, same_piece) &&
         same_formula(a.condition->formula, b.condition->formula);
}

std::string words_for(const Target& target) {
  return fmt::format("hit({})", target.condition ? "..." : show(target.level));
}

// Against the time inf, `<=` is read as `<`.
std::optional<PassageEvent> passage_comparison(Operator op, const Passage& passage, const Value& other) {
  if (passage.power != 1) return std::nullopt;
  const bool equality = op == Operator::Equal || op == Operator::Unequal;
  if (const auto* rival = symbolic_form<Passage>(other)) {
    if (rival->power != 1 || equality) return std::nullopt;
    if (same_target(passage.target, rival->target)) {
      fail("same-target", {},
           fmt::format("both sides are {}",
                       passage.target.condition ? "the same hit(...)" : words_for(passage.target)),
           "a race needs two different targets");
    }
    const bool negated = op == Operator::AtMost || op == Operator::AtLeast;
    if (op == Operator::Less || op == Operator::AtLeast)
      return PassageEvent{passage.target, {}, {}, rival->target, negated};
    return PassageEvent{rival->target, {}, {}, passage.target, negated};
  }
  std::optional<ir::Time> time = time_of(other, {});
  if (!time || (equality && isfinite(time->value))) return std::nullopt;
  time->is_just_before =
      (op == Operator::Less || op == Operator::AtLeast) && !time->random && isfinite(time->value);
  if (op == Operator::Less || op == Operator::AtMost || op == Operator::Unequal)
    return PassageEvent{passage.target, {}, time};
  return PassageEvent{passage.target, time};
}

// a < hit(b) and hit(b) <= c.
std::optional<PassageEvent> passage_window(const PassageEvent& a, const PassageEvent& b) {
  const bool fits = a.after && !a.by && b.by && !b.after && !a.negated && !b.negated;
  if (!fits || !same_target(a.target, b.target) || a.after->random || b.by->random) return std::nullopt;
  return PassageEvent{a.target, a.after, b.by};
}

Value passage_operation(Operator op, const Value& a, const Value& b) {
  const auto* left = symbolic_form<Passage>(a);
  const auto* right = symbolic_form<Passage>(b);
  const auto* first = symbolic_form<PassageEvent>(a);
  const auto* second = symbolic_form<PassageEvent>(b);
  std::optional<PassageEvent> event;
  if (is_comparison(op) && left != nullptr) event = passage_comparison(op, *left, b);
  if (is_comparison(op) && left == nullptr && right != nullptr)
    event = passage_comparison(mirrored(op), *right, a);
  if (op == Operator::And && first != nullptr && second != nullptr) {
    event = first->after ? passage_window(*first, *second) : passage_window(*second, *first);
  }
  if (event) return symbolic_value(std::move(*event));
  const bool squares =
      (op == Operator::Power || op == Operator::EntryPower) && is_number(b) && b.number() == 2;
  if (squares && left != nullptr && left->power == 1) return symbolic_value(Passage{left->target, 2});
  refuse_operands(
      op, a, b, "hit(b) may be compared with a time or with hit(a), or given to E, Var, quantile or density");
}

bool concerns_passage(const Value& x) {
  return symbolic_form<Passage>(x) != nullptr || symbolic_form<PassageEvent>(x) != nullptr;
}

[[noreturn]] void refuse_clock() {
  fail("time-not-a-number", {}, "`t` is not one number here",
       "under `t ~ ...` and inside `integral`, `t` serves only in hit(b) <= t and density(hit(b), t)");
}

std::string words_for(const Piecewise& function) {
  return function.is_level()   ? "`level`"
         : function.is_event() ? "an event"
                               : "a function of `level` and `phase`";
}
std::string words_for(const Passage& passage) {
  return words_for(passage.target) + (passage.power == 2 ? "^2" : "");
}
std::string words_for(const StateFormula& function) {
  if (function.formula->kind == ir::Term::Kind::Variable)
    return fmt::format("the variable `{}`", formula_text(function.formula, *function.variables));
  return function.is_condition ? "a condition on the state" : "a function of the state";
}
std::string words_for(const PassageEvent& /*event*/) { return "an event on hit(...)"; }
std::string words_for(const Clock& /*clock*/) { return "`t`, which is not one number here"; }
std::string words_for(const Quantity& /*quantity*/) { return "a measure"; }

}  // namespace

Value make_quantity(Operation operation, std::vector<Value> operands, bool is_probability) {
  Quantity quantity = {operation, nullptr, std::move(operands), is_probability};
  for (const Value& operand : quantity.operands) {
    const auto* inner = symbolic_form<Quantity>(operand);
    quantity.size += inner != nullptr ? inner->size : 1;
    if (inner != nullptr) quantity.depth = std::max(quantity.depth, inner->depth + 1);
  }
  if (quantity.size > limits::kMeasureSize || quantity.depth > limits::kMeasureDepth) {
    fail("limit-measure-size", {},
         fmt::format("this measure passes the limit of {} operations, nested at most {} deep",
                     limits::kMeasureSize, limits::kMeasureDepth),
         "one E(...) of a sum does the work of a sum of many");
  }
  spend(kStepsPerCell);
  return symbolic_value(std::move(quantity));
}

std::optional<ir::Time> time_of(const Value& value, Place place) {
  if (const auto* clock = symbolic_form<Clock>(value)) return clock->time;
  if (!is_number(value)) return std::nullopt;
  if (value.number() < 0)
    fail("negative-time", place, fmt::format("the time {} is negative", show(value.number())),
         "time starts at 0");
  return ir::Time{value.number()};
}

StateFormula as_formula(const Value& x, std::string_view role) {
  if (!is_of_state(x)) Reading{x, {}, role}.refuse("a number or a function of the state");
  if (const auto* function = symbolic_form<Piecewise>(x)) return formula_of_qbd(*function);
  return is_number(x) ? StateFormula(x.number()) : *symbolic_form<StateFormula>(x);
}

Value apply_symbolic(Operator op, const Value& a, const Value& b) {
  if (is_of_state(a) && is_of_state(b)) {
    if (is_formula(a) || is_formula(b) || outgrows_pieces(op, a, b))
      return symbolic_value(formula_operation(op, as_formula(a), as_formula(b)));
    return symbolic_value(state_operation(op, a, b));
  }
  if (is_number_or<Quantity>(a) && is_number_or<Quantity>(b)) return quantity_operation(op, a, b);
  if (concerns_passage(a) || concerns_passage(b)) return passage_operation(op, a, b);
  if (symbolic_form<Clock>(a) != nullptr || symbolic_form<Clock>(b) != nullptr) refuse_clock();
  refuse_operands(op, a, b,
                  a.is_numeric() || b.is_numeric()
                      ? ""
                      : "`level`, `phase` and a model's variables go inside P, E or Var, and a measure "
                        "cannot; for a variance, write Var(x)");
}

Value SymbolicForm::apply(Operator op, const Value& a, const Value& b) const {
  return apply_symbolic(op, a, b);
}

Value SymbolicForm::negate(const Value& x) const {
  if (std::holds_alternative<Quantity>(form_)) return make_quantity(Operation::Negate, {x});
  return apply_symbolic(Operator::Subtract, 0, x);
}

Value SymbolicForm::logical_not(const Value& x) const {
  const auto* event = symbolic_form<PassageEvent>(x);
  if (event == nullptr) return apply_symbolic(Operator::Equal, x, 0);
  PassageEvent opposite = *event;
  if (event->after.has_value() != event->by.has_value()) {
    std::swap(opposite.after, opposite.by);
  } else {
    opposite.negated = !event->negated;
  }
  return symbolic_value(std::move(opposite));
}

Value SymbolicForm::membership(const Value& x, std::span<const Number> set) const {
  const auto* function = symbolic_form<Piecewise>(x);
  if (function != nullptr && function->is_level()) return symbolic_value(Piecewise::level_among(set));
  if (function != nullptr && function->degree() <= 0) {
    return symbolic_value(combine_values(*function, *function, [set](const Number& value, const Number&) {
      spend(kStepsPerTest * set.size());
      return Number(is_member(value, set));
    }));
  }
  if (is_formula(x) || qbd_degree(x) > 1) return symbolic_value(formula_membership(as_formula(x), set));
  Value result = 0;
  for (const Number& member : set)
    result = apply_symbolic(Operator::Or, result, apply_symbolic(Operator::Equal, x, member));
  return result;
}

Value symbolic_choice(const Value& condition, const Value& chosen, const Value& otherwise) {
  if (is_formula(condition) || is_formula(chosen) || is_formula(otherwise) || qbd_degree(condition) > 1) {
    const StateFormula when = as_formula(condition, "the condition");
    const StateFormula first = as_formula(chosen, "each branch of an `if` on the state");
    return symbolic_value(
        formula_choice(when, first, as_formula(otherwise, "each branch of an `if` on the state")));
  }
  const OfState when(condition, "the condition");
  const OfState first(chosen, "each branch of an `if` on the state");
  const OfState second(otherwise, "each branch of an `if` on the state");
  return symbolic_value(choose(truth(*when), *first, *second));
}

Value symbolic_index(const Value& subject, std::span<const Value> subscripts) {
  const Value one = 1;
  const bool by_row = subscripts.size() == 2 || subject.rows() > 1;
  const Value& row = by_row ? subscripts[0] : one;
  const Value& column = subscripts.size() == 2 || !by_row ? subscripts.back() : one;
  if (is_formula(row) || is_formula(column) || qbd_degree(row) > 0 || qbd_degree(column) > 0) {
    const StateFormula i = as_formula(row, "an index");
    const StateFormula j = as_formula(column, "an index");
    if (subject.is_real()) return symbolic_value(formula_entry(Reading{subject}.matrix(), i, j));
    const auto cell = [](const Value& x) { return as_formula(x, "an entry that the state picks"); };
    return symbolic_value(formula_entry(subject.cells().map(cell), i, j));
  }
  const ir::Rates table = Reading{subject, {}, "what `phase` indexes"}.matrix();
  const OfState rows(row, "an index");
  const OfState columns(column, "an index");
  if (std::max((*rows).degree(), (*columns).degree()) > 0) {
    refuse_shape("an entry picked by `level`");
  }
  return symbolic_value(combine_values(*rows, *columns, [&table](const Number& i, const Number& j) -> Number {
    const auto position = [](const Number& x, int size) {
      const auto whole = whole_value(x);
      return whole && *whole >= 1 && *whole <= size ? static_cast<int>(whole->to_double()) - 1 : -1;
    };
    const int top = position(i, table->rows());
    const int left = position(j, table->cols());
    return top < 0 || left < 0 ? std::nan("") : (*table)(top, left);
  }));
}

Value symbolic_function(std::string_view name, const std::function<Number(const Number&)>& real,
                        std::optional<Operation> operation, const Value& x) {
  if (symbolic_form<Clock>(x) != nullptr) refuse_clock();
  if (symbolic_form<Quantity>(x) != nullptr && operation) return make_quantity(*operation, {x});
  const auto* function = symbolic_form<Piecewise>(x);
  if (!is_of_state(x)) Reading{x, {}, "x", name}.refuse("a number");
  if (operation == Operation::Abs) return apply_symbolic(Operator::Max, x, negate(x));
  if (function == nullptr || qbd_degree(x) > 0) return symbolic_value(formula_function(name, as_formula(x)));
  if (function->degree() > 0) refuse_shape(fmt::format("{} of `level`", name));
  return symbolic_value(combine_values(*function, *function,
                                       [&real](const Number& value, const Number&) { return real(value); }));
}

std::string SymbolicForm::describe() const {
  return std::visit([](const auto& form) { return words_for(form); }, form_);
}

}  // namespace qmod
