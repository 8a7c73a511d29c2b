// Scopes, and the functions that close over them.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "compiler/values/value.h"

namespace qmod {

// A function value only points to these. The evaluator looks inside them.
struct Builtin;
class Module;
namespace ast {
struct Function;
}

struct Local {
  std::string_view name;
  Value value;
  std::shared_ptr<const Local> outer;
  int depth = 0;  // of the chain that this keeps alive
};

// The names that an expression sees: locals, then the first `visible` entries of a module, then the builtins.
struct Scope {
  const Module* module = nullptr;
  int visible = 0;
  std::shared_ptr<const Local> locals;

  int depth() const { return locals ? locals->depth : 0; }
  void bind(std::string_view name, Value value);
  Scope with(std::string_view name, Value value) const {
    Scope inner = *this;
    inner.bind(name, std::move(value));
    return inner;
  }
};

struct Function {
  std::shared_ptr<const ast::Function> syntax;  // null for a builtin
  Scope scope;
  const Builtin* builtin = nullptr;
  std::shared_ptr<const std::string> signature_text;  // never null

  const std::string& signature() const { return *signature_text; }
};

}  // namespace qmod
