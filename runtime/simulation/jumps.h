// Drawing from Markov chains and phase-type laws.
#pragma once

#include <vector>

#include "runtime/base/ir/query.h"
#include "runtime/simulation/stream.h"

namespace qmod::simulation {

struct Jump {
  int phase = 0;
  int level_change = 0;
};

// The jumps that compete in one state.
class Choice {
 public:
  Choice() = default;
  explicit Choice(const ir::Vector& phase_weights);
  void add(double rate, Jump jump);
  double rate() const { return cumulative_.empty() ? 0 : cumulative_.back(); }
  // The rate must be positive.
  Jump draw(Stream& random) const;
  const std::vector<Jump>& jumps() const { return jumps_; }

 private:
  std::vector<double> cumulative_;
  std::vector<Jump> jumps_;
};

// A choice for each phase.
using Choices = std::vector<Choice>;

// Adds a matrix of rates. Without a change of level, its diagonal is left out.
void add_rates(Choices& choices, const Matrix<Number>& rates, int level_change);

class Sampler {
 public:
  // Throws Failure unless the law is Erlang or phase-type.
  Sampler(const ir::Distribution& law, Place place);
  double draw(Stream& random) const;

 private:
  int erlang_order_ = 0;  // 0 for other laws
  double mean_;
  Choice entry_;
  Choices phases_;  // a change of level stands for the exit
};

}  // namespace qmod::simulation
