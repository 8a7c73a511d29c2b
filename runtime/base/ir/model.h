// Validated models, as plain data with every default filled in. Phases count from 0 here.
#pragma once

#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "runtime/base/linalg/matrix.h"
#include "runtime/base/linalg/number.h"

namespace qmod::ir {

using Vector = std::vector<Number>;
// Never null. Regimes built from one value share it.
using Rates = std::shared_ptr<const Matrix<Number>>;

// The diagonal of `local` and of `generator` is implied by the other rates: no one reads it.

struct QbdRegime {
  Rates up;     // phases at the lower level x phases at the upper level
  Rates local;  // for the levels strictly inside; not read if there are none
  Rates down;   // phases at the upper level x phases at the lower level
};

struct QbdBoundary {
  Rates local;  // its size is the number of phases at this level
};

struct Qbd {
  std::vector<QbdRegime> regimes;
  std::vector<QbdBoundary> boundaries;
};

struct FluidRegime {
  Rates generator;
  Vector drift;     // one entry a phase
  Vector variance;  // one entry a phase
};

// What the level does at a boundary. Up or Down into a regime where the phase diffuses is reflection.
enum class Move { Up, Down, Stay, Cross };

struct FluidBoundary {
  Rates generator;          // rules the phases that stay
  std::vector<Move> moves;  // one entry a phase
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
