// Walking over all the rate matrices of a model.
#pragma once

#include <functional>

#include "runtime/base/ir/model.h"

namespace qmod::laplace {

enum class Role { Up, Local, Down };  // a fluid's generators are Local

// Replaces each matrix by its edit. Those that were shared stay shared.
void edit_rates(ir::Model& model, const std::function<Matrix<Number>(const Matrix<Number>&, Role)>& edit);

// Adds the rates between different phases to `sum`, which may be empty.
void add_phase_changes(Matrix<Number>& sum, const Matrix<Number>& rates);

struct RateSpan {
  double least = kInfinity;  // positive rate
  double most = 0;           // a bound on the total rate out of a state
};
RateSpan rate_span(const ir::Model& model);

}  // namespace qmod::laplace
