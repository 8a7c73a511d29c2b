#include "compiler/queries/named_start.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/models/chain.h"
#include "compiler/source/limits.h"
#include "compiler/source/wording.h"
#include "compiler/values/convert.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {

NamedStart::NamedStart(const ir::Model& model)
    : model_(model), chain_(*ir::chain_of(model)), is_given_(chain_.variables.size()) {
  for (const ir::Variable& variable : chain_.variables) start_.state.push_back(variable.low);
  if (chain_.level) start_.level = model.levels.front();
}

void NamedStart::check_is_free(const ast::Name& name) const {
  if (std::ranges::count(chain_.variables, name.text, &ir::Variable::name) == 0) return;
  fail("reserved-variable", name.place,
       fmt::format("`{}` is a variable of `{}`, and cannot be a `for` variable too", name.text, model_.name),
       fmt::format("choose another name, as in `from {0} = {0}0 for {0}0 = [...]`", name.text));
}

void NamedStart::set(const ast::Name& name, const Value& value, Place place) {
  const int index = variable_named(name, chain_.variables, chain_.level, model_.name);
  const ir::Variable& variable = chain_.variables[index];
  if (is_given_[index]) {
    fail("given-twice", name.place, fmt::format("the start of `{}` is given twice", variable.name),
         "remove one of the two");
  }
  is_given_[index] = true;
  const std::string role = fmt::format("the start of `{}`", variable.name);
  const Reading reading = {value, place, role};
  if (value.is_matrix()) {
    reading.refuse("a number", fmt::format("for several starts, write `from {0} = {0}0 for {0}0 = [...]`",
                                           variable.name));
  }
  const bool is_real = chain_.drift && chain_.level == index;
  Number exact = is_real ? reading.number() : whole_value(reading.number()).value_or(value.number());
  for (const Number& end : {variable.low, variable.high}) {
    if (same_level(exact, end)) exact = end;
  }
  const bool is_possible =
      is_real ? isfinite(exact) : exact == floor(exact) && abs(exact) <= limits::kWholeLevel;
  if (!is_possible || exact < variable.low || exact > variable.high) {
    fail("start-outside", place, fmt::format("`{}` cannot start at {}", variable.name, show(exact)),
         fmt::format("choose a {} number from {} to {}", is_real ? "finite" : "whole", show(variable.low),
                     show(is_real ? variable.high : std::min<Number>(variable.high, limits::kWholeLevel))));
  }
  if (chain_.level == index) start_.level = exact;
  start_.state[index] = std::move(exact);
}

}  // namespace qmod
