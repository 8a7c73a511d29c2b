// Calling functions, and the record of calls that gives a fault its place.
#include <fmt/format.h>
#include <pthread.h>

#include <algorithm>

#include "compiler/eval/evaluator.h"
#include "compiler/measures/situation.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"

namespace qmod {
namespace {

const std::string& name_of(const Parameter& parameter) { return parameter.name; }
const std::string& name_of(const ast::Function::Parameter& parameter) { return parameter.name.text; }
bool is_required(const Parameter& parameter) { return parameter.required; }
bool is_required(const ast::Function::Parameter& parameter) { return !parameter.fallback; }
bool is_given(const Argument& argument) { return !argument.value.is(Value::Kind::Nothing); }

// One argument for each parameter, of kind Nothing where the default applies; then any further ones.
template <class Declared>
std::vector<Argument> match(const Function& function, const std::vector<Declared>& parameters,
                            std::vector<Argument> given, Place place) {
  const bool all_in_order = given.size() == parameters.size() &&
                            std::ranges::all_of(given, &std::string_view::empty, &Argument::name);
  if (all_in_order) return given;
  const bool takes_more =
      function.builtin != nullptr && function.builtin->trait == Builtin::Trait::AnyArguments;
  const auto usage = [&] { return "it is called as " + function.signature(); };
  std::vector<Argument> matched(parameters.size(), {{}, {}, place});
  std::size_t next = 0;
  for (Argument& argument : given) {
    while (next < parameters.size() && is_given(matched[next])) ++next;
    std::size_t slot = argument.name.empty() ? next : 0;
    while (!argument.name.empty() && slot < parameters.size() && name_of(parameters[slot]) != argument.name)
      ++slot;
    if (slot < parameters.size()) {
      if (is_given(matched[slot]))
        fail("given-twice", argument.place, fmt::format("the argument `{}` is given twice", argument.name),
             usage());
      matched[slot] = std::move(argument);
    } else if (takes_more) {
      matched.push_back(std::move(argument));
    } else if (argument.name.empty()) {
      fail("too-many-arguments", argument.place,
           fmt::format("this function takes {}, but is given {}", counted(parameters.size(), "argument"),
                       given.size()),
           usage());
    } else {
      std::vector<std::string> names(parameters.size());
      std::ranges::transform(parameters, names.begin(), [](const Declared& each) { return name_of(each); });
      fail("unknown-argument", argument.place,
           fmt::format("this function has no parameter `{}`", argument.name),
           suggestion(argument.name, names, usage()));
    }
  }
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (is_given(matched[i]) || !is_required(parameters[i])) continue;
    fail("missing-argument", place, fmt::format("this call lacks the argument `{}`", name_of(parameters[i])),
         usage());
  }
  return matched;
}

// The lowest address that evaluation may use. The margin is for builtins, and for taking deep values apart.
std::uintptr_t lowest_usable_address() {
  constexpr std::size_t kMargin = 1 << 20;
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return 0;
  void* lowest = nullptr;
  std::size_t size = 0;
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  return reinterpret_cast<std::uintptr_t>(lowest) + std::min(kMargin, size / 4);
}

Value without_nan(Value result, const Builtin& builtin, Place place) {
  if (!result.is_real() || builtin.trait == Builtin::Trait::NeverNaN) return result;
  spend(kStepsPerTest * std::ssize(result.entries()));
  if (std::ranges::none_of(result.entries(), [](const Number& x) { return isnan(x); })) return result;
  fail("not-a-number", place,
       fmt::format("{} overflows on these arguments, and its result is not a number (NaN)", builtin.name),
       "change the units");
}

// A function may be handed the name of an event as a string.
Value event_name(const std::string& word, const Meaning& meaning) {
  return meaning.local != nullptr && meaning.local->is(Value::Kind::Text) ? *meaning.local : Value(word);
}

[[noreturn]] void refuse_recursion(Place place, std::string_view limit) {
  fail("limit-recursion", place, fmt::format("calls nest beyond the limit of {}", limit),
       "does the recursion have a case that ends it? A comprehension with sum or prod needs none");
}

}  // namespace

// Finding the stack's end takes system calls, so it waits until this much of the stack is in use. A
// repeat may run inside another evaluation, and cannot count on any.
constexpr std::uintptr_t kSurelyFreeStack = 64 << 10;

Evaluator::Evaluator(Workspace& workspace, Trace& trace, Reporter* reporter)
    : workspace_(workspace),
      trace_(trace),
      reporter_(reporter),
      stack_floor_(stack_top() - (is_repeat() ? 0 : kSurelyFreeStack)) {}

void Evaluator::guard_stack(Place place) {
  static thread_local const std::uintptr_t lowest = lowest_usable_address();
  stack_floor_ = lowest;
  if (stack_top() < stack_floor_)
    refuse_recursion(place, fmt::format("the stack, after {} of them", calls_.size()));
}

