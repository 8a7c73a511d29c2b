#include "runtime/laplace/straight_paths.h"

#include <numeric>
#include <set>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/precision.h"
#include "runtime/base/linalg/product.h"
#include "runtime/route/inputs.h"

namespace qmod::laplace {
namespace {

// Legs may branch at every boundary. The jumps of those beyond this many stay in the transform.
constexpr std::size_t kMostLegs = 50'000;
// The roundings in a jump's time, and in the time that it is compared with: a distance, a drift, their
// quotient and a sum, each twice over.
constexpr int kBlurUnits = 8;

// The atom's function of the level: just below `level` (side -1), at it (0) or just above (1).
Number value_at(const ir::Atom& atom, const Number& level, int side, int phase) {
  for (const ir::Piece& piece : atom.pieces) {
    const bool from_low =
        level > piece.low || (level == piece.low && (side > 0 || (side == 0 && piece.low_closed)));
    const bool to_high =
        level < piece.high || (level == piece.high && (side < 0 || (side == 0 && piece.high_closed)));
    if (!from_low || !to_high) continue;
    if (piece.coefficients.empty()) break;
    const ir::Vector values = route::centred_coefficients(piece, level).front();
    return values[values.size() == 1 ? 0 : phase];
  }
  return 0;
}

}  // namespace

StraightPaths::StraightPaths(const ir::Model& model, const ir::Start* start, double least_mass)
    : model_(model), fluid_(std::get_if<ir::Fluid>(&model.dynamics)), log_least_mass_(std::log(least_mass)) {
  if (fluid_ == nullptr || start == nullptr || start->height) return;
  depart(start->level, 0, start->phases);
  for (std::size_t k = 0; k < legs_.size() && k < kMostLegs; ++k) {
    const Leg leg = legs_[k];
    if (isfinite(leg.to) && matters_at(leg, leg.to))
      depart(leg.to, leg.time + leg.duration_to(leg.to), mass_at(leg, leg.to));
  }
}

void StraightPaths::depart(const Number& level, const Number& time, const ir::Vector& mass) {
  const ir::Vector& levels = model_.levels;
  const int k = static_cast<int>(std::upper_bound(levels.begin(), levels.end(), level) - levels.begin()) - 1;
  std::set<std::pair<int, Number>> ways;  // regime and drift
  for (std::size_t i = 0; i < mass.size(); ++i) {
    if (mass[i].is_zero()) continue;
    int regime = k;
    if (levels[k] == level) {
      const ir::Move move = fluid_->boundaries[k].moves[i];
      if (move != ir::Move::Up && move != ir::Move::Down) continue;
      regime = move == ir::Move::Up ? k : k - 1;
    }
    const ir::FluidRegime& rules = fluid_->regimes[regime];
    if (rules.variance[i].is_zero() && !rules.drift[i].is_zero()) ways.emplace(regime, rules.drift[i]);
  }
  for (const auto& [regime, drift] : ways) {
    const ir::FluidRegime& rules = fluid_->regimes[regime];
    Leg leg{regime, time, level, levels[drift > 0 ? regime + 1 : regime], drift};
    for (int i = 0; i < std::ssize(mass); ++i) {
      if (rules.variance[i].is_zero() && rules.drift[i] == drift) leg.phases.push_back(i);
    }
    const int count = static_cast<int>(leg.phases.size());
    leg.mass = Matrix<Number>(1, count);
    leg.generator = Matrix<Number>(count, count);
    leg.least_exit_rate = kInfinity;
    double total = 0;
    for (int a = 0; a < count; ++a) {
      const int i = leg.phases[a];
      const bool leaves =
          levels[k] != level || fluid_->boundaries[k].moves[i] == (drift > 0 ? ir::Move::Up : ir::Move::Down);
      if (leaves) total += (leg.mass(0, a) = mass[i]).to_double();
      Number leaving;
      for (int j = 0; j < std::ssize(mass); ++j) leaving += j == i ? 0 : (*rules.generator)(i, j);
      double exit_rate = 0;
      for (int b = 0; b < count; ++b)
        exit_rate -=
            (leg.generator(a, b) = a == b ? -leaving : (*rules.generator)(i, leg.phases[b])).to_double();
      leg.least_exit_rate = std::min(leg.least_exit_rate, exit_rate);
    }
    leg.log_mass = std::log(total);
    if (leg.log_mass > log_least_mass_) legs_.push_back(std::move(leg));
  }
}

bool StraightPaths::matters_at(const Leg& leg, const Number& level) const {
  return leg.passes(level) &&
         leg.log_mass - leg.least_exit_rate * leg.duration_to(level).to_double() > log_least_mass_;
}

// By phase of the model.
ir::Vector StraightPaths::mass_at(const Leg& leg, const Number& level) const {
  const Number duration = leg.duration_to(level);
  const Matrix<Number> scaled = leg.generator.map([&](const Number& rate) { return rate * duration; });
  const Matrix<Number> later =
      leg.mass *
      (scaled.rows() == 1 ? scaled.map([](const Number& x) { return exp(x); }) : exponential(scaled));
  ir::Vector mass(fluid_->regimes[leg.regime].drift.size());
  for (int a = 0; a < later.cols(); ++a) mass[leg.phases[a]] = later(0, a);
  return mass;
}

inversion::Jump StraightPaths::jump_at(const Leg& leg, const Number& level, const ir::Atom& atom) const {
  using Kind = ir::Atom::Kind;
  const ir::Vector mass = mass_at(leg, level);
  const Number total = std::accumulate(mass.begin(), mass.end(), Number());
  inversion::Jump jump{.time = leg.time + leg.duration_to(level)};
  jump.blur = kBlurUnits * Number::epsilon() * jump.time;
  const int ahead = leg.drift > 0 ? 1 : -1;
  if (atom.kind != Kind::Expectation) {
    // Moving mass is outside a condition, so the step of the atom's pieces tells which phases stop here.
    Number arriving = atom.condition ? 0 : total;
    for (const int i : leg.phases) {
      if (atom.condition && value_at(atom, level, 0, i) != value_at(atom, level, -ahead, i))
        arriving += mass[i];
    }
    if (atom.kind == Kind::HitBy || atom.kind == Kind::HitAfter) {
      jump.after = atom.kind == Kind::HitBy ? arriving : -arriving;
      jump.during = atom.time.is_just_before ? 0 : jump.after;
    }
    if (atom.kind == Kind::HitDensity) jump.impulse = arriving;
    if (atom.kind == Kind::LevelDensity) jump.impulse = arriving / abs(leg.drift);
    return jump;
  }
  for (const int i : leg.phases) {
    const bool stops =
        level == leg.to && fluid_->boundaries[leg.regime + (ahead > 0 ? 1 : 0)].moves[i] == ir::Move::Stay;
    const Number before = value_at(atom, level, -ahead, i);
    jump.during += mass[i] * (value_at(atom, level, 0, i) - before);
    jump.after += mass[i] * (value_at(atom, level, stops ? 0 : ahead, i) - before);
  }
  return jump;
}

std::vector<inversion::Jump> StraightPaths::jumps(const ir::Atom& atom, const Number& earliest,
                                                  const Number& latest) const {
  if (atom.integrated || legs_.empty()) return {};
  std::set<Number> levels;
  if (atom.kind != ir::Atom::Kind::Expectation && !atom.condition) levels.insert(atom.level);
  for (const ir::Piece& piece : atom.pieces) levels.insert({piece.low, piece.high});
  // At a boundary the density is that of one side, which only some legs pass.
  const bool at_boundary = std::binary_search(model_.levels.begin(), model_.levels.end(), atom.level);
  const auto is_unread = [&](const Leg& leg) {
    return atom.kind == ir::Atom::Kind::LevelDensity && at_boundary && leg.drift > 0 &&
           atom.level != model_.levels.back();
  };
  std::vector<inversion::Jump> found;
  for (const Number& level : levels) {
    for (const Leg& leg : legs_) {
      if (isinf(level) || !matters_at(leg, level) || is_unread(leg)) continue;
      const Number time = leg.time + leg.duration_to(level);
      if (time >= earliest && time <= latest) found.push_back(jump_at(leg, level, atom));
    }
  }
  return found;
}

ir::Vector StraightPaths::levels_at(const Number& time) const {
  ir::Vector levels;
  for (const Leg& leg : legs_) {
    const Number travelled = leg.drift * (time - leg.time);
    const ExactScope exactly;
    const Number level = leg.from + travelled;
    if (isfinite(level) && matters_at(leg, level)) levels.push_back(level);
  }
  return levels;
}

ir::Vector StraightPaths::arrival_times(const Number& level) const {
  ir::Vector times;
  for (const Leg& leg : legs_) {
    if (matters_at(leg, level)) times.push_back(leg.time + leg.duration_to(level));
  }
  return times;
}

ir::Vector StraightPaths::stopping_times() const {
  ir::Vector times;
  for (const Leg& leg : legs_) {
    if (isinf(leg.to) || !matters_at(leg, leg.to)) continue;
    const ir::FluidBoundary& boundary = fluid_->boundaries[leg.regime + (leg.drift > 0 ? 1 : 0)];
    const auto stops = [&](int i) {
      const Matrix<Number>& rates = *boundary.generator;
      return boundary.moves[i] == ir::Move::Stay &&
             std::all_of(&rates(i, 0), &rates(i, 0) + rates.cols(), std::mem_fn(&Number::is_zero));
    };
    if (std::ranges::any_of(leg.phases, stops)) times.push_back(leg.time + leg.duration_to(leg.to));
  }
  return times;
}

}  // namespace qmod::laplace
