// Atoms as functions of time, for the inversion.
#pragma once

#include "runtime/planner/batch.h"

namespace qmod::planner {

struct ModelTransform {
  inversion::Transform transform;
  std::vector<int> functions;  // of each atom; those that differ only in time share one
};

ModelTransform transform_of(const Batch& batch, const std::vector<Asked>& asked);

// How many solves of this model fit in memory together.
int solves_at_once(const ir::Model& model);

}  // namespace qmod::planner
