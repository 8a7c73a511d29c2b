#include "runtime/laplace/stopping.h"

#include <algorithm>
#include <deque>
#include <map>

#include "runtime/base/linalg/precision.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/question.h"

namespace qmod::laplace {
namespace {

using Kind = ir::Atom::Kind;
using Phases = std::vector<bool>;

// A set of states, in a model that has a boundary wherever the set changes. Slot 2k is boundary k, and slot
// 2k + 1 the inside of regime k.
using States = std::vector<Phases>;

std::vector<const ir::StateFunction*> conditions_of(const ir::Atom& atom) {
  std::vector<const ir::StateFunction*> conditions;
  if (atom.condition) conditions.push_back(&*atom.condition);
  if (atom.rival_condition) conditions.push_back(&*atom.rival_condition);
  return conditions;
}

// A QBD's blocks up and down serve the ends of their regime too, so a change there needs a boundary on either
// side.
ir::Model split_for(ir::Model model, const ir::Atom& atom) {
  const ExactScope exactly;
  ir::Vector cuts = targets_of(atom);
  for (const ir::StateFunction* condition : conditions_of(atom)) {
    check(!condition->formula, "a condition reaches the Laplace route in pieces");
    for (const ir::Piece& piece : condition->pieces) {
      if (is_fluid(model)) {
        cuts.insert(cuts.end(), {piece.low, piece.high});
        continue;
      }
      const Number first = piece.low_closed ? ceil(piece.low) : floor(piece.low) + 1;
      const Number last = piece.high_closed ? floor(piece.high) : ceil(piece.high) - 1;
      cuts.insert(cuts.end(), {first - 1, first, last, last + 1});
    }
  }
  for (const Number& cut : cuts) {
    if (cut > model.levels.front() && cut < model.levels.back()) split_at(model, cut);
  }
  return model;
}

// Where a condition holds, or holds an instant later: a fluid that leaves a boundary for the inside of the
// condition has its hit there, even if the boundary is not part of it.
States states_of(const std::optional<ir::StateFunction>& condition, const ir::Model& model) {
  const ir::Vector& levels = model.levels;
  States states(boundary_count(model) + levels.size() - 1);
  for (int slot = 0; slot < std::ssize(states); ++slot) states[slot].resize(phases_at(model, slot / 2));
  if (!condition) return states;
  for (const ir::Piece& piece : condition->pieces) {
    const ir::Vector& weights = piece.coefficients.front();
    const auto mark = [&](Phases& phases) {
      for (std::size_t i = 0; i < phases.size(); ++i)
        phases[i] = !weights[weights.size() == 1 ? 0 : i].is_zero();
    };
    for (int k = static_cast<int>(std::ranges::lower_bound(levels, piece.low) - levels.begin());
         k < boundary_count(model) && levels[k] <= piece.high; ++k) {
      if ((levels[k] > piece.low || piece.low_closed) && (levels[k] < piece.high || piece.high_closed))
        mark(states[2 * k]);
      if (k + 1 < std::ssize(levels) && levels[k + 1] <= piece.high) mark(states[2 * k + 1]);
    }
  }
  const auto* fluid = std::get_if<ir::Fluid>(&model.dynamics);
  for (int k = 0; fluid != nullptr && k < boundary_count(model); ++k) {
    for (std::size_t i = 0; const ir::Move move : fluid->boundaries[k].moves) {
      const bool rises = move == ir::Move::Up || move == ir::Move::Cross;
      const bool falls = move == ir::Move::Down || move == ir::Move::Cross;
      if ((rises && states[2 * k + 1][i]) || (falls && states[2 * k - 1][i])) states[2 * k][i] = true;
      ++i;
    }
  }
  return states;
}

template <class Rule>
States combined(States a, const States& b, Rule rule) {
  for (std::size_t slot = 0; slot < a.size(); ++slot) {
    for (std::size_t i = 0; i < a[slot].size(); ++i) a[slot][i] = rule(a[slot][i], b[slot][i]);
  }
  return a;
}

States complement(States states) {
  for (Phases& phases : states) phases.flip();
  return states;
}

bool has_all(const Phases& phases) { return std::ranges::count(phases, false) == 0; }
bool has_none(const Phases& phases) { return std::ranges::count(phases, true) == 0; }

// Clears the rows of phases that have stopped. Matrices that were shared stay so where they can.
class RowEraser {
 public:
  void operator()(ir::Rates& rates, const Phases& stopped) {
    if (has_none(stopped)) return;
    check_interrupt();
    ir::Rates& known = erased_[{rates, stopped}];
    if (!known) {
      Matrix<Number> copy = *rates;
      for (int i = 0; i < copy.rows() && i < std::ssize(stopped); ++i) {
        if (stopped[i]) std::fill_n(copy.view().row(i), copy.cols(), Number());
      }
      known = std::make_shared<const Matrix<Number>>(std::move(copy));
    }
    rates = known;
  }

