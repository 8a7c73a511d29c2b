// The states that have been met so far, numbered in that order, and the transitions of those expanded.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "runtime/sparse/budget.h"
#include "runtime/sparse/bulk.h"
#include "runtime/sparse/dynamics.h"

namespace qmod::sparse {

// What ends a path. Without a goal, nothing does.
struct Targets {
  ir::Formula goal;
  ir::Formula rival;  // it wins a tie
  // A path that starts at a target level must first leave it. Then a state has one more entry, which turns
  // from 0 to 1 once this variable has changed.
  std::optional<int> must_change;
};

enum class Fate : std::uint8_t { Open, Won, Lost };

// A state's share of something: of the mass at the start, or of a flow.
struct Share {
  int state = 0;
  double amount = 0;
};

class StateSpace {
 public:
  // The `pinned` variables keep their values whatever the moves say.
  StateSpace(Dynamics& dynamics, Budget& budget, Targets targets, std::vector<int> pinned);

  Dynamics& dynamics() const { return dynamics_; }
  Budget& budget() const { return budget_; }
  const Targets& ends() const { return ends_; }
  const std::vector<int>& pinned() const { return pinned_; }
  bool is_pinned(int variable) const { return std::ranges::count(pinned_, variable) > 0; }
  int width() const { return width_; }
  // How many states the ranges of the variables allow.
  double volume() const;
  int size() const { return static_cast<int>(fates_.size()); }
  // Of an expanded state.
  double mean_moves() const {
    return static_cast<double>(targets_.size()) / std::max(size() - unexpanded_, 1);
  }
  // Whether every open state has been expanded, so that there are no others to meet.
  bool is_complete() const { return unexpanded_ == 0; }

  int add(std::span<const double> state);
  // Nothing if it has not been met. It lies in the ranges, and has the pinned values.
  std::optional<int> find(std::span<const double> state) const;
  // Finds the transitions of open states, unless they are known.
  void expand(std::span<const int> states);
  // For states that may not be needed. False if a rate in one of them is beyond the range of doubles.
  bool try_to_expand(std::span<const int> states);
  // Tries to expand the states in their order, until it is complete or has this many.
  void explore(double most_states);

  std::span<const double> operator[](int state) const { return States{values_, width_}[state]; }
  Fate fate(int state) const { return fates_[state]; }
  bool is_open(int state) const { return fates_[state] == Fate::Open; }
  bool is_expanded(int state) const { return rows_[state].count >= 0; }
  // Of an expanded state. No transition leads to the state itself; two may have one target.
  std::span<const int> targets(int state) const { return slice(targets_, state); }
  std::span<const double> rates(int state) const { return slice(rates_, state); }
  Number exact_rate(int state, int k) const {
    const int at = rows_[state].first + k;
    return exact_rates_.empty() ? Number(rates_[at]) : exact_rates_[at];
  }
  double exit_rate(int state) const;
  // The rate of moves to states with this fate, at the working precision.
  Number rate_to(int state, Fate fate) const;

  // A formula in each of the states, at the working precision. Fails where it has no finite value.
  ir::Vector values(const ir::Formula& formula, std::span<const int> states) const;
  // The least box that holds the states.
  events::Box box_of(std::span<const int> states) const;
  std::string text_of(int state) const;

 private:
  struct Row {
    int first = 0;
    int count = -1;
  };

  template <class T>
  std::span<const T> slice(const std::vector<T>& all, int state) const {
    return {all.data() + rows_[state].first, static_cast<std::size_t>(std::max(rows_[state].count, 0))};
  }
  Range range_of(int variable) const;
  std::size_t first_slot(const double* state) const;
  std::size_t slot_for(const double* state) const;
  int find_or_add(const double* state);
  void enlarge_table();
  void expand_batch();
  void judge_from(int first);
  [[noreturn]] void fail_at(int state, double value) const;

  Dynamics& dynamics_;
  Budget& budget_;
  Targets ends_;
  std::vector<int> pinned_;
  int width_;
  std::optional<BulkProgram> judge_;  // the goal, then any rival
  std::vector<double> values_;
  std::vector<Fate> fates_;
  std::vector<Row> rows_;
  std::vector<int> targets_;
  std::vector<double> rates_;
  ir::Vector exact_rates_;
  std::vector<int> table_;  // open addressing; -1 is free
  int table_bits_ = 0;
  // Once the table would be about as large, each point of the ranges gets a slot of its own.
  std::vector<double> strides_;
  std::vector<double> lows_;
  int unexpanded_ = 0;
  int explored_ = 0;  // all states before it are expanded or not open
  // Kept between calls, to save allocations.
  std::vector<int> batch_;
  std::vector<double> scratch_;
  MoveList moves_;
};

}  // namespace qmod::sparse
