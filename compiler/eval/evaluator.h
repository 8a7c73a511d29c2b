// Evaluates the expressions of one statement, at the working precision.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "compiler/eval/reporter.h"
#include "compiler/eval/workspace.h"

namespace qmod {

struct Situation;  // compiler/measures/situation.h

// What a name means in a scope; all null if nothing.
struct Meaning {
  const Value* local = nullptr;
  Definition* global = nullptr;
  const Value* builtin = nullptr;

  bool is_users() const { return local != nullptr || global != nullptr; }
  explicit operator bool() const { return is_users() || builtin != nullptr; }
};

// In a call, a name looks past values that are not functions: `let P = ...` does not hide P(...).
Meaning resolve(const Workspace& workspace, const std::string& name, const Scope& scope, bool called = false);
// Fails with "unknown-name", or throws Abandoned if an earlier error explains why the name is missing.
[[noreturn]] void refuse_unknown_name(const Workspace& workspace, const ast::Expression& use,
                                      const Scope& scope);

class Evaluator {
 public:
  // Without a reporter the statement is being evaluated again: it is silent, and errors are thrown.
  Evaluator(Workspace& workspace, Trace& trace, Reporter* reporter);

  Value evaluate(const ast::Expression& expression, const Scope& scope);
  Value call(const Value& function, std::vector<Argument> arguments, Place place);
  // The same for a builtin to use: it has a fresh allowance of steps, and may catch what it throws.
  Value call_back(const Value& function, std::vector<Argument> arguments, Place place);

  // Failures without a place of their own get the latest one given here.
  void at(Place place) { here_ = place; }
  void report(Diagnostic diagnostic);
  // Runs one of several independent parts. If it fails, reports that and returns false.
  bool attempt(const std::function<void()>& part);
  // Gives a diagnostic its place: a fault inside imported code moves to the user's line that led there.
  Diagnostic located(Diagnostic diagnostic) const;
  // Where the innermost function of the language was called, or else `otherwise`.
  Place caller(Place otherwise) const { return calls_.empty() ? otherwise : calls_.back().place; }
  // `place`, or else the innermost call that led to it, whichever first lies in a source without this flag.
  Place outside(bool Source::*sort, Place place) const;

  Workspace& workspace() const { return workspace_; }
  bool is_repeat() const { return reporter_ == nullptr; }

  const Situation* situation = nullptr;  // the row whose measures are being evaluated

 private:
  struct Frame {
    Place place;
    const ast::Function* function = nullptr;
  };

  Value literal(const ast::Expression& expression);
  Value look_up(const ast::Expression& use, const Scope& scope, bool called);
  Value chain(const ast::Expression& expression, const Scope& scope);
  Value comparison(const ast::Expression& expression, const Scope& scope);
  Value conditional(const ast::Expression& expression, const Scope& scope);
  Value range(const ast::Expression& expression, const Scope& scope);
  Value matrix(const ast::Expression& expression, const Scope& scope);
  Value comprehension(const ast::Expression& expression, const Scope& scope, std::size_t variable);
  Value subscript(const ast::Expression& expression, const Scope& scope);
  Value only_operand(const ast::Expression& expression, const Scope& scope);
  Value unary(Value (*operation)(const Value&), const ast::Expression& expression, const Scope& scope);
  Value field(const ast::Expression& expression, const Scope& scope);
  Value call(const ast::Expression& expression, const Scope& scope);
  Value call_builtin(const Function& function, std::vector<Argument> arguments, Place place);
  Scope enter(const Value& function, std::vector<Argument> arguments, Place place);
  void guard_stack(Place place);
  static std::uintptr_t stack_top() { return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)); }

  Workspace& workspace_;
  Trace& trace_;
  Reporter* reporter_;
  Place here_;
  // A failure leaves its frames here, for `located` to read where it is caught.
  std::vector<Frame> calls_;
  std::map<std::pair<int, int>, std::size_t> calls_in_doubles_;
  std::uintptr_t stack_floor_;
};

// Runs one statement's work under its limits, and again at more bits for as long as a builtin asks for them.
// A Failure that it throws has a place: `place`, if no better one is known.
void run_statement(Workspace& workspace, Trace& trace, Reporter* reporter, Place place,
                   const std::function<void(Evaluator&)>& work);

Value evaluate_definition(Workspace& workspace, Definition& definition, Reporter* reporter);

// The field of a record or a distribution, and the names that it may have.
Value read_field(const Value& subject, const std::string& name, Place place, const Extensions& extensions);
std::vector<std::string> field_names(const Value& subject);

}  // namespace qmod
