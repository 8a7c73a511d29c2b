#include "runtime/sparse/traps.h"

namespace qmod::sparse {
namespace {

constexpr double kFewestSearched = 2e4;
constexpr double kMostSearched = 1e6;
// A state can stand for a trap if it lacks no more than this share of the way from the centre, in each
// variable.
constexpr double kNear = 0.1;
// A search has gone past a value once it is this many times as far out, and this much more.
constexpr double kPastRatio = 1.5;
constexpr double kPastMargin = 10;

std::optional<int> nearest_state(const Trap& trap, const Window& window, int centre) {
  const StateSpace& space = window.space();
  std::optional<int> nearest;
  double least = kInfinity;
  for (const int state : window.states()) {
    double gap = 0;
    for (int v = 0; v < std::ssize(space.dynamics().variables()) && gap < least; ++v) {
      const double way = trap[v] - space[centre][v];
      const double lack = trap[v] - space[state][v];
      gap = lack * way > kNear * way * way ? kInfinity : gap + std::abs(lack) / (1 + std::abs(way));
    }
    if (gap >= least) continue;
    least = gap;
    nearest = state;
  }
  return nearest;
}

// Whether every way onward is, in some variable, past the traps and past every number that the model compares
// with. Then the search has seen all that there is to see.
bool is_past(const std::vector<Trap>& traps, const std::vector<Share>& flows, const StateSpace& space,
             int centre) {
  std::vector<double> farthest(space.width());
  const std::vector<double> landmarks = space.dynamics().landmarks();
  for (int v = 0; v < space.width(); ++v) {
    for (const Trap& trap : traps) farthest[v] = std::max(farthest[v], std::abs(trap[v] - space[centre][v]));
    for (const double landmark : landmarks) farthest[v] = std::max(farthest[v], landmark - space[centre][v]);
  }
  return std::ranges::all_of(flows, [&](const Share& flow) {
    for (int v = 0; v < space.width(); ++v) {
      if (std::abs(space[flow.state][v] - space[centre][v]) > kPastRatio * farthest[v] + kPastMargin)
        return true;
    }
    return false;
  });
}

}  // namespace

std::optional<int> TrapSearch::state_of(const Trap& trap, const StateSpace& space) const {
  const auto known = stand_ins_.find(trap);
  return known != stand_ins_.end() ? known->second : space.find(trap);
}

bool TrapSearch::has_seen(const std::vector<Trap>& traps, const Window& window) const {
  return std::ranges::all_of(traps, [&](const Trap& trap) {
    const std::optional<int> state = state_of(trap, window.space());
    return state ? window.contains(*state) : stand_ins_.contains(trap);
  });
}

std::optional<Trap> TrapSearch::reach(const std::vector<Trap>& traps, Window& window, int centre) {
  Window search = window;
  std::vector<Trap> missing = traps;
  while (true) {
    std::erase_if(missing, [&](const Trap& trap) { return has_seen({trap}, search); });
    if (missing.empty()) break;
    const std::vector<Share> flows = search.even_outflows();
    if (flows.empty() ||
        (search.size() > kFewestSearched * room_share() && is_past(missing, flows, search.space(), centre)))
      break;
    if (search.size() > kMostSearched * room_share()) return missing.back();
    search.grow(flows, {.most = search.size() / 2.0});
  }
  for (const Trap& trap : missing) stand_ins_[trap] = nearest_state(trap, search, centre);
  // The search begins with the window, and goes on by distance from it.
  int needed = window.size();
  for (const int position : positions_of(traps, search)) needed = std::max(needed, position + 1);
  window.add(std::span(search.states()).first(needed));
  return std::nullopt;
}

std::vector<int> TrapSearch::positions_of(const std::vector<Trap>& traps, const Window& window) const {
  std::vector<int> positions;
  for (const Trap& trap : traps) {
    if (const std::optional<int> state = state_of(trap, window.space()))
      positions.push_back(window.position(*state));
  }
  return positions;
}

}  // namespace qmod::sparse
