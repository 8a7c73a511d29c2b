// The values that exist only while a query's measures or a model's events are evaluated, and arithmetic on
// them.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <variant>

#include "compiler/measures/piecewise.h"
#include "compiler/measures/state_formula.h"
#include "compiler/values/symbolic.h"
#include "compiler/values/value.h"

namespace qmod {

// What a first passage is to: a level, unless there is a condition.
struct Target {
  Number level;
  std::shared_ptr<const ir::StateFunction> condition;
};

// A power of a first passage time: hit(target)^power.
struct Passage {
  Target target;
  int power = 1;
};

// after < hit(target) <= by, where either bound may be absent; or hit(target) < hit(rival).
struct PassageEvent {
  Target target;
  std::optional<ir::Time> after;
  std::optional<ir::Time> by;
  std::optional<Target> rival;
  bool negated = false;
};

// `t` where it is not one number: under `t ~ D`, and inside `integral`.
struct Clock {
  ir::Time time;
};

// A number that is known only after solving: an atom, or an operation on numbers and quantities.
struct Quantity {
  ir::Measure::Operation operation = ir::Measure::Operation::Atom;
  std::shared_ptr<const ir::Atom> atom;
  std::vector<Value> operands;
  bool is_probability = false;
  int size = 1;  // of its tree
  int depth = 1;
};

// The one implementation of Symbolic.
class SymbolicForm final : public Symbolic {
 public:
  using Variant = std::variant<Piecewise, StateFormula, Passage, PassageEvent, Clock, Quantity>;

  explicit SymbolicForm(Variant form) : form_(std::move(form)) {}
  const Variant& form() const { return form_; }

  Value apply(Operator op, const Value& a, const Value& b) const override;
  Value negate(const Value& x) const override;
  Value logical_not(const Value& x) const override;
  Value membership(const Value& x, std::span<const Number> set) const override;
  std::string describe() const override;

 private:
  Variant form_;
};

template <class Form>
Value symbolic_value(Form form) {
  return std::shared_ptr<const Symbolic>(std::make_shared<const SymbolicForm>(std::move(form)));
}

// Null unless the value has that form.
template <class Form>
const Form* symbolic_form(const Value& value) {
  if (!value.is(Value::Kind::Symbolic)) return nullptr;
  return std::get_if<Form>(&static_cast<const SymbolicForm&>(value.symbolic()).form());
}

Value make_quantity(ir::Measure::Operation operation, std::vector<Value> operands,
                    bool is_probability = false);
// The time that a number or a Clock stands for; fails if it is negative.
std::optional<ir::Time> time_of(const Value& value, Place place);

// A number or a function of the state, as a formula. `role` is for the message if it is neither.
StateFormula as_formula(const Value& x, std::string_view role = "an operand");

// Each of these takes scalars, at least one of them symbolic.
Value apply_symbolic(Operator op, const Value& a, const Value& b);
Value symbolic_choice(const Value& condition, const Value& chosen, const Value& otherwise);
Value symbolic_index(const Value& subject, std::span<const Value> subscripts);
// `real` gives NaN outside its domain; `operation` is how the IR spells the function, if it can.
Value symbolic_function(std::string_view name, const std::function<Number(const Number&)>& real,
                        std::optional<ir::Measure::Operation> operation, const Value& x);

}  // namespace qmod
