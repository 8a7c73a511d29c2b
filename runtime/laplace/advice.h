#pragma once

#include <string>

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/estimate.h"

namespace qmod::laplace {

// What the user can do about a value that missed its tolerance.
std::string advice(const ir::Row& row, const Estimate& worst);

}  // namespace qmod::laplace
