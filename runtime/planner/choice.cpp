// The Laplace route's cost is known beforehand. That of the explicit states depends on where the mass goes,
// which only solving shows. So they are tried with a share of the other's cost for a budget, and give up as
// soon as they foresee passing it.
#include "runtime/planner/choice.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

#include "runtime/parallel/parallel.h"
#include "runtime/planner/shares.h"
#include "runtime/regimes/route.h"
#include "runtime/route/shortfall.h"
#include "runtime/sparse/route.h"

namespace qmod {
namespace {

// Less than this is not worth a try.
constexpr double kTrivialSeconds = 2e-3;
// A try that fails late wastes this share, and one that is not made would have saved less than the rest.
constexpr double kTriedShare = 0.6;
// Tries within this budget take little memory, so they run side by side. A chain's arrangement as regimes is
// costed only as far as it takes to allow one.
constexpr double kQuickSeconds = 0.3;
// A chain that would take longer than this as regimes has only the other route.
constexpr double kHopelessSeconds = 600;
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
    const int count = static_cast<int>(groups_.size());
    for (Group& group : groups_) look(group, kQuickSeconds / kTriedShare);
    std::vector<Group*> open;
    for (Group& group : groups_) {
      if (!group.is_decided) open.push_back(&group);
    }
    std::atomic<int> done = 0;
    parallel_for(static_cast<int>(open.size()), [&](int g) {
      // A lone group whose budget is known has no use for a quick try.
      if (open.size() > 1 || (isinf(Number(open[g]->outlook.seconds)) && open[g]->outlook.obstacle.empty()))
        attempt(*open[g], kQuickSeconds, {});
      if (job_.progress && open.size() > 1) job_.progress(static_cast<double>(++done) / count);
    });
    for (std::size_t g = 0; g < open.size(); ++g) {
      if (open[g]->is_decided) continue;
      if (std::isinf(open[g]->outlook.seconds) && open[g]->outlook.obstacle.empty()) look_again(*open[g]);
      const Progress part = [&](double fraction) { job_.progress((g + fraction) / open.size()); };
      if (!open[g]->is_decided) attempt(*open[g], kInfinity, job_.progress ? part : Progress());
    }
    return gather();
  }

 private:
  void look(Group& group, double rival_seconds) const {
    group.outlook = regimes::outlook(job_.query, group.rows, rival_seconds);
    // A qbd with plain measures can always be left to the Laplace route, whatever memory that takes.
    const auto is_plain = [this](int r) { return is_plain_qbd(job_.query.rows[r]); };
    if (!group.outlook.obstacle.empty() && std::ranges::all_of(group.rows, is_plain))
      group.outlook = {.seconds = kHopelessSeconds};
    group.is_decided = group.outlook.seconds < kTrivialSeconds;
  }

  void look_again(Group& group) const {
    look(group, kHopelessSeconds);
    if (std::isinf(group.outlook.seconds) && group.outlook.obstacle.empty())
      group.outlook.obstacle = "it takes too long";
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

  bool is_good(const QueryResult& result, const Group& group) const {
    if (std::ranges::count(result.diagnostics, Severity::Warning, &Diagnostic::severity) > 0) return false;
    const auto has_few_digits = [](const std::vector<Estimate>& cells) {
      return std::ranges::any_of(
          cells, [](const Estimate& cell) { return cell.error > kFewDigits * abs(cell.value); });
    };
    return !group.is_final || group.outlook.seconds > kSecondsForDigits ||
           std::ranges::none_of(result.cells, has_few_digits);
  }

  void attempt(Group& group, double most_seconds, const Progress& progress) {
    const double budget = kTriedShare * group.outlook.seconds;
    const bool is_last = budget <= most_seconds;
    const bool is_only_way = !group.outlook.obstacle.empty();
    const ir::Query part = part_of(job_.query, group.rows);
    std::vector<int> rows(part.rows.size());
    for (int r = 0; r < std::ssize(rows); ++r) rows[r] = r;
    Recompile recompile;
    if (job_.recompile) recompile = [&](int bits) { return part_of(with_bits(bits), group.rows); };
    try {
      QueryResult result =
          sparse::answer_rows_within(std::min(budget, most_seconds), {part, rows, recompile, progress});
      if (is_only_way ? is_last || is_good(result, group) : is_good(result, group))
        group.result = std::move(result);
    } catch (const Failure& failure) {
      if (failure.diagnostic.name == "internal-error" || (is_only_way && is_last)) throw;
    }
    group.is_decided = is_last || group.result;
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
