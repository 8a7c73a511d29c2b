#include "runtime/inversion/invert.h"

#include <map>
#include <numeric>

#include "runtime/base/support/check.h"
#include "runtime/inversion/jumps.h"
#include "runtime/inversion/rules.h"
#include "runtime/inversion/sampling.h"
#include "runtime/inversion/series.h"

namespace qmod::inversion {
namespace {

// Times within this ratio share one series, which then has twice the terms of a single time's.
constexpr double kSharedTimeRatio = 3.2;
// A series that has not settled to this, relative to its value or 1, is near a jump.
constexpr double kJumpFigure = 1e-2;

template <class T>
std::vector<T> pick(const std::vector<T>& all, const std::vector<int>& which) {
  std::vector<T> picked;
  picked.reserve(which.size());
  for (const int i : which) picked.push_back(all[i]);
  return picked;
}

SeriesPlan first_plan(const Transform& transform, const std::vector<Request>& requests) {
  double aliasing = 0;
  double tolerance = kInfinity;
  for (const Request& request : requests) {
    const Range& range = transform.ranges[request.function];
    // The bound on a function without a known range is some hundred times its value.
    const bool bounded = isfinite(range.low) && isfinite(range.high);
    aliasing = std::max(aliasing, (bounded ? 3.5 : 9.2) - std::log(request.tolerance));
    tolerance = std::min(tolerance, request.tolerance);
  }
  return {.aliasing = aliasing, .growth = affordable_growth(tolerance)};
}

// An oscillation faster than a series' terms leaves no trace in them. Where the bound on its cycles is
// too many to afford, look at earlier times: a rhythm that is alive now was stronger then, and had
// made fewer cycles. Each look that is quiet clears the frequencies that its fewest terms do not reach.
double cycles_alive(const Transform& transform, const SeriesPlan& plan, const Request& first) {
  constexpr double kStride = 4;
  constexpr int kMostLooks = 8;
  constexpr double kCyclesInFewestTerms = 11;
  constexpr double kCyclesOfALook = kStride * kCyclesInFewestTerms;
  // What has decayed by more than the aliasing has is covered by the figure for that.
  const auto bound_at = [&](const Number& time) {
    return transform.cycles(time.to_double(), plan.aliasing + 1);
  };
  const double most = bound_at(first.time);
  if (most <= std::max(2.5 * kCyclesOfALook, 0.005 / transform.seconds))
    return most;  // no dearer than looking
  const auto bound = [&](const Number& at) {
    return std::min(bound_at(at), (most * at / first.time).to_double());
  };

  std::vector<Request> all(transform.ranges.size(), first);
  Number at = first.time;
  while (bound(at) > 1.5 * kCyclesOfALook) at /= kStride;
  double cycles = bound(at);
  for (int quiet_looks = 0; at < first.time; at *= kStride) {
    for (int f = 0; f < std::ssize(all); ++f) all[f] = {f, at, first.tolerance};
    const std::vector<SeriesSum> sums =
        sum_series(transform, all, {plan.aliasing, plan.growth, cycles, /*may_grow=*/false});
    const bool quiet =
        std::ranges::all_of(sums, [](const SeriesSum& sum) { return !(sum.coarse_gap > sum.rounding); });
    quiet_looks = quiet ? quiet_looks + 1 : 0;
    if (quiet_looks == kMostLooks) return 0;
    cycles = std::min(bound(at * kStride), quiet ? kCyclesOfALook : kStride * cycles);
  }
  return cycles;
}

// Sums one series, and again with a longer period for the requests that aliasing or rounding spoilt.
std::vector<SeriesSum> sum_window(const Transform& transform, const std::vector<Request>& requests) {
  SeriesPlan plan = first_plan(transform, requests);
  plan.cycles = cycles_alive(transform, plan, requests.front());
  std::vector<SeriesSum> sums = sum_series(transform, requests, plan);
  for (int attempt = 0; attempt < 3; ++attempt) {
    SeriesPlan next = plan;
    std::vector<int> again;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const SeriesSum& sum = sums[i];
      const Number target = requests[i].target(std::max(abs(sum.value) - sum.error(), Number()));
      if (!(sum.error() > target) || !isfinite(sum.rounding + sum.aliasing)) continue;
      const double more_aliasing = log(10 * sum.aliasing / target).to_double();
      const double growth =
          std::min(plan.growth, plan.aliasing / 2) - log(10 * sum.rounding / target).to_double();
      if ((more_aliasing <= 0 && growth >= std::min(plan.growth, plan.aliasing / 2)) || growth < 1 ||
          more_aliasing > 400)
        continue;
      next.aliasing = std::max(next.aliasing, plan.aliasing + more_aliasing + (more_aliasing > 0 ? 1 : 0));
      next.growth = std::min(next.growth, std::max(growth - 1, 1.5));
      again.push_back(static_cast<int>(i));
    }
    if (again.empty()) break;
    plan = next;
    const std::vector<SeriesSum> better = sum_series(transform, pick(requests, again), plan);
    for (std::size_t k = 0; k < again.size(); ++k) sums[again[k]] = better[k];
  }
  return sums;
}

using RuleMaker = std::function<Rule(const Number& time, double tolerance)>;

// Replaces the chosen results by those of a rule, whose figure the old ones then supply.
void replace_by_rule(const Transform& transform, const std::vector<Request>& requests,
                     const std::vector<int>& chosen, const RuleMaker& make_rule,
                     std::vector<Approximation>& results) {
  std::map<Number, std::vector<int>> by_time;
  for (const int i : chosen) by_time[requests[i].time].push_back(i);
  for (const auto& [time, members] : by_time) {
    double tolerance = kInfinity;
    for (const int i : members) tolerance = std::min(tolerance, requests[i].tolerance);
    const std::vector<Approximation> by_rule = apply_rule(transform, make_rule(time, tolerance));
    for (const int i : members) {
      const Approximation& ruled = by_rule[requests[i].function];
      Approximation& result = results[i];
      const Number distance = abs(ruled.value - result.value);
      // More bits help the rule only where rounding, not the rule itself, accounts for the distance.
      if (ruled.rounding > distance)
        result.rounding = std::max(result.rounding, std::min(ruled.rounding, 2 * distance));
      result.value = ruled.value;
      result.error += distance;
      result.evaluations += ruled.evaluations;
      result.unsettled = true;
      confine(result, transform.ranges[requests[i].function]);
    }
  }
}

// A windowed series rings beside a jump that it cannot resolve; a CME kernel does not.
void smooth_jumps(const Transform& transform, const std::vector<Request>& requests,
                  std::vector<Approximation>& results) {
  std::vector<int> chosen;
  for (std::size_t i = 0; i < results.size(); ++i) {
    const Number scale = std::max(requests[i].unit, abs(results[i].value));
    if (results[i].unsettled && results[i].error > kJumpFigure * scale) chosen.push_back(static_cast<int>(i));
  }
  if (chosen.empty()) return;
  const double affordable_nodes = 1 / (transform.seconds * chosen.size());
  const int order = affordable_nodes > 500 ? 1001 : 201;
  const std::vector<Approximation> before = results;
  replace_by_rule(
      transform, requests, chosen, [order](const Number& time, double) { return cme_rule(order, time); },
      results);
  for (const int i : chosen) results[i].rounding = before[i].rounding;
}

std::vector<Approximation> invert_by_series(const Transform& transform,
                                            const std::vector<Request>& requests) {
  std::vector<int> order(requests.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) -> const Number& { return requests[i].time; });
  std::vector<Approximation> results(requests.size());
  for (auto first = order.begin(); first != order.end();) {
    const Number last_time = kSharedTimeRatio * requests[*first].time;
    const auto end = std::find_if(first, order.end(), [&](int i) { return requests[i].time > last_time; });
    const std::vector<SeriesSum> sums = sum_window(transform, pick(requests, {first, end}));
    for (const SeriesSum& sum : sums) {
      const Request& request = requests[*first];
      const bool is_noise = sum.truncation <= 4 * sum.rounding;
      Approximation& result = results[*first++];
      result = {sum.value, sum.error(), is_noise ? sum.rounding + sum.truncation : sum.rounding,
                !is_noise && sum.error() > request.target(sum.value), 1.0 * sum.terms};
      confine(result, transform.ranges[request.function]);
    }
  }
  if (transform.may_jump) smooth_jumps(transform, requests, results);
  return results;
}

