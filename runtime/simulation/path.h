// One run of a model: where it is, and when it first met each target level.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "runtime/base/ir/model.h"
#include "runtime/simulation/conditions.h"
#include "runtime/simulation/stream.h"

namespace qmod::simulation {

// The levels whose first passage times are wanted. The level skips no value, so only the nearest target
// not yet reached on each side matters.
class Targets {
 public:
  // In rising order.
  explicit Targets(std::vector<double> levels) : levels_(std::move(levels)) {}

  void restart(double level) {
    times_.assign(levels_.size(), kInfinity);
    below_ = static_cast<int>(std::ranges::lower_bound(levels_, level) - levels_.begin()) - 1;
    above_ = static_cast<int>(std::ranges::upper_bound(levels_, level) - levels_.begin());
    at_start_ = above_ - below_ == 2;
  }

  // A target at the start level counts only once the level has left it.
  void leave(bool upward) {
    if (!std::exchange(at_start_, false)) return;
    (upward ? below_ : above_) = above_ - 1;
  }

  // Notes the time if an unmet target lies at this level, and tells whether one did.
  bool arrive(double level, double time) {
    if (level == below()) {
      times_[below_--] = time;
    } else if (level == above()) {
      times_[above_++] = time;
    } else {
      return false;
    }
    return true;
  }

  double below() const { return below_ >= 0 ? levels_[below_] : -kInfinity; }
  double above() const { return above_ < std::ssize(levels_) ? levels_[above_] : kInfinity; }
  // Infinite while the target is unmet.
  double time_of(int target) const { return times_[target]; }

 private:
  std::vector<double> levels_;
  std::vector<double> times_;
  int below_ = -1;
  int above_ = 0;
  bool at_start_ = false;
};

struct Path {
  Targets targets;
  Conditions conditions;  // only a fluid has any
  double time = 0;
  double level = 0;
  int phase = 0;
  int zone = 0;             // 2 k at boundary k, and 2 k + 1 inside regime k
  double longest_step = 0;  // of diffusion, in this run and those before it
};

// Far into the tail of a Poisson count.
inline double most_jumps(double rate, double time) { return time == 0 ? 0 : 2 * rate * time + 20; }

// A model's rules in doubles, which all runs share.
class Dynamics {
 public:
  explicit Dynamics(const ir::Model& model) {
    for (const Number& level : model.levels) levels_.push_back(level.to_double());
  }
  virtual ~Dynamics() = default;

  double lowest() const { return levels_.front(); }
  double highest() const { return levels_.back(); }

  virtual void restart(Path& path, double level, int phase) const {
    const auto boundary = std::ranges::lower_bound(levels_, level);
    path.zone = 2 * static_cast<int>(boundary - levels_.begin()) - (*boundary == level ? 0 : 1);
    path.time = 0;
    path.level = level;
    path.phase = phase;
    path.targets.restart(level);
    path.conditions.restart();
  }

  // Runs until the time `until` or until it meets a target. A path that can never move again reaches
  // even an infinite `until`.
  virtual void advance(Path& path, double until, Stream& random) const = 0;
  // The rate of jumps out of the path's state.
  virtual double rate(const Path& path) const = 0;
  // A distance that the level all but surely does not cover in this time.
  virtual double reach(double time) const = 0;

 protected:
  std::vector<double> levels_;
};

std::unique_ptr<Dynamics> qbd_dynamics(const ir::Model& model);
std::unique_ptr<Dynamics> fluid_dynamics(const ir::Model& model, std::optional<double> step);

}  // namespace qmod::simulation
