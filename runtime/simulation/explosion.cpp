// The height of a state is the sum of its unbounded variables, each from its lowest value. A chain explodes
// if the times in which its height doubles have a finite sum.
#include "runtime/simulation/explosion.h"

#include <algorithm>

#include "runtime/simulation/jumps.h"

namespace qmod::simulation {
namespace {

// From this height on, the time of a doubling varies by a few per cent.
constexpr double kLeastHeight = 1024;
constexpr int kDoublings = 4;
// Each must take at most this share of the time of the one before. Rates that grow as n^p give 2^(1 - p).
constexpr double kShrinkage = 0.85;
// Rates may level off above the path's end, so they are also read this many times as far out.
constexpr double kFarFactor = 1 << 20;
// Room for a path that takes several jumps to gain a unit of height. It costs a tenth of a second at most.
constexpr std::int64_t kMostEvents = 4'000'000;

class Search {
 public:
  explicit Search(const StateSpace& space) : space_(space), state_(space.starts().front().target) {}

  std::optional<State> run() {
    while (height(state_) < kLeastHeight) {
      if (!climb()) return std::nullopt;
    }
    State foot = state_;
    double previous = kInfinity;
    for (int k = 0; k < kDoublings; ++k) {
      const double duration = time_to_double();
      if (!(duration < kShrinkage * previous)) return std::nullopt;
      previous = duration;
    }
    if (!(pace(far_beyond(state_)) > 2 * pace(state_))) return std::nullopt;
    return foot;
  }

 private:
  double height(const State& state) const {
    double sum = 0;
    for (std::size_t v = 0; v < state.size(); ++v) {
      const ir::Variable& variable = space_.variables()[v];
      if (isinf(variable.high)) sum += state[v] - variable.low.to_double();
    }
    return sum;
  }

  State far_beyond(State state) const {
    for (std::size_t v = 0; v < state.size(); ++v) {
      const ir::Variable& variable = space_.variables()[v];
      if (isinf(variable.high)) state[v] += (kFarFactor - 1) * (state[v] - variable.low.to_double());
    }
    return state;
  }

  // The rate of jumps for each unit of height, which stays bounded under exponential growth.
  double pace(const State& state) const {
    double rate = 0;
    for (const Transition& transition : space_.transitions(state)) rate += transition.rate;
    return rate / height(state);
  }

  std::vector<Transition> ways_out() {
    random_.count_events(1 + space_.cost());
    std::vector<Transition> ways = space_.transitions(state_);
    std::erase_if(ways, [this](const Transition& way) { return way.target == state_; });
    return ways;
  }

  // Takes any transition that loses no height, however unlikely. Tells whether there was one.
  bool climb() {
    std::vector<Transition> ways = ways_out();
    std::erase_if(ways, [this](const Transition& way) { return height(way.target) < height(state_); });
    if (ways.empty()) return false;
    state_ = ways[random_.below(static_cast<int>(ways.size()))].target;
    return true;
  }

  // By the chain's own law, with each stay at its mean. It is infinite if the path stops or falls back.
  double time_to_double() {
    const double from = height(state_);
    double time = 0;
    while (height(state_) < 2 * from) {
      const std::vector<Transition> ways = ways_out();
      if (ways.empty() || height(state_) < from / 2) return kInfinity;
      Choice choice;
      for (int k = 0; k < std::ssize(ways); ++k) choice.add(ways[k].rate, {k});
      time += 1 / choice.rate();
      state_ = ways[choice.draw(random_).phase].target;
    }
    return time;
  }

  const StateSpace& space_;
  State state_;
  Stream random_{1, 0, kMostEvents};
};

}  // namespace

std::optional<State> find_runaway(const StateSpace& space) {
  if (space.has_bounded_rates()) return std::nullopt;
  try {
    return Search(space).run();
  } catch (const OutOfEvents&) {
    return std::nullopt;
  } catch (const Failure&) {
    // So far out a rate may overflow, or the state may be none of the chain's. The runs report their own
    // faults.
    return std::nullopt;
  }
}

void fail_by_explosion(Place place, const std::string& evidence) {
  fail("simulation-explosion", place, "the chain seems to grow without bound in finite time: " + evidence,
       "give the variable a top, or ask when it passes some value, with hit(...)");
}

}  // namespace qmod::simulation
