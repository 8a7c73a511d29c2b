#include "compiler/eval/builtin.h"

#include <stdexcept>

#include "compiler/eval/evaluator.h"

namespace qmod {

const Argument& Call::argument(std::string_view parameter) const {
  for (std::size_t i = 0; i < builtin_.parameters.size(); ++i) {
    if (builtin_.parameters[i].name == parameter) return arguments_[i];
  }
  throw std::logic_error(builtin_.name + " declares no parameter " + std::string(parameter));
}

Reading Call::read(std::string_view parameter) const {
  const Argument& given = argument(parameter);
  return {given.value, given.place, parameter, builtin_.name};
}

const std::string& Call::text(std::string_view parameter) const {
  if (!value(parameter).is(Value::Kind::Text)) refuse(parameter, "a string in double quotes");
  return value(parameter).text();
}

const Value& Call::function(std::string_view parameter) const {
  if (!value(parameter).is(Value::Kind::Function)) refuse(parameter, "a function", "write one as `x => ...`");
  return value(parameter);
}

const Record& Call::arrivals(std::string_view parameter) const {
  const Value& given = value(parameter);
  if (!given.is(Value::Kind::Record) || !given.record().is_arrivals) refuse(parameter, "an arrivals model");
  return given.record();
}

std::filesystem::path Call::path(std::string_view parameter) const {
  return resolve_path(
      evaluator_.workspace().sources[evaluator_.outside(&Source::from_library, place_).source],
      text(parameter));
}

Value Call::invoke(const Value& function, std::vector<Value> arguments) const {
  std::vector<Argument> placed;
  placed.reserve(arguments.size());
  for (Value& each : arguments) placed.push_back({{}, std::move(each), place_});
  return evaluator_.call_back(function, std::move(placed), place_);
}

void Call::report(Diagnostic diagnostic) const {
  evaluator_.at(place_);
  evaluator_.report(std::move(diagnostic));
}

const Progress& Call::progress() const { return evaluator_.workspace().progress; }

}  // namespace qmod
