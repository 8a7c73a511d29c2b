// The Laplace route's cost is known beforehand. That of the explicit states depends on where the mass goes,
// which only solving shows. So they are tried with a share of the other's cost for a budget, and give up as
// soon as they foresee passing it.
#include "runtime/planner/choice.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>
#include <numeric>

#include "runtime/parallel/parallel.h"
#include "runtime/planner/shares.h"
#include "runtime/regimes/route.h"
#include "runtime/sparse/route.h"

namespace qmod {
namespace {

// Less than this is not worth a try.
constexpr double kTrivialSeconds = 2e-3;
// The Laplace route uses all cores better, and a try that fails late wastes its share.
constexpr double kTriedShare = 0.3;
// Steps that take longer than this are on so many states that they use all cores too.
constexpr double kSecondsOfWideSteps = 1;
constexpr double kShareOfWideSteps = 0.6;
// Tries within this budget take little memory, so they run side by side.
constexpr double kQuickSeconds = 0.3;
// Arranging a chain as regimes takes the longer, the dearer they are. So it goes only as far as to show that
// they cost more than this many times what the try has asked for.
constexpr double kLookAhead = 20;
// A qbd whose blocks are beyond the Laplace route's estimate of memory is taken to need this long.
constexpr double kSecondsOfHugeQbd = 1e4;
// The Laplace route gives a limit to its last digits however small it is. That is worth so much time, where
// the other route has not found so many.
constexpr double kSecondsForDigits = 1;
constexpr double kFewDigits = 1e-6;

bool concerns_all_time(const ir::Atom& atom) {
  return atom.kind == ir::Atom::Kind::HitBefore || atom.kind == ir::Atom::Kind::HitMoment ||
         (isinf(atom.time.value) && atom.kind != ir::Atom::Kind::HitQuantile);
}

bool is_plain_qbd(const ir::Row& row) {
  return ir::chain_of(*row.model) == nullptr && std::ranges::none_of(row.atoms, [](const ir::Atom& atom) {
           return atom.formula || atom.condition || atom.rival_condition;
         });
}

// Rows that share their solves, and so their route.
struct Group {
  std::vector<int> rows;
  bool is_final = false;  // none has a finite time
  regimes::Outlook outlook;
  double known_to_exceed = 0;  // while the outlook has infinite seconds and no obstacle
  bool is_decided = false;
  std::optional<QueryResult> result;  // from the explicit states
};

std::vector<Group> groups_of(const route::Job& job) {
  std::map<std::tuple<const void*, const void*, bool>, std::size_t> known;
  std::vector<Group> groups;
  for (const int r : job.rows) {
    const ir::Row& row = job.query.rows[r];
    const bool is_final = std::ranges::all_of(row.atoms, concerns_all_time);
    const auto [found, is_new] =
        known.try_emplace({row.model.get(), row.start.get(), is_final}, groups.size());
    if (is_new) groups.push_back({.is_final = is_final});
    groups[found->second].rows.push_back(r);
  }
  return groups;
}

class Choice {
 public:
  explicit Choice(const route::Job& job) : job_(job), groups_(groups_of(job)) {}

  QueryResult run() {
    std::vector<Group*> open;
    for (Group& group : groups_) {
      look(group, kLookAhead * kTrivialSeconds);
      group.is_decided = group.outlook.seconds < kTrivialSeconds;
      if (!group.is_decided) open.push_back(&group);
    }
    const auto report = [&](double done) {
      if (job_.progress) job_.progress(done / static_cast<double>(open.size()));
    };
    std::atomic<int> done = 0;
    parallel_for(open.size() > 1 ? static_cast<int>(open.size()) : 0, [&](int g) {
      attempt(*open[g], kQuickSeconds, {});
      if (open[g]->is_decided) report(++done);
    });
    for (Group* group : open) {
      if (group->is_decided) continue;
      attempt(*group, kInfinity, [&](double fraction) { report(done + fraction); });
      ++done;
    }
    return gather();
  }

 private:
  void look(Group& group, double rival_seconds) const {
    group.outlook = regimes::outlook(job_.query, group.rows, rival_seconds);
    group.known_to_exceed = rival_seconds;
    // A qbd with plain measures can always be left to the Laplace route, whatever memory that takes.
    const auto is_plain = [this](int r) { return is_plain_qbd(job_.query.rows[r]); };
    if (!group.outlook.obstacle.empty() && std::ranges::all_of(group.rows, is_plain))
      group.outlook = {.seconds = kSecondsOfHugeQbd};
  }

