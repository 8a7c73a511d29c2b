// How high the paths of a QBD can get, where that is far below its top.
#pragma once

#include "runtime/base/ir/query.h"

namespace qmod::laplace {

// A level that paths pass by this time with a chance too small to show in any value, or inf if none is found.
// They end at the targets. It may take one real solve.
Number ceiling_of(const ir::Model& qbd, const ir::Start& start, const ir::Vector& targets,
                  const Number& time);

}  // namespace qmod::laplace
