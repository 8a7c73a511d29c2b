// What the author of a library needs: results with fields, and a way to refuse an argument.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/builtins/builtins.h"
#include "compiler/eval/evaluator.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"

namespace qmod {
namespace {

// Records may share their parts, but printing one writes each part out as often as it appears.
void pay_for_parts(const Value& value) {
  constexpr double kStepsPerField = 50;
  spend(kStepsPerField);
  if (!value.is(Value::Kind::Record)) return;
  for (const auto& [name, field] : value.record().fields) pay_for_parts(field);
}

Value make_record(Call& call) {
  Record record;
  for (const auto& [name, value, place] : call.arguments()) {
    if (name.empty())
      fail("unnamed-field", place, "each field of a record needs a name", "write record(a = 1, b = 2)");
    pay_for_parts(value);
    spend(kStepsPerEntry * std::ssize(record.fields));
    if (record.find(name) != nullptr)
      fail("given-twice", place, fmt::format("the field `{}` is given twice", name));
    record.fields.emplace_back(name, value);
  }
  return record;
}

std::string shown(const Value& value) {
  constexpr std::size_t kMostEntries = 12;
  if (value.is(Value::Kind::Text)) return value.text();
  if (!value.is(Value::Kind::Matrix) || value.entries().size() > kMostEntries) return describe(value);
  return to_source(value.matrix().map([](const Number& x) { return Number::parse(show(x)); }));
}

Value require(Call& call) {
  if (!call.value("condition").is_real()) call.refuse("condition", "a condition");
  std::string message = call.text("message");
  if (std::ranges::none_of(call.value("condition").entries(), &Number::is_zero)) return call.value("value");
  const std::span<const Argument> arguments = call.arguments();
  std::size_t hole = 0;
  for (const Argument& argument : arguments.subspan(arguments.size() > 3 ? 3 : 2)) {
    if ((hole = message.find("{}", hole)) == std::string::npos) break;
    const std::string text = shown(argument.value);
    message.replace(hole, 2, text);
    hole += text.size();
  }
  fail("refused", call.evaluator().caller(call.place()), std::move(message));
}

}  // namespace

std::vector<Builtin> library_builtins() {
  return {
      {"record",
       {},
       "A value with named fields: record(a = 1, b = 2).a is 1.",
       make_record,
       Builtin::Trait::AnyArguments},
      {"has_field",
       {"x", "name"},
       "1 if the value x, of whatever kind, has a field of that name; else 0.",
       [](Call& call) {
         return static_cast<int>(std::ranges::count(field_names(call.value("x")), call.text("name")) > 0);
       }},
      {"require",
       {"condition", "message", "value"},
       "`value`, if every entry of the condition holds; else an error at the caller's line. Each {} in the "
       "message shows the next further argument, or `value`.",
       require,
       Builtin::Trait::AnyArguments},
  };
}

}  // namespace qmod
