#include "runtime/sparse/route.h"

#include <fmt/format.h>

#include <map>

#include "runtime/base/events/formula_index.h"
#include "runtime/route/range.h"
#include "runtime/sparse/answers.h"

namespace qmod::sparse {
namespace {

using Kind = ir::Atom::Kind;

enum class Way { StatesInTime, HitsInTime, Limits, FinalHits };

Way way_of(const ir::Atom& atom) {
  const bool is_final = !atom.time.random && isinf(atom.time.value);
  if (atom.concerns_level()) return is_final ? Way::Limits : Way::StatesInTime;
  if (atom.kind == Kind::HitQuantile) return Way::HitsInTime;
  return is_final || atom.kind == Kind::HitBefore || atom.kind == Kind::HitMoment ? Way::FinalHits
                                                                                  : Way::HitsInTime;
}

std::vector<Approximation> take(Way way, const Batch& batch, const std::vector<Asked>& asked,
                                StateSpace& space) {
  switch (way) {
    case Way::StatesInTime:
      return answer_states_in_time(batch, asked, space);
    case Way::HitsInTime:
      return answer_hits_in_time(batch, asked, space);
    case Way::Limits:
      return answer_limits(batch, asked, space);
    case Way::FinalHits:
      return answer_final_hits(batch, asked, space);
  }
  unreachable();
}

// Atoms that one solve answers.
struct Set {
  Way way;
  Targets targets;
  std::vector<int> members;
};

// In the order of their first atoms.
std::vector<Set> sets_of(const Batch& batch, const std::vector<Asked>& asked) {
  events::FormulaIndex index;
  const auto number_of = [&](const ir::Formula& target) { return target ? index.number_of(target) : -1; };
  std::map<std::tuple<Way, int, int, const void*>, std::size_t> known;
  std::vector<Set> sets;
  for (int i = 0; i < std::ssize(asked); ++i) {
    const ir::Atom& atom = *asked[i].atom;
    const Way way = way_of(atom);
    if (way == Way::FinalHits && atom.is_density()) continue;  // it tends to 0
    Targets targets = targets_of(atom, batch);
    const bool has_time = way != Way::FinalHits && atom.kind != Kind::HitQuantile;
    const auto [found, is_new] = known.try_emplace(
        {way, number_of(targets.goal), number_of(targets.rival), has_time ? atom.time.random.get() : nullptr},
        sets.size());
    if (is_new) sets.push_back({way, std::move(targets)});
    sets[found->second].members.push_back(i);
  }
  return sets;
}

Range range_of(const ir::Atom& atom, const ir::Model& model) {
  if (atom.is_event || !atom.concerns_level()) return route::range_of(atom, model);
  return {atom.centred_power == 2 ? 0 : -kInfinity, kInfinity};
}

std::vector<Approximation> answer(const Batch& batch, const std::vector<Asked>& asked,
                                  const Allowance& allowance) {
  std::vector<Approximation> answers(asked.size());
  if (asked.empty()) return answers;
  if (std::holds_alternative<ir::Fluid>(batch.model.dynamics)) {
    fail("no-states", asked.front().atom->place,
         fmt::format(
             "uniformization steps through whole-numbered states, and the level of {} is a real number",
             batch.model.name),
         "leave out `using`, or use `laplace`");
  }
  const ir::Chain* chain = ir::chain_of(batch.model);
  const std::unique_ptr<Dynamics> dynamics =
      chain != nullptr ? chain_dynamics(*chain) : qbd_dynamics(batch.model);
  Budget budget(batch.model.name, asked.front().atom->place, allowance);
  for (const Set& set : sets_of(batch, asked)) {
    std::vector<Asked> members;
    std::vector<ir::Formula> read = {set.targets.goal, set.targets.rival};
    for (const int i : set.members) {
      members.push_back(asked[i]);
      read.push_back(asked[i].atom->formula);
    }
    std::erase(read, nullptr);
    budget.set_place(members.front().atom->place);
    const double spent_before = budget.spent();
    StateSpace space(*dynamics, budget, set.targets, idle_variables(batch.model, std::move(read)));
    std::vector<Approximation> found = take(set.way, batch, members, space);
    for (std::size_t k = 0; k < members.size(); ++k) {
      Approximation& one = answers[set.members[k]] = std::move(found[k]);
      one.evaluations = budget.spent() - spent_before;
      // A quantile whose bracket is open is no fault of the solver's.
      if (isinf(one.rounding) && isfinite(one.value)) one.rounding = std::numeric_limits<double>::max();
      if (!isinf(one.value) || isnan(one.error)) confine(one, range_of(*members[k].atom, batch.model));
    }
  }
  return answers;
}

// Answers count a second of work in doubles as one evaluation.
double evaluation_seconds(const ir::Model& /*model*/, int bits) {
  constexpr double kCostOfMpfr = 300;
  return bits == kDoubleBits ? 1 : kCostOfMpfr;
}

std::string advice(const ir::Row& /*row*/, const Estimate& worst) {
  if (isinf(worst.error)) return "it may divide by zero: ask for its parts, or at another t";
  return "allow this with `tolerance`, or ask for 1e-13 to compute in MPFR, which takes far longer";
}

}  // namespace

QueryResult answer_rows_within(const Allowance& allowance, const route::Job& job) {
  const auto within = [&allowance](const Batch& batch, const std::vector<Asked>& asked) {
    return answer(batch, asked, allowance);
  };
  return route::refine(job, {within, evaluation_seconds, advice});
}

QueryResult answer_rows(const route::Job& job) { return answer_rows_within({}, job); }

}  // namespace qmod::sparse
