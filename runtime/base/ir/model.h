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
#include <string>
#include <variant>
#include <vector>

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

// Regime k lies between levels[k] and levels[k + 1], and boundary k at levels[k]. The last level may
// be infinite, and then has no boundary.
struct Model {
  std::string name;
  Vector levels;
  std::variant<Qbd, Fluid> dynamics;
};

}  // namespace qmod::ir
