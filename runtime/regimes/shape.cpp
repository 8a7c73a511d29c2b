#include "runtime/regimes/shape.h"

#include <algorithm>
#include <numbers>
#include <set>

#include "runtime/laplace/question.h"

namespace qmod::regimes {
namespace {

// The moves out of some phases of a level.
struct Tally {
  double total = 0;
  double mix = 0;  // a fingerprint of the changes of phase: pi gives each pair a weight of its own

  void add(int from, int to, double rate) {
    total += rate;
    if (from != to) mix += rate / (1 + from + std::numbers::pi * to);
  }
};

// Sums of the same rates in another order agree to this. A mistake here changes only a forecast of the cost.
constexpr double kSameMixWithin = 1e-9;

bool is_same_mix(double a, double b) { return std::abs(a - b) <= kSameMixWithin * a; }

// The mean over a few rows, evenly spread.
Tally sample_of(const Matrix<Number>& rates, bool is_local) {
  constexpr int kRows = 8;
  const int rows = std::min(kRows, rates.rows());
  Tally tally;
  for (int k = 0; k < rows; ++k) {
    const int i = (2 * k + 1) * rates.rows() / (2 * rows);
    for (int j = 0; j < rates.cols(); ++j) {
      if (i != j || !is_local) tally.add(i, j, rates(i, j).to_double() / rows);
    }
  }
  return tally;
}

}  // namespace

Shape shape_of(const Layout& chain) {
  Shape shape = {.start_level = chain.start_level};
  std::vector<double> totals(chain.phases.size());
  double first_mix = 0;
  for (const Zone& zone : chain.zones) {
    Shape::Regime& regime = shape.regimes.emplace_back(Shape::Regime{1.0 * zone.phases.size(), zone.levels});
    Tally tally;
    for (const int phase : zone.phases) totals[phase] = 0;
    for (const Transition& move : zone.transitions) {
      const double rate = move.rate.to_double();
      tally.add(move.from, move.to, rate);
      regime.top_rate = std::max(regime.top_rate, totals[move.from] += rate);
      if (move.shift != 0) regime.level_rate += rate / regime.phases;
    }
    if (shape.regimes.size() == 1) first_mix = tally.mix;
    shape.is_autonomous = shape.is_autonomous && is_same_mix(first_mix, tally.mix);
  }
  return shape;
}

Shape shape_of(const ir::Model& qbd, const ir::Start* start) {
  const auto& [regimes, boundaries] = std::get<ir::Qbd>(qbd.dynamics);
  Shape shape = {.start_level = (start == nullptr ? qbd.levels.front() : start->level).to_double()};
  double first_mix = 0;
  Tally down;
  for (std::size_t k = 0; k < boundaries.size(); ++k) {
    const bool is_top = k == regimes.size();
    const double level = qbd.levels[k].to_double();
    const Tally local = sample_of(*boundaries[k].local, true);
    const Tally up = is_top ? Tally() : sample_of(*regimes[k].up, false);
    const double mix = local.mix + up.mix + down.mix;
    if (k == 0) first_mix = mix;
    shape.is_autonomous = shape.is_autonomous && is_same_mix(first_mix, mix);
    if (!is_top) down = sample_of(*regimes[k].down, false);
    shape.regimes.push_back({1.0 * boundaries[k].local->rows(),
                             {level, is_top ? level : qbd.levels[k + 1].to_double() - 1},
                             local.total + up.total + down.total,
                             up.total + down.total});
  }
  return shape;
}

Shape split_for(const Shape& shape, const ir::Atom& atom) {
  std::set<double> firsts;
  bool reads_phase = false;
  for (const Number& target : laplace::targets_of(atom)) firsts.insert(target.to_double());
  for (const auto* condition : {&atom.condition, &atom.rival_condition}) {
    if (!condition->has_value()) continue;
    for (const ir::Piece& piece : (*condition)->pieces) {
      firsts.insert({std::ceil(piece.low.to_double()), std::floor(piece.high.to_double()) + 1});
      reads_phase = reads_phase || piece.coefficients.front().size() > 1;
    }
  }
  firsts.erase(kInfinity);
  Shape split = {{}, shape.start_level, shape.is_autonomous && !reads_phase};
  for (const Shape::Regime& regime : shape.regimes) {
    split.regimes.push_back(regime);
    for (auto first = firsts.upper_bound(regime.levels.first);
         first != firsts.upper_bound(regime.levels.last); ++first) {
      split.regimes.back().levels.last = *first - 1;
      split.regimes.emplace_back(regime).levels.first = *first;
    }
  }
  return split;
}

Shape part_for(const Shape& whole, const ir::Atom& atom) {
  Shape shape = split_for(whole, atom);
  Stretch kept;
  const auto end_in = [&](const Number& low, const Number& high) {
    if (low > shape.start_level) kept.last = std::min(kept.last, low.to_double());
    if (high < shape.start_level) kept.first = std::max(kept.first, high.to_double());
  };
  for (const Number& target : laplace::targets_of(atom)) end_in(target, target);
  for (const auto* condition : {&atom.condition, &atom.rival_condition}) {
    if (!condition->has_value()) continue;
    for (const ir::Piece& piece : (*condition)->pieces) {
      const ir::Vector& weights = piece.coefficients.front();
      if (std::ranges::none_of(weights, &Number::is_zero)) end_in(piece.low, piece.high);
    }
  }
  for (Shape::Regime& regime : shape.regimes) regime.levels.keep_within(kept);
  std::erase_if(shape.regimes,
                [](const Shape::Regime& regime) { return regime.levels.first > regime.levels.last; });
  return shape;
}

}  // namespace qmod::regimes
