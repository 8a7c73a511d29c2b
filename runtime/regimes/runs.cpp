#include "runtime/regimes/runs.h"

#include <fmt/format.h>

#include <deque>
#include <unordered_map>

#include "runtime/base/events/moves.h"
#include "runtime/base/events/overflow.h"
#include "runtime/base/linalg/rounding.h"
#include "runtime/base/support/interrupt.h"

namespace qmod::regimes {
namespace {

// On all tracks together. Finding this many takes about a second.
constexpr int kMostRuns = 10 * kMostLevels;
// A variable without a top that has risen this far beside the axis is taken to rise for ever.
constexpr double kMostRiseOffAxis = 256;
// What is reached of a run grows this often by single steps, and then to the run's end.
constexpr int kMostGrowths = 8;
// After this many runs, a look far along the axis shows whether they will ever end.
constexpr int kRunsBeforeLook = 128;

std::vector<ir::Formula> formulas_of(const ir::Chain& chain) {
  std::vector<ir::Formula> formulas;
  for (const ir::Event& event : chain.events) {
    formulas.push_back(events::happening_rate(chain, event));
    for (const ir::Update& update : event.updates) formulas.push_back(update.value);
  }
  return formulas;
}

// What the events do in one state, and around it.
struct Sight {
  struct Move {
    State target;
    Number rate;
  };
  Stretch stretch;
  std::vector<Move> moves;
  bool is_faulty = false;
  const ir::Event* varying = nullptr;  // one that does something else in the next state
};

class Search {
 public:
  Search(const ir::Chain& chain, const State& start, int axis, const Allowance& allowance)
      : chain_(chain),
        start_(start),
        axis_(chain.variables[axis]),
        range_{axis_.low.to_double(), axis_.high.to_double()},
        allowance_(allowance),
        expander_(formulas_of(chain)),
        runs_{axis} {}

  Runs run() {
    const double x = start_[runs_.axis];
    reach(track_of(start_), {x, x});
    while (!waiting_.empty()) {
      check_interrupt();
      const auto [track, run] = waiting_.front();
      waiting_.pop_front();
      progress_[run].is_waiting = false;
      // A step along the track can be repeated up to the end of the run.
      for (const Step& step : run->steps) {
        if (step.track != track) continue;
        if (step.jump > 0) run->reached.last = run->stretch.last;
        if (step.jump < 0) run->reached.first = run->stretch.first;
      }
      const Stretch from = run->reached;
      for (const Step& step : run->steps) reach(step.track, {from.first + step.jump, from.last + step.jump});
    }
    return std::move(runs_);
  }

 private:
  struct Progress {
    int rises = 0;
    int falls = 0;
    bool is_waiting = false;
  };

  // The formulas come in the order of formulas_of().
  Sight look(const State& track, double x) {
    expander_.expand({track, runs_.axis}, x);
    Sight sight = {range_};
    int next = 0;
    for (const ir::Event& event : chain_.events) {
      const int own = std::exchange(next, next + 1 + static_cast<int>(event.updates.size()));
      const auto heed = [&](const Expansion& part, bool is_steady) {
        const Stretch stretch = is_steady ? part.stretch : Stretch{x, x};
        sight.stretch.keep_within(stretch);
        if (stretch.first == stretch.last) sight.varying = &event;
      };
      const Expansion& rate = expander_[own];
      heed(rate, rate.is_constant());
      if (rate.value.is_zero()) continue;
      sight.is_faulty = sight.is_faulty || rate.value < 0 || !std::isfinite(rate.value.to_double());
      State& target = sight.moves.emplace_back(Sight::Move{track, rate.value}).target;
      target[runs_.axis] = x;
      for (int u = 0; u < std::ssize(event.updates); ++u) {
        const Expansion& value = expander_[own + 1 + u];
        const int variable = event.updates[u].variable;
        const std::optional<Number> whole = whole_value(value.value);
        // Beside a large value, a fraction would pass for rounding.
        const bool is_shift = value.coefficients.size() == 2 && value.coefficients[1] == 1 &&
                              whole_value(value.coefficients[0]).has_value() == whole.has_value();
        heed(value, variable == runs_.axis ? is_shift : value.is_constant());
        sight.is_faulty = sight.is_faulty || !whole || *whole > events::kLargestValue;
        if (whole) target[variable] = whole->to_double();
      }
    }
    if (sight.is_faulty) sight.moves.clear();
    return sight;
  }

  int track_of(State state) {
    state[runs_.axis] = 0;
    const auto [known, is_new] = numbers_.try_emplace(state, runs_.tracks.size());
    if (!is_new) return known->second;
    for (int v = 0; v < std::ssize(state); ++v) {
      if (v == runs_.axis || isfinite(chain_.variables[v].high) || state[v] - start_[v] <= kMostRiseOffAxis)
        continue;
      throw Obstacle(fmt::format("`{}` has no top, so the states for one value of `{}` are too many",
                                 chain_.variables[v].name, axis_.name));
    }
    if (known->second >= kMostPhases) {
      throw Obstacle(fmt::format("the variables beside `{}` take more than {} combinations of values",
                                 axis_.name, kMostPhases));
    }
    if (known->second > allowance_.phases) throw TooDear();
    runs_.tracks.push_back(std::move(state));
    runs_.by_track.emplace_back();
    return known->second;
  }

