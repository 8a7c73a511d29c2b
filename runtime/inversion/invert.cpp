#include "runtime/inversion/invert.h"

#include <map>
#include <numeric>
#include <optional>

#include "runtime/base/support/check.h"
#include "runtime/inversion/jumps.h"
#include "runtime/inversion/rules.h"
#include "runtime/inversion/survey.h"

namespace qmod::inversion {
namespace {

// Times within this ratio share one series, which then has twice the terms of a single time's.
constexpr double kSharedTimeRatio = 3.2;
// A series that has not settled to this, relative to its value or 1, is near a jump.
constexpr double kJumpFigure = 1e-2;
// The first aliasing leaves this share of the tolerance to a function with a known range. The bound on any
// other is some hundred times its value.
constexpr double kAliasingShare = 0.03;
constexpr double kUnboundedAliasingShare = 1e-4;
// A new damping aims this far below the target with the part of the figure that spoilt the last.
constexpr double kRetryMargin = 10;
constexpr int kMostRetries = 3;
// Less growth lengthens the period without lowering the rounding, and more aliasing leaves the range of
// doubles.
constexpr double kLeastGrowth = 1.5;
constexpr double kMostAddedAliasing = 400;

template <class T>
std::vector<T> pick(const std::vector<T>& all, const std::vector<int>& which) {
  std::vector<T> picked;
  picked.reserve(which.size());
  for (const int i : which) picked.push_back(all[i]);
  return picked;
}

Damping first_damping(const Transform& transform, const std::vector<Request>& requests) {
  double aliasing = 0;
  double tolerance = kInfinity;
  for (const Request& request : requests) {
    const Range& range = transform.ranges[request.function];
    const double share =
        isfinite(range.low) && isfinite(range.high) ? kAliasingShare : kUnboundedAliasingShare;
    aliasing = std::max(aliasing, -std::log(share * request.tolerance));
    tolerance = std::min(tolerance, request.tolerance);
  }
  return {.aliasing = aliasing, .growth = affordable_growth(tolerance)};
}

// The damping that would bring this sum's aliasing and rounding within its target, if another would.
std::optional<Damping> better_damping(const Damping& used, const Request& request, const SeriesSum& sum) {
  const Number target = request.target(std::max(abs(sum.value) - sum.error(), Number()));
  if (!(sum.error() > target) || !isfinite(sum.rounding + sum.aliasing)) return std::nullopt;
  const double excess_aliasing = log(kRetryMargin * sum.aliasing / target).to_double();
  const double excess_growth = log(kRetryMargin * sum.rounding / target).to_double();
  const double growth = std::min(used.growth, used.aliasing / 2) - excess_growth;
  // Then no damping brings the rounding to the target, even without the margin. More bits will.
  const bool is_hopeless = growth + (excess_aliasing > 0 ? std::log(kRetryMargin) : 0) < 1;
  if ((excess_aliasing <= 0 && excess_growth <= 0) || is_hopeless || excess_aliasing > kMostAddedAliasing)
    return std::nullopt;
  // A longer period raises the magnitudes and the number of terms, which one more unit of each allows for.
  return Damping{used.aliasing + (excess_aliasing > 0 ? excess_aliasing + 1 : 0),
                 std::clamp(growth - 1, std::min(kLeastGrowth, used.growth), used.growth)};
}

// Sums one series for requests in rising order of time, and again with a longer period for those that
// aliasing or rounding spoilt.
std::vector<SeriesSum> sum_together(const Transform& transform, const std::vector<Request>& requests,
                                    Survey& survey) {
  const double tolerance = std::ranges::min_element(requests, {}, &Request::tolerance)->tolerance;
  Damping damping = first_damping(transform, requests);
  const auto sum = [&](const std::vector<Request>& some) {
    return sum_series(transform, some, damping, survey.band_at(some.front().time, tolerance, damping));
  };
  std::vector<SeriesSum> sums = sum(requests);
  for (int retry = 0; retry < kMostRetries; ++retry) {
    const Damping used = damping;
    std::vector<int> again;
    for (int i = 0; i < std::ssize(sums); ++i) {
      const std::optional<Damping> better = better_damping(used, requests[i], sums[i]);
      if (!better) continue;
      damping = {std::max(damping.aliasing, better->aliasing), std::min(damping.growth, better->growth)};
      again.push_back(i);
    }
    if (again.empty()) break;
    const std::vector<SeriesSum> later = sum(pick(requests, again));
    for (std::size_t k = 0; k < again.size(); ++k) {
      // A longer period may not afford the terms that an oscillation needs.
      if (!later[k].may_oscillate || sums[again[k]].may_oscillate) sums[again[k]] = later[k];
    }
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
    if (results[i].unsettled && !results[i].may_oscillate && results[i].error > kJumpFigure * scale)
      chosen.push_back(static_cast<int>(i));
  }
  if (chosen.empty()) return;
  // A kernel has half as many nodes as its order. The finer one is taken if that costs less than a second.
  constexpr int kFineOrder = 1001;
  constexpr int kCoarseOrder = 201;
  const int order = transform.seconds * chosen.size() * kFineOrder < 2 ? kFineOrder : kCoarseOrder;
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
  Survey survey(transform);
  for (auto first = order.begin(); first != order.end();) {
    const Number last_time = kSharedTimeRatio * requests[*first].time;
    const auto end = std::find_if(first, order.end(), [&](int i) { return requests[i].time > last_time; });
    const std::vector<SeriesSum> sums = sum_together(transform, pick(requests, {first, end}), survey);
    for (const SeriesSum& sum : sums) {
      const Request& request = requests[*first];
      const bool is_noise = beyond_noise(sum) <= 2 * sum.rounding;
      Approximation& result = results[*first++];
      const bool unsettled = !is_noise && sum.error() > request.target(sum.value);
      result = {sum.value, sum.error(),     is_noise ? sum.rounding + sum.truncation : sum.rounding,
                unsettled, 1.0 * sum.terms, unsettled && sum.may_oscillate};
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
  for (const Request& request : requests)
    check(request.function < std::ssize(transform.ranges) && request.tolerance > 0,
          "a request is for a function");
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
