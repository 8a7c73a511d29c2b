// A model's body after evaluation and before validation: its regimes and boundaries, with their fields.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/eval/builtin.h"
#include "compiler/models/rates.h"
#include "compiler/syntax/ast.h"
#include "compiler/values/function.h"

namespace qmod {

struct Declaration {
  enum class Kind { Regime, Boundary, Arrivals };
  Kind kind = Kind::Regime;
  Place place;
  Number low;  // a boundary's level
  Number high;
  std::vector<Argument> fields;

  const Argument* find(std::string_view name) const;
  std::string title() const;  // "regime 0 .. 5"
  Subject subject(const Argument& field) const { return {field.name, field.place, this}; }
  // For a field of the wrong kind.
  [[noreturn]] void refuse(const Argument& field, std::string_view wanted, std::string hint = {}) const;
  ir::Rates matrix(const Argument& field) const;
};

struct Declarations {
  std::vector<Declaration> regimes;  // an arrivals model has one, for its fields
  std::vector<Declaration> boundaries;
  std::optional<ir::Chain> chain;  // in their place, if the model is written as events
};

// Reports each faulty item, and then throws Abandoned.
Declarations evaluate_body(Evaluator& evaluator, const ast::Model& model, const Scope& scope);

// Regimes in rising order, without gap or overlap, and what is declared at each of their finite ends.
struct Tiling {
  ir::Vector levels;
  std::vector<Declaration> regimes;
  std::vector<std::optional<Declaration>> boundaries;
};

Tiling tile(Evaluator& evaluator, const ast::Model& model, Declarations declarations);

// Runs check(0), ..., check(count - 1), reports each that fails, and then throws Abandoned.
void check_each(Evaluator& evaluator, std::size_t count, const std::function<void(std::size_t)>& check);

void check_phase_limit(int phases, Place place);

ir::Qbd build_qbd(Evaluator& evaluator, const Tiling& tiling);
ir::Fluid build_fluid(Evaluator& evaluator, const Tiling& tiling);
// What each phase does at boundary k, unless the model says otherwise.
std::vector<ir::Move> default_moves(const std::vector<ir::FluidRegime>& regimes, std::size_t k);
Value build_arrivals(Evaluator& evaluator, const Declaration& fields);

}  // namespace qmod
