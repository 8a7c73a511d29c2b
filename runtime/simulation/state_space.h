// A discrete model, one state at a time.
#pragma once

#include <memory>
#include <vector>

#include "runtime/base/events/bounds.h"
#include "runtime/base/events/moves.h"
#include "runtime/simulation/stream.h"

namespace qmod::simulation {

// A value for each variable. Those of a qbd are its level and its phase, from 1.
using State = std::vector<double>;

struct Transition {
  double rate;
  State target;
};

class StateSpace {
 public:
  virtual ~StateSpace() = default;

  virtual const std::vector<ir::Variable>& variables() const = 0;
  // The variable that hit(b) means.
  virtual int level() const = 0;
  // The states in which a run may start, each with its probability for a rate.
  virtual std::vector<Transition> starts() const = 0;
  // Throws Failure if the model has a fault in this state.
  virtual std::vector<Transition> transitions(const State& state) const = 0;
  // What one call of `transitions` costs besides the transitions that it gives, counted in events.
  virtual int cost() const = 0;
  // True only if they are known to be.
  virtual bool has_bounded_rates() const = 0;
  // A box that a run of this length all but surely does not leave.
  virtual events::Box reach(double time) const = 0;

  std::string text(const State& state) const {
    return events::state_text(variables(), ir::Vector(state.begin(), state.end()));
  }
};

// They refer to the model and the start.
std::unique_ptr<StateSpace> chain_space(const ir::Chain& chain, const ir::Start& start);
std::unique_ptr<StateSpace> qbd_space(const ir::Model& model, const ir::Start& start);

}  // namespace qmod::simulation
