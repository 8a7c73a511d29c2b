// The states that a block of runs has met, so that the formulas are evaluated once in each.
#pragma once

#include <unordered_map>
#include <vector>

#include "runtime/simulation/jumps.h"
#include "runtime/simulation/state_space.h"

namespace qmod::simulation {

// What is kept depends only on the block's own runs, so the work that it counts as events does not depend on
// the threads.
class StateGraph {
 public:
  struct Node {
    const State* state = nullptr;

    bool is_read = false;
    std::vector<double> values;  // of the functions
    std::vector<int> undefined;  // the functions that have no finite value
    std::vector<int> targets;    // those whose conditions hold or have no value, in rising order
    std::vector<int> undecided;  // those whose conditions have no value

    bool is_expanded = false;
    Choice choice;  // its phases are indices of `next`
    std::vector<Node*> next;
  };

  // The program gives the functions, and then the targets' conditions.
  StateGraph(const StateSpace& space, const events::Program& program, int functions)
      : space_(space), program_(program), functions_(functions) {}

  Node& node(const State& state);
  void read(Node& node, Stream& random) {
    if (!node.is_read) evaluate(node, random);
  }
  // Only a state that a run may leave is expanded, since a fault in the rates of any other does no harm.
  void expand(Node& node, Stream& random) {
    if (!node.is_expanded) add_transitions(node, random);
  }

  bool is_full() const { return bytes_ > kMostBytes; }
  // No node outlives this.
  void clear();

 private:
  // For each thread. It holds some 30,000 states of a small model.
  static constexpr std::size_t kMostBytes = 16 << 20;

  struct Hash {
    std::size_t operator()(const State& state) const;
  };

  void evaluate(Node& node, Stream& random);
  void add_transitions(Node& node, Stream& random);

  const StateSpace& space_;
  const events::Program& program_;
  int functions_;
  std::unordered_map<State, Node, Hash> nodes_;
  std::size_t bytes_ = 0;
};

}  // namespace qmod::simulation
