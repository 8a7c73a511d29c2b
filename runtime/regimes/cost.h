// A model of what the Laplace route takes for a whole batch of a QBD's atoms.
#pragma once

#include <set>
#include <span>

#include "runtime/regimes/shape.h"

namespace qmod::regimes {

// The solves that some atoms need.
class Work {
 public:
  Work(std::span<const ir::Atom* const> atoms, double tolerance);

  // Of CPU time, on a model of this shape.
  double seconds(const Shape& shape) const;
  double bytes(const Shape& shape) const;
  // The sizes beyond which any model takes longer.
  Allowance allowance(double most_seconds) const;

 private:
  // What shares its targets, and so its solves.
  struct Set {
    const ir::Atom* example = nullptr;
    std::set<double> times;
    std::set<double> quantile_times;
    std::set<std::pair<double, double>> tables;  // the numbers of pieces and of weights in its functions
    bool has_second_moment = false;
    bool has_hit_quantile = false;
  };

  double seconds_at(const std::set<double>& times, const Shape& shape, double limits,
                    double reading = 0) const;
  double seconds_for(const Set& set, const Shape& shape) const;

  std::vector<Set> sets_;
  double tolerance_;
  double tabulating_ = 0;  // the seconds that the searches for quantiles spend on formulas
};

}  // namespace qmod::regimes
