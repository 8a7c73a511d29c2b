#pragma once

#include <functional>

namespace qmod {

// Receives the fraction of the current work that is done, from 0 to 1. It may be empty, and may be called
// from several threads at once. The fraction decreases when the work turns out larger than expected.
using Progress = std::function<void(double fraction)>;

}  // namespace qmod
