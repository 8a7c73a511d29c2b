// The plan of a sparse elimination: an order of the states, and the dense blocks in which it takes place.
#pragma once

#include "runtime/sparse/passage.h"

namespace qmod::sparse {

// Adjacent states in the order, and the later ones that they touch once all earlier ones are gone.
struct Front {
  int first = 0;
  int pivots = 0;
  int children = 0;  // the fronts that hand it their remainders: the last so many that are not yet taken up
  std::vector<int> border;

  int size() const { return pivots + static_cast<int>(border.size()); }
};

class EliminationPlan {
 public:
  // Eigen's approximate minimum degree gives the order. This finds only the costs.
  explicit EliminationPlan(const Generator& generator);

  // Both are infinite if the factors would have over `kMostFactorBytes` of doubles.
  double entries() const { return entries_; }
  double products() const { return products_; }

  const std::vector<int>& ranks() const { return ranks_; }  // of each state in the order
  std::vector<Front> fronts() const;

 private:
  void link_both_ways(const Generator& generator);
  void order_by_degree();
  void grow_tree();
  void order_by_tree();
  void count_borders();
  std::span<const int> neighbours(int state) const {
    return std::span(neighbours_).subspan(starts_[state], starts_[state + 1] - starts_[state]);
  }

  int size_;
  std::vector<int> starts_;
  std::vector<int> neighbours_;  // by state, in rising order, the state itself among them
  std::vector<int> states_;      // by rank
  std::vector<int> ranks_;
  std::vector<int> parents_;  // by rank: the first later one that it touches, or -1
  std::vector<int> borders_;  // by rank: how many it touches
  double entries_ = 0;
  double products_ = 0;
};

}  // namespace qmod::sparse
