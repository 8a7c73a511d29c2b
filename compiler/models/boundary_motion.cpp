#include "compiler/models/boundary_motion.h"

#include <algorithm>
#include <array>

namespace qmod {
namespace {

bool goes(const ir::FluidRegime* side, int phase, int direction) {
  return side != nullptr && (side->variance[phase] > 0 || side->drift[phase] * direction > 0);
}

}  // namespace

BoundaryMotion::BoundaryMotion(const ir::Fluid& fluid, std::size_t boundary)
    : own_(fluid.boundaries[boundary]),
      below_(boundary > 0 ? &fluid.regimes[boundary - 1] : nullptr),
      above_(boundary < fluid.regimes.size() ? &fluid.regimes[boundary] : nullptr) {}

ir::Move BoundaryMotion::move_for(const Number& drift) const {
  if (drift > 0 && above_ != nullptr) return ir::Move::Up;
  return drift < 0 && below_ != nullptr ? ir::Move::Down : ir::Move::Stay;
}

bool BoundaryMotion::allows(int phase, ir::Move move) const {
  return move == ir::Move::Stay || (move == ir::Move::Up ? goes(above_, phase, 1) : goes(below_, phase, -1));
}

bool BoundaryMotion::has_beside(int phase, const Number& drift) const {
  return std::ranges::any_of(std::array{below_, above_}, [&](const ir::FluidRegime* side) {
    return side != nullptr && side->drift[phase] == drift && side->variance[phase].is_zero();
  });
}

std::vector<int> BoundaryMotion::arrivals() const {
  std::vector<int> phases;
  for (int i = 0; i < std::ssize(own_.moves); ++i) {
    if (own_.moves[i] == ir::Move::Stay && (goes(below_, i, 1) || goes(above_, i, -1))) phases.push_back(i);
  }
  return phases;
}

std::vector<bool> BoundaryMotion::reached_from(std::vector<int> phases) const {
  std::vector<bool> reached(own_.moves.size());
  for (const int phase : phases) reached[phase] = true;
  while (!phases.empty()) {
    const int from = phases.back();
    phases.pop_back();
    if (own_.moves[from] != ir::Move::Stay) continue;
    for (int to = 0; to < std::ssize(reached); ++to) {
      if (reached[to] || (*own_.generator)(from, to).is_zero()) continue;
      reached[to] = true;
      phases.push_back(to);
    }
  }
  return reached;
}

}  // namespace qmod
