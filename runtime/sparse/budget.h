// The limits of this route. Work is counted in the seconds of a cost model, so that no clock decides a
// result.
#pragma once

#include <algorithm>
#include <functional>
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

// The seconds that a solve may take. It is asked with those that are wanted so far, and may answer more than
// before when those have grown. So an allowance that is dear to find is found only as far as it matters.
using Allowance = std::function<double(double wanted)>;

class Budget {
 public:
  // Holds the budget to so much more work while it lives, for a try that may be given up.
  class Cap {
   public:
    Cap(Budget& budget, double seconds)
        : budget_(budget),
          outer_(std::exchange(budget.cap_, std::min(budget.cap_, budget.spent_ + seconds))) {}
    ~Cap() { budget_.cap_ = outer_; }
    Cap(const Cap&) = delete;
    Cap& operator=(const Cap&) = delete;

   private:
    Budget& budget_;
    double outer_;
  };

  // Without an allowance, only kMostSeconds holds.
  explicit Budget(std::string model = {}, Place place = {}, Allowance allowance = {})
      : allowance_(std::move(allowance)), model_(std::move(model)), place_(place) {}

  double spent() const { return spent_; }
  // How much of this work it can pay for.
  double affordable(double seconds);
  // Also checks for an interruption.
  void spend(double seconds);
  // Fails if so much more work is beyond the budget. The reason completes "... because".
  void require(double seconds, const std::string& reason, const std::string& hint);
  void require_room(double states, double transitions) const;
  // Where refusals point.
  void set_place(Place place) { place_ = place; }
  Place place() const { return place_; }

 private:
  Allowance allowance_;
  double allowed_ = 0;
  double cap_ = kMostSeconds;
  double spent_ = 0;
  std::string model_;
  Place place_;
};

// The share of the limits on states and transitions that the working precision leaves.
double room_share();

}  // namespace qmod::sparse
