// The height of a state is the sum of its unbounded variables, each from its lowest value. A chain explodes
// if the times in which its height doubles have a finite sum.
#include "runtime/simulation/explosion.h"

#include <algorithm>

#include "runtime/simulation/jumps.h"

namespace qmod::simulation {
namespace {

struct Scale {
  double foot;        // the height from which the doublings are timed
  double far_factor;  // growth may stop above the path's end, so it is also read this many times as far out
};
// From this foot on, the time of a doubling varies by a few per cent.
constexpr Scale kForPowers = {1024, 1 << 20};
// A rate such as 2^n overflows below that foot.
constexpr Scale kForExponentials = {4, 2};

constexpr int kDoublings = 4;
// Each must take at most this share of the time of the one before. Rates that grow as n^p give 2^(1 - p).
constexpr double kShrinkage = 0.85;
// Room for a path that takes several jumps to gain a unit of height. It costs a tenth of a second at most.
constexpr std::int64_t kMostEvents = 4'000'000;

class Search {
 public:
  Search(const StateSpace& space, Scale scale)
      : space_(space), scale_(scale), state_(space.starts().front().target) {}

  std::optional<State> run() {
    while (height(state_) < scale_.foot) {
      if (!climb()) return std::nullopt;
    }
    State foot = state_;
    double previous = kInfinity;
    for (int k = 0; k < kDoublings; ++k) {
      const double duration = time_to_double();
      if (!(duration < kShrinkage * previous)) return std::nullopt;
      previous = duration;
    }
    if (!(pace(far_beyond(state_)) > 2 * std::abs(pace(state_)))) return std::nullopt;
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
      if (isinf(variable.high)) state[v] += (scale_.far_factor - 1) * (state[v] - variable.low.to_double());
    }
    return state;
  }

  // The drift of the height for each unit of it, which stays bounded under exponential growth.
  double pace(const State& state) const {
    double drift = 0;
    for (const Transition& transition : space_.transitions(state))
      drift += transition.rate * (height(transition.target) - height(state));
    return drift / height(state);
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
  Scale scale_;
  State state_;
  Stream random_{1, 0, kMostEvents};
};

}  // namespace

std::optional<State> find_runaway(const StateSpace& space) {
  if (space.has_bounded_rates()) return std::nullopt;
  for (const Scale scale : {kForPowers, kForExponentials}) {
    try {
      return Search(space, scale).run();
    } catch (const OutOfEvents&) {
      break;
    } catch (const Failure& failure) {
      // The state may be none of the chain's, so only the runs report faults.
      if (failure.diagnostic.name != "undefined-event-rate" && failure.diagnostic.name != "limit-rate") break;
    }
  }
  return std::nullopt;
}

void fail_by_explosion(Place place, const std::string& evidence) {
  fail("simulation-explosion", place, "the chain seems to grow without bound in finite time: " + evidence,
       "give the variable a top, or ask when it passes some value, with hit(...)");
}

}  // namespace qmod::simulation
