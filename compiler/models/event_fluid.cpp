#include "compiler/models/event_fluid.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "compiler/eval/evaluator.h"
#include "compiler/measures/symbolic.h"
#include "compiler/models/boundary_motion.h"
#include "compiler/models/declarations.h"
#include "compiler/models/thresholds.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"
#include "runtime/base/events/moves.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

std::vector<ir::Formula> formulas_of(const ir::Chain& chain) {
  std::vector<ir::Formula> formulas = events::formulas_of(chain);
  formulas.insert(formulas.begin(), {chain.drift, chain.variance});
  return formulas;
}

std::vector<ir::Formula> thresholds_of(const ir::Chain& chain, int level) {
  std::vector<ir::Formula> all;
  for (const ir::Formula& formula : formulas_of(chain)) {
    if (const auto own = qmod::thresholds_of(formula, level)) all.insert(all.end(), own->begin(), own->end());
  }
  return all;
}

// Cell 2k is the boundary levels[k], and cell 2k + 1 the regime above it.
std::size_t cell_count(const ir::Vector& levels) {
  return 2 * levels.size() - (isinf(levels.back()) ? 2 : 1);
}

Number level_in(const ir::Vector& levels, std::size_t cell) {
  const Number& low = levels[cell / 2];
  if (cell % 2 == 0) return low;
  const Number& high = levels[cell / 2 + 1];
  return isinf(high) ? low + abs(low) + 1 : (low + high) / 2;
}

class Lowering {
 public:
  Lowering(Evaluator& evaluator, const ir::Model& source)
      : evaluator_(evaluator),
        source_(source),
        chain_(*ir::chain_of(source)),
        level_(chain_.level.value_or(0)),
        rules_(chain_),
        flow_({chain_.drift, chain_.variance}),
        thresholds_(thresholds_of(chain_, level_)),
        steps_per_state_(kStepsPerCell +
                         kStepsPerEntry * std::ssize(events::Program(formulas_of(chain_)).steps())) {}

  EventFluid run(const ir::Vector& start) {
    find_phases(start);
    start_phase_ = numbers_.at(at(start, 0));
    ir::Fluid fluid;
    std::vector<ir::FluidRegime> on_boundaries;
    for (std::size_t cell = 0; cell < cell_count(levels_); ++cell)
      (cell % 2 == 1 ? fluid.regimes : on_boundaries).push_back(tabulate(cell));
    for (std::size_t k = 0; k < on_boundaries.size(); ++k) {
      fluid.boundaries.push_back({on_boundaries[k].generator, default_moves(fluid.regimes, k)});
      warn_of_ignored_drift(fluid, k, on_boundaries[k]);
    }
    return {std::make_shared<const ir::Model>(ir::Model{source_.name, levels_, std::move(fluid)}),
            start_phase_, vocabulary(), std::move(warnings_for_starts_)};
  }

 private:
  ir::Vector at(ir::Vector state, const Number& level) const {
    state[level_] = level;
    return state;
  }

  // The ends of the buffer, and between them the given levels in rising order.
  ir::Vector tiled(const std::set<Number>& inside) const {
    ir::Vector levels = {source_.levels.front()};
    for (const Number& level : inside) {
      if (!same_level(level, levels.back()) && !same_level(level, source_.levels.back()))
        levels.push_back(level);
    }
    levels.push_back(source_.levels.back());
    return levels;
  }

  std::vector<events::Move> moves(const ir::Vector& state) const {
    spend(steps_per_state_);
    return rules_.moves(state);
  }

  void find_phases(const ir::Vector& start) {
    std::vector<ir::Vector> pending = {at(start, 0)};
    numbers_.emplace(pending[0], 0);
    std::set<Number> all;
    while (!pending.empty()) {
      const ir::Vector phase = std::move(pending.back());
      pending.pop_back();
      std::set<Number> own;
      for (const Number& level : thresholds_.values(phase)) {
        if (level > source_.levels.front() && level < source_.levels.back()) own.insert(level);
      }
      all.insert(own.begin(), own.end());
      const ir::Vector levels = tiled(own);
      for (std::size_t cell = 0; cell < cell_count(levels); ++cell) {
        for (const events::Move& move : moves(at(phase, level_in(levels, cell)))) {
          if (numbers_.emplace(at(move.target, 0), 0).second) pending.push_back(at(move.target, 0));
        }
      }
      if (numbers_.size() <= limits::kPhases) continue;
      fail("limit-phases", {},
           fmt::format("the `state` variables of `{}` reach more than the limit of {} combinations",
                       source_.name, limits::kPhases),
           "count identical sources with one variable");
    }
    levels_ = tiled(all);
    for (auto& [phase, number] : numbers_) {
      number = static_cast<int>(phases_.size());
      phases_.push_back(phase);
    }
  }

