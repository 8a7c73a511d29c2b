// Validated models, as plain data with every default filled in.
//
// A model is a Markov process whose state is a level (the content of the buffer) and a phase (the state of
// a finite background chain). In a quasi-birth-death process (QBD) the level is a whole number and moves by
// one at a time. In a fluid model it is real, and moves as a Brownian motion whose drift and variance depend
// on the phase; the variance may be zero.
//
// A regime is an interval of levels inside which the rates do not depend on the level. A boundary is a
// finite end of a regime, and has rates of its own. Phases count from 0 here, and from 1 in the language.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/ir/formula.h"
#include "runtime/base/linalg/matrix.h"
#include "runtime/base/linalg/number.h"

namespace qmod::ir {

using Vector = std::vector<Number>;
// A matrix of transition rates, from the phase of its row to that of its column. It is never null, and
// regimes that were built from the same value share one matrix.
using Rates = std::shared_ptr<const Matrix<Number>>;

// The diagonal of `local` and of `generator` follows from the other rates. It may hold anything, and must
// not be read.

// The three blocks of a QBD's generator, often written A0, A1 and A2, or F, L and B.
struct QbdRegime {
  Rates up;     // phases at the lower level x phases at the upper level
  Rates local;  // phase changes at the levels strictly inside; not read if there are none
  Rates down;   // phases at the upper level x phases at the lower level
};

struct QbdBoundary {
  Rates local;  // phase changes at this level; its size is the number of phases there
};

struct Qbd {
  std::vector<QbdRegime> regimes;
  std::vector<QbdBoundary> boundaries;
};

struct FluidRegime {
  Rates generator;  // of the phase
  Vector drift;     // of the level per unit of time, in each phase
  Vector variance;  // likewise
};

// What the level does at a boundary, in one phase. A phase diffuses where its variance is positive.
enum class Move {
  Up,     // enters the regime above; if the phase diffuses there, this is reflection
  Down,   // likewise for the regime below
  Stay,   // remains on the boundary until the phase changes
  Cross,  // diffuses through it; the phase diffuses on both sides
};

struct FluidBoundary {
  Rates generator;          // of the phase, while the level stays on the boundary
  std::vector<Move> moves;  // for each phase
};

struct Fluid {
  std::vector<FluidRegime> regimes;
  std::vector<FluidBoundary> boundaries;
};

// It takes the whole numbers from low to high, unless it is a fluid's level. Only `high` may be infinite.
struct Variable {
  std::string name;
  Number low;
  Number high;
};

struct Update {
  int variable = 0;
  Formula value;  // the variable's new value, from the state before the event
  Place place;
};

// It does not happen in a state where its rate is zero, or where an update would leave a variable's range.
struct Event {
  std::string name;  // several events may have one name
  Place place;
  Formula rate;                 // zero where the event's `if` does not hold
  std::vector<Update> updates;  // at most one for each variable
};

// A continuous-time Markov chain, written as its events. Its state is a value for each variable. A rate that
// is negative, or a step that is not whole, is found only when a state that has it is reached.
struct Chain {
  std::vector<Variable> variables;
  std::optional<int> level;  // the variable that `level` and hit(b) mean
  std::vector<Event> events;
  // Not null in a fluid that is written as events. A query turns that into a Fluid, so no route meets one.
  Formula drift;
  Formula variance;
};

// Regime k lies between levels[k] and levels[k + 1], and boundary k at levels[k]. The last level may
// be infinite, and then has no boundary. A chain has the two ends of its level's range here, or nothing.
struct Model {
  std::string name;
  Vector levels;
  std::variant<Qbd, Fluid, Chain> dynamics;
};

// Null unless the model is a chain.
inline const Chain* chain_of(const Model& model) { return std::get_if<Chain>(&model.dynamics); }

// Calls the function on the dynamics of a model that is made of regimes: a Qbd or a Fluid.
template <class Function, class AnyModel>
decltype(auto) visit_regimes(Function function, AnyModel& model) {
  if (auto* qbd = std::get_if<Qbd>(&model.dynamics)) return function(*qbd);
  check(std::holds_alternative<Fluid>(model.dynamics), "a chain is not read as regimes");
  return function(std::get<Fluid>(model.dynamics));
}

}  // namespace qmod::ir