 private:
  std::map<std::pair<ir::Rates, Phases>, ir::Rates> erased_;
};

void stop_in(ir::Qbd& qbd, const States& stopped) {
  RowEraser erase;
  for (std::size_t k = 0; k < qbd.boundaries.size(); ++k) erase(qbd.boundaries[k].local, stopped[2 * k]);
  for (std::size_t k = 0; k < qbd.regimes.size(); ++k) {
    erase(qbd.regimes[k].up, stopped[2 * k]);
    erase(qbd.regimes[k].local, stopped[2 * k]);
    erase(qbd.regimes[k].down, stopped[std::min(2 * k + 2, stopped.size() - 1)]);
  }
}

void stop_in(ir::Fluid& fluid, const States& stopped) {
  RowEraser erase;
  for (std::size_t k = 0; ir::FluidBoundary & boundary : fluid.boundaries) {
    const Phases& phases = stopped[2 * k++];
    erase(boundary.generator, phases);
    for (std::size_t i = 0; i < phases.size(); ++i) {
      if (phases[i]) boundary.moves[i] = ir::Move::Stay;
    }
  }
  for (std::size_t k = 0; ir::FluidRegime & regime : fluid.regimes) {
    const Phases& phases = stopped[2 * k++ + 1];
    erase(regime.generator, phases);
    for (std::size_t i = 0; i < phases.size(); ++i) {
      if (phases[i]) regime.drift[i] = regime.variance[i] = 0;
    }
  }
}

class Stopping {
 public:
  Stopping(const ir::Model& model, const ir::Start& start, const ir::Atom& atom)
      : whole_(split_for(model, atom)),
        own_(states_of(atom.condition, whole_)),
        rival_(states_of(atom.rival_condition, whole_)),
        highest_(static_cast<int>(whole_.levels.size()) - 1) {
    if (start.height || !targets_of(atom).empty()) return;
    // No path gets past a level at which all stop.
    const States stopped = combined(own_, rival_, std::logical_or());
    for (int k = 0; k < boundary_count(whole_); ++k) {
      if (!has_all(stopped[2 * k])) continue;
      if (whole_.levels[k] < start.level) lowest_ = k;
      if (whole_.levels[k] > start.level) highest_ = std::min(highest_, k);
    }
  }

  ir::Model model() const {
    ir::Model model = whole_;
    const States stopped = combined(own_, rival_, std::logical_or());
    ir::visit_regimes([&](auto& dynamics) { stop_in(dynamics, stopped); }, model);
    keep_between(model, lowest_, highest_);
    return model;
  }

  // Without the mass whose hit is at time 0.
  ir::Start live_part(ir::Start start) const {
    if (start.height) return start;
    const int k =
        static_cast<int>(std::ranges::upper_bound(whole_.levels, start.level) - whole_.levels.begin()) - 1;
    const Phases& stopped = own_[2 * k + (whole_.levels[k] == start.level ? 0 : 1)];
    for (std::size_t i = 0; i < start.phases.size(); ++i) {
      if (stopped[i]) start.phases[i] = 0;
    }
    return start;
  }

  std::vector<ir::Piece> pieces_read_by(const ir::Atom& atom) const {
    if (atom.kind == Kind::HitBefore) return pieces_of(wins(atom));
    const bool reads_hits = atom.kind == Kind::HitBy || atom.kind == Kind::HitDensity;
    if (is_before_start(atom))
      return reads_hits ? std::vector<ir::Piece>() : std::vector<ir::Piece>{{.coefficients = {{1}}}};
    return pieces_of(reads_hits ? own_ : complement(own_));
  }

