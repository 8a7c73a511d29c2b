// What the level of a fluid can do on one of its boundaries.
#pragma once

#include <vector>

#include "runtime/base/ir/model.h"

namespace qmod {

// It refers to the fluid, which must outlive it.
class BoundaryMotion {
 public:
  BoundaryMotion(const ir::Fluid& fluid, std::size_t boundary);

  // The move that this drift would ask for.
  ir::Move move_for(const Number& drift) const;
  // Whether the regime that the move enters would carry the level away.
  bool allows(int phase, ir::Move move) const;
  // Whether the phase has this drift, and no variance, on some side.
  bool has_beside(int phase, const Number& drift) const;

  // The phases in which the level comes here and rests.
  std::vector<int> arrivals() const;
  // For each phase, whether it is one of these, or can follow them before the level leaves.
  std::vector<bool> reached_from(std::vector<int> phases) const;

 private:
  const ir::FluidBoundary& own_;
  const ir::FluidRegime* below_;  // null at an end of the buffer
  const ir::FluidRegime* above_;
};

}  // namespace qmod
