#include "runtime/planner/validate.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "runtime/base/support/check.h"

namespace qmod {
namespace {

bool is_finite(const Number& x) { return isfinite(x); }
bool is_rate(const Number& x) { return x.is_zero() || (isfinite(x) && x >= 0); }
bool is_whole(const Number& x) { return x == floor(x); }

bool is_qbd(const ir::Model& model) { return std::holds_alternative<ir::Qbd>(model.dynamics); }

bool has_level(const ir::Model& model, const Number& level) {
  return !model.levels.empty() && isfinite(level) && level >= model.levels.front() &&
         level <= model.levels.back() && (!is_qbd(model) || is_whole(level));
}

int phases_at(const ir::Qbd& qbd, std::size_t boundary) { return qbd.boundaries[boundary].local->rows(); }
int phases_at(const ir::Fluid& fluid, std::size_t /*boundary*/) { return fluid.regimes[0].generator->rows(); }

// The levels inside a regime have as many phases as its lower boundary.
int phases_at(const ir::Model& model, const Number& level) {
  const std::size_t boundary =
      std::upper_bound(model.levels.begin(), model.levels.end(), level) - model.levels.begin() - 1;
  return ir::visit_regimes([&](const auto& dynamics) { return phases_at(dynamics, boundary); }, model);
}

bool has_representation(const ir::Distribution& law) {
  return std::ssize(law.alpha) == law.order && law.matrix.rows() == law.order &&
         law.matrix.cols() == law.order;
}

void check_distribution(const ir::Distribution& law) {
  check(law.order >= 1 && law.mean > 0, "a distribution has a positive order and mean");
  switch (law.kind) {
    case ir::Distribution::Kind::Erlang:
      return;
    case ir::Distribution::Kind::Cme:
      return check(law.order % 2 == 1, "a CME distribution has an odd order");
    case ir::Distribution::Kind::PhaseType:
    case ir::Distribution::Kind::MatrixExponential:
      return check(has_representation(law), "a distribution's alpha and matrix are of its order");
  }
  unreachable();
}

void check_time(const ir::Time& time) {
  check(time.value >= 0, "a time is not negative");
  if (time.random) check_distribution(*time.random);
}

void check_method(const ir::Method& method) {
  switch (method.kind) {
    case ir::Method::Kind::Auto:
      return;
    case ir::Method::Kind::Cme:
    case ir::Method::Kind::Euler:
    case ir::Method::Kind::Erlang:
      return check(method.order >= 1, "an inversion method has a positive order");
    case ir::Method::Kind::Simulation:
      return check(method.runs >= 2, "a simulation has two runs or more");
  }
  unreachable();
}

void check_chain(const ir::Chain& chain, const ir::Vector& levels) {
  check(!chain.drift && !chain.variance, "a fluid reaches the routes as regimes");
  check(!chain.variables.empty() && levels.size() == (chain.level ? 2 : 0),
        "a chain has variables, and levels if one of them is the level");
  for (const ir::Variable& variable : chain.variables) {
    check(isfinite(variable.low) && variable.low <= variable.high && is_whole(variable.low) &&
              is_whole(variable.high),
          "a variable runs between whole numbers");
  }
  for (const ir::Event& event : chain.events) {
    check(event.rate != nullptr, "an event has a rate");
    for (const ir::Update& update : event.updates) {
      check(update.value && update.variable >= 0 && update.variable < std::ssize(chain.variables),
            "an update gives a variable a value");
    }
  }
}

void check_start(const ir::Start& start, const ir::Chain& chain) {
  check(start.state.size() == chain.variables.size(), "a start has a value for each variable");
  for (std::size_t v = 0; v < start.state.size(); ++v) {
    const Number& value = start.state[v];
    check(is_whole(value) && value >= chain.variables[v].low && value <= chain.variables[v].high,
          "a start is inside the ranges of the variables");
  }
}

void check_start(const ir::Start& start, const ir::Model& model) {
  if (const ir::Chain* chain = ir::chain_of(model)) return check_start(start, *chain);
  check(has_level(model, start.level), "a start is at a level of its model");
  check(
      std::ssize(start.phases) == phases_at(model, start.level) && std::ranges::all_of(start.phases, is_rate),
      "a start has a probability for each phase");
  if (!start.height) return;
  check(!is_qbd(model) && has_representation(*start.height),
        "a random height is of a fluid, and has a matrix");
  check_distribution(*start.height);
}

void check_piece(const ir::Piece& piece, int phases) {
  check(piece.low <= piece.high && !piece.coefficients.empty(), "a piece has an interval and a polynomial");
  for (const ir::Vector& coefficient : piece.coefficients) {
    check(coefficient.size() == 1 || std::ssize(coefficient) == phases,
          "a coefficient has one entry, or one for each phase");
    check(std::ranges::all_of(coefficient, is_finite), "a coefficient is finite");
  }
}

void check_atom(const ir::Atom& atom, const ir::Row& row, int phases) {
  using Kind = ir::Atom::Kind;
  const ir::Model& model = *row.model;
  check_time(atom.time);
  check(row.start || (atom.concerns_level() && isinf(atom.time.value) && !atom.integrated),
        "only the level's limit is asked for without a start");
  check(atom.concerns_level() || atom.condition || has_level(model, atom.level),
        "a target is a condition, or a level of its model");
  for (const auto* condition : {&atom.condition, &atom.rival_condition}) {
    if (!condition->has_value()) continue;
    for (const ir::Piece& piece : (*condition)->pieces) check_piece(piece, phases);
  }
  check(!ir::chain_of(model) || (row.start && (atom.formula || !atom.concerns_level())),
        "a chain has a start, and its measures are formulas");
  check(!atom.integrated || atom.kind == Kind::Expectation || atom.kind == Kind::HitBy ||
            atom.kind == Kind::HitAfter,
        "only an expectation or the distribution of a hit is integrated");
  switch (atom.kind) {
    case Kind::Expectation:
      for (const ir::Piece& piece : atom.pieces) check_piece(piece, phases);
      return;
    case Kind::LevelDensity:
      return check(!is_qbd(model) && has_level(model, atom.level), "a density is at a level of a fluid");
    case Kind::LevelQuantile:
    case Kind::HitQuantile:
      return check(atom.probability > 0 && atom.probability < 1, "a quantile's probability is inside (0, 1)");
    case Kind::HitBy:
    case Kind::HitAfter:
    case Kind::HitDensity:
      return;
    case Kind::HitBefore:
      return check(atom.rival_condition ||
                       (has_level(model, atom.rival) && (atom.condition || atom.rival != atom.level)),
                   "a race is between two targets");
    case Kind::HitMoment:
      return check(atom.order == 1 || atom.order == 2, "a moment of a hit has order 1 or 2");
  }
  unreachable();
}

int operand_count(ir::Measure::Operation operation) {
  using enum ir::Measure::Operation;
  switch (operation) {
    case Constant:
    case Atom:
      return 0;
    case Negate:
    case Abs:
    case Sqrt:
    case Exp:
    case Log:
    case Sin:
    case Cos:
      return 1;
    case Add:
    case Subtract:
    case Multiply:
    case Divide:
    case Power:
    case Min:
    case Max:
    case Variance:
      return 2;
  }
  unreachable();
}

void check_measure(const ir::Measure& measure, const ir::Row& row) {
  check(std::ssize(measure.operands) == operand_count(measure.operation),
        "an operation has all its operands");
  if (measure.operation == ir::Measure::Operation::Atom)
    check(measure.atom >= 0 && measure.atom < std::ssize(row.atoms), "a measure names an atom of its row");
  for (const ir::Measure& operand : measure.operands) check_measure(operand, row);
}

// `below` and `above` are the regimes beside the boundary, or null at an end of the buffer.
bool is_possible(ir::Move move, std::size_t phase, const ir::FluidRegime* below,
                 const ir::FluidRegime* above) {
  const auto diffuses = [phase](const ir::FluidRegime* side) {
    return side != nullptr && side->variance[phase] > 0;
  };
  switch (move) {
    case ir::Move::Up:
      return diffuses(above) || (above != nullptr && above->drift[phase] > 0);
    case ir::Move::Down:
      return diffuses(below) || (below != nullptr && below->drift[phase] < 0);
    case ir::Move::Stay:
      return true;
    case ir::Move::Cross:
      return diffuses(below) && diffuses(above);
  }
  unreachable();
}

class Validator {
 public:
  void check_row(const ir::Row& row, const ir::Query& query) {
    check(row.at.size() == query.keys.size(), "a row has a value for each key");
    check(row.measures.size() == query.columns.size(), "a row has a measure for each column");
    check(row.tolerance >= ir::kLeastTolerance, "a tolerance is within its limit");
    check(row.model != nullptr, "a row has a model");
    const auto [known, is_new] = most_phases_.try_emplace(row.model.get());
    if (is_new) known->second = check_model(*row.model);
    if (row.start && starts_.emplace(row.start.get(), row.model.get()).second)
      check_start(*row.start, *row.model);
    check_method(row.method);
    for (const ir::Atom& atom : row.atoms) check_atom(atom, row, known->second);
    for (const ir::Measure& measure : row.measures) check_measure(measure, row);
  }

