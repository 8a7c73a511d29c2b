#include "compiler/models/chain.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/evaluator.h"
#include "compiler/measures/symbolic.h"
#include "compiler/models/thresholds.h"
#include "compiler/source/sources.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"
#include "runtime/base/events/formulas.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

using Kind = ir::Term::Kind;

// An event stays in memory, so its price allows some 200,000 of them.
constexpr double kStepsPerEvent = 200;

int index_of(const std::string& name, const Variables& variables) {
  return static_cast<int>(std::ranges::find(variables, name, &ir::Variable::name) - variables.begin());
}

// Runs `refuse`, which fails, and adds a remark to its error.
template <class Refusal>
void with_remark(Place place, const std::string& remark, Refusal refuse) {
  try {
    refuse();
  } catch (Failure& failure) {
    if (place != failure.diagnostic.place) failure.diagnostic.remarks.push_back({place, remark});
    throw;
  }
}

}  // namespace

int variable_named(const ast::Name& name, const Variables& variables, std::optional<int> level,
                   const std::string& model) {
  if (name.text == "level" && level) return *level;
  if (const int index = index_of(name.text, variables); index < std::ssize(variables)) return index;
  std::vector<std::string> names;
  for (const ir::Variable& variable : variables) names.push_back(variable.name);
  fail("unknown-variable", name.place, fmt::format("`{}` has no variable `{}`", model, name.text),
       names.empty() ? fmt::format("declare it with `state {} in 0 .. 10`", name.text)
                     : suggestion(name.text, names, "its variables are " + listed(names)));
}

ChainBuilder::ChainBuilder(Evaluator& evaluator, const ast::Model& model)
    : evaluator_(evaluator), name_(model.name), is_fluid_(model.kind == ast::Model::Kind::Fluid) {
  for (const ast::Item* item : ast::named_items(model.body)) {
    if (item->declares_variable()) undeclared_.emplace(item->name.text, item->name.place);
  }
}

void ChainBuilder::check_is_free(const ast::Name& name) const {
  const int index = index_of(name.text, *variables_);
  if (index == std::ssize(*variables_)) return;
  with_remark(declared_[index]->place, "the variable is declared here", [&] {
    fail("given-twice", name.place, fmt::format("`{}` is a variable of `{}` already", name.text, name_.text),
         "choose another name");
  });
}

void ChainBuilder::check_declaration(const ast::Item& item) const {
  const auto& [name, place] = item.name;
  const bool is_level = item.kind == ast::Item::Kind::Level;
  if (name == "t" || (name == "level" && !is_level) || (name == "phase" && is_level)) {
    fail("reserved-variable", place,
         fmt::format("`{}` has its own meaning in a query, and cannot name this variable", name),
         "choose another name");
  }
  check_is_free(item.name);
  if (!is_level || !chain_.level) return;
  const int first = *chain_.level;
  with_remark(declared_[first]->place, "the first is declared here", [&] {
    fail("two-levels", item.place,
         fmt::format("`{}` has the level `{}` already", name_.text, (*variables_)[first].name),
         fmt::format("only one variable is the level; write `state {} in ...`", item.name.text));
  });
}

ir::Variable ChainBuilder::read_range(const ast::Item& item, const Scope& scope) const {
  const std::string& name = item.name.text;
  const bool is_real = is_fluid_ && item.kind == ast::Item::Kind::Level;
  const auto end = [&](const ast::Expression& source) -> Number {
    const Value value = evaluator_.evaluate(source, scope);
    const std::string role = fmt::format("an end of the range of `{}`", name);
    const Reading reading = {value, source.place, role};
    if (value.is(Value::Kind::Symbolic))
      reading.refuse("a number", "give it the widest range, and let each event's `if` keep it narrower");
    if (is_real || isinf(reading.number())) return reading.number();
    const auto whole = whole_value(value.number());
    if (whole && abs(*whole) <= limits::kWholeLevel) return *whole;
    fail("bad-range", source.place,
         fmt::format("the range of `{}` cannot end at {}", name, show(value.number())),
         "a variable takes whole numbers, up to a limit of 1e15; see floor and ceil");
  };
  ir::Variable variable = {name, end(item.operands[0]), end(item.operands[1])};
  const std::string range =
      fmt::format("the range {} .. {} of `{}`", show(variable.low), show(variable.high), name);
  if (isinf(variable.low))
    fail("bad-range", item.place, range + " has no lowest value", "only the top may be infinite");
  if (variable.low > variable.high || (is_real && same_level(variable.low, variable.high)))
    fail("bad-range", item.place, range + " is empty", "the lowest value comes first, and then a higher one");
  if (is_fluid_ && !is_real && isinf(variable.high)) {
    fail("bad-range", item.place, range + " has no top",
         "in a fluid only the level may be unbounded; give this variable a highest value");
  }
  return variable;
}

void ChainBuilder::add_variable(const ast::Item& item, const Scope& scope) {
  check_declaration(item);
  variables_->push_back(read_range(item, scope));
  declared_.push_back(&item.name);
  undeclared_.erase(item.name.text);
  if (item.kind == ast::Item::Kind::Level) chain_.level = variable_count() - 1;
}

void ChainBuilder::bind_variables(int first, Scope& scope) const {
  for (int index = first; index < variable_count(); ++index) {
    const bool is_level = chain_.level == index;
    const Value variable = symbolic_value(StateFormula(variables_, index, !(is_fluid_ && is_level)));
    scope.bind(declared_[index]->text, variable);
    if (is_level && !resolve(evaluator_.workspace(), "level", scope).is_users())
      scope.bind("level", variable);
  }
}

