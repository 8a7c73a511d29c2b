// Eigen's BiCGSTAB, for chains in three or more dimensions, whose elimination fills in.
//
// An iteration that has stopped changing may be far from the answer, so only the residual is trusted. For
// times spent, it is mass that was put in the wrong place, which counts like a leak.
#pragma once

#include "runtime/sparse/passage.h"

namespace qmod::sparse {

// What `iterate` and a few solves are expected to cost.
double iteration_seconds(const Generator& generator);

// Null if the mean durations cannot be bounded with so much work. Each later solve gets as much again.
std::unique_ptr<Passage> iterate(const Generator& generator, Budget& budget, double seconds);

}  // namespace qmod::sparse
