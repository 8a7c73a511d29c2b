// States as rows of whole numbers, which doubles hold exactly.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "runtime/base/ir/model.h"

namespace qmod::sparse {

// A row has a value for each variable, and may have more entries after them.
struct States {
  std::span<const double> values;
  int width = 1;

  int size() const { return static_cast<int>(values.size() / width); }
  std::span<const double> operator[](int k) const {
    return values.subspan(static_cast<std::size_t>(k) * width, width);
  }
};

inline ir::Vector as_numbers(std::span<const double> values) { return {values.begin(), values.end()}; }

// The two directions in which a variable moves.
inline constexpr int kUp = 1;
inline constexpr int kDown = -1;

}  // namespace qmod::sparse