 private:
  // Returns the most phases that the model has at any level.
  int check_model(const ir::Model& model) {
    const ir::Vector& levels = model.levels;
    if (const ir::Chain* chain = ir::chain_of(model)) {
      check_chain(*chain, levels);
      return 1;
    }
    check(levels.size() >= 2 && isfinite(levels.front()), "a model has a regime and a lowest level");
    for (std::size_t k = 1; k < levels.size(); ++k) check(levels[k - 1] < levels[k], "a model's levels rise");
    return ir::visit_regimes(
        [&](const auto& dynamics) {
          check(dynamics.regimes.size() == levels.size() - 1, "a regime lies between each two levels");
          check(dynamics.boundaries.size() == levels.size() - (isinf(levels.back()) ? 1 : 0),
                "each finite level has a boundary");
          return this->check_dynamics(dynamics, levels);
        },
        model);
  }

  int check_dynamics(const ir::Qbd& qbd, const ir::Vector& levels) {
    check(std::ranges::all_of(levels, is_whole), "a qbd's levels are whole numbers");
    int most = 0;
    for (const ir::QbdBoundary& boundary : qbd.boundaries) {
      check(boundary.local != nullptr, "no matrix of rates is null");
      check_square(boundary.local, boundary.local->rows());
      most = std::max(most, boundary.local->rows());
    }
    for (std::size_t k = 0; k < qbd.regimes.size(); ++k) {
      const int lower = phases_at(qbd, k);
      const int upper = phases_at(qbd, std::min(k + 1, qbd.boundaries.size() - 1));
      check_rates(qbd.regimes[k].up, lower, upper, true);
      check_rates(qbd.regimes[k].down, upper, lower, true);
      if (levels[k + 1] - levels[k] == 1) continue;
      check(lower == upper, "the number of phases changes only in a regime of width 1");
      check_square(qbd.regimes[k].local, lower);
    }
    return most;
  }

