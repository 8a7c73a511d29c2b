// The common part of routes that compute each atom (see ir::Atom) to a tolerance.
#pragma once

#include <functional>
#include <string>

#include "runtime/route/route.h"

namespace qmod::route {

struct Asked {
  const ir::Atom* atom = nullptr;
  double tolerance = 0;  // times the value, where that exceeds 1
};

// What a set of atoms shares.
struct Batch {
  const ir::Model& model;
  const ir::Start* start = nullptr;
  ir::Method method;
  Progress progress;
  std::vector<Diagnostic>& diagnostics;
  const ir::Model& exact_model;  // the same, before its rates were rounded
};

// What such a route supplies.
struct AtomSolver {
  // At the working precision.
  std::function<std::vector<Approximation>(const Batch& batch, const std::vector<Asked>& asked)> answer;
  // A model of the CPU time of one of Approximation::evaluations.
  double (*evaluation_seconds)(const ir::Model& model, int bits);
  // What the user can do about a value that missed its tolerance.
  std::string (*advice)(const ir::Row& row, const Estimate& value);
};

// Answers all rows, then goes over those that missed their tolerance again: with tighter demands on
// their atoms where arithmetic magnified the errors, or with more bits where rounding is in the way.
QueryResult refine(const Job& job, const AtomSolver& solver);

}  // namespace qmod::route
