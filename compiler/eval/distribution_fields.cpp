#include "compiler/eval/distribution_fields.h"

#include <fmt/format.h>

#include "compiler/values/budget.h"
#include "compiler/values/shapes.h"
#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/product.h"

namespace qmod {
namespace {

using LawKind = ir::Distribution::Kind;

template <class Provider>
const Provider& provided(const Provider& provider) {
  if (!provider) fail("no-kernels", {}, "this program was built without CME kernels");
  return provider;
}

}  // namespace

std::optional<std::pair<Number, Number>> first_two_moments(const ir::Vector& alpha,
                                                           const Matrix<Number>& matrix) {
  const int n = matrix.rows();
  spend(kStepsPerElimination * std::pow(n, 3));
  const auto inverted = inverse(matrix);
  if (!inverted) return std::nullopt;
  const Matrix<Number> once = Matrix<Number>(1, n, alpha) * *inverted;
  return std::pair(-total(once.entries()), 2 * total((once * *inverted).entries()));
}

ir::Distribution with_representation(const ir::Distribution& law, const Extensions& extensions) {
  if (!law.alpha.empty()) return law;
  if (law.order > limits::kRepresentationOrder) {
    fail("limit-order", {},
         fmt::format("the matrix of a distribution of order {} is beyond the limit of order {}", law.order,
                     limits::kRepresentationOrder));
  }
  ir::Distribution result = law;
  result.matrix = new_matrix(law.order, law.order);
  switch (law.kind) {
    case LawKind::Cme: {
      const ir::Distribution unit = provided(extensions.cme_representation)(law.order);
      result.alpha = unit.alpha;
      result.matrix = unit.matrix.map([&](const Number& x) { return x / law.mean; });
      return result;
    }
    case LawKind::Erlang:
      result.alpha.resize(law.order);
      result.alpha[0] = 1;
      for (int i = 0; i < law.order; ++i) {
        result.matrix(i, i) = -law.order / law.mean;
        if (i > 0) result.matrix(i - 1, i) = law.order / law.mean;
      }
      return result;
    case LawKind::PhaseType:
    case LawKind::MatrixExponential:
      break;  // these always carry theirs
  }
  unreachable();
}

std::optional<Value> distribution_field(const ir::Distribution& law, std::string_view name,
                                        const Extensions& extensions) {
  if (name == "mean") return law.mean;
  if (name == "alpha") return Value::row(with_representation(law, extensions).alpha);
  if (name == "matrix") return with_representation(law, extensions).matrix;
  if (name != "scv") return std::nullopt;
  switch (law.kind) {
    case LawKind::Erlang:
      return 1 / Number(law.order);
    case LawKind::Cme:
      return provided(extensions.cme_scv)(law.order);
    case LawKind::PhaseType:
    case LawKind::MatrixExponential:
      break;
  }
  const auto [first, second] =
      first_two_moments(law.alpha, law.matrix).value_or(std::pair<Number, Number>(1, kInfinity));
  return second / (first * first) - 1;
}

}  // namespace qmod
