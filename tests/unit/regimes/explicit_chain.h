// A reference that knows nothing of levels and phases: it lists a chain's states, and uniformizes.
#pragma once

#include <algorithm>
#include <map>
#include <numeric>

#include "runtime/base/events/moves.h"
#include "runtime/base/linalg/product.h"

namespace qmod::regimes {

class ExplicitChain {
 public:
  // Moves that take the first variable above `cut` are left out. Fails at a fault.
  ExplicitChain(const ir::Chain& chain, const ir::Vector& start, double cut) : states_{start} {
    const events::Rules rules(chain);
    std::map<ir::Vector, int> numbers = {{start, 0}};
    for (int from = 0; from < size(); ++from) {
      double total = 0;
      for (const events::Move& move : rules.moves(states_[from])) {
        if (move.target[0] > cut) continue;
        const auto [entry, is_new] = numbers.try_emplace(move.target, size());
        if (is_new) states_.push_back(move.target);
        edges_.push_back({from, entry->second, move.rate.to_double()});
        total += edges_.back().rate;
      }
      rate_ = std::max(rate_, total + 1);
    }
  }

  int size() const { return static_cast<int>(states_.size()); }

  std::vector<double> values(const ir::Formula& formula) const {
    const events::Program program({formula});
    std::vector<double> result;
    for (const ir::Vector& state : states_) result.push_back(program.values(state)[0].to_double());
    return result;
  }

  // The law at a time, if nothing leaves the states in which `stops` is not zero.
  std::vector<double> law(double time, const std::vector<double>& stops = {}) const {
    if (std::isinf(time)) return limit(stops);
    std::vector<double> now(size());
    std::vector<double> sum(size());
    now[0] = 1;
    const double mean = rate_ * time;
    double weight = std::exp(-mean);
    for (int n = 0; n <= mean || weight > 1e-20; weight *= mean / ++n) {
      for (int i = 0; i < size(); ++i) sum[i] += weight * now[i];
      std::vector<double> next = now;
      for (const auto& [from, to, rate] : edges_) {
        const double flow = !stops.empty() && stops[from] != 0 ? 0 : now[from] * rate / rate_;
        next[from] -= flow;
        next[to] += flow;
      }
      now = std::move(next);
    }
    return sum;
  }

 private:
  struct Edge {
    int from;
    int to;
    double rate;
  };

  // After 2^500 steps.
  std::vector<double> limit(const std::vector<double>& stops) const {
    Matrix<double> step = Matrix<double>::identity(size());
    for (const auto& [from, to, rate] : edges_) {
      if (!stops.empty() && stops[from] != 0) continue;
      step(from, from) -= rate / rate_;
      step(from, to) += rate / rate_;
    }
    for (int k = 0; k < 500; ++k) {
      step = step * step;
      for (int i = 0; i < size(); ++i) {
        const std::span<double> row(step.view().row(i), size());
        const double total = std::accumulate(row.begin(), row.end(), 0.0);
        for (double& entry : row) entry = entry < 1e-150 ? 0 : entry / total;
      }
    }
    return {step.view().row(0), step.view().row(0) + size()};
  }

  std::vector<ir::Vector> states_;
  std::vector<Edge> edges_;
  double rate_ = 1;
};

}  // namespace qmod::regimes
