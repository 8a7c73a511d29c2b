#include "runtime/laplace/ceiling.h"

#include <algorithm>

#include "runtime/laplace/question.h"
#include "runtime/solver/solver.h"

namespace qmod::laplace {
namespace {

// Times the eighth power of any level, this is still below the least tolerance by 80 digits.
constexpr double kNegligibleChance = 1e-300;
// A narrower regime is seldom as hard to cross as that.
constexpr double kLeastWidth = 256;

// E(exp(-hit / time)). The chance of a hit by k times that time is at most e^k times this.
Number discounted_chance(const ir::Model& qbd, const ir::Start& start, const Number& level,
                         const Number& time) {
  Question question({qbd, &start, {level}});
  question.read({.kind = ir::Atom::Kind::HitBy, .level = level});
  return solver::real_solver(question.problem(solver::Reach::Exact))(1 / time).front().re;
}

}  // namespace

Number ceiling_of(const ir::Model& qbd, const ir::Start& start, const ir::Vector& targets,
                  const Number& time) {
  Number ceiling = kInfinity;
  for (const Number& target : targets) {
    if (target > start.level) ceiling = std::min(ceiling, target);
  }
  // The level to try is the last one inside the widest regime on the way up.
  Number widest = kLeastWidth;
  Number trial = kInfinity;
  for (std::size_t k = 1; k < qbd.levels.size() && qbd.levels[k] < ceiling; ++k) {
    const Number width = qbd.levels[k] - std::max(qbd.levels[k - 1], start.level);
    if (width <= widest) continue;
    widest = width;
    trial = qbd.levels[k] - 1;
  }
  return isfinite(trial) && discounted_chance(qbd, start, trial, time) < kNegligibleChance ? trial : ceiling;
}

}  // namespace qmod::laplace