  // The drift and the variance of a boundary are not read, so they may be anything.
  ir::Vector flow(const ir::Vector& state, bool is_read) const {
    ir::Vector values = flow_.values(state);
    if (!is_read) return values;
    if (!isfinite(values[0]) || !isfinite(values[1])) {
      fail("infinite-rate", {},
           fmt::format("the {} of `{}` has no finite value when {}",
                       isfinite(values[0]) ? "variance" : "drift", source_.name,
                       events::state_text(chain_.variables, state)),
           "no divisor may be zero, and an index needs an entry");
    }
    if (values[1] < 0) {
      fail("negative-variance", {},
           fmt::format("the variance of `{}` is {} when {}", source_.name, show(values[1]),
                       events::state_text(chain_.variables, state)));
    }
    return values;
  }

  ir::FluidRegime tabulate(std::size_t cell) {
    const int phases = static_cast<int>(phases_.size());
    Matrix<Number> generator = new_matrix(phases, phases);
    ir::FluidRegime regime;
    std::map<std::string, ir::Vector> rates;
    for (const ir::Event& event : chain_.events) rates.try_emplace(event.name, phases);
    for (int i = 0; i < phases; ++i) {
      const ir::Vector state = at(phases_[i], level_in(levels_, cell));
      for (const events::Move& move : moves(state)) {
        if (const int j = numbers_.at(at(move.target, 0)); j != i) generator(i, j) += move.rate;
        rates[chain_.events[move.event].name][i] += move.rate;
      }
      const ir::Vector values = flow(state, cell % 2 == 1);
      regime.drift.push_back(values[0]);
      regime.variance.push_back(values[1]);
    }
    for (const auto& [name, by_phase] : rates)
      event_cells_[name].push_back(Piecewise::by_phase(by_phase).cells[0]);
    if (!latest_ || *latest_ != generator) latest_ = Reading{Value(std::move(generator))}.matrix();
    regime.generator = latest_;
    return regime;
  }

  // `drift = if x == 0 then 0 else ...` looks as if it held the level at 0, but the default moves rule there.
  // A drift that only continues that of one side, as in `if x > 1 then 1 else -1`, misleads only where the
  // level can set out from the boundary in that phase.
  void warn_of_ignored_drift(const ir::Fluid& fluid, std::size_t k, const ir::FluidRegime& written) {
    const BoundaryMotion boundary(fluid, k);
    const std::vector<bool> after_arrival = boundary.reached_from(boundary.arrivals());
    const std::vector<bool> after_start = boundary.reached_from({start_phase_});
    for (int i = 0; i < std::ssize(phases_); ++i) {
      const Number& drift = written.drift[i];
      const ir::Move meant = boundary.move_for(drift);
      if (!written.variance[i].is_zero() || meant == fluid.boundaries[k].moves[i]) continue;
      const bool continues = boundary.has_beside(i, drift);
      if (continues && !boundary.allows(i, meant)) continue;
      Diagnostic ignored = warning(
          "drift-at-boundary", {},
          fmt::format("the drift {} when exactly {} has no effect: the drifts beside that level rule there",
                      show(drift), events::state_text(chain_.variables, at(phases_[i], levels_[k]))),
          fmt::format("to {} there, write the fluid with regimes, and give that `boundary` a `drift`",
                      meant == ir::Move::Stay ? "hold the level" : "choose the way from"));
      if (!continues || after_arrival[i]) return evaluator_.report(std::move(ignored));
      if (after_start[i]) warnings_for_starts_.emplace(levels_[k], std::move(ignored));
    }
  }

  Vocabulary vocabulary() {
    Vocabulary names = {&chain_};
    for (int v = 0; v < std::ssize(chain_.variables); ++v) {
      ir::Vector values;
      for (const ir::Vector& phase : phases_) values.push_back(phase[v]);
      names.variables.push_back(
          symbolic_value(v == level_ ? Piecewise::level(false) : Piecewise::by_phase(values)));
    }
    const ir::Vector cuts(levels_.begin(), levels_.end() - (isinf(levels_.back()) ? 1 : 0));
    for (auto& [name, cells] : event_cells_) {
      cells.insert(cells.begin(), Polynomial());
      cells.resize(2 * cuts.size() + 1);
      names.fluid_rates[name] = {cuts, std::move(cells)};
    }
    return names;
  }

  Evaluator& evaluator_;
  const ir::Model& source_;
  const ir::Chain& chain_;
  int level_;
  events::Rules rules_;
  events::Program flow_;
  events::Program thresholds_;
  double steps_per_state_;

  // A phase is a state whose level is 0.
  std::map<ir::Vector, int> numbers_;
  std::vector<ir::Vector> phases_;
  int start_phase_ = 0;
  ir::Vector levels_;
  ir::Rates latest_;  // neighbours with the same generator share it
  std::map<std::string, std::vector<Polynomial>> event_cells_;
  std::map<Number, Diagnostic> warnings_for_starts_;
};

}  // namespace

EventFluid lower_event_fluid(Evaluator& evaluator, const ir::Model& source, const ir::Vector& start) {
  return Lowering(evaluator, source).run(start);
}

}  // namespace qmod
