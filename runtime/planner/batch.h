// Atoms that share a model, a start and a method, and the routes by which they are answered.
#pragma once

#include "compiler/ir/query.h"
#include "runtime/inversion/invert.h"

namespace qmod::planner {

struct Asked {
  const ir::Atom* atom = nullptr;
  double tolerance = 0;  // times the value, where that exceeds 1
};

using Answer = inversion::Inverted;

inline constexpr int kExactBits = 192;

struct Batch {
  const ir::Model& model;
  const ir::Start* start = nullptr;
  ir::Method method;
  Progress progress;
  std::vector<Diagnostic>& diagnostics;
  std::function<std::shared_ptr<const ir::Model>()> exact_model;  // the same, evaluated with kExactBits
};

// Any atoms: sorts them into those that share a solve, and takes each set's route.
std::vector<Answer> answer(const Batch& batch, const std::vector<Asked>& asked);

// The routes. All the atoms of one call have the same targets.
std::vector<Answer> answer_at_times(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Answer> answer_at_zero(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Answer> answer_at_random_time(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Answer> answer_in_the_limit(const Batch& batch, const std::vector<Asked>& asked);
std::vector<Answer> answer_quantiles(const Batch& batch, const std::vector<Asked>& asked);

// The values that an atom can take on this model.
inversion::Range range_of(const ir::Atom& atom, const ir::Model& model);

// A model of the CPU time of one complex solve.
double solve_seconds(const ir::Model& model, int bits);

// The rule of a method other than `auto`.
inversion::RuleMaker rule_maker(const ir::Method& method);

}  // namespace qmod::planner
