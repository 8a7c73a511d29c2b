#include "runtime/driver/collector.h"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/base/support/check.h"
#include "runtime/output/digits.h"
#include "runtime/parallel/parallel.h"

namespace qmod::driver {
namespace {

constexpr int kMostRecurrences = 3;
constexpr std::size_t kMostListedPoints = 10;

// Adds a point's rows to those of the earlier points.
template <class Result>
void append(Result& all, Result& part, const std::vector<Number>& at) {
  for (auto& row : part.rows) row.at.insert(row.at.begin(), at.begin(), at.end());
  if (&all != &part) std::ranges::move(part.rows, std::back_inserter(all.rows));
}

// A swept parameter may share its name with a query's own key, as in `at t = t`. It is then left out if the
// two always agree, and else renamed.
template <class Result>
void add_keys(Result& result, const std::vector<std::string>& swept) {
  std::vector<std::string>& keys = result.keys;
  keys.insert(keys.begin(), swept.begin(), swept.end());
  for (auto k = static_cast<std::ptrdiff_t>(swept.size()); k-- > 0;) {
    const std::ptrdiff_t twin = std::find(keys.begin() + k + 1, keys.end(), keys[k]) - keys.begin();
    if (twin == std::ssize(keys)) continue;
    if (std::ranges::all_of(result.rows, [&](const auto& row) { return row.at[k] == row.at[twin]; })) {
      keys.erase(keys.begin() + k);
      for (auto& row : result.rows) row.at.erase(row.at.begin() + k);
    } else {
      keys[k].insert(0, "param_");
    }
  }
}

}  // namespace

void Collector::add(int point, Outcome outcome) {
  {
    const std::lock_guard guard(lock_);
    check(point >= next_ && point < sweep_.size() && !waiting_.contains(point),
          "each point of a sweep ends once");
    waiting_.emplace(point, std::move(outcome));
    while (auto ready = waiting_.extract(next_)) take(next_++, std::move(ready.mapped()));
  }
  ++finished_;
  if (sweep_.size() > 1) show_progress("", 0);
}

void Collector::show_progress(const std::string& label, double fraction) {
  if (sweep_.size() == 1) return bar_.update(label, fraction);
  const int finished = finished_;
  bar_.update(fmt::format("{} of {} points", finished, sweep_.size()),
              static_cast<double>(finished) / sweep_.size());
}

void Collector::take(int point, Outcome outcome) {
  const std::vector<Number> at = sweep_.values(point);
  for (const Message& message : outcome.messages) tell(message, at);
  if (outcome.failed) {
    const auto error = std::ranges::find(outcome.messages, Severity::Error, &Message::severity);
    check(error != outcome.messages.end(), "a point that failed has an error");
    report_.failures.push_back({at, error->summary});
    return;
  }
  // Statements are not conditional, so every point has the same results in the same order.
  const bool first = report_.results.empty();
  check(first || outcome.results.size() == report_.results.size(), "all points have the same results");
  if (first) report_.results.swap(outcome.results);
  for (std::size_t k = 0; k < report_.results.size(); ++k) {
    std::visit([&]<class Result>(
                   Result& all) { append(all, first ? all : std::get<Result>(outcome.results[k]), at); },
               report_.results[k]);
  }
}

void Collector::tell(const Message& message, const std::vector<Number>& at) {
  const bool is_usage =
      message.kind.starts_with("unknown-query ") || message.kind.starts_with("unknown-parameter ");
  usage_was_wrong_ = usage_was_wrong_ || is_usage;
  if (!told_.insert(message.rendered).second) return;
  if (at.empty() || is_usage) return bar_.write(message.rendered);
  if (++recurrences_[message.kind] > kMostRecurrences) {
    ++untold_;
    return;
  }
  bar_.write(message.rendered + "  in the sweep at " + output::show_point(sweep_.keys(), at) + "\n");
}

output::Report Collector::finish() {
  check(next_ == sweep_.size(), "a sweep is finished after its last point");
  report_.swept = sweep_.keys();
  for (output::Result& result : report_.results)
    std::visit([&](auto& one) { add_keys(one, sweep_.keys()); }, result);

  const Session plain;
  const auto say = [&](const Diagnostic& summary) {
    bar_.write(plain.render(summary, sweep_.job().request.colour));
  };
  if (untold_ > 0)
    say(note("more-of-the-same", {}, fmt::format("{} more messages like those are left out", untold_)));
  const std::size_t failed = report_.failures.size();
  if (failed > 0 && std::cmp_less(failed, sweep_.size())) {
    std::vector<std::string> points;
    for (std::size_t k = 0; k < std::min(failed, kMostListedPoints); ++k)
      points.push_back(output::show_point(sweep_.keys(), report_.failures[k].at));
    if (failed > kMostListedPoints) points.emplace_back("... (JSON output lists them all)");
    say(note("points-failed", {},
             fmt::format("{} of {} points failed, and the results leave them out: {}", failed, sweep_.size(),
                         fmt::join(points, "; "))));
  }
  bar_.write("");
  return std::move(report_);
}

void run_on_threads(const Sweep& sweep, Collector& collector) {
  const Listener listener = [&](const std::string& label, double fraction) {
    collector.show_progress(label, fraction);
  };
  parallel_for(sweep.size(), [&](int point) { collector.add(point, sweep.run(point, listener)); });
}

}  // namespace qmod::driver
