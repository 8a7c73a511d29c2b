#include "compiler/measures/situation.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/measures/symbolic.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

bool is_empty(const ir::Piece& piece, const ir::Vector& levels) {
  if (piece.low > piece.high || (piece.low == piece.high && !(piece.low_closed && piece.high_closed)))
    return true;
  if (piece.high < levels.front() || (piece.high == levels.front() && !piece.high_closed)) return true;
  return piece.low > levels.back() || (piece.low == levels.back() && !piece.low_closed);
}

// In a qbd, every piece runs from one whole number to another.
void close_ends(ir::Piece& piece) {
  piece.low = piece.low_closed ? ceil(piece.low) : floor(piece.low) + 1;
  piece.high = piece.high_closed ? floor(piece.high) : ceil(piece.high) - 1;
  piece.low_closed = piece.high_closed = true;
}

std::vector<ir::Vector> coefficients(const Polynomial& polynomial, const ir::Piece& piece,
                                     const ir::Model& model, Place place) {
  std::vector<ir::Vector> powers(polynomial.degree() + 1);
  for (int power = 0; power <= polynomial.degree(); ++power) {
    const Number* row = polynomial.terms.view().row(power);
    powers[power].assign(row, row + polynomial.phases());
    for (int phase = 0; phase < polynomial.phases(); ++phase) {
      if (isfinite(row[phase])) continue;
      if (phase < phases_between(model, piece.low, piece.high)) {
        fail("undefined-in-state", place, fmt::format("this has no finite value in phase {}", phase + 1),
             "a vector that `phase` indexes needs an entry for each phase, and no divisor may be zero");
      }
      powers[power][phase] = 0;
    }
  }
  return powers;
}

std::string names_of(const ir::Chain& chain) {
  std::vector<std::string> names;
  names.reserve(chain.variables.size());
  for (const ir::Variable& variable : chain.variables) names.push_back(variable.name);
  return listed(names);
}

void require_level(const Situation& situation, Place place) {
  if (!situation.model->levels.empty()) return;
  const ir::Chain& chain = *ir::chain_of(*situation.model);
  fail("no-level", place, fmt::format("{} has no level", situation.title()),
       fmt::format("name a variable, as in `{} >= 1`, or declare one with `level` in place of `state`",
                   chain.variables[0].name));
}

}  // namespace

std::string Situation::title() const {
  return fmt::format("the {} `{}`", is_qbd() ? "qbd" : is_chain() ? "chain" : "fluid", model->name);
}

Value Situation::level(Place place) const {
  require_level(*this, place);
  if (vocabulary == nullptr) return symbolic_value(Piecewise::level(is_qbd()));
  return vocabulary->variables[vocabulary->chain->level.value_or(0)];
}

Value Situation::phase(Place place) const {
  if (vocabulary == nullptr) return symbolic_value(Piecewise::phase(phases));
  const std::vector<ir::Variable>& variables = vocabulary->chain->variables;
  const auto named = std::ranges::find(variables, "phase", &ir::Variable::name);
  if (named != variables.end()) return vocabulary->variables[named - variables.begin()];
  fail("no-phase", place, fmt::format("{} has variables, and no numbered phases", title()),
       fmt::format("use its variables by name: {}", names_of(*vocabulary->chain)));
}

Number Situation::snapped(const Number& level) const {
  if (is_discrete()) return whole_value(level).value_or(level);
  const auto above = std::lower_bound(model->levels.begin(), model->levels.end(), level);
  if (above != model->levels.end() && same_level(*above, level)) return *above;
  if (above != model->levels.begin() && same_level(above[-1], level)) return above[-1];
  return start != nullptr && same_level(start->level, level) ? start->level : level;
}

Number Situation::checked_level(const Number& level, Place place, std::string_view role) const {
  require_level(*this, place);
  Number exact = snapped(level);
  const ir::Vector& levels = model->levels;
  if (!isfinite(exact) || exact < levels.front() || exact > levels.back()) {
    fail("level-outside", place,
         fmt::format("{} {} is outside the levels of `{}`", role, show(exact), model->name),
         fmt::format("choose a finite level from {} to {}", show(levels.front()), show(levels.back())));
  }
  if (is_discrete() && (exact != floor(exact) || abs(exact) > limits::kWholeLevel)) {
    fail("level-not-whole", place, fmt::format("{} {} is not a level of {}", role, show(exact), title()),
         fmt::format("the levels of a {} are whole numbers, up to a limit of 1e15; see floor and ceil",
                     is_qbd() ? "qbd" : "chain"));
  }
  return exact;
}

std::vector<ir::Piece> Situation::pieces(const Piecewise& function, Place place) const {
  std::vector<ir::Piece> result;
  const Polynomial* previous = nullptr;
  for (std::size_t k = 0; k < function.cells.size(); ++k) {
    const Polynomial& polynomial = function.cells[k];
    ir::Piece piece;
    if (k > 0) piece.low = snapped(function.cuts[(k - 1) / 2]);
    if (k / 2 < function.cuts.size()) piece.high = snapped(function.cuts[k / 2]);
    piece.low_closed = k % 2 == 1 || isinf(piece.low);
    piece.high_closed = k % 2 == 1 || isinf(piece.high);
    if (is_qbd()) close_ends(piece);
    if (is_empty(piece, model->levels)) continue;
    spend(kStepsPerCell + std::ssize(polynomial.terms.entries()));
    if (polynomial.degree() >= 0 && previous != nullptr && *previous == polynomial) {
      result.back().high = piece.high;
      result.back().high_closed = piece.high_closed;
    } else if (polynomial.degree() >= 0) {
      piece.coefficients = coefficients(polynomial, piece, *model, place);
      result.push_back(std::move(piece));
    }
    previous = &polynomial;
  }
  return result;
}

// The levels inside a regime have as many phases as its ends.
int phases_between(const ir::Model& model, const Number& low, const Number& high) {
  if (ir::chain_of(model) != nullptr) return 1;
  const auto* qbd = std::get_if<ir::Qbd>(&model.dynamics);
  if (qbd == nullptr) return std::get<ir::Fluid>(model.dynamics).regimes[0].generator->rows();
  const auto first = std::upper_bound(model.levels.begin() + 1, model.levels.end(), low) - 1;
  int most = 1;
  for (std::size_t k = first - model.levels.begin(); k < qbd->boundaries.size() && model.levels[k] <= high;
       ++k) {
    most = std::max(most, qbd->boundaries[k].local->rows());
  }
  return most;
}

Value clock_value(const ir::Time& time) { return symbolic_value(Clock{time}); }

}  // namespace qmod
