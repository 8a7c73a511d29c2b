#include "runtime/laplace/batch.h"

#include <map>

#include "runtime/base/support/check.h"
#include "runtime/laplace/deviation.h"
#include "runtime/laplace/question.h"
#include "runtime/laplace/random_start.h"
#include "runtime/laplace/stopping.h"

namespace qmod::laplace {
namespace {

enum class Way { AtTimes, AtZero, AtRandomTime, InTheLimit, Quantile };

Way way_of(const ir::Atom& atom) {
  using Kind = ir::Atom::Kind;
  if (atom.kind == Kind::LevelQuantile || atom.kind == Kind::HitQuantile) return Way::Quantile;
  if (atom.kind == Kind::HitBefore || atom.kind == Kind::HitMoment) return Way::InTheLimit;
  if (atom.time.random) return Way::AtRandomTime;
  if (isinf(atom.time.value)) return Way::InTheLimit;
  return atom.time.value > 0 ? Way::AtTimes : Way::AtZero;
}

// Equal for equal conditions.
ir::Vector key_of(const std::optional<ir::StateFunction>& condition) {
  if (!condition) return {};
  ir::Vector key = {1};
  for (const ir::Piece& piece : condition->pieces) {
    const ir::Vector& weights = piece.coefficients.front();
    key.insert(key.end(), {piece.low, piece.high, piece.low_closed, piece.high_closed, weights.size()});
    key.insert(key.end(), weights.begin(), weights.end());
  }
  return key;
}

std::vector<Approximation> take(Way way, const Batch& batch, const std::vector<Asked>& asked) {
  switch (way) {
    case Way::AtTimes:
      return answer_at_times(batch, asked);
    case Way::AtZero:
      return answer_at_zero(batch, asked);
    case Way::AtRandomTime:
      return answer_at_random_time(batch, asked);
    case Way::InTheLimit:
      return with_deviation_integrals(batch, asked, answer_in_the_limit(batch, asked));
    case Way::Quantile:
      return answer_quantiles(batch, asked);
  }
  unreachable();
}

}  // namespace

std::vector<Approximation> answer(const Batch& batch, const std::vector<Asked>& asked) {
  std::map<std::tuple<Way, ir::Vector, const void*, ir::Vector, ir::Vector, bool>, std::size_t> known;
  std::vector<std::vector<int>> sets;  // in the order of their first atoms
  for (int i = 0; i < std::ssize(asked); ++i) {
    const ir::Atom& atom = *asked[i].atom;
    const Way way = way_of(atom);
    const void* time = way == Way::AtRandomTime ? atom.time.random.get() : nullptr;
    const std::tuple key = {way,
                            targets_of(atom),
                            time,
                            key_of(atom.condition),
                            key_of(atom.rival_condition),
                            atom.condition && atom.is_density()};
    const std::size_t set = known.try_emplace(key, sets.size()).first->second;
    sets.resize(known.size());
    sets[set].push_back(i);
  }
  std::vector<Approximation> answers(asked.size());
  for (const std::vector<int>& set : sets) {
    std::vector<Asked> members;
    members.reserve(set.size());
    for (const int i : set) members.push_back(asked[i]);
    const Way way = way_of(*members.front().atom);
    std::vector<Approximation> found = has_condition(*members.front().atom) && way != Way::Quantile
                                           ? answer_when_stopped(batch, members, std::bind_front(take, way))
                                           : take(way, batch, members);
    if (batch.start != nullptr && batch.start->height && way != Way::Quantile)
      allow_for_fitting(*batch.start->height, batch.model, found);
    check(found.size() == set.size(), "each atom has an answer");
    for (std::size_t k = 0; k < set.size(); ++k) answers[set[k]] = std::move(found[k]);
  }
  return answers;
}

}  // namespace qmod::laplace
