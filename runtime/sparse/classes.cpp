#include "runtime/sparse/classes.h"

#include <numeric>

#include "runtime/sparse/flush.h"

namespace qmod::sparse {
namespace {

Class class_of(const Components& components, int component, const Window& window, bool is_closed) {
  Class found = {.is_closed = is_closed};
  for (const int position : components.members(component)) found.states.push_back(window.states()[position]);
  return found;
}

// States at the window's edge may need a way round outside it to get back. This adds those ways, and finds
// the components anew. A few layers usually do.
Window with_surroundings(const Window& window, Components& components) {
  constexpr double kFewestAdded = 1000;
  constexpr double kFirstLayers = 4;
  std::vector<double> is_stray(window.size(), 1);
  for (const int position : components.members(components.largest())) is_stray[position] = 0;
  std::vector<Share> flows = window.outflows(is_stray);
  std::erase_if(flows, [](const Share& flow) { return flow.amount == 0; });
  const double few = kFirstLayers * flows.size();
  for (double most = few;; most += window.size() + kFewestAdded) {
    Window wider = window;
    wider.grow(flows, {.most = most});
    if (wider.size() > window.size()) components = components_of(wider);
    const auto inner = std::span(components.of).first(window.size());
    if (most > few || std::ranges::count(inner, inner.front()) == window.size()) return wider;
  }
}

// The open states, by the fewest moves in which they reach a target or one of the ends.
std::vector<int> by_distance(const StateSpace& space, std::span<const int> ends) {
  std::vector<int> starts(space.size() + 2);
  for (int state = 0; state < space.size(); ++state) {
    for (const int target : space.targets(state)) ++starts[target + 2];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> sources(starts.back());
  std::vector<int> order(ends.begin(), ends.end());
  for (int state = 0; state < space.size(); ++state) {
    for (const int target : space.targets(state)) sources[starts[target + 1]++] = state;
    if (!space.is_open(state)) order.push_back(state);
  }
  const std::size_t first = order.size();
  std::vector<char> is_met(space.size());
  for (const int state : order) is_met[state] = 1;
  for (std::size_t next = 0; next < order.size(); ++next) {
    for (int k = starts[order[next]]; k < starts[order[next] + 1]; ++k) {
      if (std::exchange(is_met[sources[k]], 1) == 0) order.push_back(sources[k]);
    }
  }
  check(std::ssize(order) == space.size(), "every state reaches a target or a closed class");
  order.erase(order.begin(), order.begin() + static_cast<std::ptrdiff_t>(first));
  return order;
}

}  // namespace

std::vector<Class> closed_classes(StateSpace& space) {
  Window whole(space);
  whole.add_all();
  const Components components = components_of(whole);
  std::vector<Class> classes;
  for (int c = 0; c < components.count(); ++c) {
    if (is_closed(components, c, whole)) classes.push_back(class_of(components, c, whole, true));
  }
  return classes;
}

std::vector<Class> apparent_classes(Window& window) {
  Components components = components_of(window);
  const Window wider = components.count() == 1 ? window : with_surroundings(window, components);
  const StateSpace& space = window.space();
  const int inner = window.size();  // the wider window begins with the same states
  std::vector<Class> classes;
  // Whether a component is in the window or closed, or leads to such a one or to a target.
  std::vector<bool> counts(components.count());
  for (int c = 0; c < components.count(); ++c) {
    bool leads_on = false;
    bool is_inner = false;
    for (const int position : components.members(c)) {
      is_inner = is_inner || position < inner;
      for (const int target : space.targets(wider.states()[position]))
        leads_on = leads_on || (wider.contains(target) ? counts[components.of[wider.position(target)]]
                                                       : !space.is_open(target));
    }
    const bool closed = !leads_on && is_closed(components, c, wider);
    counts[c] = leads_on || is_inner || closed;
    if (leads_on || !counts[c]) continue;
    classes.push_back(class_of(components, c, wider, closed));
    if (!is_inner) window.add(std::span(classes.back().states).first(1));
  }
  return classes;
}

bool is_out_of_reach(const events::Box& box, const StateSpace& space) {
  const auto never_holds = [&](const ir::Formula& target) {
    return !target || events::bounds(target, box).high <= 0;
  };
  return never_holds(space.ends().goal) && never_holds(space.ends().rival);
}

// Sweeps from zero give, for each state, the mean time T until a path ends or has moved against the order of
// the sweep as often as there were sweeps, and the chance g that it ends first. From the state with the
// longest mean time H, H <= T + (1 - g) H. So H is at most the greatest T / g, and nothing was subtracted to
// find it.
double longest_mean_time(const StateSpace& space, std::span<const int> ends) {
  constexpr int kMostSweeps = 6;
  // Each sweep gains only a few digits, so more are made only to get clear of underflow.
  constexpr double kGoodChance = 1e-200;
  constexpr double kSecondsPerState = 2e-7;
  struct Progress {
    double time = 0;
    double chance = 1;
  };
  const std::vector<int> order = by_distance(space, ends);
  std::vector<Progress> found(space.size());
  for (const int state : order) found[state].chance = 0;
  const FlushToZero flush;
  double longest = 0;
  double least = 0;
  for (int sweep = 0; sweep < kMostSweeps && least < kGoodChance; ++sweep) {
    space.budget().spend(kSecondsPerState * space.size());
    longest = 0;
    least = 1;
    for (const int state : order) {
      Progress sum = {1, 0};
      double exit = 0;
      for (std::size_t k = 0; k < space.targets(state).size(); ++k) {
        const double rate = space.rates(state)[k];
        const Progress& next = found[space.targets(state)[k]];
        sum = {sum.time + rate * next.time, sum.chance + rate * next.chance};
        exit += rate;
      }
      found[state] = {sum.time / exit, sum.chance / exit};
      longest = std::max(longest, sum.time / sum.chance);
      least = std::min(least, found[state].chance);
    }
  }
  return longest;
}

}  // namespace qmod::sparse
