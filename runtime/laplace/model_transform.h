// Atoms as functions of time, for the inversion.
#pragma once

#include "runtime/inversion/transform.h"
#include "runtime/laplace/batch.h"

namespace qmod::laplace {

struct ModelTransform {
  inversion::Transform transform;
  std::vector<int> functions;  // of each atom; those that differ only in time share one
};

ModelTransform transform_of(const Batch& batch, const std::vector<Asked>& asked);

}  // namespace qmod::laplace
