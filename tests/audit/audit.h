// Holds the error figures of seeded random models against references.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "compiler/session.h"
#include "runtime/base/linalg/estimate.h"
#include "tests/audit/draw.h"

namespace qmod::audit {

// [row][column], each with the reference's own error. Nothing where it has no value.
using References = std::vector<std::vector<std::optional<Estimate>>>;

struct Case {
  std::string source;  // with one query
  std::function<References(const CompiledQuery&)> references;
};

struct Family {
  std::string name;
  std::string reference;
  Case (*make)(Draw&);
};

std::vector<Family> qbd_families();
std::vector<Family> fluid_families();
std::vector<Family> all_families();

// References from a function of each row's keys, with this relative error, or absolute below 1.
std::function<References(const CompiledQuery&)> by_formula(
    std::function<ir::Vector(const ir::Vector& at)> formula, double error);

struct Findings {
  int values = 0;
  int missed_tolerance = 0;         // and said so
  int undecided = 0;                // the reference is less exact than the figure
  std::vector<double> looseness;    // figure / error, where the reference shows the error
  std::vector<std::string> faults;  // figures that are too small, and refusals
};

Findings audit(const Family& family, int first_seed, int models);

}  // namespace qmod::audit
