// Validated queries, as plain data. model.h defines level, phase, regime and boundary.
//
// A query asks for a table. Its keys are the time t and its `for` variables, and it has a row for each
// combination of their values. A measure is the formula for one cell, such as E(level) / P(level > 0).
// An atom is a leaf of that formula which takes a model to compute, such as E(level). The word does not
// mean a point mass here. Phases count from 0.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/ir/model.h"
#include "runtime/base/support/check.h"

namespace qmod::ir {

// A matrix-exponential distribution: P(T > t) = alpha exp(matrix t) 1, where alpha sums to 1. A CME
// (concentrated matrix-exponential) distribution is one with a very small variance for its order.
struct Distribution {
  enum class Kind { Erlang, Cme, PhaseType, MatrixExponential };
  Kind kind = Kind::Erlang;
  int order = 1;
  Number mean = 1;
  Vector alpha;           // empty for Erlang and Cme
  Matrix<Number> matrix;  // empty for Erlang and Cme
};

// The distribution of the state at time 0.
struct Start {
  Number level;  // with a random height, the model's lowest level
  // Null, or the distribution of a fluid's start level above `level`, conditioned on lying in the buffer.
  // It always has its alpha and matrix.
  std::shared_ptr<const Distribution> height;
  Vector phases;  // a probability for each phase at that level
  Vector state;   // of a chain, in place of `phases`: the value of each variable, the level among them
};

// The level from which the others are measured: the nearest to zero of those from the bottom up to the
// highest boundary or the start, which may be null.
inline Number origin_of(const Model& model, const Start* start) {
  const Vector& levels = model.levels;
  if (levels.empty()) return 0;
  const Number& highest = isfinite(levels.back()) ? levels.back() : levels[levels.size() - 2];
  return std::clamp(Number(), levels.front(), start == nullptr ? highest : std::max(highest, start->level));
}

// A fixed time, or a random time that is independent of the model.
struct Time {
  Number value;                                // from 0 to inf; the mean, if random
  std::shared_ptr<const Distribution> random;  // null for a fixed time
  // The instant before a fixed, finite time, as in `hit < t`. A fluid may arrive at exactly t.
  bool is_just_before = false;
};

// The function sum_j coefficients[j][phase] level^j on an interval of levels, and zero elsewhere.
struct Piece {
  Number low = -kInfinity;
  Number high = kInfinity;
  bool low_closed = true;
  bool high_closed = true;
  // Each has one entry that serves all phases, or an entry for each phase of the model's largest level.
  std::vector<Vector> coefficients;
};

// A function of the state. That of a chain is a formula, and that of a fluid is pieces, which do not overlap.
// That of a qbd is pieces if it is a polynomial on each, and else a formula.
struct StateFunction {
  std::vector<Piece> pieces;
  Formula formula;
};

// One number that a route computes from a model. `hit` is the first passage time to `level`; if the model
// starts at that level, it is the time of the first return after leaving it. With a `condition`, it is
// instead the first time at which that holds, which is 0 if it holds at the start.
struct Atom {
  enum class Kind {
    Expectation,    // of `formula` if there is one, else of the sum of `pieces`, at `time`
    LevelDensity,   // at `level` and `time`: the limit from above, but from below at the top
    LevelQuantile,  // for `probability`, at `time`; of `formula` if there is one, as a chain's has
    HitBy,          // P(hit <= time); P(hit < inf) if the time is infinite
    HitAfter,       // 1 - HitBy
    HitDensity,     // at `time`
    HitBefore,      // P(hit(level) < hit(rival)), for two different targets
    HitMoment,      // E(hit^order), order 1 or 2
    HitQuantile,    // for `probability`
  };
  Kind kind = Kind::Expectation;
  Place place;
  Time time;
  std::vector<Piece> pieces;
  bool is_event = false;  // the pieces are 0 or 1, so their expectation is a probability
  Number level;
  Number rival;
  Number probability;
  int order = 1;
  bool integrated = false;  // over time, from 0 to `time`: for Expectation, HitBy and HitAfter
  Formula formula;          // see StateFunction
  // Targets in place of `level` and of `rival`; their values are 0 and 1. A tie is no win in a race.
  std::optional<StateFunction> condition;
  std::optional<StateFunction> rival_condition;
  // Not 0 in the two operands of a variance that has a formula x. The atom is E((x - c)^centred_power), for
  // any c that the route chooses alike for both.
  int centred_power = 0;

  bool is_density() const { return kind == Kind::LevelDensity || kind == Kind::HitDensity; }

  // Whether it describes the level at some time, and not a first passage time.
  bool concerns_level() const {
    switch (kind) {
      case Kind::Expectation:
      case Kind::LevelDensity:
      case Kind::LevelQuantile:
        return true;
      case Kind::HitBy:
      case Kind::HitAfter:
      case Kind::HitDensity:
      case Kind::HitBefore:
      case Kind::HitMoment:
      case Kind::HitQuantile:
        return false;
    }
    unreachable();
  }
};

// A node of a measure's expression tree, whose leaves are constants and atoms.
struct Measure {
  enum class Operation {
    Constant,
    Atom,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Variance,  // operands: E(x^2), E(x)
    Negate,
    Abs,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
  };
  Operation operation = Operation::Constant;
  Number constant;
  int atom = 0;  // an index into Row::atoms
  std::vector<Measure> operands;
  bool is_probability = false;  // the value of a P(...), so known to lie in [0, 1]
};

// What the `using` clause asks for. Cme, Euler and Erlang are fixed rules for inverting a Laplace transform.
struct Method {
  enum class Kind { Auto, Cme, Euler, Erlang, Simulation };
  Kind kind = Kind::Auto;
  int order = 0;  // the N of cme(N) and erlang(N), the n of euler(n)
  std::int64_t runs = 0;
  std::uint64_t seed = 1;
  std::optional<double> step;  // of a simulation with diffusion, where the user gives it
  // `using laplace` and `using uniformization` are Auto, held to one route.
  enum class Route { Cheaper, Laplace, Uniformization };
  Route route = Route::Cheaper;
};

inline constexpr double kDefaultTolerance = 1e-8;
inline constexpr double kLeastTolerance = 1e-100;

// One row of a query's table, with all that is needed to answer it. Rows that use the same model, start or
// random time hold the same pointer, which lets a route share work between them.
struct Row {
  Vector at;  // a value for each of Query::keys
  std::shared_ptr<const Model> model;
  std::shared_ptr<const Start>
      start;  // null without `from`; then all atoms are of the level at t = inf. A chain has one
  Method method;
  double tolerance = kDefaultTolerance;  // the error aimed for, relative to max(1, |value|)
  std::vector<Atom> atoms;
  std::vector<Measure> measures;  // one for each column
};

struct Column {
  std::string name;
  Place place;
};

struct Query {
  std::string name;
  Place place;
  std::vector<std::string> keys;  // "t", if there is an `at`, then the `for` variables
  std::vector<Column> columns;
  std::vector<Row> rows;  // the last key varies fastest
};

}  // namespace qmod::ir
