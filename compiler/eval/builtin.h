// Functions of the language that are written in C++.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/values/convert.h"
#include "compiler/values/value.h"
#include "runtime/base/support/progress.h"

namespace qmod {

class Call;
class Evaluator;

// Written "x" if required, {"seed", 1} with a default, and {"start", Value()} if optional without one.
struct Parameter {
  Parameter(const char* parameter_name) : name(parameter_name) {}
  Parameter(const char* parameter_name, Value value)
      : name(parameter_name), required(false), fallback(std::move(value)) {}

  std::string name;
  bool required = true;
  Value fallback;
};

struct Builtin {
  enum class Trait {
    None,
    // Always runs at 53 bits, and once: when its statement is evaluated again with more, the result is
    // reused.
    InDoubles,
    AnyArguments,  // takes further arguments, with or without names
    Constant,      // it is called by its bare name
    OverTime,      // in its arguments, `t` stands for all times at once
    NeverNaN,      // its result need not be searched for NaN, which takes long in a large matrix
    OfEvent,       // its argument is the bare name of an event
  };

  std::string name;
  std::vector<Parameter> parameters;
  std::string doc;  // a sentence or two, for :help
  std::function<Value(Call&)> run;
  Trait trait = Trait::None;
  // Files older than the builtin may use its name for a column, or for what a function finds further down.
  bool gives_way = false;
};

// A builtin throws this to have the whole statement evaluated again, with working_bits() >= bits.
struct NeedsPrecision {
  int bits = 0;
};

struct Argument {
  std::string_view name;  // empty if it is given by position
  Value value;
  Place place;
};

// One call of a builtin, valid on the calling thread only. The typed readers fail with the argument's place.
class Call {
 public:
  Call(Evaluator& evaluator, const Builtin& builtin, std::span<const Argument> arguments, Place place)
      : evaluator_(evaluator), builtin_(builtin), arguments_(arguments), place_(place) {}

  // One for each parameter, in their order; then any further ones.
  std::span<const Argument> arguments() const { return arguments_; }
  const Value& value(std::string_view parameter) const { return argument(parameter).value; }
  bool has(std::string_view parameter) const { return !value(parameter).is(Value::Kind::Nothing); }
  Place place() const { return place_; }
  Place place(std::string_view parameter) const { return argument(parameter).place; }

  // Real numbers may be infinite, but are never NaN.
  Reading read(std::string_view parameter) const;
  const Number& number(std::string_view parameter) const { return read(parameter).number(); }
  std::int64_t whole(std::string_view parameter, std::int64_t least, std::int64_t most) const {
    return read(parameter).whole(least, most);
  }
  std::span<const Number> vector(std::string_view parameter) const { return read(parameter).vector(); }
  Matrix<Number> matrix(std::string_view parameter) const { return *read(parameter).matrix(); }
  const std::string& text(std::string_view parameter) const;
  const Value& function(std::string_view parameter) const;
  const Record& arrivals(std::string_view parameter) const;
  ir::Method method(std::string_view parameter) const { return read(parameter).method(); }
  // A file name, resolved against the folder of the user's file that led to this call.
  std::filesystem::path path(std::string_view parameter) const;
  // Fails with "`seed` of sample must be <wanted>, but it is ...".
  [[noreturn]] void refuse(std::string_view parameter, std::string_view wanted, std::string hint = {}) const {
    read(parameter).refuse(wanted, std::move(hint));
  }

  // Calls a function value. A result that would be NaN fails with the name "not-a-number".
  Value invoke(const Value& function, std::vector<Value> arguments) const;
  // A warning or a note. It is not repeated when the statement is evaluated again.
  void report(Diagnostic diagnostic) const;
  const Progress& progress() const;
  Evaluator& evaluator() const { return evaluator_; }

 private:
  const Argument& argument(std::string_view parameter) const;

  Evaluator& evaluator_;
  const Builtin& builtin_;
  std::span<const Argument> arguments_;
  Place place_;
};

// What the runtime adds to the language.
struct Extensions {
  std::vector<Builtin> builtins;
  // For the fields of cme(order), which are computed only when read: at mean 1 and the working precision.
  std::function<Number(int order)> cme_scv;
  std::function<ir::Distribution(int order)> cme_representation;  // with alpha and matrix; order <= 2001
};

}  // namespace qmod