  static bool is_before_start(const ir::Atom& atom) {
    return atom.time.is_just_before && atom.time.value.is_zero();
  }

 private:
  int boundary_at(const Number& level) const {
    return static_cast<int>(std::ranges::lower_bound(whole_.levels, level) - whole_.levels.begin());
  }

  States wins(const ir::Atom& atom) const {
    if (!atom.condition) {
      States arrivals = own_;  // empty so far
      const int slot = 2 * boundary_at(atom.level);
      (arrivals[slot] = rival_[slot]).flip();
      return arrivals;
    }
    States wins = combined(own_, complement(rival_), std::logical_and());
    const auto* fluid = std::get_if<ir::Fluid>(&whole_.dynamics);
    if (atom.rival_condition || fluid == nullptr) return wins;
    // A phase that diffuses away from the rival's level is back there at once, which is a tie.
    const int k = boundary_at(atom.rival);
    for (std::size_t i = 0; const ir::Move move : fluid->boundaries[k].moves) {
      if (move != ir::Move::Stay && fluid->regimes[move == ir::Move::Down ? k - 1 : k].variance[i] > 0)
        wins[2 * k][i] = false;
      ++i;
    }
    return wins;
  }

  std::vector<ir::Piece> pieces_of(const States& states) const {
    const ir::Vector& levels = whole_.levels;
    const bool is_whole = !is_fluid(whole_);
    const int width = most_phases(whole_);
    std::vector<ir::Piece> pieces;
    bool goes_on = false;
    for (int slot = 2 * lowest_; slot <= 2 * highest_ && slot < std::ssize(states); ++slot) {
      const int k = slot / 2;
      ir::Piece piece = {levels[k], levels[k]};
      if (slot % 2 == 1) {
        piece = is_whole ? ir::Piece{levels[k] + 1, levels[k + 1] - 1}
                         : ir::Piece{levels[k], levels[k + 1], false, false};
      }
      if (piece.low > piece.high) continue;
      if (has_none(states[slot])) {
        goes_on = false;
        continue;
      }
      ir::Vector weights;
      for (const bool is_in : states[slot]) weights.emplace_back(is_in ? 1 : 0);
      weights.resize(has_all(states[slot]) ? 1 : width);
      piece.coefficients = {std::move(weights)};
      if (std::exchange(goes_on, true) && pieces.back().coefficients == piece.coefficients) {
        pieces.back().high = piece.high;
        pieces.back().high_closed = piece.high_closed;
      } else {
        pieces.push_back(std::move(piece));
      }
    }
    return pieces;
  }

  ir::Model whole_;
  States own_;
  States rival_;
  int lowest_ = 0;  // the boundaries between which paths stay
  int highest_;
};

}  // namespace

ir::Model stopped_model(const ir::Model& model, const ir::Start& start, const ir::Atom& atom) {
  return Stopping(model, start, atom).model();
}

std::vector<Approximation> answer_when_stopped(const Batch& batch, const std::vector<Asked>& asked,
                                               const Answerer& answerer) {
  const ir::Atom& first = *asked.front().atom;
  const Stopping stopping(batch.model, *batch.start, first);
  const ir::Model model = stopping.model();
  // Only a limit's drift far up is taken from the exact model.
  const bool needs_exact = is_infinite(model) && (first.kind == Kind::HitBefore ||
                                                  first.kind == Kind::HitMoment || isinf(first.time.value));
  const ir::Model exact = needs_exact ? stopped_model(batch.exact_model, *batch.start, first) : model;
  const ir::Start start = first.is_density() ? stopping.live_part(*batch.start) : *batch.start;
  std::map<std::pair<Kind, bool>, std::vector<ir::Piece>> known;
  std::deque<ir::Atom> atoms;
  std::vector<Asked> readings;
  for (const Asked& one : asked) {
    ir::Atom& atom = atoms.emplace_back(*one.atom);
    const auto [entry, is_new] = known.try_emplace({atom.kind, Stopping::is_before_start(atom)});
    if (is_new) entry->second = stopping.pieces_read_by(atom);
    atom.pieces = entry->second;
    readings.push_back({&atom, one.tolerance});
  }
  return answerer({model, &start, batch.method, batch.progress, batch.diagnostics, exact}, readings);
}

}  // namespace qmod::laplace
