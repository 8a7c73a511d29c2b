// Uniformization on a window that follows the mass.
//
// With a rate r that no state exceeds, the law after a time u is the sum over k of x (I + Q / r)^k, weighted
// by the chance of k ticks of a Poisson clock in u. Nothing is subtracted. Mass that leaves the window or is
// cut from the sum is counted, so each state's mass is too small, and by no more than that count in all.
#pragma once

#include <functional>

#include "runtime/sparse/question.h"
#include "runtime/sparse/step_counts.h"
#include "runtime/sparse/stepper.h"

namespace qmod::sparse {

// A stretch of time with one rate. Later ones take their rate afresh from the states that then hold mass.
struct Stretch {
  Number begin;
  Number end;
  double rate = 0;
  double negligible = 0;           // what `counts` was allowed to omit
  StepCounts counts;               // for the whole stretch
  std::vector<ir::Vector> series;  // for each watched function, its sum over the mass after each step
};

using Watched = std::function<ir::Vector(std::span<const int> states)>;

class Evolution {
 public:
  struct Plan {
    std::vector<Watched> watched;
    double missing = 0;  // how much may be lost up to the horizon
    double horizon = 0;
    bool refuses_explosions = false;
  };

  Evolution(StateSpace& space, const Law& start, Plan plan);

  // Goes one stretch toward this time.
  Stretch advance(const Number& until);
  // Goes from the start to a random time.
  Stretch advance(const ir::Distribution& time, const Progress& progress);

  const Number& now() const { return now_; }
  const Law& law() const { return law_; }  // of the open states
  double missing() const { return missing_; }
  double rounding() const;
  // Holds every state that has been in use.
  const events::Box& box() const { return box_; }
  double rate() const { return rate_; }
  // What a unit of the model's time costs now.
  double pace() const { return rate_ * stepper_->seconds_per_step(); }
  // Called now and then with the time that the steps have reached.
  void report_to(std::function<void(double)> listener) { listener_ = std::move(listener); }

 private:
  Stretch run(const std::function<void(Stretch&)>& lay_out);
  // Each returns a rate that is needed, or nothing if it succeeded with the present one.
  std::optional<double> try_steps(Stretch& stretch);
  std::optional<double> refit(const ir::Vector& mass, const ir::Vector& sum, double leak, bool is_hurried);
  std::optional<double> rate_needed(const std::vector<Share>& flows, double leak) const;
  void choose_rate();
  void prepare(const ir::Vector& mass, const ir::Vector& sum, std::vector<int> states);

  StateSpace& space_;
  Plan plan_;
  Window window_;
  std::unique_ptr<Stepper> stepper_;
  Law law_;
  Number now_;
  double rate_ = 0;
  double missing_ = 0;
  double steps_ = 0;
  double noise_ = 0;
  events::Box box_;
  std::function<void(double)> listener_;
};

}  // namespace qmod::sparse
