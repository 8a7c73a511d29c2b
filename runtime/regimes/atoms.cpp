#include "runtime/regimes/atoms.h"

#include <algorithm>
#include <set>

#include "runtime/base/events/formula_index.h"
#include "runtime/regimes/pieces.h"
#include "runtime/regimes/values.h"

namespace qmod::regimes {
namespace {

using Kind = ir::Term::Kind;

// The state nearest to zero, from which the solver measures its polynomials.
ir::Vector origin_state(const ir::Model& model, const ir::Start* start) {
  const ir::Chain* chain = ir::chain_of(model);
  if (chain == nullptr) return {ir::origin_of(model, start), 1};
  ir::Vector state;
  for (std::size_t v = 0; const ir::Variable& variable : chain->variables) {
    const Number& first = start->state[v++];
    state.push_back(std::clamp(Number(), variable.low, isfinite(variable.high) ? variable.high : first));
  }
  return state;
}

// Throws now the Obstacle that a search for this quantile would meet.
void require_ranks(const ir::Atom& quantile, const Layout& layout) { Values(quantile, layout).ranking(); }

}  // namespace

// The centre is a double and depends on nothing but the formula, the model and the start. So the two operands
// of a variance have the same one, even if they are answered in different passes.
ir::Atom centred(ir::Atom atom, const ir::Model& model, const ir::Start* start) {
  const int power = std::exchange(atom.centred_power, 0);
  if (power == 0 || !atom.formula) return atom;
  const double centre = events::Program({atom.formula}).values(origin_state(model, start))[0].to_double();
  if (std::isfinite(centre) && centre != 0)
    atom.formula = events::apply(Kind::Subtract, {atom.formula, events::constant(centre)});
  if (power > 1) atom.formula = events::apply(Kind::Power, {atom.formula, events::constant(power)});
  atom.is_event = false;
  return atom;
}

std::vector<ir::Atom> in_pieces(std::vector<ir::Atom> atoms, const Layout& layout) {
  events::FormulaIndex index;
  std::map<int, std::vector<ir::Piece>> known;
  std::set<int> ranked;
  const auto convert = [&](ir::Formula& formula, std::vector<ir::Piece>& pieces) {
    if (!formula) return;
    const auto [entry, is_new] = known.try_emplace(index.number_of(formula));
    if (is_new) entry->second = pieces_of(formula, layout);
    pieces = entry->second;
    formula = nullptr;
  };
  const auto rewrite = [&](ir::Atom& atom) {
    const ir::Formula formula = atom.formula;
    convert(atom.formula, atom.pieces);
    if (atom.kind == ir::Atom::Kind::LevelQuantile && formula) {
      atom.formula = formula;
      if (ranked.insert(index.number_of(formula)).second) require_ranks(atom, layout);
    }
    if (atom.condition) convert(atom.condition->formula, atom.condition->pieces);
    if (atom.rival_condition) convert(atom.rival_condition->formula, atom.rival_condition->pieces);
  };
  for (ir::Atom& atom : atoms) {
    try {
      rewrite(atom);
    } catch (const Obstacle& obstacle) {
      throw Obstacle(obstacle.what(), atom.place);
    }
  }
  return atoms;
}

}  // namespace qmod::regimes
