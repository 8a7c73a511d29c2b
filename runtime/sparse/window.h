// The open states that a solve works on. Mass that moves to another open state leaks.
#pragma once

#include "runtime/sparse/state_space.h"

namespace qmod::sparse {

struct Growth {
  double threshold = 0;  // states with a flow into them of this size are wanted
  double fewest = 0;     // how many to add even so, since a new window has its cost
  double most = kInfinity;
  bool is_by_flow = false;     // whether the greatest flows go first, and not the nearest states
  double fastest = kInfinity;  // states with a greater exit rate stay out
};

class Window {
 public:
  explicit Window(StateSpace& space) : space_(space) {}

  StateSpace& space() const { return space_; }
  // All of them are expanded.
  const std::vector<int>& states() const { return states_; }
  int size() const { return static_cast<int>(states_.size()); }
  // The index in states(), or a negative number.
  int position(int state) const { return state < std::ssize(positions_) ? positions_[state] : kOutside; }
  bool contains(int state) const { return position(state) >= 0; }
  bool leaks_to(int state) const { return !contains(state) && space_.is_open(state); }

  // Passes over those that it has, and those that are not open.
  void add(std::span<const int> states);
  void add_all();  // that the space has met
  void replace(std::span<const int> states);
  // Orders the states so that most moves keep one distance from state to state, as vector instructions need.
  void sort();

  // The flow into each state outside, given the mass at each position.
  std::vector<Share> outflows(std::span<const double> mass) const;
  std::vector<Share> even_outflows() const { return outflows(std::vector<double>(size(), 1)); }
  // Adds the states that these flows lead to, and those beyond that they are expected to carry on to.
  void grow(const std::vector<Share>& flows, Growth growth);

 private:
  static constexpr int kOutside = -1;
  static constexpr int kJoining = -2;

  class Frontier;
  void carry_on(int state, double flow, Frontier& frontier) const;

  StateSpace& space_;
  std::vector<int> states_;
  std::vector<int> positions_;
  mutable std::vector<double> flows_;  // lent to each Frontier
};

}  // namespace qmod::sparse
