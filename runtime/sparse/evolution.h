// Uniformization on a window that follows the mass.
//
// With a rate r that no state exceeds, the law after a time u is the sum over k of x (I + Q / r)^k, weighted
// by the chance of k ticks of a Poisson clock in u. Nothing is subtracted. Mass that leaves the window or is
// cut from the sum is counted, so each state's mass is too small, and by no more than that count in all.
#pragma once

#include <functional>

#include "runtime/sparse/course.h"
#include "runtime/sparse/question.h"
#include "runtime/sparse/stepper.h"

namespace qmod::sparse {

using Watched = std::function<ir::Vector(std::span<const int> states)>;

// Fails if some variable can run from this state to infinity in a finite time.
void refuse_explosion(const StateSpace& space, int state);

class Evolution {
 public:
  struct Plan {
    std::vector<Watched> watched;  // with a target, the first is the rate of reaching it
    double missing = 0;            // how much may be lost up to the horizon
    double horizon = 0;
    bool refuses_explosions = false;
  };

  Evolution(StateSpace& space, const Law& start, Plan plan);

  // Goes one stretch toward this time.
  void advance(const Number& until);
  // Goes from the start to a random time. Then `value` and `integral` are at that time, whichever they are
  // given.
  void advance(const ir::Distribution& time, const Progress& progress);

  // A watched function's sum over the law, at a time in the last stretch, and its integral from time 0. One
  // more function follows the watched ones: the mass that has reached a target.
  Number value(int function, const Number& time) const { return course_->value(function, time - begin_); }
  Number integral(int function, const Number& time) const {
    return integrals_[function] + course_->integral(function, time - begin_);
  }

  const Number& begin() const { return begin_; }  // of the last stretch
  const Number& now() const { return now_; }
  const Law& law() const { return law_; }  // of the open states
  double missing() const { return missing_; }
  double rounding() const;
  // Holds every state that has been in use.
  const events::Box& box() const { return box_; }
  double rate() const { return rate_; }
  // What so much more of the model's time would cost, on the present window.
  double seconds_for(double time) const;
  // Whether it would be done by squaring, whose cost hardly depends on the time.
  bool would_leap(double time) const { return seconds_for(time) < time * rate_ * step_seconds_; }
  // Called now and then with the time that the steps have reached.
  void report_to(std::function<void(double)> listener) { listener_ = std::move(listener); }

 private:
  // A stretch of steps at one rate. The next takes its rate afresh from the states that then hold mass.
  struct Stretch {
    Number end;
    StepCounts counts;
    bool is_random = false;
    std::vector<ir::Vector> series;  // for each watched function, its sum over the mass after each step
  };

  void run(const std::function<void(Stretch&)>& lay_out);
  bool try_leap(const Number& until);
  void close_stretch(const Number& end, std::unique_ptr<Course> course);
  double allowance(const Number& end) const;
  double negligible() const;
  void note_box();
  void foresee_growth(int step, int last);
  void foresee_work(int step);
  std::vector<ir::Vector> watched_values() const;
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
  Number begin_;
  Number now_;
  std::unique_ptr<Course> course_;
  ir::Vector integrals_;  // up to the beginning of the last stretch
  Number arrived_;
  double step_seconds_ = 0;
  std::vector<std::pair<int, double>> sizes_;  // of the window in this stretch, each with its step
  bool may_leap_ = working_bits() == kDoubleBits;
  double rate_ = 0;
  double missing_ = 0;
  double steps_ = 0;
  double noise_ = 0;
  events::Box box_;
  std::function<void(double)> listener_;
};

}  // namespace qmod::sparse
