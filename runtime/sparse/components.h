// The strongly connected components of the moves inside a window.
#pragma once

#include "runtime/sparse/passage.h"

namespace qmod::sparse {

// No move leads to a component with a higher number.
struct Components {
  std::vector<int> of;            // by position
  std::vector<int> positions;     // in the order of their components
  std::vector<int> starts = {0};  // of each component among those

  int count() const { return static_cast<int>(starts.size()) - 1; }
  std::span<const int> members(int component) const {
    return std::span(positions).subspan(starts[component], starts[component + 1] - starts[component]);
  }
  int largest() const;
};

Components components_of(const Window& window);
Components components_of(const Generator& generator);

// Whether every move from the component stays in it.
bool is_closed(const Components& components, int component, const Window& window);

}  // namespace qmod::sparse