Value Evaluator::call(const ast::Expression& expression, const Scope& scope) {
  const ast::Expression& head = expression.operands[0];
  const Value function =
      head.kind == ast::Expression::Kind::Name ? look_up(head, scope, true) : evaluate(head, scope);
  if (!function.is(Value::Kind::Function)) {
    fail("not-a-function", head.place,
         fmt::format("only a function can be called, and this is {}", describe(function)),
         function.is_matrix()   ? "an index goes in square brackets, as in v[2]"
         : function.is_scalar() ? "a product needs its *"
                                : "");
  }
  const Builtin* builtin = function.function().builtin;
  const bool over_time = builtin != nullptr && builtin->trait == Builtin::Trait::OverTime &&
                         situation != nullptr && situation->time != nullptr;
  const Scope inner = over_time ? scope.with("t", clock_value(*situation->time)) : Scope();
  std::vector<Argument> arguments;
  arguments.reserve(expression.labels.size());
  for (std::size_t i = 0; i < expression.labels.size(); ++i) {
    const ast::Name& label = expression.labels[i];
    const ast::Expression& operand = expression.operands[i + 1];
    const bool is_quoted = builtin != nullptr && builtin->trait == Builtin::Trait::OfEvent &&
                           operand.kind == ast::Expression::Kind::Name;
    arguments.push_back({label.text,
                         is_quoted ? event_name(operand.name, resolve(workspace_, operand.name, scope))
                                   : evaluate(operand, over_time ? inner : scope),
                         label.text.empty() ? operand.place : through(label.place, operand.place)});
  }
  return call(function, std::move(arguments), expression.place);
}

Value Evaluator::call(const Value& function, std::vector<Argument> arguments, Place place) {
  constexpr double kStepsPerCall = 3;
  here_ = place;
  spend(kStepsPerCall);
  if (function.function().builtin != nullptr)
    return call_builtin(function.function(), std::move(arguments), place);
  Value result = evaluate(function.function().syntax->body, enter(function, std::move(arguments), place));
  calls_.pop_back();
  return result;
}

Scope Evaluator::enter(const Value& function, std::vector<Argument> arguments, Place place) {
  const ast::Function& syntax = *function.function().syntax;
  arguments = match(function.function(), syntax.parameters, std::move(arguments), place);
  if (calls_.size() >= limits::kCallDepth)
    refuse_recursion(place, fmt::format("{} levels", limits::kCallDepth));

  calls_.push_back({place, &syntax});
  Scope scope = function.function().scope;
  if (!syntax.name.empty()) scope.bind(syntax.name, function);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const auto& [name, fallback] = syntax.parameters[i];
    scope.bind(name.text, fallback && !is_given(arguments[i]) ? evaluate(*fallback, scope)
                                                              : std::move(arguments[i].value));
  }
  return scope;
}

Value Evaluator::call_builtin(const Function& function, std::vector<Argument> arguments, Place place) {
  const Builtin& builtin = *function.builtin;
  arguments = match(function, builtin.parameters, std::move(arguments), place);
  for (std::size_t i = 0; i < builtin.parameters.size(); ++i) {
    if (!is_given(arguments[i])) arguments[i].value = builtin.parameters[i].fallback;
  }
  Call call(*this, builtin, arguments, place);
  if (builtin.trait != Builtin::Trait::InDoubles) return without_nan(builtin.run(call), builtin, place);
  const std::pair site = {place.source, place.offset};
  std::vector<Value>& results = trace_.results_in_doubles[site];
  std::size_t& made = calls_in_doubles_[site];
  if (made == results.size()) {
    const PrecisionScope precision(kDoubleBits);
    results.push_back(without_nan(builtin.run(call), builtin, place));
  }
  return results[made++];
}

Value Evaluator::call_back(const Value& function, std::vector<Argument> arguments, Place place) {
  const StepBudget budget;
  const std::size_t depth = calls_.size();
  try {
    Value result = call(function, std::move(arguments), place);
    here_ = place;
    return result;
  } catch (Failure& failure) {
    failure.diagnostic = located(std::move(failure.diagnostic));
    calls_.resize(depth);
    throw;
  }
}

Place Evaluator::outside(bool Source::*sort, Place place) const {
  const Sources& sources = workspace_.sources;
  for (auto frame = calls_.rbegin(); frame != calls_.rend() && sources[place.source].*sort; ++frame)
    place = frame->place;
  return place;
}

Diagnostic Evaluator::located(Diagnostic diagnostic) const {
  const Sources& sources = workspace_.sources;
  if (!sources.holds(diagnostic.place)) diagnostic.place = here_;
  const Place original = diagnostic.place;
  diagnostic.place = outside(&Source::imported, original);
  if (diagnostic.place != original && diagnostic.name != "refused")
    diagnostic.remarks.push_back({original, "it arose here, in the imported file"});
  if (calls_.empty() || calls_[0].function->name.empty()) return diagnostic;
  const Place outermost = calls_[0].place;
  const bool known = outermost == diagnostic.place ||
                     std::ranges::count(diagnostic.remarks, outermost, &Diagnostic::Remark::place) > 0;
  if (!known)
    diagnostic.remarks.push_back({outermost, fmt::format("in this call of `{}`", calls_[0].function->name)});
  return diagnostic;
}

}  // namespace qmod
