// Scopes, and the functions that close over them.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "compiler/syntax/ast.h"
#include "compiler/values/value.h"

namespace qmod {

struct Builtin;
class Module;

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
  std::string builtin_signature;

  const std::string& signature() const { return syntax ? syntax->signature : builtin_signature; }
};

}  // namespace qmod