  Run& run_at(int track, double x) {
    const auto above = runs_.by_track[track].upper_bound(x);
    Stretch free = range_;
    if (above != runs_.by_track[track].end()) free.last = above->first - 1;
    if (above != runs_.by_track[track].begin()) {
      Run& below = std::prev(above)->second;
      if (below.stretch.holds(x)) return below;
      free.first = below.stretch.last + 1;
    }
    if (std::abs(x) > events::kLargestValue)
      throw Obstacle(fmt::format("the events change where `{}` is beyond 1e15", axis_.name));
    Sight sight = look(runs_.tracks[track], x);
    sight.stretch.keep_within(free);
    count_run(track, sight);
    Run run = {.stretch = sight.stretch, .is_faulty = sight.is_faulty};
    for (Sight::Move& move : sight.moves) {
      const double jump = move.target[runs_.axis] - x;
      const int next = track_of(std::move(move.target));
      if (next != track || jump != 0) run.steps.push_back({next, jump, std::move(move.rate)});
    }
    return runs_.by_track[track].emplace(sight.stretch.first, std::move(run)).first->second;
  }

  void count_run(int track, const Sight& sight) {
    if (sight.varying != nullptr) varying_ = sight.varying;
    const int on_track = static_cast<int>(runs_.by_track[track].size());
    if (on_track == kRunsBeforeLook && !std::exchange(has_looked_, true)) look_far();
    if (++count_ > kMostRuns || on_track > kMostLevels) refuse_variation();
    if (on_track > allowance_.levels) throw TooDear();
  }

  // If the chain still moves on out there, and its events still vary, the search would only reach its limit.
  void look_far() {
    for (const int direction : {1, -1}) {
      const double x = start_[runs_.axis] + direction * (kMostLevels + 1.0);
      if (!range_.holds(x)) continue;
      const ir::Event* varying = nullptr;
      bool moves_on = false;
      for (const State& track : runs_.tracks) {
        const Sight sight = look(track, x);
        if (sight.varying != nullptr && look(track, x - direction).varying != nullptr)
          varying = sight.varying;
        for (const Sight::Move& move : sight.moves)
          moves_on = moves_on || (move.target[runs_.axis] - x) * direction > 0;
      }
      if (varying == nullptr || !moves_on) continue;
      varying_ = varying;
      refuse_variation();
    }
  }

  [[noreturn]] void refuse_variation() const {
    throw Obstacle(fmt::format("{} with `{}` in too many states",
                               varying_ == nullptr
                                   ? "the events change"
                                   : fmt::format("the rate or the step of `{}` changes", varying_->name),
                               axis_.name));
  }

  void reach(int track, const Stretch& states) {
    for (double x = states.first; x <= states.last && std::isfinite(x);) {
      Run& run = run_at(track, x);
      const Stretch part = {x, std::min(states.last, run.stretch.last)};
      x = part.last + 1;
      Stretch& reached = run.reached;
      if (reached.holds(part.first) && reached.holds(part.last)) continue;
      Progress& progress = progress_[&run];
      if (part.first < reached.first)
        reached.first = ++progress.falls > kMostGrowths ? run.stretch.first : part.first;
      if (part.last > reached.last)
        reached.last = ++progress.rises > kMostGrowths ? run.stretch.last : part.last;
      if (std::exchange(progress.is_waiting, true)) continue;
      // New tracks go first, so that a chain with too many is given up early.
      const bool is_new = runs_.by_track[track].size() == 1 && progress.rises + progress.falls <= 2;
      waiting_.emplace(is_new ? waiting_.begin() : waiting_.end(), track, &run);
    }
  }

  const ir::Chain& chain_;
  const State& start_;
  const ir::Variable& axis_;
  Stretch range_;
  Allowance allowance_;
  Expander expander_;
  Runs runs_;
  std::map<State, int> numbers_;  // of the tracks
  std::unordered_map<const Run*, Progress> progress_;
  std::deque<std::pair<int, Run*>> waiting_;
  int count_ = 0;
  bool has_looked_ = false;
  const ir::Event* varying_ = nullptr;
};

}  // namespace

const Run& Runs::at(int track, double x) const {
  const auto above = by_track[track].upper_bound(x);
  check(above != by_track[track].begin() && std::prev(above)->second.stretch.holds(x),
        "a state that counts as reached has a run");
  return std::prev(above)->second;
}

Runs find_runs(const ir::Chain& chain, const State& start, int axis, const Allowance& allowance) {
  return Search(chain, start, axis, allowance).run();
}

}  // namespace qmod::regimes
