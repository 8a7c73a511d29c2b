// p(t) = sum_k Poisson(k; q t) p(0) (I + Q / q)^k, with Q in compressed rows.
#include <algorithm>
#include <numeric>

#include "tests/audit/chain.h"

namespace qmod::audit {

std::vector<double> uniformize(const Chain& chain, const ir::Vector& start, double time) {
  const int n = static_cast<int>(chain.states.size());
  std::vector<double> leaving(n);
  std::vector<int> row_start(n + 1);
  for (const Chain::Move& move : chain.moves) {
    leaving[move.from] += move.rate.to_double();
    ++row_start[move.to + 1];
  }
  const double rate = std::max(*std::max_element(leaving.begin(), leaving.end()), 1 / time);
  std::partial_sum(row_start.begin(), row_start.end(), row_start.begin());
  std::vector<int> sources(chain.moves.size());
  std::vector<double> chances(chain.moves.size());
  std::vector<int> filled = row_start;
  for (const Chain::Move& move : chain.moves) {
    sources[filled[move.to]] = move.from;
    chances[filled[move.to]++] = move.rate.to_double() / rate;
  }
  std::vector<double> staying(n);
  std::vector<double> now(n);
  for (int i = 0; i < n; ++i) {
    staying[i] = 1 - leaving[i] / rate;
    now[i] = start[i].to_double();
  }

  // Weights relative to that of the first step kept; the sum is normalised at the end.
  const double mean = rate * time;
  const double reach = 9 * std::sqrt(mean) + 20;
  double weight = 1;
  std::vector<double> law(n);
  std::vector<double> next(n);
  for (long step = 0; step <= mean + reach; ++step) {
    if (step >= mean - reach) {
      for (int i = 0; i < n; ++i) law[i] += weight * now[i];
      weight *= mean / (step + 1);
    }
    for (int i = 0; i < n; ++i) {
      double mass = staying[i] * now[i];
      for (int k = row_start[i]; k < row_start[i + 1]; ++k) mass += chances[k] * now[sources[k]];
      next[i] = mass < 1e-200 ? 0 : mass;  // keeps clear of denormals
    }
    now.swap(next);
  }
  const double total = std::accumulate(law.begin(), law.end(), 0.0);
  for (double& mass : law) mass /= total;
  return law;
}

}  // namespace qmod::audit
