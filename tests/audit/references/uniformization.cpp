// p(t) = sum_k Poisson(k; q t) p(0) (I + Q / q)^k, with Q in compressed rows.
#include <algorithm>
#include <numeric>

#include "tests/audit/chain.h"

namespace qmod::audit {

namespace {

template <class Real>
Real nearest(const Number& x) {
  const double leading = x.to_double();
  return Real(leading) + Real((x - leading).to_double());
}

template <class Real>
std::vector<Real> law_at(const Chain& chain, const ir::Vector& start, Real time) {
  const int n = static_cast<int>(chain.states.size());
  std::vector<Real> leaving(n);
  std::vector<int> row_start(n + 1);
  for (const Chain::Move& move : chain.moves) {
    leaving[move.from] += nearest<Real>(move.rate);
    ++row_start[move.to + 1];
  }
  const Real rate = std::max(*std::max_element(leaving.begin(), leaving.end()), 1 / time);
  std::partial_sum(row_start.begin(), row_start.end(), row_start.begin());
  std::vector<int> sources(chain.moves.size());
  std::vector<Real> chances(chain.moves.size());
  std::vector<int> filled = row_start;
  for (const Chain::Move& move : chain.moves) {
    sources[filled[move.to]] = move.from;
    chances[filled[move.to]++] = nearest<Real>(move.rate) / rate;
  }
  std::vector<Real> staying(n);
  std::vector<Real> now(n);
  for (int i = 0; i < n; ++i) {
    staying[i] = 1 - leaving[i] / rate;
    now[i] = nearest<Real>(start[i]);
  }

  // Weights relative to that of the first step kept; the sum is normalised at the end.
  const Real mean = rate * time;
  const Real reach = 9 * std::sqrt(mean) + 20;
  Real weight = 1;
  std::vector<Real> law(n);
  std::vector<Real> next(n);
  for (long step = 0; step <= mean + reach; ++step) {
    if (step >= mean - reach) {
      for (int i = 0; i < n; ++i) law[i] += weight * now[i];
      weight *= mean / (step + 1);
    }
    for (int i = 0; i < n; ++i) {
      Real mass = staying[i] * now[i];
      for (int k = row_start[i]; k < row_start[i + 1]; ++k) mass += chances[k] * now[sources[k]];
      next[i] = mass < 1e-200 ? 0 : mass;  // keeps clear of denormals
    }
    now.swap(next);
  }
  const Real total = std::accumulate(law.begin(), law.end(), Real(0));
  for (Real& mass : law) mass /= total;
  return law;
}

}  // namespace

std::vector<double> uniformize(const Chain& chain, const ir::Vector& start, double time) {
  return law_at(chain, start, time);
}

ir::Vector uniformize_finely(const Chain& chain, const ir::Vector& start, const Number& time) {
  ir::Vector law;
  for (const long double mass : law_at(chain, start, nearest<long double>(time))) {
    const auto leading = static_cast<double>(mass);
    law.push_back(Number(leading) + static_cast<double>(mass - leading));
  }
  return law;
}

}  // namespace qmod::audit
