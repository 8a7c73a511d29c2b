#include "runtime/simulation/state_runner.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <unordered_set>

#include "runtime/simulation/explosion.h"
#include "runtime/simulation/state_graph.h"

namespace qmod::simulation {
namespace {

using Node = StateGraph::Node;

// A run without a horizon looks ahead each time that its count of jumps doubles, at one state for this many
// of them. So looking costs less than jumping.
constexpr std::int64_t kJumpsPerStateAhead = 32;
// Whether a run explodes is judged only after 2^16 jumps, when their times vary by a few per cent.
constexpr std::size_t kLeastDoublings = 16;

std::vector<ir::Formula> formulas_of(const Watchlist& watchlist) {
  std::vector<ir::Formula> formulas;
  for (const auto* list : {&watchlist.functions, &watchlist.targets}) {
    for (const Watched& watched : *list) formulas.push_back(watched.formula);
  }
  return formulas;
}

class StateRunner : public Runner {
 public:
  StateRunner(const StateSpace& space, const Watchlist& watchlist)
      : space_(space),
        watchlist_(watchlist),
        program_(formulas_of(watchlist)),
        graph_(space, program_, static_cast<int>(watchlist.functions.size())),
        starts_(space.starts()) {
    for (int k = 0; k < std::ssize(starts_); ++k) start_choice_.add(starts_[k].rate, {k});
  }

  void restart(Stream& random) override {
    time_ = 0;
    jumps_ = 0;
    doubling_times_.clear();
    undefined_.clear();
    arrivals_.assign(watchlist_.targets.size(), {});
    unleft_.clear();
    node_ = &graph_.node(starts_[start_choice_.draw(random).phase].target);
    graph_.read(*node_, random);
    for (const int target : node_->targets) {
      if (watchlist_.targets[target].is_return) unleft_.push_back(target);
    }
    note_state();
  }

  double time() const override { return time_; }

  void advance(double until, Stream& random) override { walk(until, {}, {}, random); }

  void integrate(double until, std::span<const int> functions, std::span<double> sums,
                 Stream& random) override {
    while (time_ < until) walk(until, functions, sums, random);
  }

  // A state that a run has been in has a positive probability at every later time.
  double value(int function) const override {
    if (const auto found = undefined_.find(function); found != undefined_.end()) {
      fail("simulation-no-value", watchlist_.functions[function].place,
           fmt::format("this measure has no finite value when {}, and a run got there",
                       space_.text(found->second)),
           "give it a value in that state with `if ... then ... else`");
    }
    return node_->values[function];
  }

  Arrival arrival(int target) const override { return arrivals_[target]; }

 private:
  void walk(double until, std::span<const int> functions, std::span<double> sums, Stream& random) try {
    while (true) {
      random.count_events(1 + std::ssize(functions) + std::ssize(node_->targets));
      if (graph_.is_full()) forget_other_states(random);
      graph_.expand(*node_, random);
      const double wait = random.exponential(node_->choice.rate());
      const double stay = std::min(wait, until - time_);
      for (std::size_t k = 0; k < functions.size(); ++k) sums[k] += stay * node_->values[functions[k]];
      if (time_ + wait >= until) break;
      time_ += wait;
      node_ = node_->next[node_->choice.draw(random).phase];
      const bool has_doubled = std::has_single_bit(static_cast<std::uint64_t>(++jumps_));
      if (has_doubled) doubling_times_.push_back(time_);
      graph_.read(*node_, random);
      if (note_state()) return;
      if (has_doubled && until == kInfinity && is_shut_in(random)) break;
    }
    time_ = until;
  } catch (const OutOfEvents&) {
    if (!is_exploding()) throw;
    fail_by_explosion(watchlist_.place,
                      fmt::format("a run's events came ever faster, and it had {} by t = {:.4g}",
                                  space_.text(*node_->state), time_));
  }

  void forget_other_states(Stream& random) {
    const State state = *node_->state;
    graph_.clear();
    node_ = &graph_.node(state);
    graph_.read(*node_, random);
  }

  bool is_awaited(int target) const {
    return arrivals_[target].time == kInfinity && std::ranges::find(unleft_, target) == unleft_.end();
  }

  static bool holds(int target, const Node& node) { return std::ranges::binary_search(node.targets, target); }

  // Tells whether the state meets a target.
  bool note_state() {
    for (const int function : node_->undefined) undefined_.try_emplace(function, *node_->state);
    for (const int target : node_->undecided) {
      if (!is_awaited(target)) continue;
      fail(
          "simulation-no-value", watchlist_.targets[target].place,
          fmt::format("this condition has no value when {}, and a run got there", space_.text(*node_->state)),
          "no divisor may be zero, and an index needs an entry; rule that state out with `and`");
    }
    std::erase_if(unleft_, [this](int target) { return !holds(target, *node_); });
    bool has_met = false;
    for (const int target : node_->targets) {
      if (!is_awaited(target)) continue;
      arrivals_[target] = {time_, jumps_};
      has_met = true;
    }
    return has_met;
  }

  bool bears_on_a_target(const Node& node) const {
    return std::ranges::any_of(node.targets, [this](int target) { return is_awaited(target); }) ||
           std::ranges::any_of(unleft_, [&node](int target) { return !holds(target, node); });
  }

  // Whether the run is known to be among finitely many states, of which none meets a target.
  bool is_shut_in(Stream& random) {
    const std::int64_t most_states = jumps_ / kJumpsPerStateAhead;
    if (most_states == 0) return false;
    std::vector<Node*> found = {node_};
    std::unordered_set<const Node*> known = {node_};
    for (std::size_t k = 0; k < found.size(); ++k) {
      if (std::ssize(found) > most_states || graph_.is_full()) return false;
      Node& node = *found[k];
      graph_.read(node, random);
      if (bears_on_a_target(node)) return false;
      graph_.expand(node, random);
      random.count_events(std::ssize(node.next));
      for (Node* next : node.next) {
        if (known.insert(next).second) found.push_back(next);
      }
    }
    return true;
  }

  // Under steady rates each doubling of the jumps takes twice as long as the one before, and under
  // exponential growth as long. Where they take ever less, their times have a finite sum. This only chooses
  // the words for a run that has already failed.
  bool is_exploding() const {
    const std::size_t doublings = doubling_times_.size();
    const auto duration = [this](std::size_t k) { return doubling_times_[k] - doubling_times_[k - 1]; };
    return doublings > kLeastDoublings && duration(doublings - 1) <= duration(doublings / 2) / 2 &&
           !space_.has_bounded_rates();
  }

  const StateSpace& space_;
  const Watchlist& watchlist_;
  events::Program program_;
  StateGraph graph_;
  std::vector<Transition> starts_;
  Choice start_choice_;

  Node* node_ = nullptr;
  double time_ = 0;
  std::int64_t jumps_ = 0;
  std::vector<double> doubling_times_;  // of jumps 1, 2, 4, ...
  std::map<int, State> undefined_;      // for a function, the first state in which it had no finite value
  std::vector<Arrival> arrivals_;
  std::vector<int> unleft_;  // the targets of a return that have held since the start
};

}  // namespace

std::unique_ptr<Runner> state_runner(const StateSpace& space, const Watchlist& watchlist) {
  return std::make_unique<StateRunner>(space, watchlist);
}

}  // namespace qmod::simulation
