// Laplace inversion with an error figure. It knows functions of s, and nothing of queues.
#pragma once

#include "runtime/base/ir/query.h"
#include "runtime/inversion/transform.h"

namespace qmod::inversion {

// `auto` takes whatever reaches each request's tolerance at the working precision. With another method
// the figure is the distance to that result plus its own figure, so it holds however crude the method is.
// Times are positive and finite.
std::vector<Approximation> invert(const Transform& transform, const std::vector<Request>& requests,
                                  const ir::Method& method);

}  // namespace qmod::inversion
