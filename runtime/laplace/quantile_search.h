// The search for one quantile: which points to try next, and what the answer is at the end.
#pragma once

#include <span>

#include "runtime/laplace/batch.h"
#include "runtime/laplace/quantile_bracket.h"

namespace qmod::laplace {

class QuantileSearch {
 public:
  // The ranking may be null.
  QuantileSearch(const Batch& batch, const Asked& asked, const Ranking* ranking);

  // Where the distribution function is wanted next; nowhere once the search is over.
  const ir::Vector& points() const { return points_; }
  double cdf_tolerance() const { return cdf_tolerance_; }
  // P(X <= x), or for a high quantile P(X > x), which is small and so more exact.
  ir::Atom cdf_atom(const Number& x) const;

  // Takes an answer for each point, and chooses the next points.
  void learn(std::span<const Approximation> answers);

  Approximation result() const;

 private:
  void begin_with_boundaries(const Batch& batch);
  void begin_with_mean(const Batch& batch);
  void add_moving_masses(const Batch& batch);
  void reach_further();
  void tighten_cdf_tolerance(bool stalled);
  void subdivide();
  void add(const Number& x);
  void add(const Number& from, const Number& step);

  Number excess_of(const Number& value) const;
  Number target_at(const Number& x) const;
  Number target() const;
  bool may_hold_mass(const Number& x) const { return std::ranges::count(masses_, x) > 0; }
  Approximation whole_result() const;
  Approximation real_result() const;

  const ir::Atom& atom_;
  const Ranking* ranking_;
  ir::Vector levels_;  // the model's, or the ends of the ranks
  double tolerance_;
  bool of_time_;   // a quantile of a hitting time, and not of the level
  bool is_whole_;  // of a QBD's level
  bool uses_tail_;
  Number origin_;  // the least value that the quantile can have
  QuantileBracket bracket_;
  ir::Vector landmarks_;  // 0, the boundaries and the start level, in rising order; see target_at()
  ir::Vector masses_;     // points that may have a positive probability
  ir::Vector points_;
  double cdf_tolerance_ = 0;
  Number stride_;     // of the next steps beyond all points so far: a factor for times, a distance for levels
  Number farthest_;   // from the origin, where those steps end
  int descents_ = 0;  // rounds that have looked for a time below the quantile
  int stalls_ = 0;
  bool wants_bits_ = false;
  bool broke_down_ = false;  // the working precision gave no values
  bool may_escape_ = false;  // part of the mass leaves for infinity, and the quantile may too
  bool never_reached_ = false;
  double evaluations_ = 0;
};

}  // namespace qmod::laplace
