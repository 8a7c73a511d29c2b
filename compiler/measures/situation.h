// The context in which the measures of one row of a query are evaluated: its model, start and time.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/measures/piecewise.h"
#include "compiler/values/value.h"
#include "runtime/base/ir/query.h"

namespace qmod {

// What the names of a model that is written as events mean in a measure.
struct Vocabulary {
  const ir::Chain* chain = nullptr;
  std::vector<Value> variables;
  std::map<std::string, Piecewise> fluid_rates;  // of a fluid's events, by name
};

struct Situation {
  const ir::Model* model = nullptr;
  int phases = 1;                          // at the level that has most
  const ir::Start* start = nullptr;        // null without `from`
  const ir::Time* time = nullptr;          // null without `at`
  const Vocabulary* vocabulary = nullptr;  // null for a model of regimes

  bool is_qbd() const { return std::holds_alternative<ir::Qbd>(model->dynamics); }
  bool is_chain() const { return ir::chain_of(*model) != nullptr && !ir::chain_of(*model)->drift; }
  bool is_discrete() const { return is_qbd() || is_chain(); }
  // "the qbd `M`".
  std::string title() const;
  // What those two words mean. Each fails if the model has no such thing.
  Value level(Place place) const;
  Value phase(Place place) const;
  // If the level differs only by rounding from a boundary, the start level or (if discrete) a whole number,
  // returns that. Otherwise returns the level.
  Number snapped(const Number& level) const;
  // A snapped level that the model can be at. `role` is as "the start level".
  Number checked_level(const Number& level, Place place, std::string_view role) const;
  // Where the function is not zero. Fails if it has no finite value in some state of the model.
  std::vector<ir::Piece> pieces(const Piecewise& function, Place place) const;
};

// The most phases that the model has at a level from `low` to `high`.
int phases_between(const ir::Model& model, const Number& low, const Number& high);

Value clock_value(const ir::Time& time);

}  // namespace qmod