// Above its line, a variable's name would be unknown, or would mean something else of that name.
void ChainBuilder::check_is_declared(const ast::Name& name) const {
  const auto later = undeclared_.find(name.text);
  if (later == undeclared_.end() || later->second.offset < name.place.offset) return;
  with_remark(later->second, "it is declared here", [&] {
    fail("unknown-variable", name.place, fmt::format("the variable `{}` is used above its line", name.text),
         "declare the variables first");
  });
}

ir::Formula ChainBuilder::read_formula(const ast::Expression& source, const Scope& scope,
                                       const std::string& role) const {
  if (!undeclared_.empty()) {
    for (const ast::Expression* use : ast::free_names(source)) {
      if (resolve(evaluator_.workspace(), use->name, scope).local == nullptr)
        check_is_declared({use->name, use->place});
    }
  }
  const Value value = evaluator_.evaluate(source, scope);
  evaluator_.at(source.place);
  if (value.is_matrix()) {
    Reading{value, source.place, role}.refuse(
        "one number", "a variable picks an entry, as in v[n + 1]; indices start at 1");
  }
  const StateFormula function = as_formula(value, role);
  require_variables(function, variables_.get());
  if (is_fluid_ && chain_.level && !thresholds_of(function.formula, *chain_.level)) {
    const std::string& level = (*variables_)[*chain_.level].name;
    fail("level-in-rate", source.place,
         fmt::format("{} may depend on the level `{}` only through comparisons", role, level),
         fmt::format("write it in steps, as in `if {} < 2 then 4 else 3`", level));
  }
  return function.formula;
}

ir::Update ChainBuilder::read_update(const ast::Update& update, const ir::Event& event,
                                     const Scope& scope) const {
  const Place place = through(update.variable.place, update.value.place);
  check_is_declared(update.variable);
  const int index = variable_named(update.variable, *variables_, chain_.level, name_.text);
  const std::string& name = (*variables_)[index].name;
  if (is_fluid_ && chain_.level == index) {
    fail("fluid-level-jumps", place,
         fmt::format("`{}` cannot change the level `{}` of a fluid", event.name, name),
         "that level moves only by `drift` and `variance`; in a `chain` it moves in steps");
  }
  if (std::ranges::count(event.updates, index, &ir::Update::variable) > 0) {
    fail("given-twice", place, fmt::format("`{}` changes `{}` twice", event.name, name),
         "all updates see the state before the event, so join the two into one");
  }
  ir::Formula value = read_formula(update.value, scope, fmt::format("the update of `{}`", name));
  if (update.change)
    value = events::apply(*update.change == Operator::Add ? Kind::Add : Kind::Subtract,
                          {events::variable(index), value});
  return {index, std::move(value), place};
}

void ChainBuilder::add_event(const ast::Item& item, const Scope& scope) {
  evaluator_.at(item.place);
  spend(kStepsPerEvent);
  ir::Event event = {item.name.text, item.place, events::constant(0)};
  const ir::Formula guard =
      item.operands.size() > 1
          ? read_formula(item.operands[1], scope, fmt::format("the condition of `{}`", event.name))
          : events::constant(1);
  // As with any `if`, what a false condition guards is not evaluated.
  const bool is_decided = guard->kind == Kind::Constant;
  if (!is_decided || !guard->constant.is_zero()) {
    const ir::Formula rate =
        read_formula(item.operands[0], scope, fmt::format("the rate of `{}`", event.name));
    event.rate = is_decided ? rate : events::apply(Kind::Choice, {guard, rate, event.rate});
    for (const ast::Update& update : item.updates) event.updates.push_back(read_update(update, event, scope));
  }
  chain_.events.push_back(std::move(event));
}

void ChainBuilder::add_field(const ast::Binding& field, const Scope& scope) {
  const auto& [name, place] = field.name;
  if (!is_fluid_ || (name != "drift" && name != "variance")) {
    const std::string hint =
        index_of(name, *variables_) < std::ssize(*variables_)
            ? fmt::format("only an event changes a variable; a query starts it `from {} = ...`", name)
            : "a local name needs `let`";
    fail("unknown-field", place,
         fmt::format("a {} has no field `{}`", is_fluid_ ? "fluid of events" : "chain", name),
         is_fluid_ ? suggestion(name, {"drift", "variance"}, hint) : hint);
  }
  ir::Formula& slot = name == "drift" ? chain_.drift : chain_.variance;
  if (slot) fail("given-twice", place, fmt::format("the field `{}` is given twice", name));
  slot = read_formula(field.value, scope, fmt::format("the {}", name));
}

ir::Chain ChainBuilder::finish() {
  if (is_fluid_ && !chain_.level) {
    fail("no-level", name_.place, fmt::format("the fluid `{}` has no level", name_.text),
         "add `level x in 0 .. inf`");
  }
  if (variables_->empty()) {
    fail("no-variables", name_.place, fmt::format("the chain `{}` has no variable", name_.text),
         "add `level n in 0 .. inf`, or `state busy in 0 .. 1`");
  }
  if (is_fluid_ && !chain_.drift) {
    fail("missing-drift", name_.place, fmt::format("the fluid `{}` has no `drift`", name_.text),
         "add `drift = ...`, the rate at which the level changes");
  }
  if (is_fluid_ && !chain_.variance) chain_.variance = events::constant(0);
  chain_.variables = *variables_;
  return std::move(chain_);
}

}  // namespace qmod
