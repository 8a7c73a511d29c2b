// Collects and validates the variables and events of a chain, or of a fluid that is written as events.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "compiler/measures/state_formula.h"
#include "compiler/syntax/ast.h"
#include "compiler/values/function.h"

namespace qmod {

class Evaluator;

class ChainBuilder {
 public:
  ChainBuilder(Evaluator& evaluator, const ast::Model& model);

  int variable_count() const { return static_cast<int>(variables_->size()); }
  // Binds the names of the variables from `first` on. Unlike a `let`, they outlive the `if` around them.
  void bind_variables(int first, Scope& scope) const;
  void add_variable(const ast::Item& item, const Scope& scope);
  void add_event(const ast::Item& item, const Scope& scope);
  void add_field(const ast::Binding& field, const Scope& scope);
  // Fails if a `let` or a `for` of this name would hide a variable.
  void check_is_free(const ast::Name& name) const;
  ir::Chain finish();

 private:
  void check_declaration(const ast::Item& item) const;
  void check_is_declared(const ast::Name& name) const;
  ir::Variable read_range(const ast::Item& item, const Scope& scope) const;
  ir::Formula read_formula(const ast::Expression& source, const Scope& scope, const std::string& role) const;
  ir::Update read_update(const ast::Update& update, const ir::Event& event, const Scope& scope) const;

  Evaluator& evaluator_;
  const ast::Name& name_;
  bool is_fluid_;
  ir::Chain chain_;  // its variables come last
  std::shared_ptr<Variables> variables_ = std::make_shared<Variables>();
  std::vector<const ast::Name*> declared_;   // in the syntax tree, which outlives every scope
  std::map<std::string, Place> undeclared_;  // variables whose lines have not been run
};

// The variable of that name, where `level` also names the level. Fails if there is none.
int variable_named(const ast::Name& name, const Variables& variables, std::optional<int> level,
                   const std::string& model);

}  // namespace qmod
