#include "runtime/laplace/rates.h"

#include <map>
#include <set>

namespace qmod::laplace {
namespace {

template <class Model, class Visit>
void for_each_rates(Model& model, Visit visit) {
  if (auto* fluid = std::get_if<ir::Fluid>(&model.dynamics)) {
    for (auto& regime : fluid->regimes) visit(regime.generator, Role::Local);
    for (auto& boundary : fluid->boundaries) visit(boundary.generator, Role::Local);
    return;
  }
  auto& qbd = std::get<ir::Qbd>(model.dynamics);
  for (auto& regime : qbd.regimes) {
    visit(regime.up, Role::Up);
    visit(regime.local, Role::Local);
    visit(regime.down, Role::Down);
  }
  for (auto& boundary : qbd.boundaries) visit(boundary.local, Role::Local);
}

}  // namespace

void edit_rates(ir::Model& model, const std::function<Matrix<Number>(const Matrix<Number>&, Role)>& edit) {
  std::map<std::pair<ir::Rates, Role>, ir::Rates> edited;
  for_each_rates(model, [&](ir::Rates& rates, Role role) {
    ir::Rates& known = edited[{rates, role}];
    if (!known) known = std::make_shared<const Matrix<Number>>(edit(*rates, role));
    rates = known;
  });
}

void add_phase_changes(Matrix<Number>& sum, const Matrix<Number>& rates) {
  if (sum.empty()) sum = Matrix<Number>(rates.rows(), rates.cols());
  check(sum.rows() == rates.rows() && sum.cols() == rates.cols(), "blocks that are added have one shape");
  for (int i = 0; i < rates.rows(); ++i) {
    for (int j = 0; j < rates.cols(); ++j) {
      if (i != j) sum(i, j) += rates(i, j);
    }
  }
}

RateSpan rate_span(const ir::Model& model) {
  std::set<std::pair<const void*, Role>> seen;
  std::map<Role, double> largest_rows;
  RateSpan span;
  for_each_rates(model, [&](const ir::Rates& rates, Role role) {
    if (!seen.emplace(rates.get(), role).second) return;
    for (int i = 0; i < rates->rows(); ++i) {
      double row = 0;
      for (int j = 0; j < rates->cols(); ++j) {
        const double rate = role == Role::Local && i == j ? 0 : std::abs((*rates)(i, j).to_double());
        row += rate;
        if (rate > 0) span.least = std::min(span.least, rate);
      }
      largest_rows[role] = std::max(largest_rows[role], row);
    }
  });
  for (const auto& [role, row] : largest_rows) span.most += row;
  return span;
}

}  // namespace qmod::laplace