  double allowance_of(Group& group, double wanted) const {
    const auto is_unknown = [&] {
      return std::isinf(group.outlook.seconds) && group.outlook.obstacle.empty();
    };
    if (is_unknown() && wanted > kTriedShare * group.known_to_exceed)
      look(group, kLookAhead * wanted / kTriedShare);
    const double seconds = is_unknown() ? group.known_to_exceed : group.outlook.seconds;
    const bool are_wide = !group.is_final && kTriedShare * seconds > kSecondsOfWideSteps;
    return (are_wide ? kShareOfWideSteps : kTriedShare) * seconds;
  }

  static ir::Query part_of(const ir::Query& query, const std::vector<int>& rows) {
    ir::Query part = {query.name, query.place, query.keys, query.columns};
    for (const int r : rows) part.rows.push_back(query.rows.at(r));
    return part;
  }

  // Evaluating the source again serves all groups, and both routes.
  const ir::Query& with_bits(int bits) {
    const std::lock_guard guard(lock_);
    const auto known = recompiled_.find(bits);
    return known != recompiled_.end() ? known->second
                                      : recompiled_.emplace(bits, job_.recompile(bits)).first->second;
  }

  bool is_good(const QueryResult& result, Group& group) const {
    if (std::ranges::count(result.diagnostics, Severity::Warning, &Diagnostic::severity) > 0) return false;
    const auto has_few_digits = [](const std::vector<Estimate>& cells) {
      return std::ranges::any_of(
          cells, [](const Estimate& cell) { return cell.error > kFewDigits * abs(cell.value); });
    };
    if (!group.is_final || std::ranges::none_of(result.cells, has_few_digits)) return true;
    const double worth = kTriedShare * kSecondsForDigits;
    return allowance_of(group, worth) >= worth;
  }

  void attempt(Group& group, double most_seconds, const Progress& progress) {
    const ir::Query part = part_of(job_.query, group.rows);
    std::vector<int> rows(part.rows.size());
    std::iota(rows.begin(), rows.end(), 0);
    Recompile recompile;
    if (job_.recompile) recompile = [&](int bits) { return part_of(with_bits(bits), group.rows); };
    bool is_cut_short = false;
    const sparse::Allowance allowance = [&](double wanted) {
      const double allowed = allowance_of(group, std::min(wanted, most_seconds));
      is_cut_short = is_cut_short || (wanted > most_seconds && allowed > most_seconds);
      return std::min(allowed, most_seconds);
    };
    std::exception_ptr failure;
    try {
      group.result = sparse::answer_rows_within(allowance, {part, rows, recompile, progress});
    } catch (const Failure& found) {
      if (found.diagnostic.name == "internal-error") throw;
      failure = std::current_exception();
    }
    group.is_decided = group.result && is_good(*group.result, group);
    if (group.is_decided) return;
    // A warning or a refusal stands only if the Laplace route has no hope of doing better.
    group.is_decided = !is_cut_short;
    if (group.is_decided) allowance_of(group, sparse::kMostSeconds);
    const bool is_only_way = group.is_decided && std::isinf(group.outlook.seconds);
    if (is_only_way && failure) std::rethrow_exception(failure);
    if (!is_only_way) group.result.reset();
  }

  QueryResult gather() {
    std::vector<Part> parts;
    std::vector<int> rest;
    for (Group& group : groups_) {
      if (group.result) {
        parts.push_back({std::move(group.rows), std::move(*group.result)});
      } else {
        rest.insert(rest.end(), group.rows.begin(), group.rows.end());
      }
    }
    if (!rest.empty()) {
      std::ranges::sort(rest);
      Recompile recompile;
      if (job_.recompile)
        recompile = [&](int bits) {
          return recompiled_.contains(bits) ? with_bits(bits) : job_.recompile(bits);
        };
      QueryResult result = regimes::answer_rows({job_.query, rest, recompile, job_.progress});
      parts.push_back({std::move(rest), std::move(result)});
    }
    return joined(job_.rows, std::move(parts));
  }

  const route::Job& job_;
  std::vector<Group> groups_;
  std::mutex lock_;
  std::map<int, ir::Query> recompiled_;
};

}  // namespace

QueryResult answer_by_cheaper_route(const route::Job& job) { return Choice(job).run(); }

}  // namespace qmod
