#pragma once

#include <functional>

namespace qmod {

// Hears how much of the current piece of work is done, from 0 to 1. It may be empty, it may be called
// from several threads at once, and the fraction falls back when the work turns out larger.
using Progress = std::function<void(double fraction)>;

}  // namespace qmod
