#include "compiler/values/function.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/source/limits.h"

namespace qmod {

void Scope::bind(std::string_view name, Value value) {
  const int inner_depth = 1 + std::max(depth(), value.depth());
  if (inner_depth > limits::kValueDepth) {
    fail("limit-value-depth", {},
         fmt::format("local names and functions nest beyond the limit of {} levels", limits::kValueDepth));
  }
  locals = std::make_shared<const Local>(Local{name, std::move(value), std::move(locals), inner_depth});
}

}  // namespace qmod
