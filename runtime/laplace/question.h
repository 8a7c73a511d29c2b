// What the planner asks of the solver about one model and one start.
#pragma once

#include <map>

#include "runtime/base/ir/query.h"
#include "runtime/solver/problem.h"

namespace qmod::laplace {

// An auxiliary chain that runs beside the model, and stops it on ending.
struct Stages {
  ir::Vector start = {1};
  Matrix<Number> generator = Matrix<Number>(1, 1);
};

// Poses a solver::Problem, and takes readings in the terms of the model as the user wrote it.
class Question {
 public:
  struct Setup {
    const ir::Model& model;
    const ir::Start* start = nullptr;  // null: the caller fills the ports
    ir::Vector targets;                // levels at which paths end
    Stages stages;
    bool frozen = false;
  };
  explicit Question(const Setup& setup);

  // Each reading weighs the stages by `stage_weights`. They return the reading's index.
  int read_pieces(const std::vector<ir::Piece>& pieces, const ir::Vector& stage_weights = {1});
  int read_moment(int power, const ir::Vector& stage_weights = {1});  // of the height above the origin
  int read_density(const Number& level, const ir::Vector& stage_weights = {1});
  int read_arrivals(const Number& target, const ir::Vector& phase_weights, const ir::Vector& stage_weights);
  // The reading that an atom of any kind but a quantile needs. For one with conditions, see stopping.h.
  int read(const ir::Atom& atom, const ir::Vector& stage_weights = {1});

  // Gives an infinite model a top at which paths drain away, at a rate for each phase.
  void drain_at(const Number& top, const ir::Vector& rates);
  // Adds to a reading the drained mass, weighed by phase and times `factor`.
  void add_drained(int reading, const ir::Vector& weights, const Number& factor);

  const ir::Model& model() const { return problem_.model; }
  solver::Problem problem(solver::Reach reach) const;

 private:
  // A term whose levels are not yet numbered.
  struct Pending {
    solver::Term term;
    ir::Piece span;
  };

  void place_start(const Setup& setup);
  void place_targets(const Setup& setup);
  ir::Vector by_solver_phase(const ir::Vector& by_phase, const ir::Vector& by_stage) const;
  int weights_column(const ir::Vector& by_phase, const ir::Vector& by_stage);
  int add_reading(std::vector<Pending> terms);

  solver::Problem problem_;
  int phases_;  // of the largest level, as written
  int stages_;
  int climbers_ = 0;
  std::map<std::pair<ir::Vector, ir::Vector>, int> columns_;
  std::vector<std::vector<Pending>> readings_;
};

// How often the transform of an atom's reading is divided by s: how often it is integrated over time.
// It is -1 for the density of a condition's hit, which is a derivative.
int integrations(const ir::Atom& atom);

bool concerns_hit(const ir::Atom& atom);
// Those that are levels.
ir::Vector targets_of(const ir::Atom& atom);

}  // namespace qmod::laplace
