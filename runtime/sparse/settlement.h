// Grows a window until the outcome on it is good enough.
//
// What a leak costs depends on how long leaked paths take to come back. Where all the states can be listed,
// that time has a bound. Otherwise it is estimated from the window, and the drift far outside is examined.
#pragma once

#include "runtime/sparse/outcome.h"
#include "runtime/sparse/traps.h"

namespace qmod::sparse {

class Settlement {
 public:
  // Without `needs_time`, only chances are wanted, whose error the leak bounds by itself.
  Settlement(const Batch& batch, StateSpace& space, bool needs_time);

  // `excess` says by what factor the leaks of the present outcome are too large. Fails if no window will do.
  void run(const std::function<double()>& excess);

  const Window& window() const { return window_; }
  const Outcome& outcome() const { return *outcome_; }
  const Number& return_time() const { return return_time_; }
  // Holds the window and the open states next to it.
  const events::Box& box() const { return box_; }
  int centre() const { return centre_; }
  const Law& start() const { return start_; }
  // Kept until the window changes.
  const std::vector<Bearing>& bearings();
  // Makes the next solve an elimination.
  void forbid_iteration();
  // Whether a larger window would still be quick, and so worth the digits of a small probability.
  bool can_spare_digits() const;
  [[noreturn]] void refuse(const std::string& reason, const std::string& hint) const;
  // Fails if some variable drifts off without bound.
  void refuse_if_endless();
  // Says that the answers no longer depend on the return time.
  void accept() { needs_time_ = false; }

 private:
  void solve();
  std::vector<Class> find_classes();
  std::vector<int> choose_homes(const std::vector<Class>& classes) const;
  void note_traffic();
  void estimate_return_time();
  bool is_confirmed();
  bool is_confirmed_by_drift();

  void refuse_if_too_wide() const;
  void grow(double excess);

  const Batch& batch_;
  StateSpace& space_;
  bool needs_time_;
  Law start_;
  Window window_;
  std::unique_ptr<Outcome> outcome_;
  std::optional<std::vector<Class>> all_classes_;  // of a complete space
  std::optional<std::vector<Bearing>> bearings_;
  TrapSearch trap_search_;
  std::vector<double> traffic_;  // by state: its share of the moves in the last outcome
  std::vector<int> homes_;
  std::optional<double> bounded_time_;  // for those homes, which then stay
  Number return_time_;
  events::Box box_;
  int centre_ = 0;
  Solving solving_ = Solving::Cheaper;
  bool must_solve_again_ = false;
};

// By what factor this error is too large for a probability to have the digits that are worth a quick solve.
double excess_for_digits(double error, const Number& probability);

}  // namespace qmod::sparse
