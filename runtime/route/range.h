#pragma once

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/estimate.h"

namespace qmod::route {

// The values that an atom can take on this model.
Range range_of(const ir::Atom& atom, const ir::Model& model);

}  // namespace qmod::route
