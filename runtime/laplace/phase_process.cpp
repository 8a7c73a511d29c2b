#include "runtime/laplace/phase_process.h"

#include <algorithm>
#include <set>

#include "runtime/laplace/model_edits.h"

namespace qmod::laplace {
namespace {

// Rates count as equal if they differ by no more than the rounding of a sum, or of a product along a path
// through a thousand phases. A difference this small moves an eigenvalue too little to complete a cycle.
constexpr double kSameSumWithin = 1e-14;
constexpr double kSameProductWithin = 1e-10;

bool is_same_rate(double a, double b) { return std::abs(a - b) <= kSameSumWithin * a; }

// Gathers the rates between phases at one level after another, and sees whether they all agree.
class Agreement {
 public:
  bool includes(const std::vector<const Matrix<Number>*>& blocks) {
    if (!seen_.insert(blocks).second) return true;
    const int n = blocks.front()->rows();
    Matrix<double> sum(n, n);
    for (const Matrix<Number>* block : blocks) {
      if (block->rows() != n || block->cols() != n) return false;
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j < n; ++j) sum(i, j) += i == j ? 0 : (*block)(i, j).to_double();
      }
    }
    if (rates_.empty()) rates_ = sum;
    return std::ranges::equal(rates_.entries(), sum.entries(), is_same_rate);
  }

  const Matrix<double>& rates() const { return rates_; }

 private:
  std::set<std::vector<const Matrix<Number>*>> seen_;
  Matrix<double> rates_;
};

// A boundary's rates matter only in the phases that stay there. One that stays for ever ends its paths, as a
// target does, and starts nothing.
bool all_agree(const ir::Fluid& fluid, const ir::Vector& /*levels*/, Agreement& agreement) {
  for (const ir::FluidRegime& regime : fluid.regimes) {
    if (!agreement.includes({regime.generator.get()})) return false;
  }
  for (const ir::FluidBoundary& boundary : fluid.boundaries) {
    const Matrix<Number>& rates = *boundary.generator;
    for (int i = 0; i < rates.rows(); ++i) {
      if (boundary.moves[i] != ir::Move::Stay) continue;
      bool is_same = true;
      bool is_final = true;
      for (int j = 0; j < rates.cols(); ++j) {
        is_same = is_same && (i == j || is_same_rate(agreement.rates()(i, j), rates(i, j).to_double()));
        is_final = is_final && (i == j || rates(i, j).is_zero());
      }
      if (!is_same && !is_final) return false;
    }
  }
  return true;
}

bool is_zero(const Matrix<Number>* rates) { return std::ranges::all_of(rates->entries(), &Number::is_zero); }

// Likewise, an end of a QBD that nothing leaves is a target.
bool all_agree(const ir::Qbd& qbd, const ir::Vector& levels, Agreement& agreement) {
  for (std::size_t k = 0; k < qbd.boundaries.size(); ++k) {
    std::vector blocks = {qbd.boundaries[k].local.get()};
    if (k > 0) blocks.push_back(qbd.regimes[k - 1].down.get());
    if (k < qbd.regimes.size()) blocks.push_back(qbd.regimes[k].up.get());
    const bool is_target = blocks.size() == 2 && std::ranges::all_of(blocks, is_zero);
    if (!is_target && !agreement.includes(blocks)) return false;
    if (k == qbd.regimes.size() || levels[k + 1] - levels[k] == 1) continue;
    const ir::QbdRegime& above = qbd.regimes[k];
    if (!agreement.includes({above.local.get(), above.down.get(), above.up.get()})) return false;
  }
  return true;
}

}  // namespace

std::optional<Matrix<double>> autonomous_phases(const ir::Model& model) {
  if (most_phases(model) == 1) return Matrix<double>(1, 1);
  Agreement agreement;
  const bool agree = ir::visit_regimes(
      [&](const auto& dynamics) { return all_agree(dynamics, model.levels, agreement); }, model);
  return agree && agreement.rates().rows() == most_phases(model) ? std::optional(agreement.rates())
                                                                 : std::nullopt;
}

std::optional<std::vector<double>> reversible_log_weights(const Matrix<double>& rates) {
  const int n = rates.rows();
  std::vector<double> log_weight(n, kInfinity);
  for (int root = 0; root < n; ++root) {
    if (log_weight[root] != kInfinity) continue;
    log_weight[root] = 0;
    std::vector<int> members = {root};
    for (std::size_t next = 0; next < members.size(); ++next) {
      const int i = members[next];
      for (int j = 0; j < n; ++j) {
        if (i == j || (rates(i, j) == 0 && rates(j, i) == 0)) continue;
        const double balanced = log_weight[i] + std::log(rates(i, j) / rates(j, i));
        if (!std::isfinite(balanced)) return std::nullopt;
        if (log_weight[j] == kInfinity) {
          log_weight[j] = balanced;
          members.push_back(j);
        }
        if (std::abs(log_weight[j] - balanced) > kSameProductWithin) return std::nullopt;
      }
    }
    const double likeliest = log_weight[std::ranges::max(members, {}, [&](int i) { return log_weight[i]; })];
    for (const int i : members) log_weight[i] -= likeliest;
  }
  return log_weight;
}

std::vector<bool> reachable_phases(const ir::Fluid& fluid, const ir::Vector& start) {
  std::set<const Matrix<Number>*> generators;
  for (const ir::FluidRegime& regime : fluid.regimes) generators.insert(regime.generator.get());
  for (const ir::FluidBoundary& boundary : fluid.boundaries) generators.insert(boundary.generator.get());
  std::vector<bool> reached(start.size());
  std::vector<int> waiting;
  const auto reach = [&](int phase, const Number& weight) {
    if (weight.is_zero() || reached[phase]) return;
    reached[phase] = true;
    waiting.push_back(phase);
  };
  for (int i = 0; i < std::ssize(start); ++i) reach(i, start[i]);
  while (!waiting.empty()) {
    const int i = waiting.back();
    waiting.pop_back();
    for (const Matrix<Number>* generator : generators) {
      for (int j = 0; j < generator->cols(); ++j) reach(j, (*generator)(i, j));
    }
  }
  return reached;
}

}  // namespace qmod::laplace