std::vector<Approximation> invert_to_tolerance(const Transform& transform,
                                               const std::vector<Request>& requests) {
  if (transform.jumps.empty()) return invert_by_series(transform, requests);
  std::vector<Approximation> results = invert_by_series(without_jumps(transform), requests);
  for (std::size_t i = 0; i < results.size(); ++i) {
    restore_jumps(transform.jumps[requests[i].function], requests[i].time, results[i]);
    confine(results[i], transform.ranges[requests[i].function]);
  }
  return results;
}

Rule rule_of(const ir::Method& method, const Number& time, double tolerance) {
  switch (method.kind) {
    case ir::Method::Kind::Cme:
      return cme_rule(method.order, time);
    case ir::Method::Kind::Euler:
      return euler_rule(method.order, time, tolerance);
    case ir::Method::Kind::Erlang:
      return erlang_rule(method.order, time, tolerance);
    case ir::Method::Kind::Auto:
    case ir::Method::Kind::Simulation:
      break;
  }
  unreachable();
}

}  // namespace

std::vector<Approximation> invert(const Transform& transform, const std::vector<Request>& requests,
                                  const ir::Method& method) {
  std::vector<Approximation> results = invert_to_tolerance(transform, requests);
  if (method.kind == ir::Method::Kind::Auto) return results;
  std::vector<int> all(requests.size());
  std::iota(all.begin(), all.end(), 0);
  const auto make_rule = [&](const Number& time, double tolerance) {
    return rule_of(method, time, tolerance);
  };
  replace_by_rule(transform, requests, all, make_rule, results);
  return results;
}

}  // namespace qmod::inversion
