// The values that a formula takes, numbered by whole numbers so that a quantile can be searched for.
#pragma once

#include "runtime/laplace/batch.h"
#include "runtime/regimes/layout.h"

namespace qmod::regimes {

// It refers to the layout, which must outlive it.
class Values {
 public:
  // The atom has its formula and the pieces of that.
  // Throws Obstacle unless the values are few, or are multiples of one unit and have a least.
  Values(const ir::Atom& quantile, const Layout& layout);

  // It refers to this object.
  laplace::Ranking ranking() const;
  // Turns a quantile of the ranks into one of the values.
  Approximation value_of(Approximation rank) const;

 private:
  bool find_unit(const std::vector<ir::Piece>& pieces);
  bool list(const std::vector<ir::Piece>& pieces);
  Number at(const Number& rank) const;

  ir::Formula formula_;
  const Layout& layout_;
  Range ranks_;
  Number unit_;        // rank k has the value k unit,
  ir::Vector listed_;  // unless there is a list
};

}  // namespace qmod::regimes