  int check_dynamics(const ir::Fluid& fluid, const ir::Vector& /*levels*/) {
    const int phases = static_cast<int>(fluid.regimes[0].drift.size());
    for (const ir::FluidRegime& regime : fluid.regimes) {
      check_square(regime.generator, phases);
      check(std::ssize(regime.drift) == phases && std::ranges::all_of(regime.drift, is_finite),
            "each phase has a finite drift");
      check(std::ssize(regime.variance) == phases && std::ranges::all_of(regime.variance, is_rate),
            "each phase has a finite variance that is not negative");
    }
    for (std::size_t k = 0; k < fluid.boundaries.size(); ++k) {
      const std::vector<ir::Move>& moves = fluid.boundaries[k].moves;
      check_square(fluid.boundaries[k].generator, phases);
      check(std::ssize(moves) == phases, "a boundary has a move for each phase");
      const ir::FluidRegime* below = k > 0 ? &fluid.regimes[k - 1] : nullptr;
      const ir::FluidRegime* above = k < fluid.regimes.size() ? &fluid.regimes[k] : nullptr;
      for (std::size_t phase = 0; phase < moves.size(); ++phase)
        check(is_possible(moves[phase], phase, below, above), "a phase can make its move at a boundary");
    }
    return phases;
  }

  // The rates within a level, whose diagonal is implied.
  void check_square(const ir::Rates& rates, int phases) { check_rates(rates, phases, phases, false); }

  void check_rates(const ir::Rates& rates, int rows, int cols, bool with_diagonal) {
    check(rates != nullptr, "no matrix of rates is null");
    check(rows >= 1 && rates->rows() == rows && rates->cols() == cols, "a matrix of rates fits its phases");
    if (!matrices_.emplace(rates.get(), with_diagonal).second) return;
    bool sound = true;
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < cols; ++j) sound = sound && ((i == j && !with_diagonal) || is_rate((*rates)(i, j)));
    }
    check(sound, "rates are finite and not negative");
  }

  // What has been checked already.
  std::map<const ir::Model*, int> most_phases_;
  std::set<std::pair<const ir::Start*, const ir::Model*>> starts_;
  std::set<std::pair<const Matrix<Number>*, bool>> matrices_;
};

}  // namespace

void validate(const ir::Query& query) {
  Validator validator;
  for (const ir::Row& row : query.rows) validator.check_row(row, query);
}

}  // namespace qmod
