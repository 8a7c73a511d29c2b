#include "runtime/sparse/fronts.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <numeric>

#include "runtime/base/support/interrupt.h"

namespace qmod::sparse {

EliminationPlan::EliminationPlan(const Generator& generator) : size_(generator.size()), ranks_(size_) {
  link_both_ways(generator);
  order_by_degree();
  grow_tree();
  order_by_tree();
  count_borders();
}

void EliminationPlan::link_both_ways(const Generator& generator) {
  const auto for_each_link = [&](const auto& visit) {
    for (int i = 0; i < size_; ++i) {
      visit(i, i);
      for (int k = generator.starts[i]; k < generator.starts[i + 1]; ++k) {
        visit(i, generator.targets[k]);
        visit(generator.targets[k], i);
      }
    }
  };
  std::vector<int> ends(size_ + 1);
  for_each_link([&](int from, int /*to*/) { ++ends[from + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<int> all(ends.back());
  for_each_link([&](int from, int to) { all[ends[from]++] = to; });
  starts_ = {0};
  for (int i = 0; i < size_; ++i) {
    const auto first = all.begin() + (i == 0 ? 0 : ends[i - 1]);
    std::sort(first, all.begin() + ends[i]);
    std::unique_copy(first, all.begin() + ends[i], std::back_inserter(neighbours_));
    starts_.push_back(static_cast<int>(neighbours_.size()));
  }
}

void EliminationPlan::order_by_degree() {
  const std::vector<float> ones(neighbours_.size(), 1);
  const Eigen::SparseMatrix<float> pattern = Eigen::Map<const Eigen::SparseMatrix<float>>(
      size_, size_, std::ssize(neighbours_), starts_.data(), neighbours_.data(), ones.data());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern.selfadjointView<Eigen::Lower>(), order);
  states_.assign(order.indices().begin(), order.indices().end());
  for (int rank = 0; rank < size_; ++rank) ranks_[states_[rank]] = rank;
}

// Liu's algorithm: each earlier neighbour's tree so far is hung below this state.
void EliminationPlan::grow_tree() {
  parents_.assign(size_, -1);
  std::vector<int> shortcuts(size_, -1);
  for (int rank = 0; rank < size_; ++rank) {
    for (const int neighbour : neighbours(states_[rank])) {
      for (int at = ranks_[neighbour]; at >= 0 && at < rank;) {
        const int next = std::exchange(shortcuts[at], rank);
        if (next < 0) parents_[at] = rank;
        at = next;
      }
    }
  }
}

// Makes each subtree a run of ranks, which changes no fill.
void EliminationPlan::order_by_tree() {
  std::vector<int> sizes(size_, 1);
  for (int rank = 0; rank < size_; ++rank) {
    if (parents_[rank] >= 0) sizes[parents_[rank]] += sizes[rank];
  }
  std::vector<int> moved(size_);
  std::vector<int> free_below(size_);  // the end of the ranks that are left for a state's other children
  int free_for_roots = size_;
  for (int rank = size_ - 1; rank >= 0; --rank) {
    int& end = parents_[rank] < 0 ? free_for_roots : free_below[parents_[rank]];
    free_below[rank] = moved[rank] = end - 1;
    end -= sizes[rank];
  }
  const std::vector<int> states = states_;
  const std::vector<int> parents = parents_;
  for (int rank = 0; rank < size_; ++rank) {
    states_[moved[rank]] = states[rank];
    ranks_[states[rank]] = moved[rank];
    parents_[moved[rank]] = parents[rank] < 0 ? -1 : moved[parents[rank]];
  }
}

// A state is in the border of each one on the paths from its earlier neighbours up to itself.
void EliminationPlan::count_borders() {
  borders_.assign(size_, 0);
  std::vector<int> marks(size_, -1);
  double links = 0;
  for (int rank = 0; rank < size_; ++rank) {
    check_interrupt();
    for (const int neighbour : neighbours(states_[rank])) {
      for (int at = ranks_[neighbour]; at < rank && std::exchange(marks[at], rank) != rank;
           at = parents_[at]) {
        ++borders_[at];
        ++links;
      }
    }
    if (2 * links * sizeof(double) > kMostFactorBytes) {
      entries_ = products_ = kInfinity;
      return;
    }
  }
  double widest = 0;
  for (const double border : borders_) {
    products_ += border * border;
    widest = std::max(widest, border);
  }
  // The largest front is held beside the remainders that it is made of.
  entries_ = 2 * links + size_ + 2 * widest * widest;
}

std::vector<Front> EliminationPlan::fronts() const {
  // A front takes in its parent while that adds few zeros, since larger blocks run faster.
  constexpr double kMostZeros = 0.1;
  constexpr double kFreeZeros = 12;
  std::vector<Front> fronts;
  std::vector<int> waiting;  // the fronts whose parents are still to come
  std::vector<int> marks(size_, -1);
  for (int first = 0, last = 0; first < size_; first = ++last) {
    for (double zeros = 0; parents_[last] == last + 1; ++last) {
      const double pivots = last + 1 - first;
      zeros += pivots * (borders_[last + 1] + 1 - borders_[last]);
      if (zeros > kFreeZeros + kMostZeros * pivots * (pivots + borders_[last + 1])) break;
    }
    Front front = {first, last + 1 - first};
    front.border.reserve(borders_[last]);
    const auto touch = [&](int rank) {
      if (rank > last && std::exchange(marks[rank], first) != first) front.border.push_back(rank);
    };
    for (; !waiting.empty() && fronts[waiting.back()].border.front() <= last; waiting.pop_back()) {
      std::ranges::for_each(fronts[waiting.back()].border, touch);
      ++front.children;
    }
    for (int rank = first; rank <= last; ++rank) {
      for (const int neighbour : neighbours(states_[rank])) touch(ranks_[neighbour]);
    }
    check(std::ssize(front.border) == borders_[last], "a front's border is as large as was counted");
    std::ranges::sort(front.border);
    if (!front.border.empty()) waiting.push_back(static_cast<int>(fronts.size()));
    fronts.push_back(std::move(front));
  }
  return fronts;
}

}  // namespace qmod::sparse
