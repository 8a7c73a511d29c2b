// Quantiles. A solve gives the distribution function at many points for the price of one, so each round
// of a search tries a few dozen, and all searches share their rounds.
#include <deque>

#include "runtime/base/support/check.h"
#include "runtime/laplace/quantile_search.h"

namespace qmod::laplace {
namespace {

// A round narrows a bracket 12 times at least, and about squares its relative width where the distribution
// function is smooth. A search that is cut short returns its bracket as the figure.
constexpr int kMostRounds = 40;

}  // namespace

std::vector<Approximation> answer_quantiles(const Batch& batch, const std::vector<Asked>& asked,
                                            std::span<const Ranking> rankings) {
  std::deque<QuantileSearch> searches;
  for (const Asked& one : asked)
    searches.emplace_back(batch, one, rankings.empty() ? nullptr : &rankings[searches.size()]);
  for (int round = 0; round < kMostRounds; ++round) {
    std::deque<ir::Atom> atoms;
    std::vector<Asked> cdfs;
    for (const QuantileSearch& search : searches) {
      for (const Number& x : search.points())
        cdfs.push_back({&atoms.emplace_back(search.cdf_atom(x)), search.cdf_tolerance()});
    }
    if (cdfs.empty()) break;
    const std::vector<Approximation> found = answer(batch, cdfs);
    check(found.size() == cdfs.size(), "each point has an answer");
    std::span<const Approximation> rest = found;
    for (QuantileSearch& search : searches) {
      const std::size_t count = search.points().size();
      if (count > 0) search.learn(rest.first(count));
      rest = rest.subspan(count);
    }
  }
  std::vector<Approximation> answers;
  answers.reserve(searches.size());
  for (const QuantileSearch& search : searches) answers.push_back(search.result());
  return answers;
}

}  // namespace qmod::laplace
