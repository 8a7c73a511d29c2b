// Bringing the traps that the drift has shown into a window.
#pragma once

#include <map>

#include "runtime/sparse/bearings.h"

namespace qmod::sparse {

class TrapSearch {
 public:
  // Whether each trap is in the window, or has been looked for.
  bool has_seen(const std::vector<Trap>& traps, const Window& window) const;

  // Widens the window in all directions until it holds them, since the ways there are not known. Steps may
  // skip a trap's very state, and then the nearest stands for it. Returns a trap that is too far out, if
  // there is one.
  std::optional<Trap> reach(const std::vector<Trap>& traps, Window& window, int centre);

  // The positions of those that can be reached.
  std::vector<int> positions_of(const std::vector<Trap>& traps, const Window& window) const;

 private:
  std::optional<int> state_of(const Trap& trap, const StateSpace& space) const;

  std::map<Trap, std::optional<int>> stand_ins_;  // of those that no path meets
};

}  // namespace qmod::sparse
