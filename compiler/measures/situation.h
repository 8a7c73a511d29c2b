// The context in which the measures of one row of a query are evaluated: its model, start and time.
#pragma once

#include <string_view>
#include <vector>

#include "compiler/measures/piecewise.h"
#include "compiler/values/value.h"
#include "runtime/base/ir/query.h"

namespace qmod {

struct Situation {
  const ir::Model* model = nullptr;
  int phases = 1;                    // at the level that has most
  const ir::Start* start = nullptr;  // null without `from`
  const ir::Time* time = nullptr;    // null without `at`

  bool is_qbd() const { return std::holds_alternative<ir::Qbd>(model->dynamics); }
  // If the level differs only by rounding from a boundary, the start level or (in a qbd) a whole number,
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
