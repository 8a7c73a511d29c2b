#include "runtime/laplace/random_start.h"

#include "runtime/base/linalg/dense.h"
#include "runtime/laplace/model_edits.h"

namespace qmod::laplace {

// It is taken as a chance of absorption, since 1 - P(height > room) would cancel.
Number chance_of_fitting(const ir::Distribution& height, const ir::Model& model) {
  const Number room = rounded(model.levels.back() - model.levels.front());
  if (isinf(room)) return 1;
  const int m = height.matrix.rows();
  const ir::Vector exits = exit_rates(height.matrix);
  Matrix<Number> chain(m + 1, m + 1);
  for (int i = 0; i < m; ++i) {
    for (int j = 0; j <= m; ++j) chain(i, j) = room * (j < m ? height.matrix(i, j) : exits[i]);
  }
  const Matrix<Number> later = exponential(chain);
  Number ended;
  Number running;
  for (int i = 0; i < m; ++i) {
    for (int j = 0; j <= m; ++j) (j < m ? running : ended) += height.alpha[i] * later(i, j);
  }
  return std::max(rounded(ended / (ended + running)), Number::epsilon());
}

void allow_for_fitting(const ir::Distribution& height, const ir::Model& model,
                       std::vector<Approximation>& answers) {
  // The law is off by a unit or so, and a function may be some hundred times its mean where that happens.
  constexpr double kUnits = 1000;
  const Number share = kUnits * Number::epsilon() * (1 / chance_of_fitting(height, model) - 1);
  for (Approximation& answer : answers) {
    if (!isfinite(answer.value)) continue;
    // Where the chance is lost in rounding, so is the value's size.
    const Number part = share * std::max<Number>(1, abs(answer.value));
    answer.error = share < 1 ? answer.error + part : kInfinity;
    answer.rounding += part;
  }
}

}  // namespace qmod::laplace
