// Conditions on a fluid's level and phase, and when a run first met each.
#pragma once

#include <span>
#include <vector>

#include "runtime/base/ir/query.h"

namespace qmod::simulation {

// The levels that a path takes in the next instant, besides the one that it is at.
struct Heading {
  bool rises = false;
  bool falls = false;
};

// The states in which a condition holds.
class Region {
 public:
  explicit Region(const std::vector<ir::Piece>& pieces);

  bool is_entered(double level, int phase, Heading heading) const;
  // The nearest edge of the region in this phase, strictly below or above the level. It may be infinite.
  double edge_below(double level, int phase) const;
  double edge_above(double level, int phase) const;

  friend bool operator<(const Region& a, const Region& b);

 private:
  struct Strip {
    double low;
    double high;
    bool low_closed;
    bool high_closed;
    std::vector<char> phases;  // whether it holds in each, or one entry for all
    bool has(int phase) const { return phases[phases.size() == 1 ? 0 : phase] != 0; }
  };
  std::vector<Strip> strips_;
};

// The time of a condition is the infimum of those at which it holds. So a path meets `level > 2` when it is
// at 2 and about to rise.
class Conditions {
 public:
  explicit Conditions(std::span<const Region> regions) : regions_(regions) {}

  void restart();
  bool are_all_met() const { return unmet_.empty(); }
  // Notes the time for each unmet condition that the path now meets, and tells whether there was one.
  bool arrive(double level, int phase, Heading heading, double time);
  bool any_unmet_holds(double level, int phase) const;

  // Where a path that keeps its phase must next be looked at.
  double below(double level, int phase) const;
  double above(double level, int phase) const;
  // Infinite while the condition is unmet.
  double time_of(int condition) const { return times_[condition]; }

 private:
  std::span<const Region> regions_;
  std::vector<int> unmet_;
  std::vector<double> times_;
};

}  // namespace qmod::simulation
