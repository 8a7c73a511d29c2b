// The limits of this route. Work is counted in the seconds of a cost model, so that no clock decides a
// result.
#pragma once

#include <algorithm>
#include <string>
#include <utility>

#include "runtime/base/ir/diagnostic.h"

namespace qmod::sparse {

// Together they keep a solve under 4 GB.
inline constexpr double kMostStates = 1e7;
inline constexpr double kMostTransitions = 5e7;
inline constexpr double kMostFactorBytes = 2e9;
// MPFR numbers take some ten times the room.
inline constexpr double kRoomInMpfr = 0.1;
inline constexpr double kMostSeconds = 300;

class Budget {
 public:
  // Holds the budget to so much more work while it lives, for a try that may be given up.
  class Cap {
   public:
    Cap(Budget& budget, double seconds)
        : budget_(budget),
          outer_(std::exchange(budget.allowed_, std::min(budget.allowed_, budget.spent_ + seconds))) {}
    ~Cap() { budget_.allowed_ = outer_; }
    Cap(const Cap&) = delete;
    Cap& operator=(const Cap&) = delete;

   private:
    Budget& budget_;
    double outer_;
  };

  Budget(double seconds, std::string model, Place place)
      : allowed_(seconds), model_(std::move(model)), place_(place) {}

  double spent() const { return spent_; }
  double left() const { return allowed_ - spent_; }
  // Also checks for an interruption.
  void spend(double seconds);
  // Fails if so much more work is beyond the budget. The reason completes "... because".
  void require(double seconds, const std::string& reason, const std::string& hint) const;
  void require_room(double states, double transitions) const;
  // Where refusals point.
  void set_place(Place place) { place_ = place; }
  Place place() const { return place_; }

 private:
  double allowed_;
  double spent_ = 0;
  std::string model_;
  Place place_;
};

// The share of the limits on states and transitions that the working precision leaves.
double room_share();

}  // namespace qmod::sparse
