// How long a model can keep a rhythm. A series must have terms up to the frequency of any oscillation
// that is still alive, or it settles on the wrong value without a sign.
#pragma once

#include <functional>

#include "runtime/base/ir/model.h"

namespace qmod::laplace {

// As Transform::cycles.
std::function<double(double time, double decay)> cycle_bound(const ir::Model& model);

}  // namespace qmod::laplace
