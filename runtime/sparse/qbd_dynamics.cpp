// The moves of a model that is written as matrices.
#include <algorithm>
#include <unordered_map>

#include "runtime/sparse/dynamics.h"

namespace qmod::sparse {
namespace {

using events::kLevelOfQbd;
using events::kPhaseOfQbd;

// A block's tiniest entries, such as the tail of a batch law, set no time scale of their own.
constexpr double kLeastRateRatio = 1e-30;

std::vector<ir::Variable> variables_of(const ir::Model& model) {
  const ir::Qbd& qbd = std::get<ir::Qbd>(model.dynamics);
  int phases = 1;
  for (const ir::QbdRegime& regime : qbd.regimes)
    phases = std::max({phases, regime.up->rows(), regime.up->cols()});
  return {{"level", model.levels.front(), model.levels.back()}, {"phase", 1, phases}};
}

class QbdDynamics final : public Dynamics {
 public:
  explicit QbdDynamics(const ir::Model& model)
      : Dynamics(variables_of(model)), qbd_(std::get<ir::Qbd>(model.dynamics)) {
    for (const Number& level : model.levels) levels_.push_back(level.to_double());
  }

  void moves(States states, MoveList& list) override {
    list.clear();
    for (int s = 0; s < states.size(); ++s) {
      const double level = states[s][kLevelOfQbd];
      const int k = boundary_below(level);
      const bool is_on_boundary = levels_[k] == level;
      if (states[s][kPhaseOfQbd] <= phases_at(level)) {
        add_moves(is_on_boundary ? *qbd_.boundaries[k].local : *qbd_.regimes[k].local, 0, states[s], list);
        if (k < std::ssize(qbd_.regimes)) add_moves(*qbd_.regimes[k].up, kUp, states[s], list);
        const int below = is_on_boundary ? k - 1 : k;
        if (below >= 0) add_moves(*qbd_.regimes[below].down, kDown, states[s], list);
      }
      list.ends.push_back(static_cast<int>(list.rates.size()));
    }
  }

  double seconds_per_state() const override { return 3e-8; }

  Range drift(int variable, const events::Box& box) const override {
    if (variable == kPhaseOfQbd) return {};
    Range found = {0, 0};
    const int last = std::min<int>(boundary_below(box[variable].high.to_double()), qbd_.regimes.size() - 1);
    for (int k = std::max(boundary_below(box[variable].low.to_double()) - 1, 0); k <= last; ++k) {
      found.low = std::min(found.low, Number(-greatest_row_sum(*qbd_.regimes[k].down)));
      found.high = std::max(found.high, Number(greatest_row_sum(*qbd_.regimes[k].up)));
    }
    return found;
  }

  Number spread(int variable, const events::Box& box) const override {
    const Range rates = drift(variable, box);
    return rates.high - rates.low;
  }

  bool can_leave(int variable, int direction, const events::Box& box) const override {
    const ir::Variable& whole = variables()[variable];
    return direction == kUp ? box[variable].high < whole.high : box[variable].low > whole.low;
  }

  std::vector<double> landmarks() const override {
    return {levels_.begin(), levels_.begin() + std::ssize(qbd_.boundaries)};
  }

  bool explodes(int /*variable*/, std::span<const double> /*state*/) const override { return false; }

  double slowest_rate() const override { return std::max(least_rate_, kLeastRateRatio * greatest_rate_); }

  int phases_at(double level) const override {
    const int k = boundary_below(level);
    return levels_[k] == level ? qbd_.boundaries[k].local->rows() : qbd_.regimes[k].up->cols();
  }

 private:
  // The columns that hold a rate, for the rows that have been read.
  using Pattern = std::vector<std::optional<std::vector<int>>>;

  int boundary_below(double level) const {
    return static_cast<int>(std::ranges::upper_bound(levels_, level) - levels_.begin()) - 1;
  }

  double greatest_row_sum(const Matrix<Number>& block) const {
    const auto [known, is_new] = row_sums_.try_emplace(&block);
    for (int i = 0; is_new && i < block.rows(); ++i) {
      double sum = 0;
      for (int j = 0; j < block.cols(); ++j) sum += block(i, j).to_double();
      known->second = std::max(known->second, sum);
    }
    return known->second;
  }

  const std::vector<int>& columns_of(const Matrix<Number>& block, int row) {
    std::optional<std::vector<int>>& known = patterns_.try_emplace(&block, block.rows()).first->second[row];
    if (known) return *known;
    std::vector<int>& columns = known.emplace();
    for (int j = 0; j < block.cols(); ++j) {
      if (block(row, j).to_double() > 0) columns.push_back(j);
    }
    return columns;
  }

  void add_moves(const Matrix<Number>& block, int step, std::span<const double> state, MoveList& list) {
    const int row = static_cast<int>(state[kPhaseOfQbd]) - 1;
    for (const int column : columns_of(block, row)) {
      if (step == 0 && column == row) continue;
      const double rate = block(row, column).to_double();
      const std::span<double> target = list.add(state, rate);
      target[kLevelOfQbd] += step;
      target[kPhaseOfQbd] = column + 1;
      if (working_bits() > kDoubleBits) list.exact_rates.push_back(block(row, column));
      least_rate_ = std::min(least_rate_, rate);
      greatest_rate_ = std::max(greatest_rate_, rate);
    }
  }

  const ir::Qbd& qbd_;
  std::vector<double> levels_;
  std::unordered_map<const Matrix<Number>*, Pattern> patterns_;
  mutable std::unordered_map<const Matrix<Number>*, double> row_sums_;
  double least_rate_ = kInfinity;
  double greatest_rate_ = 0;
};

}  // namespace

std::unique_ptr<Dynamics> qbd_dynamics(const ir::Model& model) {
  return std::make_unique<QbdDynamics>(model);
}

}  // namespace qmod::sparse
