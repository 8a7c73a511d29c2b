// What a chain's events do in one state.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "runtime/base/events/formulas.h"

namespace qmod::events {

struct Move {
  int event = 0;
  Number rate;        // positive and finite
  ir::Vector target;  // it may be the state itself
};

// Each event's rate, and then the values of its updates.
std::vector<ir::Formula> formulas_of(const ir::Chain& chain);

// It refers to the chain, which must outlive it.
class Rules {
 public:
  explicit Rules(const ir::Chain& chain);

  // The events that can happen, in their order. Fails at an event whose rate is negative or no number in this
  // state, or whose step is not whole; the caller vouches that the state can be reached.
  std::vector<Move> moves(std::span<const Number> state) const;

 private:
  const ir::Chain& chain_;
  Program program_;  // of formulas_of(chain)
};

// The event's rate where it can happen, and zero where it would leave a variable's range.
ir::Formula happening_rate(const ir::Chain& chain, const ir::Event& event);

// By how much the update changes its variable: the e of `x += e`, or else the difference.
ir::Formula step_of(const ir::Update& update);

// As "n = 3, busy = 1".
std::string state_text(std::span<const ir::Variable> variables, std::span<const Number> state);

}  // namespace qmod::events
