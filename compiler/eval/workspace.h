// Everything that a session has defined.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "compiler/eval/builtin.h"
#include "compiler/source/sources.h"
#include "compiler/syntax/ast.h"
#include "compiler/values/function.h"

namespace qmod {

struct Definition;

// What evaluating a statement leaves behind, for evaluating it again at another precision.
struct Trace {
  std::unordered_set<Definition*> uses;
  std::map<std::pair<int, int>, std::vector<Value>>
      results_in_doubles;  // by the source and offset of the call
  int least_bits = kDoubleBits;
};

// A top-level name. It never changes: defining the name again makes another.
struct Definition {
  const ast::Statement* statement = nullptr;
  const ast::Expression* expression = nullptr;  // the statement's, or what --set put in its place
  int entry = -1;                               // if not negative, only this entry of the value counts
  Scope scope;
  int sequence = 0;  // later definitions have larger ones
  Trace trace;
  std::map<int, Value> values;  // by precision; empty if the statement failed

  bool failed() const { return values.empty(); }
  const Value& value() const { return values.begin()->second; }
};

// The top-level names of one file, or of all that was typed at the prompt.
class Module {
 public:
  struct Entry {
    int position = 0;
    Definition* definition = nullptr;
    bool imported = false;
  };

  int size() const { return size_; }
  void add(const std::string& name, Definition& definition, bool imported) {
    entries_[name].push_back({size_++, &definition, imported});
  }
  void forget_failures();

  // The module's own latest definition before `visible`, else the latest imported one.
  Definition* find(const std::string& name, int visible, bool functions_only = false) const;
  // The module's own first definition from `visible` on: functions may use what is defined after them.
  Definition* find_later(const std::string& name, int visible) const;
  // What each name means at the end.
  std::map<std::string, Definition*> definitions() const;

  // Names that a statement with a syntax error may have defined. Using one is not reported as a second error.
  std::set<std::string> doubtful_names;
  bool lacks_import = false;
  const std::vector<ast::Statement>* running = nullptr;  // the statements under way

 private:
  std::unordered_map<std::string, std::vector<Entry>> entries_;
  int size_ = 0;
};

// Evaluates and validates a model's body. It calls the evaluator, so it is passed in from above.
using ModelBuilder = Value (*)(Evaluator& evaluator, const ast::Model& model, const Scope& scope);

struct Workspace {
  Workspace(std::vector<Builtin> core_builtins, Extensions runtime_extensions, ModelBuilder model_builder);
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;

  // The value at the working precision. What it depends on is evaluated again first, once.
  const Value& value_of(Definition& definition);

  Extensions extensions;
  std::vector<Builtin> builtins;
  ModelBuilder build_model;
  std::unordered_map<std::string, Value> builtin_values;
  std::map<std::string, std::string_view> library;
  Progress progress;
  Sources sources;
  std::deque<std::vector<ast::Statement>> syntax;
  std::deque<Module> modules;
  std::deque<Definition> definitions;
};

}  // namespace qmod
