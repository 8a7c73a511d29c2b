#include "runtime/sparse/components.h"

namespace qmod::sparse {

namespace {

// Tarjan's algorithm, with a stack of its own because paths are millions of states long.
template <class TargetsOf, class PositionOf>
Components find_components(int size, TargetsOf targets_of, PositionOf position_of) {
  struct Visit {
    int position;
    int next_move;
    int lowest;  // the earliest unplaced state that it is known to reach
  };

  Components found;
  found.of.assign(size, -1);
  std::vector<int> depths(size, -1);  // in `unplaced`
  std::vector<int> unplaced;
  std::vector<Visit> path;
  const auto enter = [&](int position) {
    depths[position] = static_cast<int>(unplaced.size());
    unplaced.push_back(position);
    path.push_back({position, 0, depths[position]});
  };
  for (int root = 0; root < size; ++root) {
    if (depths[root] < 0) enter(root);
    while (!path.empty()) {
      Visit& visit = path.back();
      const std::span<const int> targets = targets_of(visit.position);
      if (visit.next_move < std::ssize(targets)) {
        const int next = position_of(targets[visit.next_move++]);
        if (next < 0 || found.of[next] >= 0) continue;
        if (depths[next] >= 0) {
          visit.lowest = std::min(visit.lowest, depths[next]);
        } else {
          enter(next);
        }
        continue;
      }
      const Visit done = visit;
      path.pop_back();
      if (done.lowest < depths[done.position]) {
        path.back().lowest = std::min(path.back().lowest, done.lowest);
        continue;
      }
      for (const int position : std::span(unplaced).subspan(done.lowest)) {
        found.of[position] = found.count();
        found.positions.push_back(position);
      }
      unplaced.resize(done.lowest);
      found.starts.push_back(static_cast<int>(found.positions.size()));
    }
  }
  return found;
}

}  // namespace

int Components::largest() const {
  int found = 0;
  for (int c = 1; c < count(); ++c) found = members(c).size() > members(found).size() ? c : found;
  return found;
}

Components components_of(const Window& window) {
  constexpr double kSecondsPerState = 8e-8;
  window.space().budget().spend(kSecondsPerState * window.size());
  return find_components(
      window.size(), [&](int position) { return window.space().targets(window.states()[position]); },
      [&](int state) { return window.position(state); });
}

Components components_of(const Generator& generator) {
  const auto targets_of = [&](int state) {
    return std::span(generator.targets)
        .subspan(generator.starts[state], generator.starts[state + 1] - generator.starts[state]);
  };
  return find_components(generator.size(), targets_of, std::identity());
}

bool is_closed(const Components& components, int component, const Window& window) {
  return std::ranges::all_of(components.members(component), [&](int position) {
    return std::ranges::all_of(window.space().targets(window.states()[position]), [&](int target) {
      return window.contains(target) && components.of[window.position(target)] == component;
    });
  });
}

}  // namespace qmod::sparse
