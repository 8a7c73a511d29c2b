// A chain or a qbd, as this route sees it: variables, and the moves out of each state.
#pragma once

#include <memory>

#include "runtime/base/events/bounds.h"
#include "runtime/sparse/states.h"

namespace qmod::sparse {

// The moves out of some states, state after state. A move may lead to the state itself.
struct MoveList {
  std::vector<int> ends;        // for each state, where its moves end
  std::vector<double> targets;  // a row for each move, as wide as the states were
  std::vector<double> rates;
  ir::Vector exact_rates;  // the same at the working precision; empty in doubles

  void clear();
  // Returns the move's target, which begins as a copy of the source.
  std::span<double> add(std::span<const double> source, double rate);
};

class Dynamics {
 public:
  virtual ~Dynamics() = default;

  // A qbd's are its level and its phase, from 1.
  const std::vector<ir::Variable>& variables() const { return variables_; }

  // Replaces the list. Fails where an event is faulty in one of the states.
  virtual void moves(States states, MoveList& list) = 0;
  // What that costs for one state, without the cost of each move.
  virtual double seconds_per_state() const = 0;
  // Bounds, within a box of states, on the mean change of a variable per unit of time.
  virtual Range drift(int variable, const events::Box& box) const = 0;
  // A bound on the sum of its squared steps per unit of time.
  virtual Number spread(int variable, const events::Box& box) const = 0;
  // False if no move takes the variable out of the box on that side.
  virtual bool can_leave(int variable, int direction, const events::Box& box) const = 0;
  // Values of a variable at which the rates may change their form.
  virtual std::vector<double> landmarks() const = 0;
  // Whether the variable can run from this state to infinity in a finite time.
  virtual bool explodes(int variable, std::span<const double> state) const = 0;
  // The greatest rate so far of the rarest event that has happened. It is infinite before any has.
  virtual double slowest_rate() const = 0;
  // A qbd's number of phases at a level. Zero for a chain.
  virtual int phases_at(double level) const = 0;

 protected:
  explicit Dynamics(std::vector<ir::Variable> variables) : variables_(std::move(variables)) {}

 private:
  std::vector<ir::Variable> variables_;
};

// The numbers that the formulas compare with, rounded, in rising order.
std::vector<double> landmarks_of(const std::vector<ir::Formula>& formulas);

// They refer to the model, which must outlive them.
std::unique_ptr<Dynamics> chain_dynamics(const ir::Chain& chain);
std::unique_ptr<Dynamics> qbd_dynamics(const ir::Model& model);

inline void MoveList::clear() {
  ends.clear();
  targets.clear();
  rates.clear();
  exact_rates.clear();
}

inline std::span<double> MoveList::add(std::span<const double> source, double rate) {
  rates.push_back(rate);
  for (const double value : source) targets.push_back(value);
  return std::span(targets).last(source.size());
}

}  // namespace qmod::sparse
